//! A workspace's own assistants.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::analysis::Analyst;
use crate::features::assistants::{Assistant, analysts_of, custom};
use crate::platform::Tx;
use crate::types::{AssistantId, Error, WorkspaceId};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "workspace/assistants.html")]
struct AssistantsPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    assistants: Vec<Assistant>,
    /// With none, the form makes a new one.
    edited: Option<Assistant>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: WorkspaceAccess| {
        let assistants = custom::list(tx, access.workspace.id)?;
        let find = |id: AssistantId| {
            assistants.iter().find(|assistant| assistant.id == id).cloned().ok_or(Error::NotFound)
        };
        Ok(AssistantsPage {
            edited: form.optional("agent")?.map(find).transpose()?,
            sidebar,
            access,
            assistants,
            form,
        })
    };
    let page = super::open(&ctx, *id, load).await?;
    form_page(&page, &page.form)
}

pub async fn save(ctx: RequestContext, path: Path<WorkspaceId>, form: FormData) -> Reply {
    let id = *path;
    let typed = form.clone();
    let saved = ctx
        .write_in(RateLimit::Work, id, Permission::Write, move |tx, access| {
            custom::save(tx, access, typed.optional("agent")?, &typed)
        })
        .await;
    ctx.redirect_or_render(
        saved.map(|()| format!("/workspaces/{id}/agents?done=saved")),
        form,
        async |ctx, form| index(ctx, path, form).await,
    )
    .await
}

pub async fn delete(ctx: RequestContext, path: Path<(WorkspaceId, AssistantId)>) -> Reply {
    let (id, assistant) = *path;
    ctx.write_in(RateLimit::Cancel, id, Permission::Write, move |tx, access| {
        custom::delete(tx, access, assistant)
    })
    .await?;
    ctx.redirect(format!("/workspaces/{id}/agents?done=deleted"))
}

impl AssistantsPage {
    /// Returns the edited assistant's name, instructions and analysts.
    fn stored(&self) -> (&str, &str, &[Analyst]) {
        self.edited.as_ref().map_or(("", "", &[]), |assistant| {
            (&assistant.name, &assistant.instructions, &assistant.analysts.0)
        })
    }
}
