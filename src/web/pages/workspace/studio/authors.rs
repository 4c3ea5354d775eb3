//! The authors in whose voices articles are written.

use actix_web::web::Path;
use askama::Template;

use super::StudioStatus;
use crate::access::{Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::studio::authors::{self, Author, AuthorId};
use crate::platform::Tx;
use crate::types::WorkspaceId;
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "studio/authors.html")]
struct AuthorsPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    status: StudioStatus,
    authors: Vec<Author>,
    /// With none, the form makes a new one.
    edited: Option<Author>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, path: Path<WorkspaceId>, form: FormData) -> Reply {
    let id = *path;
    let load = move |tx: &mut Tx, sidebar, access, status, form: FormData| {
        let edited =
            form.optional("author")?.map(|author| authors::find(tx, id, author)).transpose()?;
        Ok(AuthorsPage { authors: authors::list(tx, id)?, edited, sidebar, access, status, form })
    };
    let page = super::open(&ctx, id, form, load).await?;
    form_page(&page, &page.form)
}

pub async fn save(ctx: RequestContext, path: Path<WorkspaceId>, form: FormData) -> Reply {
    let id = *path;
    let typed = form.clone();
    let saved = ctx
        .write_in(RateLimit::Work, id, Permission::Write, move |tx, access| {
            authors::save(tx, access, typed.optional("author")?, &typed)
        })
        .await;
    ctx.redirect_or_render(
        saved.map(|()| format!("/workspaces/{id}/authors?done=saved")),
        form,
        async |ctx, form| index(ctx, path, form).await,
    )
    .await
}

pub async fn delete(ctx: RequestContext, path: Path<(WorkspaceId, AuthorId)>) -> Reply {
    let (id, author) = *path;
    ctx.write_in(RateLimit::Cancel, id, Permission::Write, move |tx, access| {
        authors::delete(tx, access, author)
    })
    .await?;
    ctx.redirect(format!("/workspaces/{id}/authors?done=deleted"))
}

impl AuthorsPage {
    /// Returns the edited author's name and voice.
    fn stored(&self) -> (&str, &str) {
        self.edited.as_ref().map_or(("", ""), |author| (&author.name, &author.voice))
    }
}
