//! Passes to the shared demo. A pass lets one browser in for a while, and names the allowance that it spends.

pub mod items;

use diesel::prelude::*;

use crate::platform::db::schema::{demo, demo_passes, demo_visitors};
use crate::platform::{Time, Tx, db::id_type};
use crate::types::{AccountId, Refusal, Result, WorkspaceId};

/// Whether the demo is on. The setting, where there is one, overrules the staff page.
pub fn demo_is_on(tx: &Tx) -> bool {
    tx.config.trial.demo_enabled.unwrap_or(tx.site.demo_enabled)
}

/// Finds the demo's workspace, which does not exist until it is first needed.
pub fn demo_workspace(tx: &mut Tx) -> Result<Option<WorkspaceId>> {
    Ok(demo::table.select(demo::workspace_id).first(tx.conn).optional()?)
}

/// A guest's pass to the shared demo, with its visitor's allowance.
#[derive(Clone, Queryable, Selectable)]
#[diesel(table_name = demo_passes)]
pub struct Pass {
    pub account_id: AccountId,
    pub visitor_id: VisitorId,
    pub workspace_id: WorkspaceId,
    pub alias: String,
    pub has_written: bool,
    pub expires_at: Time,
    #[diesel(select_expression = demo_visitors::used)]
    pub used: i64,
    #[diesel(select_expression = demo_visitors::allowance)]
    pub allowance: i64,
    #[diesel(select_expression = demo_visitors::suspended)]
    pub suspended: bool,
}

impl Pass {
    pub fn left(&self) -> i64 {
        (self.allowance - self.used).max(0)
    }

    pub fn admit_writing(&self, now: Time) -> Result<(), Refusal> {
        match () {
            () if self.suspended => Err(Refusal::DemoSuspended),
            () if self.expires_at <= now => Err(Refusal::DemoOver),
            () => Ok(()),
        }
    }
}

/// Finds a guest's pass, even an expired one, which still lets them read. There are none while the demo is
/// off.
pub fn of(tx: &mut Tx, guest: AccountId) -> Result<Option<Pass>> {
    if !demo_is_on(tx) {
        return Ok(None);
    }
    Ok(demo_passes::table
        .inner_join(demo_visitors::table)
        .filter(demo_passes::account_id.eq(guest))
        .select(Pass::as_select())
        .first(tx.conn)
        .optional()?)
}

/// Deletes the pass of a guest who signs up or logs in, and returns whether they had one.
pub fn give_up(tx: &mut Tx, guest: AccountId) -> Result<bool> {
    Ok(diesel::delete(demo_passes::table.find(guest)).execute(tx.conn)? > 0)
}

/// Counts one operation against the pass's allowance, or refuses it.
pub fn spend(tx: &mut Tx, pass: &Pass) -> Result<()> {
    if pass.left() == 0 {
        return Err(Refusal::DemoUsedUp { cap: pass.allowance, used: pass.used }.into());
    }
    count(tx, pass.visitor_id, 1)?;
    note(tx, pass.account_id, 1)
}

/// Gives back an operation that failed.
pub fn refund(tx: &mut Tx, visitor_id: VisitorId) -> Result<()> {
    count(tx, visitor_id, -1)
}

/// Notes that the guest has written something, in so many operations.
pub fn note(tx: &mut Tx, guest: AccountId, operations: i64) -> Result<()> {
    let change = (
        demo_passes::has_written.eq(true),
        demo_passes::operations.eq(demo_passes::operations + operations),
    );
    diesel::update(demo_passes::table.find(guest)).set(change).execute(tx.conn)?;
    Ok(())
}

id_type!(VisitorId);

fn count(tx: &mut Tx, id: VisitorId, change: i64) -> Result<()> {
    diesel::update(demo_visitors::table.find(id))
        .set(demo_visitors::used.eq(demo_visitors::used + change))
        .execute(tx.conn)?;
    Ok(())
}
