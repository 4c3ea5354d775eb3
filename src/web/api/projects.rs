//! The API routes that list, create, read and delete projects.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::caller::{Body, Caller};
use super::endpoint::{Answer, Done, Json, List, NoContent};
use crate::access::workspaces::{self, Workspace};
use crate::access::{AccountState, Locked, Permission, throttle::RateLimit};
use crate::platform::{Tx, clock::iso};
use crate::types::{AccountId, Name, WorkspaceId};
use crate::web::http::FormData;

#[derive(Serialize, JsonSchema)]
pub struct Project {
    id: WorkspaceId,
    name: String,
    description: String,
    owner_id: AccountId,
    /// Read-only, because the plan allows fewer projects than its owner has.
    paused: bool,
    stored_bytes: i64,
    documents: i64,
    created_at: String,
}

#[derive(Serialize, JsonSchema)]
pub struct ProjectResponse {
    project: Project,
}

#[derive(Deserialize, JsonSchema)]
pub struct NewProject {
    #[schemars(length(min = 1, max = 80))]
    name: String,
    description: Option<String>,
}

pub async fn index(caller: Caller, query: FormData) -> Answer<List<Project>> {
    let list = if query.is_on("shared") { workspaces::shared_with } else { workspaces::list };
    Ok(Json(List::of(
        caller.read_account(move |tx, me| list(tx, &me, query.optional("from")?)).await?,
    )))
}

pub async fn create(caller: Caller, body: Body<NewProject>) -> Answer<ProjectResponse, 201> {
    let create = move |tx: &mut Tx, owner: &Locked<AccountState>| {
        let NewProject { name, description } = body.parse()?;
        let mut workspace = workspaces::create(tx, owner, &Name::field(&name)?)?;
        workspaces::describe(tx, &mut workspace, &description.unwrap_or_default())
            .map(|()| workspace)
    };
    Ok(Json(ProjectResponse { project: caller.write_own(RateLimit::Work, create).await?.into() }))
}

pub async fn show(caller: Caller, id: Path<WorkspaceId>) -> Answer<ProjectResponse> {
    Ok(Json(ProjectResponse {
        project: caller
            .read_in(*id, Permission::Read, |_, access| Ok(access.workspace.clone()))
            .await?
            .into(),
    }))
}

pub async fn delete(caller: Caller, id: Path<WorkspaceId>) -> Done {
    caller
        .write_in(RateLimit::Cancel, *id, Permission::Own, |tx, access| {
            workspaces::delete(tx, &access.owner, access.workspace.id)
        })
        .await?;
    Ok(NoContent)
}

impl From<Workspace> for Project {
    fn from(workspace: Workspace) -> Self {
        let Workspace { id, name, description, account_id, paused, stored_bytes, .. } = workspace;
        Self {
            id,
            name,
            description,
            owner_id: account_id,
            paused,
            stored_bytes,
            documents: workspace.document_count,
            created_at: iso(workspace.created_at),
        }
    }
}
