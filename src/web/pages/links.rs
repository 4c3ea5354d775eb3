//! Pages that a mailed link opens. Each shows a form, and only posting it uses the link up.

use actix_web::web::Path;
use askama::Template;

use super::entry::{self, Door};
use crate::access::credentials::links::{self, Link, Purpose};
use crate::access::{Standing, accounts, credentials::api_keys, throttle::Pace};
use crate::platform::Tx;
use crate::types::Email;
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::workflows::profile::addresses::{self, Verification};
use crate::workflows::sign_in::recovery;

#[derive(Template)]
#[template(path = "links/forgot.html")]
struct ForgotPage {
    signed_in: bool,
    sends_mail: bool,
    form: Fields,
}

#[derive(Template)]
#[template(path = "links/reset.html")]
struct ResetPage {
    signed_in: bool,
    token: String,
    email: Email,
    asks_for_code: bool,
    keys: i64,
    door: Door,
}

#[derive(Template)]
#[template(path = "links/verify.html")]
struct VerifyPage {
    signed_in: bool,
    token: String,
    link: Verification,
}

pub async fn forgot_form(visit: Visit, form: Fields) -> Reply {
    let sends_mail = visit.state.platform.config.sends_mail();
    let page = ForgotPage { signed_in: visit.visitor.is_logged_in(), sends_mail, form };
    form_page(&page, &page.form)
}

pub async fn forgot(visit: Visit, form: Fields) -> Reply {
    let email = form.get("email").to_owned();
    let asked = visit.write(Pace::Entry, move |tx, _| recovery::request(tx, &email)).await;
    visit.conclude(asked.map(|()| "/forgot?sent=1"), form, forgot_form).await
}

pub async fn reset_form(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let load = move |tx: &mut Tx, standing: Option<Standing>| {
        let Link { account, email } = links::find(tx, Purpose::Reset, &token)?;
        let owner = accounts::find(tx, account)?;
        Ok(ResetPage {
            signed_in: false,
            token: token.into_inner(),
            email,
            asks_for_code: recovery::asks_for_code(tx, account)?,
            keys: api_keys::summary(tx, &owner)?.all,
            door: Door::load(tx, standing.as_ref(), form)?,
        })
    };
    let page = visit.read(load).await?;
    form_page(&page, &page.door.form)
}

pub async fn reset(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let reset = async {
        let (state, arrival) = (&visit.state, entry::arrival(&visit, &form)?);
        let entered = recovery::reset(
            &state.platform,
            &state.passwords,
            arrival,
            token.clone(),
            (form.get("password"), form.get("code").into()),
        )
        .await?;
        entry::step_in(&visit, entered, &form).await
    };
    let next = reset.await;
    visit.conclude(next, form, async |visit, form| reset_form(visit, token, form).await).await
}

pub async fn verify_form(visit: Visit, token: Path<String>) -> Reply {
    let looked_up = token.clone();
    let link = visit
        .read(move |tx, reader| addresses::verification(tx, reader.as_ref(), &looked_up))
        .await?;
    html(&VerifyPage { signed_in: visit.visitor.is_logged_in(), token: token.into_inner(), link })
}

pub async fn verify(visit: Visit, token: Path<String>) -> Reply {
    visit.write(Pace::Entry, move |tx, visitor| addresses::verify(tx, visitor, &token)).await?;
    visit.redirect(if visit.visitor.is_logged_in() {
        "/account?done=verified"
    } else {
        "/login?done=verified"
    })
}
