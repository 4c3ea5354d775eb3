use actix_web::web::Path;
use askama::Template;

use super::News;
use crate::access::{Access, Need, throttle::Pace};
use crate::features::studio::authors::{self, Author, AuthorId};
use crate::platform::Tx;
use crate::types::WorkspaceId;
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "studio/authors.html")]
struct AuthorsPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    authors: Vec<Author>,
    /// With none, the form makes a new one.
    edited: Option<Author>,
    form: Fields,
}

pub async fn index(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let id = *path;
    let load = move |tx: &mut Tx, sidebar, access, news, form: Fields| {
        let edited =
            form.optional("author")?.map(|author| authors::find(tx, id, author)).transpose()?;
        Ok(AuthorsPage { authors: authors::list(tx, id)?, edited, sidebar, access, news, form })
    };
    let page = super::open(&visit, id, form, load).await?;
    form_page(&page, &page.form)
}

pub async fn save(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, typed) = (*path, form.clone());
    let saved = visit
        .write_in(Pace::Work, id, Need::Write, move |tx, access| {
            authors::save(tx, access, typed.optional("author")?, &typed)
        })
        .await;
    visit
        .conclude(
            saved.map(|()| format!("/workspaces/{id}/authors?done=saved")),
            form,
            async |visit, form| index(visit, path, form).await,
        )
        .await
}

pub async fn delete(visit: Visit, path: Path<(WorkspaceId, AuthorId)>) -> Reply {
    let (id, author) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Write, move |tx, access| {
            authors::delete(tx, access, author)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/authors?done=deleted"))
}

impl AuthorsPage {
    /// Name and voice.
    fn stored(&self) -> (&str, &str) {
        self.edited.as_ref().map_or(("", ""), |author| (&author.name, &author.voice))
    }
}
