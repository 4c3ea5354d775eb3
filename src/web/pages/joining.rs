//! Sign-up by a link: one that was mailed, or the one printed at start for the first staff.

use actix_web::web::Path;
use askama::Template;

use super::entry::{self, Door};
use crate::access::{Standing, throttle::Pace};
use crate::platform::Tx;
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::workflows::sign_in::{Voucher, first_staff, sign_up_links};

#[derive(Template)]
#[template(path = "links/join.html")]
struct JoinPage {
    signed_in: bool,
    action: String,
    /// The address that was mailed. With none, this is the first staff's link.
    invited: Option<String>,
    door: Door,
}

pub async fn ask_for_link(visit: Visit, form: Fields) -> Reply {
    visit
        .write(Pace::Entry, move |tx, _| sign_up_links::mail_sign_up_link(tx, form.get("email")))
        .await?;
    visit.redirect("/login?done=link")
}

pub async fn join_form(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let load = move |tx: &mut Tx, standing: Option<Standing>| {
        let invited = Some(sign_up_links::invited(tx, &token)?.as_str().into());
        Ok(JoinPage {
            signed_in: false,
            action: format!("/join/{token}"),
            invited,
            door: Door::load(tx, standing.as_ref(), form)?,
        })
    };
    let page = visit.read(load).await?;
    form_page(&page, &page.door.form)
}

pub async fn join(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let next = entry::register(&visit, &form, Voucher::MailedLink(token.clone())).await;
    visit.conclude(next, form, async |visit, form| join_form(visit, token, form).await).await
}

pub async fn setup_form(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let load = move |tx: &mut Tx, standing: Option<Standing>| {
        first_staff::check_first_link(tx, &token)?;
        let signed_in = standing.as_ref().is_some_and(|user| !user.is_guest());
        Ok(JoinPage {
            signed_in,
            action: format!("/setup/{token}"),
            invited: None,
            door: Door::load(tx, standing.as_ref(), form)?,
        })
    };
    let page = visit.read(load).await?;
    form_page(&page, &page.door.form)
}

pub async fn setup(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let link = token.clone();
    let appointed = match visit.visitor.is_logged_in() {
        true => {
            visit
                .write_user(&form, move |tx, user, _| first_staff::become_first(tx, user, &link))
                .await
        }
        false => entry::register(&visit, &form, Voucher::FirstStaff(link)).await.map(drop),
    };
    visit
        .conclude(appointed.map(|()| "/admin"), form, async |visit, form| {
            setup_form(visit, token, form).await
        })
        .await
}
