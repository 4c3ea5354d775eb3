use askama::Template;

use crate::access::throttle::Pace;
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::workflows::enquiries;

#[derive(Template)]
#[template(path = "pricing/contact.html")]
struct ContactPage {
    signed_in: bool,
    own_name: String,
    own_email: String,
    form: Fields,
}

pub async fn show(visit: Visit, form: Fields) -> Reply {
    let user = visit
        .read(|_, standing| {
            Ok(standing.and_then(|user| Some((user.account.name, user.account.email?))))
        })
        .await?;
    let signed_in = user.is_some();
    let (own_name, own_email) = user.unwrap_or_default();
    let page = ContactPage { signed_in, own_name, own_email, form };
    form_page(&page, &page.form)
}

pub async fn send(visit: Visit, form: Fields) -> Reply {
    let filled = form.clone();
    let sent =
        visit.write(Pace::Work, move |tx, visitor| enquiries::send(tx, visitor, &filled)).await;
    visit.conclude(sent.map(|()| "/contact?done=sent"), form, show).await
}
