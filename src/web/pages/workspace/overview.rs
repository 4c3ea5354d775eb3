use actix_web::web::Path;
use askama::Template;

use crate::access::{Access, Need, throttle::Pace, workspaces};
use crate::features::chat::chats::{self, Chat};
use crate::features::chat::instructions;
use crate::platform::{Tx, db::Paged};
use crate::types::WorkspaceId;
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "workspace/overview.html")]
struct OverviewPage {
    sidebar: Sidebar,
    access: Access,
    chats: Paged<Chat>,
    hidden_chats: i64,
    form: Fields,
}

pub async fn show(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access| {
        let Access { owner, workspace, .. } = &access;
        Ok(OverviewPage {
            chats: chats::list(tx, owner, workspace.id, form.optional("from")?)?,
            hidden_chats: chats::count_older(
                tx,
                owner,
                Some(workspace.id),
                owner.history_begins(),
            )?,
            sidebar,
            access,
            form,
        })
    };
    let page = super::open(&visit, *id, load).await?;
    form_page(&page, &page.form)
}

pub async fn rename(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, name) = (*path, form.get("name").to_owned());
    let renamed = visit
        .write_in(Pace::Work, id, Need::Own, move |tx, access| {
            workspaces::rename(tx, &access.owner, id, &name)
        })
        .await;
    visit
        .conclude(renamed.map(|()| format!("/workspaces/{id}")), form, async |visit, form| {
            show(visit, path, form).await
        })
        .await
}

pub async fn instruct(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, typed) = (*path, form.get("instructions").to_owned());
    let saved = visit
        .write_in(Pace::Work, id, Need::Own, move |tx, access| {
            instructions::set(tx, access, &typed)
        })
        .await;
    visit
        .conclude(
            saved.map(|()| format!("/workspaces/{id}?done=saved")),
            form,
            async |visit, form| show(visit, path, form).await,
        )
        .await
}

pub async fn delete(visit: Visit, id: Path<WorkspaceId>) -> Reply {
    visit
        .write_in(Pace::Retreat, *id, Need::Own, |tx, access| {
            workspaces::delete(tx, &access.owner, access.workspace.id)
        })
        .await?;
    visit.redirect("/workspaces")
}
