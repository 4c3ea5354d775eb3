//! Links that let someone in: to a workspace as a member, or to a session that a program began.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Standing, auth, throttle::Pace};
use crate::features::automations::events;
use crate::platform::Tx;
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::workflows::sign_in::browser_links;
use crate::workflows::teams::invitations::{self, Invitation};

#[derive(Template)]
#[template(path = "links/invitation.html")]
struct InvitationPage {
    signed_in: bool,
    invitation: Invitation,
    token: String,
}

#[derive(Template)]
#[template(path = "links/open.html")]
struct OpenPage {
    signed_in: bool,
    /// `None` for a guest's session.
    email: Option<String>,
    token: String,
    form: Fields,
}

pub async fn show(visit: Visit, token: Path<String>) -> Reply {
    let load = |tx: &mut Tx, standing: Option<Standing>| {
        Ok(InvitationPage {
            signed_in: auth::registered(standing).is_ok(),
            invitation: invitations::find(tx, &token)?,
            token: token.into_inner(),
        })
    };
    html(&visit.read(load).await?)
}

pub async fn accept(visit: Visit, token: Path<String>) -> Reply {
    let joined = visit.write(Pace::Work, move |tx, visitor| {
        let user = auth::registered(auth::state(tx, &visitor)?)?;
        events::join(tx, &user, &token)
    });
    visit.redirect(format!("/workspaces/{}", joined.await?))
}

pub async fn open_form(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let signed_in = visit.visitor.is_logged_in();
    let load = move |tx: &mut Tx, _| {
        let account = browser_links::unopened(tx, &token)?.account_id;
        Ok(OpenPage {
            signed_in,
            email: Standing::read(tx, account)?.account.email,
            token: token.into_inner(),
            form,
        })
    };
    let page = visit.read(load).await?;
    form_page(&page, &page.form)
}

pub async fn open(visit: Visit, token: Path<String>, form: Fields) -> Reply {
    let secret = token.clone();
    let opened = visit
        .write(Pace::Entry, move |tx, visitor| browser_links::let_browser_in(tx, visitor, &secret))
        .await;
    let opened = opened.and_then(|cookie| visit.become_holder_of(cookie));
    visit
        .conclude(opened.map(|()| "/workspaces"), form, async |visit, form| {
            open_form(visit, token, form).await
        })
        .await
}
