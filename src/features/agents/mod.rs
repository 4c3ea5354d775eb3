//! The agents that chat is given: the general assistant, the analysts, and a workspace's own.

pub mod custom;
mod tool;

use self::tool::AnalysisTool;
use crate::access::{WorkspaceAccess, limits};
use crate::features::analysis::{Analyst, Findings, Question};
use crate::features::chat::agent::{ChatAgent, Tool, ToolRequest};
use crate::features::chat::messages::Message;
use crate::features::datasets::Source;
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

    fn tool(
        &self,
        tx: &Tx,
        access: &WorkspaceAccess,
        request: &ToolRequest,
    ) -> Result<Option<Box<dyn Tool>>> {
        let mut allowed = analysts_of(access);
        if !request.has_model && allowed.is_empty() {
            return Err(Error::invalid(request.field, NO_MODEL));
        } else if !request.has_model && request.has_files {
            return Err(Error::invalid(request.field, NO_FILES));
        }
        let mut question = Question::read_last(request.questions, tx.now.date());
        match self {
            // A question about a file is not about the workspace's data, whatever its words.
            Self::Automatic
                if request.has_model && (request.has_files || request.had_files_before) =>
            {
                return Ok(None);
            }
            Self::Automatic => {}
            Self::General => {
                question.analysts.clear();
                allowed.clear();
            }
            Self::Analyst(analyst) => question.analysts = vec![*analyst],
            Self::Custom(agent) => {
                allowed.retain(|analyst| agent.analysts.0.contains(analyst));
                question.analysts.retain(|analyst| allowed.contains(analyst));
                if question.analysts.is_empty() {
                    question.analysts.clone_from(&allowed);
                }
            }
        }
        if request.has_model && !question.analysts.iter().any(|analyst| allowed.contains(analyst)) {
            return Ok(None);
        }
        let has_model = request.has_model;
        Ok(Some(Box::new(AnalysisTool {
            source: Source::of(access),
            question,
            allowed,
            has_model,
        })))
    }
}
