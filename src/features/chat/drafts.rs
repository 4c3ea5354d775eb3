//! A refused message, kept so that it is in the composer again after sign-up, login or a reload.
//! An account has one at most, until it sends something.

use diesel::prelude::*;

use super::chats::{self, ChatId};
use crate::access::{AccountState, Locked};
use crate::platform::db::schema::drafts;
use crate::platform::{Tx, text::clean};
use crate::types::{AccountId, Result};

/// Saves the account's draft. With no chat, it is the start of a new one.
pub fn keep(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    chat: Option<ChatId>,
    typed: &str,
) -> Result<()> {
    let account = owner.id();
    let chat = chat.filter(|chat| chats::find(tx, owner, *chat).is_ok());
    discard(tx, account)?;
    let draft =
        (drafts::account_id.eq(account), drafts::chat_id.eq(chat), drafts::body.eq(clean(typed)));
    diesel::insert_into(drafts::table).values(draft).execute(tx.conn)?;
    Ok(())
}

/// Reads the account's draft for this chat, which is empty if there is none.
pub fn find(tx: &mut Tx, account: AccountId, chat: Option<ChatId>) -> Result<String> {
    let draft = drafts::table.find(account).select((drafts::chat_id, drafts::body));
    let draft: Option<(Option<ChatId>, String)> = draft.first(tx.conn).optional()?;
    Ok(draft.filter(|(place, _)| *place == chat).map(|(_, body)| body).unwrap_or_default())
}

pub(super) fn discard(tx: &mut Tx, account: AccountId) -> Result<()> {
    diesel::delete(drafts::table.find(account)).execute(tx.conn)?;
    Ok(())
}
