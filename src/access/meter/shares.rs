//! What each account and each network has used of the spend caps, so that none can use a cap up, and
//! how many of an account's calls have failed, so that refunds have a bound.

use chrono::TimeDelta;
use diesel::prelude::*;

use crate::access::state::AccountState;
use crate::platform::db::{schema::spend_shares as rows, total};
use crate::platform::{Time, Tx, shares::Scope};
use crate::types::{AccountId, Refusal, Result, SpendCap, SpendPool, SpendSpan};

/// A cap of fewer calls than this is too small to divide.
const FEWEST_CALLS_TO_SHARE: i64 = 20;

/// Whose counts a call goes to, and when.
pub(super) struct Spender {
    pub account_id: Option<AccountId>,
    pub pool: SpendPool,
    pub network_hash: String,
    pub admitted_at: Time,
}

/// A change to an account's counts.
#[derive(Clone, Copy, Default)]
pub(super) struct ShareChange {
    pub micros: i64,
    pub calls: i64,
    pub answered: i64,
    pub failed: i64,
}

/// Refuses a call that would take a rationed part of the cap for someone who has had their share.
/// `total_used` includes the call.
pub(super) fn admit(
    tx: &mut Tx,
    spender: &Spender,
    spend_cap: SpendCap,
    total_used: i64,
) -> Result<()> {
    let cap =
        spend_cap.cap(tx).finite().filter(|cap| spend_cap.is_cost || *cap >= FEWEST_CALLS_TO_SHARE);
    let Some(cap) = cap else { return Ok(()) };
    for scope in [Scope::Account, Scope::Network] {
        if scope.is_rationed(cap, total_used)
            && !scope.is_within_share(cap, used(tx, spender, spend_cap, scope)?)
        {
            return Err(Refusal::SpendShare {
                spend_cap,
                scope,
                renews_at: spend_cap.span.end(tx.now),
            }
            .into());
        }
    }
    Ok(())
}

/// Refuses an account whose failed calls this hour outnumber its answered ones by its pool's bound.
pub(super) fn admit_after_failures(tx: &mut Tx, owner: &AccountState) -> Result<()> {
    let cap = match owner.spend_pool() {
        SpendPool::Unpaid => 20,
        SpendPool::Paid => 200,
    };
    let (failed, answered): (i64, i64) = rows::table
        .filter(rows::account_id.eq(owner.id()))
        .filter(rows::minute.ge(SpendSpan::Hour.start(tx.now)))
        .select((total(rows::failed), total(rows::answered)))
        .first(tx.conn)?;
    if failed - answered >= cap {
        return Err(Refusal::FailedCalls { failed, renews_at: SpendSpan::Hour.end(tx.now) }.into());
    }
    Ok(())
}

/// Adds to the counts of the minute in which the call was admitted, under its account's lock.
pub(super) fn add(tx: &mut Tx, spender: &Spender, change: ShareChange) -> Result<()> {
    let Some(account) = spender.account_id else { return Ok(()) };
    let key = (
        rows::account_id.eq(account),
        rows::minute.eq(SpendSpan::Minute.start(spender.admitted_at)),
        rows::pool.eq(spender.pool),
        rows::network_hash.eq(&spender.network_hash),
    );
    let more = (
        rows::micros.eq(rows::micros + change.micros),
        rows::calls.eq(rows::calls + change.calls),
        rows::answered.eq(rows::answered + change.answered),
        rows::failed.eq(rows::failed + change.failed),
    );
    let present = rows::table.filter(key.0.and(key.1).and(key.2).and(key.3));
    if diesel::update(present).set(more).execute(tx.conn)? == 0 {
        let first = (
            rows::micros.eq(change.micros),
            rows::calls.eq(change.calls),
            rows::answered.eq(change.answered),
            rows::failed.eq(change.failed),
        );
        diesel::insert_into(rows::table).values((key, first)).execute(tx.conn)?;
    }
    Ok(())
}

pub(super) fn delete_old(tx: &mut Tx) -> Result<()> {
    let old = rows::table.filter(rows::minute.lt(tx.now - TimeDelta::days(1)));
    diesel::delete(old).execute(tx.conn)?;
    Ok(())
}

/// Returns what the spender's account or network has used of the spend cap in its present span.
fn used(tx: &mut Tx, spender: &Spender, spend_cap: SpendCap, scope: Scope) -> Result<i64> {
    let in_span = rows::table
        .filter(rows::pool.eq(spend_cap.pool).and(rows::minute.ge(spend_cap.span.start(tx.now))))
        .select((total(rows::micros), total(rows::calls)));
    let (micros, calls) = match scope {
        Scope::Account => {
            in_span.filter(rows::account_id.nullable().eq(spender.account_id)).first(tx.conn)?
        }
        Scope::Network if spender.network_hash.is_empty() => (0, 0),
        Scope::Network => {
            in_span.filter(rows::network_hash.eq(&spender.network_hash)).first(tx.conn)?
        }
    };
    Ok(if spend_cap.is_cost { micros } else { calls })
}
