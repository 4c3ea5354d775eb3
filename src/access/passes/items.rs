//! Which visitor made what. Whatever is not listed here is the staff's, and no reset touches it.

use diesel::prelude::*;

use super::Pass;
use crate::platform::db::{schema::demo_things, text_enum};
use crate::platform::{Time, Tx};
use crate::types::{AccountId, Result};

text_enum!(Kind { Chat = "chat", Keyword = "keyword", Idea = "idea", Article = "article", Task = "task" });

#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(table_name = demo_things, treat_none_as_default_value = false)]
pub struct Thing {
    pub id: i64,
    pub kind: Kind,
    pub maker_id: AccountId,
    /// The account that is to get a copy.
    pub heir_id: Option<AccountId>,
    pub alias: String,
    /// As an example.
    pub kept: bool,
    pub created_at: Time,
}

/// Does nothing without a pass.
pub fn note(tx: &mut Tx, pass: Option<&Pass>, kind: Kind, id: i64) -> Result<()> {
    let Some(pass) = pass else { return Ok(()) };
    let thing = Thing {
        id,
        kind,
        maker_id: pass.account_id,
        heir_id: None,
        alias: pass.alias.clone(),
        kept: false,
        created_at: tx.now,
    };
    diesel::insert_into(demo_things::table).values(thing).execute(tx.conn)?;
    super::note(tx, pass.account_id, 0)
}

pub fn find(tx: &mut Tx, id: i64) -> Result<Option<Thing>> {
    Ok(demo_things::table.find(id).select(Thing::as_select()).first(tx.conn).optional()?)
}

pub fn bequeath(tx: &mut Tx, guest: AccountId, heir: AccountId) -> Result<()> {
    diesel::update(demo_things::table.filter(demo_things::maker_id.eq(guest)))
        .set(demo_things::heir_id.eq(heir))
        .execute(tx.conn)?;
    Ok(())
}

/// Oldest first. Each is handed out once.
pub fn inherit(tx: &mut Tx, heir: AccountId) -> Result<Vec<Thing>> {
    let own = demo_things::table.filter(demo_things::heir_id.eq(heir));
    let things: Vec<Thing> =
        own.order(demo_things::created_at).select(Thing::as_select()).load(tx.conn)?;
    if !things.is_empty() {
        diesel::update(own).set(demo_things::heir_id.eq(None::<AccountId>)).execute(tx.conn)?;
    }
    Ok(things)
}

pub fn next_heir(tx: &mut Tx) -> Result<Option<AccountId>> {
    Ok(demo_things::table
        .filter(demo_things::heir_id.is_not_null())
        .select(demo_things::heir_id)
        .first(tx.conn)
        .optional()?
        .flatten())
}
