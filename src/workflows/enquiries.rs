//! The contact form, for plans that are sold by contract.

use crate::access::{auth, journal::notices, throttle::attempts};
use crate::platform::{Form, Tx, input::paragraphs};
use crate::types::{Email, Error, Name, Problems, Result, Visitor};

/// The contact form, for plans that are sold by contract.
pub fn send(tx: &mut Tx, visitor: &Visitor, form: &impl Form) -> Result<()> {
    let mut problems = Problems::default();
    let message = paragraphs(form.get("message"), 4000)
        .and_then(|text| if text.is_empty() { Err("Say what you need.".into()) } else { Ok(text) });
    let (Some(name), Some(email), Some(organisation), Some(message)) = (
        problems.check("name", Name::parse(form.get("name"))),
        problems.check("email", Email::parse(form.get("email"))),
        problems.check("organisation", Name::parse(form.get("organisation"))),
        problems.check("message", message),
    ) else {
        return Err(Error::Invalid(problems));
    };
    attempts::admit_enquiry(tx, visitor)?;
    let account = auth::state(tx, &visitor)?.map(|standing| standing.id());
    let body = format!("{} <{}> writes:\n\n{message}", name.as_str(), email.as_str());
    notices::tell(tx, account, &format!("An enquiry from {}", organisation.as_str()), &body)
}
