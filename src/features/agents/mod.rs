//! The agents that chat is given: the general assistant, the analysts, and a workspace's own.

pub mod custom;
mod data_tools;
mod tool_arguments;

use self::data_tools::DataTools;
use crate::access::{WorkspaceAccess, limits};
use crate::features::analysis::{Analyst, Findings};
use crate::features::chat::agent::{ChatAgent, ToolRequest, Toolbox};
use crate::features::chat::messages::Message;
use crate::features::datasets::{self, Source};
use crate::features::questions;
use crate::platform::Tx;
use crate::types::{Error, Feature, Result};

/// The name of the agent that runs no analysis.
pub const GENERAL: &str = "general";
const NO_MODEL: &str = "This site has no language model set up yet, so nothing can answer that. Its staff can add one.";
const NO_FILES: &str = "Only a language model can read a file. To analyse an export, upload it under the workspace’s Data.";

enum AgentChoice {
    /// The question picks the analysts.
    Automatic,
    General,
    Analyst(Analyst),
    Custom(custom::CustomAgent),
}

/// Finds an agent by the name in a form or a chat: empty, `general`, an analyst's, or a custom agent's id.
pub fn find(tx: &mut Tx, access: &WorkspaceAccess, name: &str) -> Result<Box<dyn ChatAgent>> {
    let choice = match (Analyst::parse(name), name.trim()) {
        (Some(analyst), _) => {
            limits::admit_feature(&access.owner, analyst.feature())?;
            AgentChoice::Analyst(analyst)
        }
        (None, "") => AgentChoice::Automatic,
        (None, GENERAL) => AgentChoice::General,
        (None, id) => {
            let agent = custom::list(tx, access.workspace.id)?
                .into_iter()
                .find(|agent| id.parse() == Ok(agent.id));
            let agent = agent.ok_or_else(|| {
                Error::invalid("agent", "There is no such agent here. Choose another.")
            })?;
            limits::admit_feature(&access.owner, Feature::CustomAgents)?;
            AgentChoice::Custom(agent)
        }
    };
    Ok(Box::new(choice))
}

/// Reads the findings that are stored with a reply.
pub fn findings(reply: &Message) -> Findings {
    reply.findings.as_deref().and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default()
}

/// Lists the analysts that the workspace's plan has.
pub fn analysts_of(access: &WorkspaceAccess) -> Vec<Analyst> {
    Analyst::ALL
        .iter()
        .copied()
        .filter(|analyst| access.owner.features.has(analyst.feature()))
        .collect()
}

impl ChatAgent for AgentChoice {
    fn name(&self) -> String {
        match self {
            Self::Automatic => String::new(),
            Self::General => GENERAL.into(),
            Self::Analyst(analyst) => analyst.to_string(),
            Self::Custom(agent) => agent.id.to_string(),
        }
    }

    fn instructions(&self) -> &str {
        if let Self::Custom(agent) = self { &agent.instructions } else { "" }
    }

    fn toolbox(
        &self,
        tx: &mut Tx,
        access: &WorkspaceAccess,
        request: &ToolRequest,
    ) -> Result<Option<Box<dyn Toolbox>>> {
        let mut allowed = analysts_of(access);
        if !request.has_model && allowed.is_empty() {
            return Err(Error::invalid(request.field, NO_MODEL));
        } else if !request.has_model && request.has_files {
            return Err(Error::invalid(request.field, NO_FILES));
        }
        let chosen = match self {
            Self::Automatic if request.has_model && !may_need_data(tx, access, request)? => {
                return Ok(None);
            }
            Self::Automatic => Vec::new(),
            Self::General => {
                allowed.clear();
                Vec::new()
            }
            Self::Analyst(analyst) => vec![*analyst],
            Self::Custom(agent) => {
                allowed.retain(|analyst| agent.analysts.0.contains(analyst));
                allowed.clone()
            }
        };
        if request.has_model && allowed.is_empty() {
            return Ok(None);
        }
        let recent = request.questions.iter().rev().take(questions::MOST_QUESTIONS).rev();
        Ok(Some(Box::new(DataTools {
            source: Source::of(access),
            questions: recent.map(|question| (*question).into()).collect(),
            today: tx.now.date(),
            allowed,
            chosen,
            has_model: request.has_model,
        })))
    }
}

/// Whether a model is to be told of the data, which costs tokens. It is, where the workspace has its own, or
/// where one of the last questions has a marketer's words.
fn may_need_data(tx: &mut Tx, access: &WorkspaceAccess, request: &ToolRequest) -> Result<bool> {
    // A question about a file is not about the workspace's data, whatever its words.
    if request.has_files || request.had_files_before {
        return Ok(false);
    }
    let today = tx.now.date();
    Ok(request
        .questions
        .iter()
        .rev()
        .take(3)
        .any(|question| questions::mentions_data(question, today))
        || datasets::has_any(tx, access.workspace.id)?)
}
