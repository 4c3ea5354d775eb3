//! A workspace's own knowledge.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::knowledge::{collections::Owner, sources::SourceId, uploads};
use crate::platform::Tx;
use crate::types::WorkspaceId;
use crate::web::http::{FormData, Reply, RequestContext, form_page, multipart::Incoming};
use crate::web::pages::sidebar::Sidebar;
use crate::web::pages::sources::{self, SourceList};

#[derive(Template)]
#[template(path = "workspace/knowledge.html")]
struct KnowledgePage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    list: SourceList,
    form: FormData,
}

pub async fn index(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let id = *id;
    let load = move |tx: &mut Tx, sidebar, access| {
        let list = SourceList::load(
            tx,
            Owner::Workspace(id),
            format!("/workspaces/{id}/knowledge"),
            &form,
        )?;
        Ok(KnowledgePage { sidebar, access, list, form })
    };
    let page = super::open(&ctx, id, load).await?;
    form_page(&page, &page.form)
}

pub async fn add(ctx: RequestContext, path: Path<WorkspaceId>, body: Incoming) -> Reply {
    let id = *path;
    ctx.write_in(RateLimit::Work, id, Permission::Write, |_, access| uploads::admit(access))
        .await?;
    let mut sent = sources::receive(&ctx, body).await;
    let form = sent.form.clone();
    let add = async {
        let files = sent.files()?;
        ctx.write_in(RateLimit::Exempt, id, Permission::Write, move |tx, access| {
            uploads::add(tx, access, &files, &sent.oversized)
        })
        .await
    };
    let added = add.await.map(|()| format!("/workspaces/{id}/knowledge"));
    ctx.redirect_or_render(added, form, async |ctx, form| index(ctx, path, form).await).await
}

pub async fn remove(ctx: RequestContext, path: Path<(WorkspaceId, SourceId)>) -> Reply {
    let (id, source) = *path;
    ctx.write_in(RateLimit::Cancel, id, Permission::Write, move |tx, access| {
        uploads::remove(tx, access, source)
    })
    .await?;
    ctx.redirect(format!("/workspaces/{id}/knowledge?done=deleted"))
}
