//! A workspace's custom agents.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::agents::custom::{self, AgentId, CustomAgent};
use crate::features::analysis::Analyst;
use crate::platform::Tx;
use crate::types::{Error, WorkspaceId};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "workspace/agents.html")]
struct AgentsPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    agents: Vec<CustomAgent>,
    /// With none, the form makes a new one.
    edited: Option<CustomAgent>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: WorkspaceAccess| {
        let agents = custom::list(tx, access.workspace.id)?;
        let find = |id: AgentId| {
            agents.iter().find(|agent| agent.id == id).cloned().ok_or(Error::NotFound)
        };
        Ok(AgentsPage {
            edited: form.optional("agent")?.map(find).transpose()?,
            sidebar,
            access,
            agents,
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

pub async fn delete(ctx: RequestContext, path: Path<(WorkspaceId, AgentId)>) -> Reply {
    let (id, agent) = *path;
    ctx.write_in(RateLimit::Cancel, id, Permission::Write, move |tx, access| {
        custom::delete(tx, access, agent)
    })
    .await?;
    ctx.redirect(format!("/workspaces/{id}/agents?done=deleted"))
}

impl AgentsPage {
    /// Returns the edited agent's name, instructions and analysts.
    fn stored(&self) -> (&str, &str, &[Analyst]) {
        self.edited
            .as_ref()
            .map_or(("", "", &[]), |agent| (&agent.name, &agent.instructions, &agent.analysts.0))
    }
}
