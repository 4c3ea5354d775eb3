//! The steps of one answer: moderation, the agent's briefing, and the model's calls.

use serde_json::Value;

use super::{agent::ToolOutput, messages::Status, prompt::PromptDraft, tool_loop};
use crate::access::meter::Outcome;
use crate::ai::{ModelRun, RunError};
use crate::services::completion::{Finish, Role};
use crate::types::Result;

const ONLY_FINDINGS: &str = "Here is what was calculated. The model added no words of its own.";

/// A finished answer: its text, how it ended, and whether it is charged.
pub struct ChatAnswer {
    pub text: String,
    pub status: Status,
    /// The JSON that the agent's tools gave.
    pub findings: Option<String>,
    pub outcome: Outcome,
}

impl ChatAnswer {
    pub fn complete(text: String) -> Self {
        Self { text, status: Status::Complete, findings: None, outcome: Outcome::Charged }
    }

    /// Builds an answer that is refunded, and so has no findings either.
    fn failed(text: String, status: Status, cause: impl Into<String>) -> Self {
        Self { text, status, findings: None, outcome: Outcome::Failed(cause.into()) }
    }
}

/// Writes an answer. A blocked question reaches no model and costs nothing. A blocked answer is charged,
/// and withheld.
pub(super) async fn write(run: &mut ModelRun, draft: &PromptDraft) -> ChatAnswer {
    let answer = generate(run, draft).await.unwrap_or_else(|error| {
        ChatAnswer::failed(
            String::new(),
            Status::Failed,
            format!("its data could not be read: {error:#}"),
        )
    });
    if !run.hold().model().is_built_in() && run.is_blocked(Role::Assistant, &answer.text).await {
        return ChatAnswer { text: String::new(), status: Status::Blocked, ..answer };
    }
    answer
}

async fn generate(run: &mut ModelRun, draft: &PromptDraft) -> Result<ChatAnswer> {
    let mut prompt = draft.with_files(run.platform()).await?;
    if run.is_blocked(Role::User, &draft.users_text(&prompt)).await {
        return Ok(ChatAnswer::failed(String::new(), Status::Blocked, "blocked by moderation"));
    }
    let briefing = match &draft.toolbox {
        Some(toolbox) => toolbox.briefing(run.platform()).await?,
        None => ToolOutput::default(),
    };
    if run.hold().model().is_built_in() {
        let outcome = if briefing.is_error { Outcome::Free } else { Outcome::Charged };
        return Ok(ChatAnswer {
            findings: stored(briefing.findings),
            outcome,
            ..ChatAnswer::complete(briefing.text)
        });
    }
    prompt.system += &briefing.text;
    let (finish, found) = match &draft.toolbox {
        Some(toolbox) => tool_loop::run(run, prompt, &**toolbox).await?,
        None => (run.complete(&prompt).await, Vec::new()),
    };
    let text = run.text();
    if text.trim().is_empty()
        && matches!(finish, Ok(Finish::Complete | Finish::Cut))
        && !found.is_empty()
    {
        return Ok(ChatAnswer {
            findings: stored(found),
            ..ChatAnswer::complete(ONLY_FINDINGS.into())
        });
    }
    // What the model asked for takes the place of what was worked out beforehand.
    let findings = if found.is_empty() { briefing.findings } else { found };
    let status = match finish {
        Err(RunError::Failed(cause)) => return Ok(ChatAnswer::failed(text, Status::Failed, cause)),
        Err(RunError::ShutDown) => {
            return Ok(ChatAnswer::failed(text, Status::Interrupted, "the server shut down"));
        }
        Err(RunError::Stopped) => Status::Stopped,
        Ok(Finish::Refused) => Status::Refused,
        Ok(_) if text.trim().is_empty() => {
            return Ok(ChatAnswer::failed(text, Status::Failed, "the reply had no text"));
        }
        Ok(Finish::Cut) => Status::Cut,
        Ok(Finish::Complete) => Status::Complete,
    };
    Ok(ChatAnswer { text, status, findings: stored(findings), outcome: Outcome::Charged })
}

fn stored(findings: Vec<Value>) -> Option<String> {
    (!findings.is_empty()).then(|| Value::Array(findings).to_string())
}
