//! Keeping examples, and clearing all else each day.

use diesel::prelude::*;

use super::{copying, workspace};
use crate::access::journal::audit::AuditEntry;
use crate::access::{locking, passes::items};
use crate::platform::db::schema::{articles, chats, demo_things, ideas, keywords};
use crate::platform::{Time, Tx};
use crate::types::{Error, Result, WorkspaceId};

const BATCH: i64 = 50;

pub fn keep(tx: &mut Tx, id: i64) -> Result<AuditEntry> {
    workspace::lock(tx)?;
    match diesel::update(demo_things::table.find(id))
        .set(demo_things::kept.eq(true))
        .execute(tx.conn)?
    {
        0 => Err(Error::NotFound),
        _ => Ok(AuditEntry::new(format!("Kept {id} as an example in the demo"))),
    }
}

pub fn remove(tx: &mut Tx, id: i64) -> Result<AuditEntry> {
    let workspace = workspace::lock(tx)?.workspace.id;
    delete(tx, workspace, &[id]).map(|()| AuditEntry::new(format!("Removed {id} from the demo")))
}

/// Copies one recipient's items, or else runs one step of a due reset. Returns whether another is needed.
pub fn reset_step(tx: &mut Tx) -> Result<bool> {
    if let Some(recipient) = items::next_recipient(tx)? {
        let recipient = locking::lock_account(tx, recipient)?;
        return copying::collect(tx, &recipient).map(|_| true);
    }
    if !workspace::is_due_for_reset(tx)? {
        return Ok(false);
    }
    let access = workspace::lock(tx)?;
    let is_old = demo_things::created_at.lt(Time::from(tx.now.date()));
    let passing = demo_things::table
        .filter(demo_things::kept.eq(false).and(is_old).and(demo_things::heir_id.is_null()));
    let batch: Vec<i64> = passing.select(demo_things::id).limit(BATCH).load(tx.conn)?;
    if batch.is_empty() && workspace::is_due_for_reset(tx)? {
        workspace::refill(tx, &access)?;
    }
    delete(tx, access.workspace.id, &batch).map(|()| !batch.is_empty())
}

fn delete(tx: &mut Tx, workspace: WorkspaceId, ids: &[i64]) -> Result<()> {
    diesel::delete(
        chats::table.filter(chats::workspace_id.eq(workspace).and(chats::id.eq_any(ids))),
    )
    .execute(tx.conn)?;
    diesel::delete(
        articles::table.filter(articles::workspace_id.eq(workspace).and(articles::id.eq_any(ids))),
    )
    .execute(tx.conn)?;
    diesel::delete(
        ideas::table.filter(ideas::workspace_id.eq(workspace).and(ideas::id.eq_any(ids))),
    )
    .execute(tx.conn)?;
    diesel::delete(
        keywords::table.filter(keywords::workspace_id.eq(workspace).and(keywords::id.eq_any(ids))),
    )
    .execute(tx.conn)?;
    diesel::delete(demo_things::table.filter(demo_things::id.eq_any(ids))).execute(tx.conn)?;
    Ok(())
}
