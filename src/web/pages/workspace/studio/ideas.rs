use actix_web::web::Path;
use askama::Template;

use super::News;
use crate::access::{Access, Need, throttle::Pace};
use crate::features::studio::ideas::{self, Idea, IdeaId};
use crate::platform::{Tx, db::Paged};
use crate::types::WorkspaceId;
use crate::web::http::{Fields, Reply, Visit, html};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "studio/ideas.html")]
struct IdeasPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    ideas: Paged<Idea>,
    form: Fields,
}

pub async fn index(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access, news, form: Fields| {
        Ok(IdeasPage {
            ideas: ideas::list(tx, access.workspace.id, form.optional("from")?)?,
            sidebar,
            access,
            news,
            form,
        })
    };
    html(&super::open(&visit, *id, form, load).await?)
}

pub async fn delete(visit: Visit, path: Path<(WorkspaceId, IdeaId)>) -> Reply {
    let (id, idea) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Write, move |tx, access| ideas::delete(tx, access, idea))
        .await?;
    visit.redirect(format!("/workspaces/{id}/ideas"))
}
