//! A trigger's question waits in the job queue, since no model is called inside a transaction.

use std::sync::Arc;

use anyhow::Context;
use serde::{Deserialize, Serialize};

use super::{
    runs::{self, Outcome},
    triggers::{self, Trigger, TriggerId},
};
use crate::{
    access::{
        Error, Result,
        workspaces::{Access, WorkspaceId},
    },
    features::chat::{
        Replies,
        chats::ChatId,
        posting,
        sending::{self, Submission},
    },
    platform::{Platform, client::Client, db::Tx, jobs, secrets::random_token},
};

pub const JOB: &str = "ask-agent";

#[derive(Serialize, Deserialize)]
struct Question {
    workspace: WorkspaceId,
    trigger: TriggerId,
    chat: Option<ChatId>,
    text: String,
    /// Makes a job that runs twice ask once.
    nonce: String,
}

pub(super) fn enqueue(
    tx: &mut Tx,
    trigger: &Trigger,
    chat: Option<ChatId>,
    text: &str,
) -> Result<()> {
    let question = Question {
        workspace: trigger.workspace_id,
        trigger: trigger.id,
        chat,
        text: text.into(),
        nonce: random_token(),
    };
    Ok(jobs::enqueue(tx, JOB, serde_json::json!(question).to_string())?)
}

/// A refusal goes to the run log, and is not tried again.
pub async fn ask(platform: &Arc<Platform>, replies: &Arc<Replies>, payload: &str) -> Result<()> {
    let Question { workspace, trigger, chat, text, nonce } =
        serde_json::from_str(payload).context("not a question")?;
    let send = move |tx: &mut Tx| {
        let mut access = Access::unattended(tx, workspace)?;
        let chat = posting::destination(tx, &access, chat)?;
        sending::ask(
            tx,
            &mut access,
            chat,
            &Submission { message: text, nonce, ..Submission::default() },
            None,
        )
    };
    // It is new work, so it has none of a running job's priority.
    let outcome = match Client::default().scope(replies.start(send)).await {
        Err(error @ (Error::Invalid(_) | Error::Refused(_))) => {
            let log = move |tx: &mut Tx| {
                let access = Access::unattended(tx, workspace)?;
                let trigger = triggers::find(tx, &access, trigger)?;
                runs::record(
                    tx,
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
