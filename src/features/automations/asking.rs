//! A trigger's question waits in the job queue, since no model is called inside a transaction.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::runs::{self, Outcome};
use super::triggers::{self, Trigger, TriggerId};
use crate::access::WorkspaceAccess;
use crate::ai::Runner;
use crate::features::assistants;
use crate::features::chat::sending::{self, Submission};
use crate::features::chat::{chats::ChatId, posting, replies};
use crate::platform::jobs::{self, Job};
use crate::platform::{Platform, Tx, client::Client, secrets::random_token};
use crate::types::{Error, Result, WorkspaceId};

/// The job that puts a trigger's question to the assistant.
#[derive(Serialize, Deserialize)]
pub struct AskAgent {
    workspace: WorkspaceId,
    trigger: TriggerId,
    chat: Option<ChatId>,
    text: String,
    /// Makes a job that runs twice ask once.
    nonce: String,
}

impl Job for AskAgent {
    const KIND: &str = "ask-agent";
}

pub(super) fn enqueue(
    tx: &mut Tx,
    trigger: &Trigger,
    chat: Option<ChatId>,
    text: &str,
) -> Result<()> {
    let question = AskAgent {
        workspace: trigger.workspace_id,
        trigger: trigger.id,
        chat,
        text: text.into(),
        nonce: random_token(),
    };
    Ok(jobs::enqueue(tx, &question)?)
}

/// Puts a trigger's question to the assistant. A refusal goes to the run log, and is not tried again.
pub async fn ask(platform: &Arc<Platform>, runner: &Arc<Runner>, job: AskAgent) -> Result<()> {
    let AskAgent { workspace, trigger, chat, text, nonce } = job;
    let send = move |tx: &mut Tx| {
        let mut access = WorkspaceAccess::lock(tx, workspace)?;
        let chat = posting::destination(tx, &access, chat)?;
        sending::ask(
            tx,
            &mut access,
            chat,
            &Submission { message: text, nonce, ..Submission::default() },
            None,
            assistants::find,
        )
    };
    // It is new work, so it has none of a running job's priority.
    let outcome = match Client::default().scope(replies::start(runner, send)).await {
        Err(error @ (Error::Invalid(_) | Error::Refused(_))) => {
            let log = move |tx: &mut Tx| {
                let access = WorkspaceAccess::lock(tx, workspace)?;
                let trigger = triggers::find(tx, &access, trigger)?;
                runs::record(
                    tx,
                    &access,
                    &trigger,
                    Outcome::Failed,
                    format!("The assistant was not asked. {error}"),
                )
                .map(drop)
            };
            platform.write(log).await
        }
        sent => sent.map(drop),
    };
    // The workspace or the trigger may have been deleted since.
    outcome.or_else(|error| if matches!(error, Error::NotFound) { Ok(()) } else { Err(error) })
}
