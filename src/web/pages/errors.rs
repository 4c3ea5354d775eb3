use askama::Template;

use super::limit_dialog::LimitDialog;
use crate::types::{Credential, Refusal};
use crate::web::http::{Fields, LocalPath, Reply, Visit, error::Apology, html, html_with};

#[derive(Template)]
#[template(path = "errors/page.html")]
struct ErrorPage<'a> {
    signed_in: bool,
    apology: &'a Apology,
    page: LocalPath,
    /// The path and the fields of a form that the server's own fault kept from being saved.
    action: &'a str,
    unsaved: Vec<(String, String)>,
}

#[derive(Template)]
#[template(path = "errors/dialog.html")]
struct ErrorDialog<'a> {
    apology: &'a Apology,
}

#[derive(Template)]
#[template(path = "limits/page.html")]
struct RefusalPage {
    signed_in: bool,
    dialog: LimitDialog,
}

pub fn failed(visit: &Visit, apology: &Apology) -> Reply {
    if visit.is_htmx() {
        return html_with(apology.status, &ErrorDialog { apology });
    }
    let can_retry = matches!(apology.status.as_u16(), 500 | 503);
    let page = ErrorPage {
        signed_in: visit.visitor.is_logged_in(),
        apology,
        page: visit.page(),
        action: visit.request().path(),
        unsaved: if can_retry { Fields::kept_for_retry(visit.request()) } else { Vec::new() },
    };
    html_with(apology.status, &page)
}

pub async fn refused(visit: &Visit, refusal: Refusal) -> Reply {
    let dialog = LimitDialog::load(visit, refusal, visit.page(), "").await?;
    match visit.is_htmx() {
        true => dialog.fragment(),
        false => html(&RefusalPage { signed_in: visit.visitor.is_logged_in(), dialog }),
    }
}

pub fn ask_to_log_in(visit: &Visit) -> Reply {
    if visit.visitor.is_logged_in() {
        visit.become_holder_of(Credential::new_trial())?;
    }
    let page: String =
        url::form_urlencoded::byte_serialize(visit.page().as_str().as_bytes()).collect();
    visit.redirect(format!("/login?return_to={page}"))
}
