//! Pinning a chat, and moving it.

use diesel::prelude::*;

use super::{
    chats::{self, Chat, ChatId},
    messages::{Message, MessageId, Status},
};
use crate::{
    access::{
        Error, Result, Standing,
        accounts::AccountId,
        meter,
        visitor::Visitor,
        workspaces::{self, Need, WorkspaceId},
    },
    platform::db::{
        Errand, Paged, Tx, errands,
        schema::{chats as rows, files, flags, messages, search_terms},
        search,
    },
};

const MOST_PINNED: i64 = 20;

/// Latest first, as far back as the plan's history goes.
fn pinned(owner: &Standing, workspace: WorkspaceId) -> impl Errand<Output = Vec<Chat>> + use<> {
    let pinned = rows::table
        .filter(rows::workspace_id.eq(workspace).and(rows::pinned_at.is_not_null()))
        .order(rows::pinned_at.desc());
    let begins = owner.history_begins();
    errands::records(pinned).map(move |mut chats: Vec<Chat>| {
        chats.retain(|chat| chat.active_at >= begins);
        chats
    })
}

/// The first page of the workspace's chats, with the pinned ones at its top.
pub fn pinned_first(
    owner: &Standing,
    workspace: WorkspaceId,
) -> impl Errand<Output = Paged<Chat>> + use<> {
    (chats::list(owner, workspace, None), pinned(owner, workspace)).map(|(mut chats, pinned)| {
        chats.items.retain(|chat| chat.pinned_at.is_none());
        chats.items.splice(..0, pinned);
        chats
    })
}

pub fn pin(tx: &mut Tx, visitor: &Visitor, id: ChatId, is_pinned: bool) -> Result<()> {
    chats::change(tx, visitor, id, |tx, access, chat| {
        access.clone().require(Need::Write)?.admit_change()?;
        if is_pinned && chat.pinned_at.is_none() {
            let present = pinned(&access.owner, chat.workspace_id).run(tx)?.len();
            meter::admit_within(
                "pinned chat",
                MOST_PINNED,
                crate::platform::text::count(present) + 1,
            )?;
        }
        diesel::update(rows::table.find(id))
            .set(rows::pinned_at.eq(is_pinned.then_some(tx.now)))
            .execute(tx.conn)?;
        Ok(())
    })
}

/// Only the owner can, and only to another of their own, since it changes who can read it.
pub fn move_to(
    tx: &mut Tx,
    visitor: &Visitor,
    id: ChatId,
    target: Option<WorkspaceId>,
) -> Result<()> {
    chats::change(tx, visitor, id, |tx, access, _| {
        access.clone().require(Need::Own)?;
        let target = workspaces::find(
            tx,
            &access.owner,
            target.ok_or_else(|| Error::invalid("workspace", "Choose a workspace."))?,
        )?;
        meter::admit_change(&access.owner, &target)?;
        let own = messages::table.filter(messages::chat_id.eq(id));
        diesel::update(rows::table.find(id))
            .set((
                rows::workspace_id.eq(target.id),
                rows::pinned_at.eq(None::<chrono::NaiveDateTime>),
            ))
            .execute(tx.conn)?;
        diesel::update(files::table.filter(files::chat_id.eq(id)))
            .set(files::workspace_id.eq(target.id))
            .execute(tx.conn)?;
        diesel::update(
            flags::table.filter(flags::message_id.eq_any(own.select(messages::id.nullable()))),
        )
        .set(flags::workspace_id.eq(target.id))
        .execute(tx.conn)?;
        let indexed =
            search_terms::table.filter(search_terms::message_id.eq_any(own.select(messages::id)));
        diesel::update(indexed)
            .set(search_terms::place.eq(search::place(target.id.0)))
            .execute(tx.conn)?;
        Ok(())
    })
}

/// As it stands, with no limit asked. A reply that is still running ends where it is.
pub fn copy(tx: &mut Tx, id: ChatId, to: WorkspaceId, author: AccountId) -> Result<ChatId> {
    let chat = Chat {
        id: ChatId::random(),
        workspace_id: to,
        pinned_at: None,
        ..rows::table.find(id).select(Chat::as_select()).first(tx.conn)?
    };
    diesel::insert_into(rows::table).values(&chat).execute(tx.conn)?;
    let mut question = String::new();
    for message in super::messages::all(tx, id)? {
        let (status, author_id) = (
            if message.is_pending() { Status::Interrupted } else { message.status },
            message.is_question().then_some(author),
        );
        let copy = Message {
            id: MessageId::random(),
            chat_id: chat.id,
            author_id,
            status,
            hold_id: None,
            attachments: None,
            attempt: (!message.is_question()).into(),
            ..message
        };
        super::messages::store(copy.clone(), None).run(tx)?;
        if copy.is_question() {
            question = copy.body;
        } else {
            super::search::entry(copy.id, to, &question, &copy.body).run(tx)?;
        }
    }
    Ok(chat.id)
}
