//! A reply that is being written: its task, and its row, which names its hold until it ends.

use diesel::prelude::*;

use super::answer::{self, ChatAnswer};
use super::messages::{LIVE, Message, Status, replace_reply};
use super::{alternatives, prompt::PromptDraft, search};
use crate::access::meter::{Hold, HoldId, Outcome};
use crate::ai::{ModelRun, Task};
use crate::platform::Tx;
use crate::platform::db::schema::{chats, messages};
use crate::types::{MessageId, Result, WorkspaceId};

/// The task that writes a chat's reply.
pub struct ReplyTask {
    pub(super) id: MessageId,
    pub(super) draft: PromptDraft,
}

impl Task for ReplyTask {
    type Output = ChatAnswer;

    async fn perform(&self, run: &mut ModelRun) -> ChatAnswer {
        answer::write(run, &self.draft).await
    }

    fn store(&self, tx: &mut Tx, hold: &Hold, answer: &ChatAnswer) -> Result<Outcome> {
        finish(tx, hold.id(), answer)?;
        self.draft.record(tx, Some(self.id), answer.is_miss)?;
        Ok(answer.outcome.clone())
    }

    fn checkpoint(&self, tx: &mut Tx, hold: HoldId, text: &str) -> Result<()> {
        diesel::update(held_by(hold)).set(messages::body.eq(text)).execute(tx.conn)?;
        Ok(())
    }

    fn is_wanted(&self, tx: &mut Tx, hold: HoldId) -> Result<bool> {
        Ok(held_by(hold).select(messages::stop_requested).first(tx.conn).optional()? == Some(false))
    }

    fn message(&self) -> Option<MessageId> {
        Some(self.id)
    }
}

/// Reads the last checkpoint of the reply that a hold pays for. It is empty if the hold is for other work.
pub fn saved_text(tx: &mut Tx, hold: HoldId) -> Result<String> {
    Ok(held_by(hold).select(messages::body).first(tx.conn).optional()?.unwrap_or_default())
}

/// Ends a reply whose task has died, with the text of its last checkpoint.
pub fn interrupt(tx: &mut Tx, hold: HoldId) -> Result<()> {
    let text = saved_text(tx, hold)?;
    finish(tx, hold, &ChatAnswer { status: Status::Interrupted, ..ChatAnswer::complete(text) })
}

pub(super) fn request_stop(tx: &mut Tx, hold: HoldId) -> Result<()> {
    diesel::update(held_by(hold)).set(messages::stop_requested.eq(true)).execute(tx.conn)?;
    Ok(())
}

/// Stores a reply's end, and indexes it with its question unless an edit has set it aside.
fn finish(tx: &mut Tx, hold: HoldId, answer: &ChatAnswer) -> Result<()> {
    let ChatAnswer { text, status, findings, citations, .. } = answer;
    let asked = diesel::alias!(messages as asked);
    let question = asked
        .filter(asked.field(messages::chat_id).eq(messages::chat_id))
        .filter(asked.field(messages::version).eq(LIVE))
        .filter(asked.field(messages::position).eq(messages::position - 1))
        .select(asked.field(messages::body));
    let live: Option<(MessageId, WorkspaceId, Option<String>)> = held_by(hold)
        .inner_join(chats::table)
        .filter(messages::version.eq(LIVE))
        .select((messages::id, chats::workspace_id, question.single_value()))
        .first(tx.conn)
        .optional()?;
    let end = (
        messages::body.eq(text),
        messages::findings.eq(findings),
        messages::citations
            .eq((!citations.is_empty()).then(|| serde_json::json!(citations).to_string())),
        messages::status.eq(status),
        messages::hold_id.eq(None::<HoldId>),
    );
    diesel::update(held_by(hold)).set(end).execute(tx.conn)?;
    let Some((id, workspace, question)) = live else { return Ok(()) };
    let mut fallback = None;
    if !matches!(status, Status::Complete | Status::Cut) {
        let ended = messages::table.find(id).select(Message::as_select()).first(tx.conn)?;
        fallback = alternatives::fallback(&ended);
        fallback.iter().try_for_each(|earlier| replace_reply(tx, earlier))?;
    }
    let shown = fallback.as_ref().map_or(text, |earlier| &earlier.body);
    search::index(tx, id, workspace, &question.unwrap_or_default(), shown)
}

#[diesel::dsl::auto_type(no_type_alias)]
fn held_by(hold: HoldId) -> _ {
    messages::table.filter(messages::hold_id.eq(hold))
}
