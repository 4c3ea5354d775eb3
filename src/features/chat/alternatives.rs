//! The replies to one question. Its row holds the one that is shown, and keeps the others as JSON.

use serde::{Deserialize, Serialize};

use super::messages::{self, Message, Status};
use super::{search, sharing};
use crate::platform::Tx;
use crate::types::{Error, MessageId, Requester, Result};

/// Beyond so many others, the oldest unfinished one is dropped, or else the oldest.
const MOST_OTHERS: usize = 20;

/// The replies to a question, each known by its number: the attempt that wrote it.
#[derive(Default, Serialize, Deserialize)]
pub struct Alternatives {
    pub shown: i64,
    /// In the order in which they were last shown.
    others: Vec<Message>,
    /// How the latest attempt ended, if that is why another reply is shown.
    pub setback: Option<Status>,
}

impl Alternatives {
    pub fn of(reply: &Message) -> Self {
        let stored = reply.alternatives.as_deref().and_then(|json| serde_json::from_str(json).ok());
        stored.unwrap_or_else(|| {
            let earlier = reply.earlier_body.clone().map(|body| Message {
                body,
                earlier_body: None,
                findings: None,
                status: Status::Complete,
                attempt: reply.attempt - 1,
                ..reply.clone()
            });
            Self { shown: reply.attempt, others: earlier.into_iter().collect(), setback: None }
        })
    }

    pub fn total(&self) -> usize {
        self.others.len() + 1
    }

    /// Returns the shown reply's place among them, from 1.
    pub fn place(&self) -> usize {
        self.numbers().filter(|number| *number < self.shown).count() + 1
    }

    pub fn previous(&self) -> Option<i64> {
        self.numbers().filter(|number| *number < self.shown).max()
    }

    pub fn next(&self) -> Option<i64> {
        self.numbers().filter(|number| *number > self.shown).min()
    }

    fn numbers(&self) -> impl Iterator<Item = i64> {
        self.others.iter().map(|other| other.attempt)
    }

    /// Adds the shown reply to the others, unless it failed or has no text.
    fn put_away(&mut self, reply: &Message) {
        if reply.has_failed() || reply.body.is_empty() {
            return;
        }
        if self.others.len() == MOST_OTHERS {
            let unfinished = self.others.iter().position(|other| !other.has_succeeded());
            self.others.remove(unfinished.unwrap_or_default());
        }
        let attempt = self.shown;
        self.others.push(Message {
            attempt,
            alternatives: None,
            earlier_body: None,
            ..reply.clone()
        });
    }

    /// Returns the row as it is with another of the replies shown.
    fn showing(mut self, other: usize, row: &Message) -> Message {
        let chosen = self.others.remove(other);
        self.put_away(row);
        self.shown = chosen.attempt;
        let alternatives = Some(serde_json::json!(self).to_string());
        Message { id: row.id, chat_id: row.chat_id, attempt: row.attempt, alternatives, ..chosen }
    }
}

/// Keeps a reply that is about to be written anew.
pub(super) fn make_room(reply: &mut Message) {
    let mut all = Alternatives::of(reply);
    all.put_away(reply);
    all.shown = reply.attempt + 1;
    all.setback = None;
    reply.alternatives = Some(serde_json::json!(all).to_string());
    reply.earlier_body = None;
}

/// Returns the row with an earlier reply shown again, if its own did not succeed and that one is better.
pub(super) fn fallback(reply: &Message) -> Option<Message> {
    let all = Alternatives { setback: Some(reply.status), ..Alternatives::of(reply) };
    let is_useless = reply.has_failed() || reply.body.is_empty();
    let last = all.others.len().checked_sub(1).filter(|_| is_useless);
    let better = all.others.iter().rposition(Message::has_succeeded).or(last)?;
    (!reply.has_succeeded()).then(|| all.showing(better, reply))
}

/// Shows another of a question's replies, which later prompts then use.
pub fn show(tx: &mut Tx, requester: &Requester, id: MessageId, number: i64) -> Result<Message> {
    messages::change_reply(tx, requester, id, |tx, access, chat, reply| {
        let all = Alternatives { setback: None, ..Alternatives::of(&reply) };
        if reply.is_pending() || number == all.shown {
            return Ok(reply);
        }
        let other = all.numbers().position(|own| own == number).ok_or(Error::NotFound)?;
        let shown = all.showing(other, &reply);
        sharing::preserve(tx, chat.id, reply.position)?;
        messages::replace_reply(tx, &shown)?;
        let question =
            messages::latest(tx, chat.id, reply.position, 1)?.pop().ok_or(Error::NotFound)?;
        search::unindex(tx, id)?;
        search::index(tx, id, access.workspace.id, &question.body, &shown.body)?;
        Ok(shown)
    })
}
