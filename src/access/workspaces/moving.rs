//! Moving content from one workspace to another.

use diesel::prelude::*;

use crate::platform::db::schema::{chats, files, flags, messages, search_terms};
use crate::platform::{Time, Tx, db::search};
use crate::types::{Result, WorkspaceId};

/// Moves a chat with its files, flags and search terms, and unpins it. It checks no permission.
pub fn move_chat(tx: &mut Tx, chat: i64, to: WorkspaceId) -> Result<()> {
    let own = messages::table.filter(messages::chat_id.eq(chat));
    let place = (chats::workspace_id.eq(to), chats::pinned_at.eq(None::<Time>));
    diesel::update(chats::table.find(chat)).set(place).execute(tx.conn)?;
    let attached = files::table.filter(files::chat_id.eq(chat));
    diesel::update(attached).set(files::workspace_id.eq(to)).execute(tx.conn)?;
    let flagged =
        flags::table.filter(flags::message_id.eq_any(own.select(messages::id.nullable())));
    diesel::update(flagged).set(flags::workspace_id.eq(to)).execute(tx.conn)?;
    let indexed =
        search_terms::table.filter(search_terms::message_id.eq_any(own.select(messages::id)));
    diesel::update(indexed).set(search_terms::place.eq(search::place(to.0))).execute(tx.conn)?;
    Ok(())
}
