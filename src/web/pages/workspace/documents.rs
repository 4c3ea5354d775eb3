use actix_web::web::Path;
use askama::Template;

use crate::access::{Access, Need, meter::storage, throttle::Pace};
use crate::features::automations::events;
use crate::features::documents::{self, Body, Condition, Entry, Key};
use crate::platform::{Tx, db::Paged, text::size};
use crate::types::{Error, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::web::pages::sidebar::Sidebar;

/// Percent-encoded, this much still fits a form.
const LARGEST_IN_A_FORM: i64 = 60_000;

#[derive(Template)]
#[template(path = "workspace/documents.html")]
struct DocumentsPage {
    sidebar: Sidebar,
    access: Access,
    entries: Paged<Entry, String>,
    used: i64,
    form: Fields,
}

#[derive(Template)]
#[template(path = "workspace/document.html")]
struct DocumentPage {
    sidebar: Sidebar,
    access: Access,
    stored: Option<(Entry, String)>,
    form: Fields,
}

pub async fn index(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access| {
        let entries =
            documents::list(tx, &access, form.get("prefix"), form.get("from"), documents::PAGE)?;
        Ok(DocumentsPage {
            used: storage::used(tx, &access.owner)?.0,
            sidebar,
            access,
            entries,
            form,
        })
    };
    html(&super::open(&visit, *id, load).await?)
}

/// With no `stored` key, the form for a new document.
pub async fn edit(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access| {
        let key =
            Some(form.get("stored")).filter(|key| !key.is_empty()).map(Key::parse).transpose()?;
        let stored =
            key.as_ref().map(|key| documents::find(tx, &access, key)).transpose()?.flatten();
        if key.is_some() && stored.is_none() && form.problems.is_empty() {
            return Err(Error::NotFound);
        }
        Ok(DocumentPage { sidebar, access, stored, form })
    };
    let page = super::open(&visit, *id, load).await?;
    form_page(&page, &page.form)
}

pub async fn save(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, typed) = (*path, form.clone());
    let put = move |tx: &mut Tx, access: &Access| {
        let body = Body::parse(typed.get("document").replace("\r\n", "\n").as_bytes())?;
        let (key, condition, clash) = match typed.get("etag") {
            "" => (
                typed.get("key").trim(),
                Condition { if_none_match: Some("*".into()), if_match: None },
                ("key", "There is a document with that key already."),
            ),
            etag => (
                typed.get("key"),
                Condition { if_match: Some(etag.into()), if_none_match: None },
                (
                    "document",
                    "It was changed or deleted while you edited. Your text is still here: save again to store it anyway.",
                ),
            ),
        };
        match events::put_document(tx, access, &Key::parse(key)?, body, &condition) {
            Err(Error::Stale) => Err(Error::invalid(clash.0, clash.1)),
            written => written.map(|_| format!("/workspaces/{id}/documents?done=saved")),
        }
    };
    let saved = visit.write_in(Pace::Work, id, Need::Write, put).await;
    visit.conclude(saved, form, async |visit, form| edit(visit, path, form).await).await
}

pub async fn delete(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    visit
        .write_in(Pace::Retreat, *id, Need::Write, move |tx, access| {
            events::delete_document(
                tx,
                access,
                &Key::parse(form.get("key"))?,
                &Condition::default(),
            )
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/documents?done=deleted"))
}

impl DocumentsPage {
    fn allowance(&self) -> String {
        storage::allowance(&self.access.owner).finite().map_or("no limit".into(), size)
    }
}

impl DocumentPage {
    fn is_editable(&self) -> bool {
        self.access.can_write()
            && self.stored.as_ref().is_none_or(|(entry, _)| entry.bytes <= LARGEST_IN_A_FORM)
    }
}
