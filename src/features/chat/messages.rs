//! A question and its reply are stored together, at an odd position and the next.

use std::collections::HashMap;

use diesel::prelude::*;

use super::{
    attachments::Attachment,
    chats::{self, Chat, ChatId},
    markdown, search,
};
use crate::{
    access::{
        Result, Standing, accounts::AccountId, meter::HoldId, models::BUILT_IN_NAME,
        visitor::Visitor, workspaces::Access,
    },
    features::analysis::Findings,
    platform::{
        clock::Time,
        db::{
            Paged, Tx, direct, id_type, prepared_update,
            schema::{self, accounts, messages},
            text_enum,
        },
    },
    services::completion::Role,
};

id_type!(MessageId);

const PAGE: i64 = 100;
/// The version that is the chat as it stands.
pub(super) const LIVE: i64 = 0;

text_enum!(Status {
    Pending = "pending",
    Complete = "complete",
    /// Ended by the output cap.
    Cut = "cut",
    Stopped = "stopped",
    Failed = "failed",
    /// Moderation withheld it, or kept its question from the model.
    Blocked = "blocked",
    /// Its task died, with the server most likely.
    Interrupted = "interrupted",
    /// By an automation, with no model.
    Posted = "posted",
});

#[derive(Clone, serde::Serialize, Queryable, Selectable, Insertable)]
#[diesel(treat_none_as_default_value = false)]
pub struct Message {
    pub id: MessageId,
    pub chat_id: ChatId,
    pub position: i64,
    pub role: Role,
    /// Of a question. An automation's has none, nor has a deleted account's.
    #[serde(skip)]
    pub author_id: Option<AccountId>,
    pub body: String,
    /// The reply that is being regenerated, kept until the new one has succeeded.
    pub earlier_body: Option<String>,
    /// As JSON, like `attachments`.
    #[serde(serialize_with = "as_json")]
    pub findings: Option<String>,
    #[serde(serialize_with = "as_json")]
    pub attachments: Option<String>,
    pub status: Status,
    pub model_name: Option<String>,
    /// Of a reply, how often it has been generated. Of a question that was edited, the version that it set aside.
    pub attempt: i64,
    #[serde(skip)]
    pub hold_id: Option<HoldId>,
    #[serde(skip)]
    pub stop_requested: bool,
    pub created_at: Time,
}

impl Message {
    /// A question and its empty reply, to follow `last`.
    pub(super) fn pair(tx: &Tx, chat: ChatId, last: Option<&Self>, body: String) -> (Self, Self) {
        let position = last.map_or(0, |last| last.position) + 1;
        let reply = Self {
            id: MessageId::random(),
            chat_id: chat,
            position: position + 1,
            role: Role::Assistant,
            author_id: None,
            body: String::new(),
            earlier_body: None,
            findings: None,
            attachments: None,
            status: Status::Complete,
            model_name: None,
            attempt: 0,
            hold_id: None,
            stop_requested: false,
            created_at: tx.now,
        };
        (Self { id: MessageId::random(), position, role: Role::User, body, ..reply.clone() }, reply)
    }

    pub fn is_posted(&self) -> bool {
        self.status == Status::Posted
    }

    pub fn is_question(&self) -> bool {
        self.role == Role::User
    }

    pub fn is_pending(&self) -> bool {
        self.status == Status::Pending
    }

    pub fn has_failed(&self) -> bool {
        matches!(self.status, Status::Failed | Status::Interrupted)
    }

    pub fn is_built_in(&self) -> bool {
        !self.is_posted() && self.model_name.as_deref() == Some(BUILT_IN_NAME)
    }

    pub fn findings(&self) -> Findings {
        self.findings
            .as_deref()
            .and_then(|json| serde_json::from_str(json).ok())
            .unwrap_or_default()
    }

    pub fn attachments(&self) -> Vec<Attachment> {
        self.attachments
            .as_deref()
            .and_then(|json| serde_json::from_str(json).ok())
            .unwrap_or_default()
    }

    /// Safe to put into a page as it is, like `earlier_html`.
    pub fn html(&self) -> String {
        markdown::render(&self.body)
    }

    pub fn earlier_html(&self) -> Option<String> {
        self.earlier_body.as_deref().map(markdown::render)
    }
}

fn as_json<S: serde::Serializer>(stored: &Option<String>, out: S) -> Result<S::Ok, S::Error> {
    serde::Serialize::serialize(
        &stored.as_deref().and_then(|json| serde_json::from_str::<serde_json::Value>(json).ok()),
        out,
    )
}

/// For its owner or a member to read.
pub fn find_reply(tx: &mut Tx, reader: &Standing, id: MessageId) -> Result<Message> {
    let reply = reply(tx, id)?;
    chats::find(tx, reader, reply.chat_id).map(|_| reply)
}

/// For its owner or an editor, with the owner locked.
pub(super) fn change_reply<T>(
    tx: &mut Tx,
    visitor: &Visitor,
    id: MessageId,
    change: impl FnOnce(&mut Tx, &mut Access, Chat, Message) -> Result<T>,
) -> Result<T> {
    let chat = reply(tx, id)?.chat_id;
    chats::change(tx, visitor, chat, |tx, access, chat| {
        let live = messages::table.find(id).filter(messages::version.eq(LIVE));
        let reply = live.select(Message::as_select()).first(tx.conn)?;
        change(tx, access, chat, reply)
    })
}

fn reply(tx: &mut Tx, id: MessageId) -> Result<Message> {
    let reply = messages::table.find(id).filter(messages::role.eq(Role::Assistant));
    Ok(direct!(tx, |conn| reply.select(Message::as_select()).first(conn))?)
}

/// Who wrote those of these questions that the reader did not.
pub fn other_authors(
    tx: &mut Tx,
    reader: &Standing,
    shown: &[Message],
) -> Result<HashMap<MessageId, String>> {
    let others: Vec<_> = shown
        .iter()
        .filter(|message| message.is_question() && message.author_id != Some(reader.id()))
        .collect();
    let ids: Vec<_> = others.iter().filter_map(|message| message.author_id).collect();
    let mut names = HashMap::<AccountId, String>::new();
    if !ids.is_empty() {
        let authors = accounts::table.filter(accounts::id.eq_any(ids));
        names.extend(
            authors.select((accounts::id, accounts::name)).load::<(AccountId, String)>(tx.conn)?,
        );
    }
    let name = |message: &Message| match message.author_id.and_then(|id| names.get(&id)) {
        None => "An automation or a former member".into(),
        Some(name) if name.is_empty() => "The owner".into(),
        Some(name) => name.clone(),
    };
    Ok(others.into_iter().map(|message| (message.id, name(message))).collect())
}

/// A page in reading order, whose `next` leads to earlier ones.
pub fn page(tx: &mut Tx, chat: ChatId, before: Option<i64>) -> Result<Paged<Message, i64>> {
    let rows = latest(tx, chat, before.unwrap_or(i64::MAX), PAGE + 1)?;
    let mut page = Paged::cut(rows, PAGE, |earliest| earliest.position);
    page.items.reverse();
    Ok(page)
}

/// In reading order.
pub fn all(tx: &mut Tx, chat: ChatId) -> Result<Vec<Message>> {
    Ok(latest(tx, chat, i64::MAX, i64::MAX)?.into_iter().rev().collect())
}

/// Latest first.
pub(super) fn latest(tx: &mut Tx, chat: ChatId, before: i64, most: i64) -> Result<Vec<Message>> {
    Ok(direct!(tx, |conn| messages::table
        .filter(
            messages::chat_id
                .eq(chat)
                .and(messages::version.eq(LIVE))
                .and(messages::position.lt(before))
        )
        .order(messages::position.desc())
        .select(Message::as_select())
        .limit(most)
        .load(conn))?)
}

/// The reply that this hold pays for, unless it has ended or been deleted.
pub(super) fn held_by(tx: &mut Tx, hold: HoldId) -> Result<Option<Message>> {
    let reply = messages::table.filter(messages::hold_id.eq(hold));
    Ok(reply.select(Message::as_select()).first(tx.conn).optional()?)
}

pub(super) fn checkpoint(tx: &mut Tx, hold: HoldId, text: &str) -> Result<()> {
    prepared_update(messages::table, messages::hold_id.eq(hold), messages::body.eq(text))
        .execute(tx.conn)?;
    Ok(())
}

pub(super) fn request_stop(tx: &mut Tx, hold: HoldId) -> Result<()> {
    let reply = messages::table.filter(messages::hold_id.eq(hold));
    diesel::update(reply).set(messages::stop_requested.eq(true)).execute(tx.conn)?;
    Ok(())
}

pub(super) fn finish(
    tx: &mut Tx,
    hold: HoldId,
    text: &str,
    findings: &Findings,
    status: Status,
) -> Result<()> {
    let live = messages::table
        .inner_join(schema::chats::table)
        .filter(messages::hold_id.eq(hold).and(messages::version.eq(LIVE)));
    let place = live.select((
        messages::id,
        messages::chat_id,
        messages::position,
        schema::chats::workspace_id,
    ));
    if let Some((id, chat, position, workspace)) =
        direct!(tx, |conn| place.first::<(MessageId, ChatId, i64, _)>(conn)).optional()?
    {
        let asked = messages::chat_id
            .eq(chat)
            .and(messages::version.eq(LIVE))
            .and(messages::position.eq(position - 1));
        let question = messages::table.filter(asked).select(messages::body);
        let question: Option<String> = direct!(tx, |conn| question.first(conn)).optional()?;
        search::index(tx, id, workspace, &question.unwrap_or_default(), text)?;
    }
    let has_succeeded = matches!(status, Status::Complete | Status::Cut);
    let ending = (
        messages::body.eq(text),
        messages::findings.eq((!findings.0.is_empty()).then(|| String::from(findings.clone()))),
        messages::status.eq(status),
        messages::hold_id.eq(None::<HoldId>),
        has_succeeded.then(|| messages::earlier_body.eq(None::<String>)),
    );
    prepared_update(messages::table, messages::hold_id.eq(hold), ending).execute(tx.conn)?;
    Ok(())
}
