//! Listing and deleting article ideas.

use actix_web::web::Path;
use askama::Template;

use super::StudioStatus;
use crate::access::{Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::studio::ideas::{self, Idea, IdeaId};
use crate::platform::{Tx, db::Paged};
use crate::types::WorkspaceId;
use crate::web::http::{FormData, Reply, RequestContext, html};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "studio/ideas.html")]
struct IdeasPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    status: StudioStatus,
    ideas: Paged<Idea>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: WorkspaceAccess, status, form: FormData| {
        Ok(IdeasPage {
            ideas: ideas::list(tx, access.workspace.id, form.optional("from")?)?,
            sidebar,
            access,
            status,
            form,
        })
    };
    html(&super::open(&ctx, *id, form, load).await?)
}

pub async fn delete(ctx: RequestContext, path: Path<(WorkspaceId, IdeaId)>) -> Reply {
    let (id, idea) = *path;
    ctx.write_in(RateLimit::Cancel, id, Permission::Write, move |tx, access| {
        ideas::delete(tx, access, idea)
    })
    .await?;
    ctx.redirect(format!("/workspaces/{id}/ideas"))
}
