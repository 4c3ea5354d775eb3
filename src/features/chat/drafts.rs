//! A refused message, kept so that it is in the composer again after sign-up, login or a reload.
//! An account has one at most, until it sends something.

use diesel::prelude::*;

use super::chats::{self, ChatId};
use crate::{
    access::{Result, Standing, accounts::AccountId},
    platform::{
        db::{Errand, Tx, errands, schema::drafts},
        text::clean,
    },
};

/// With no chat, it is the start of a new one. The account must be locked.
pub fn keep(tx: &mut Tx, owner: &Standing, chat: Option<ChatId>, typed: &str) -> Result<()> {
    let (account, chat) = (owner.id(), chat.filter(|chat| chats::find(tx, owner, *chat).is_ok()));
    discard(account).run(tx)?;
    let draft =
        (drafts::account_id.eq(account), drafts::chat_id.eq(chat), drafts::body.eq(clean(typed)));
    diesel::insert_into(drafts::table).values(draft).execute(tx.conn)?;
    Ok(())
}

pub fn find(account: AccountId, chat: Option<ChatId>) -> impl Errand<Output = String> {
    let draft = errands::rows(drafts::table.find(account).select((drafts::chat_id, drafts::body)));
    draft.map(move |rows: Vec<(Option<ChatId>, String)>| {
        rows.into_iter().find(|(place, _)| *place == chat).map(|(_, body)| body).unwrap_or_default()
    })
}

pub(super) fn discard(account: AccountId) -> impl Errand<Output = ()> {
    errands::change(diesel::delete(drafts::table.find(account)))
}
