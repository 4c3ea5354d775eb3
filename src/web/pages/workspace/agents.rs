use actix_web::web::Path;
use askama::Template;

use crate::access::{Access, Need, throttle::Pace};
use crate::features::agents::custom::{self, Agent, AgentId};
use crate::features::analysis::Analyst;
use crate::platform::Tx;
use crate::types::{Error, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "workspace/agents.html")]
struct AgentsPage {
    sidebar: Sidebar,
    access: Access,
    agents: Vec<Agent>,
    /// With none, the form makes a new one.
    edited: Option<Agent>,
    form: Fields,
}

pub async fn index(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access| {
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
    let page = super::open(&visit, *id, load).await?;
    form_page(&page, &page.form)
}

pub async fn save(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, typed) = (*path, form.clone());
    let saved = visit
        .write_in(Pace::Work, id, Need::Write, move |tx, access| {
            custom::save(tx, access, typed.optional("agent")?, &typed)
        })
        .await;
    visit
        .conclude(
            saved.map(|()| format!("/workspaces/{id}/agents?done=saved")),
            form,
            async |visit, form| index(visit, path, form).await,
        )
        .await
}

pub async fn delete(visit: Visit, path: Path<(WorkspaceId, AgentId)>) -> Reply {
    let (id, agent) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Write, move |tx, access| {
            custom::delete(tx, access, agent)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/agents?done=deleted"))
}

impl AgentsPage {
    /// Name, instructions and analysts.
    fn stored(&self) -> (&str, &str, &[Analyst]) {
        self.edited
            .as_ref()
            .map_or(("", "", &[]), |agent| (&agent.name, &agent.instructions, &agent.analysts.0))
    }
}
