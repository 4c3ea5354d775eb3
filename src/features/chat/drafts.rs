//! A refused message with its files, kept so that it is in the composer again after sign-up, login or a
//! reload. An account has one at most, until it sends something.

use diesel::prelude::*;

use super::attachments;
use super::chats::{self, ChatId};
use crate::access::{AccountState, Locked, auth, meter::storage};
use crate::features::files::FileId;
use crate::platform::Tx;
use crate::platform::db::schema::{draft_files, drafts};
use crate::platform::text::{clean, count};
use crate::types::{AccountId, Error, MessageId, Requester, Result};

/// A message that waits in the composer.
#[derive(Default)]
pub struct Draft {
    pub text: String,
    /// The question that it is an edit of.
    pub replaces: Option<MessageId>,
    /// Each file's id and name.
    pub files: Vec<(FileId, String)>,
}

/// Saves the account's draft. With no chat, it is the start of a new one. Its files are kept only if the
/// account's storage has room for them.
pub fn keep(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    chat: Option<ChatId>,
    typed: &str,
    replaces: Option<MessageId>,
    files: &[(String, Vec<u8>)],
) -> Result<()> {
    let account = owner.id();
    let chat = chat.filter(|chat| chats::find(tx, owner, *chat).is_ok());
    discard(tx, account)?;
    let draft = (
        drafts::account_id.eq(account),
        drafts::chat_id.eq(chat),
        drafts::body.eq(clean(typed)),
        drafts::replaces.eq(replaces),
    );
    diesel::insert_into(drafts::table).values(draft).execute(tx.conn)?;
    match storage::admit_file(tx, owner, count(files.iter().map(|(_, bytes)| bytes.len()).sum())) {
        Err(Error::Refused(_)) => return Ok(()),
        admitted => admitted?,
    }
    for (name, bytes) in files {
        let file = (
            draft_files::id.eq(FileId::random()),
            draft_files::account_id.eq(account),
            draft_files::name.eq(attachments::tidy_name(name)),
            draft_files::body.eq(bytes),
        );
        diesel::insert_into(draft_files::table).values(file).execute(tx.conn)?;
    }
    Ok(())
}

/// Saves a draft's text. A draft in the same chat keeps the rest of what it has.
pub fn keep_text(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    chat: Option<ChatId>,
    typed: &str,
) -> Result<()> {
    if find(tx, owner.id(), chat)?.is_none() {
        return keep(tx, owner, chat, typed, None, &[]);
    }
    diesel::update(drafts::table.find(owner.id()))
        .set(drafts::body.eq(clean(typed)))
        .execute(tx.conn)?;
    Ok(())
}

/// Reads the account's draft, if it is for this chat.
pub fn find(tx: &mut Tx, account: AccountId, chat: Option<ChatId>) -> Result<Option<Draft>> {
    let draft =
        drafts::table.find(account).select((drafts::chat_id, drafts::body, drafts::replaces));
    let draft: Option<(Option<ChatId>, String, Option<MessageId>)> =
        draft.first(tx.conn).optional()?;
    let Some((_, text, replaces)) = draft.filter(|(place, ..)| *place == chat) else {
        return Ok(None);
    };
    let files =
        draft_files::table.filter(draft_files::account_id.eq(account)).order(draft_files::name);
    let files = files.select((draft_files::id, draft_files::name)).load(tx.conn)?;
    Ok(Some(Draft { text, replaces, files }))
}

/// Reads the names and bytes of these among a draft's files.
pub fn files(tx: &mut Tx, account: AccountId, ids: &[FileId]) -> Result<Vec<(String, Vec<u8>)>> {
    let own =
        draft_files::table.filter(draft_files::account_id.eq(account)).order(draft_files::name);
    let all: Vec<(FileId, String, Vec<u8>)> =
        own.select((draft_files::id, draft_files::name, draft_files::body)).load(tx.conn)?;
    Ok(all
        .into_iter()
        .filter(|(id, ..)| ids.contains(id))
        .map(|(_, name, bytes)| (name, bytes))
        .collect())
}

/// Deletes the account's draft if it is an edit.
pub fn cancel_edit(tx: &mut Tx, requester: &Requester) -> Result<()> {
    let account = auth::lock(tx, requester)?.ok_or(Error::NotFound)?.id();
    diesel::delete(drafts::table.find(account).filter(drafts::replaces.is_not_null()))
        .execute(tx.conn)?;
    Ok(())
}

pub(super) fn discard(tx: &mut Tx, account: AccountId) -> Result<()> {
    diesel::delete(drafts::table.find(account)).execute(tx.conn)?;
    Ok(())
}
