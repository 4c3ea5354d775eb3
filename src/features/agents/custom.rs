//! A workspace's own agents: a name, instructions for the model, and a choice of analyses.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use crate::access::{WorkspaceAccess, limits};
use crate::features::analysis::Analyst;
use crate::platform::db::{id_type, json_column, schema::agents};
use crate::platform::{Form, Tx, input::paragraphs, text::count};
use crate::types::{Error, Feature, Name, Result, ValidationErrors, WorkspaceId};

id_type!(AgentId);

const MOST: i64 = 50;
const LONGEST_INSTRUCTIONS: i64 = 4000;

/// The analysts that a custom agent may run, stored as JSON.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Analysts(pub Vec<Analyst>);

json_column!(Analysts);

/// An agent that a workspace has defined for itself.
#[derive(Clone, Serialize, Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = agents)]
pub struct CustomAgent {
    pub id: AgentId,
    pub workspace_id: WorkspaceId,
    pub name: String,
    pub instructions: String,
    #[diesel(serialize_as = String)]
    pub analysts: Analysts,
}

/// Lists a workspace's agents by name.
pub fn list(tx: &mut Tx, workspace: WorkspaceId) -> Result<Vec<CustomAgent>> {
    let own = agents::table.filter(agents::workspace_id.eq(workspace));
    let mut all: Vec<CustomAgent> = own.select(CustomAgent::as_select()).load(tx.conn)?;
    all.sort_by_key(|agent| agent.name.to_lowercase());
    Ok(all)
}

/// Saves an agent from a form. With no id, it creates one.
pub fn save(
    tx: &mut Tx,
    access: &WorkspaceAccess,
    id: Option<AgentId>,
    form: &impl Form,
) -> Result<()> {
    limits::admit_feature(&access.owner, Feature::CustomAgents)?;
    access.admit_change()?;
    let all = list(tx, access.workspace.id)?;
    let mut errors = ValidationErrors::default();
    let name = errors
        .check("name", Name::parse(form.get("name")))
        .map(|name| name.as_str().to_owned())
        .unwrap_or_default();
    if all
        .iter()
        .any(|other| Some(other.id) != id && other.name.to_lowercase() == name.to_lowercase())
    {
        errors.add("name", "Another agent here has that name.");
    }
    let instructions = errors
        .check("instructions", paragraphs(form.get("instructions"), LONGEST_INSTRUCTIONS))
        .unwrap_or_default();
    let analysts = Analyst::ALL.iter().copied().filter(|analyst| {
        form.all("analysts").any(|ticked| Analyst::parse(ticked) == Some(*analyst))
    });
    let agent = errors.or(CustomAgent {
        id: id.unwrap_or_else(AgentId::random),
        workspace_id: access.workspace.id,
        name,
        instructions,
        analysts: Analysts(analysts.collect()),
    })?;
    match id {
        Some(id) if all.iter().all(|known| known.id != id) => return Err(Error::NotFound),
        Some(id) => diesel::update(agents::table.find(id)).set(agent).execute(tx.conn)?,
        None => {
            limits::admit_workspace_bound("agent", MOST, count(all.len()) + 1)?;
            diesel::insert_into(agents::table).values(agent).execute(tx.conn)?
        }
    };
    Ok(())
}

pub fn delete(tx: &mut Tx, access: &WorkspaceAccess, id: AgentId) -> Result<()> {
    match diesel::delete(
        agents::table.find(id).filter(agents::workspace_id.eq(access.workspace.id)),
    )
    .execute(tx.conn)?
    {
        0 => Err(Error::NotFound),
        _ => Ok(()),
    }
}
