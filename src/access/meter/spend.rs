//! The spend guard: caps on what all accounts of a pool may cost together. A call's worst case is
//! counted with its hold and corrected when it settles, so neither a burst nor a second node can
//! pass a cap.
//!
//! A count is the sum of its shards, so writers do not wait for one row. Admissions run side by side while all
//! that could be uncommitted would still fit under every cap, and after that one at a time.

use std::cmp::Reverse;

use chrono::TimeDelta;
use diesel::prelude::*;

use super::hold::HoldRow;
use super::shares::{self, ShareChange, Spender};
use crate::access::accounts::{self, Locked};
use crate::access::journal::totals::{self, Total};
use crate::access::state::AccountState;
use crate::platform::db::{LockKey, schema::spend};
use crate::platform::{Cap, Time, Tx};
use crate::types::{Refusal, Result, SpendCap, SpendPool, SpendSpan};

/// The most admissions that run side by side, each in a shard of its own.
const PARALLEL_SHARDS: i64 = 32;

/// Returns what each of a pool's spend caps has counted in its present span, running calls at their worst.
pub fn used(tx: &mut Tx, pool: SpendPool) -> Result<Vec<(SpendCap, i64)>> {
    let rows: Vec<(SpendSpan, i64, i64)> = spend::table
        .filter(windows(pool, tx.now))
        .select((spend::span, spend::micros, spend::calls))
        .load(tx.conn)?;
    let sum = |spend_cap: SpendCap| {
        let shards = rows.iter().filter(|(span, ..)| *span == spend_cap.span);
        shards.map(|&(_, micros, calls)| if spend_cap.is_cost { micros } else { calls }).sum()
    };
    Ok(SpendCap::of(pool).map(|spend_cap| (spend_cap, sum(spend_cap))).collect())
}

/// Selects a pool's rows for the minute, the hour and the day that `time` lies in.
#[diesel::dsl::auto_type(no_type_alias)]
fn windows(pool: SpendPool, time: Time) -> _ {
    let minute: Window = window(SpendSpan::Minute, time);
    let hour: Window = window(SpendSpan::Hour, time);
    let day: Window = window(SpendSpan::Day, time);
    spend::pool.eq(pool).and(minute.or(hour).or(day))
}

type Window = diesel::dsl::And<
    diesel::dsl::Eq<spend::span, SpendSpan>,
    diesel::dsl::Eq<spend::ends_at, Time>,
>;

fn window(span: SpendSpan, time: Time) -> Window {
    spend::span.eq(span).and(spend::ends_at.eq(span.end(time)))
}

/// Counts a cost and calls against the spender's pool, account and network, or refuses them. A transaction
/// does this once, as its last step.
pub(super) fn take(tx: &mut Tx, spender: &Spender, micros: i64, calls: i64) -> Result<()> {
    if spender.pool == SpendPool::Unpaid && tx.site.unpaid_paused {
        return Err(Refusal::UnpaidPaused.into());
    }
    let amount = |spend_cap: SpendCap| if spend_cap.is_cost { micros } else { calls };
    let with_this_call = |tx: &mut Tx| -> Result<Vec<(SpendCap, i64)>> {
        let raised = used(tx, spender.pool)?.into_iter().filter(|(it, _)| amount(*it) > 0);
        Ok(raised.map(|(spend_cap, used)| (spend_cap, used + amount(spend_cap))).collect())
    };
    let shard = tx.conn.claim_shard()?;
    let lock = LockKey::Spend(spender.pool.as_str());
    tx.conn.lock_shared(lock)?;
    let mut used = with_this_call(tx)?;
    if shard >= PARALLEL_SHARDS
        || !used.iter().all(|&(it, used)| fits_in_parallel(it.cap(tx), used, amount(it)))
    {
        tx.conn.upgrade_lock(lock)?;
        used = with_this_call(tx)?;
    }
    // The longest wait is the one to tell of.
    used.sort_by_key(|(spend_cap, _)| Reverse(spend_cap.span));
    if let Some(&(spend_cap, _)) =
        used.iter().find(|(spend_cap, used)| !spend_cap.cap(tx).allows(*used))
    {
        return Err(Refusal::Spend { spend_cap, renews_at: spend_cap.span.end(tx.now) }.into());
    }
    used.into_iter()
        .try_for_each(|(spend_cap, used)| shares::admit(tx, spender, spend_cap, used))?;
    shares::add(tx, spender, ShareChange { micros, calls, ..ShareChange::default() })?;
    add(tx, shard, spender.pool, tx.now, micros, calls)
}

/// Whether the cap holds even if every other shard is adding as much as this allows, unseen. The last quarter of
/// the cap is their room.
fn fits_in_parallel(cap: Cap, used: i64, amount: i64) -> bool {
    cap.finite().is_none_or(|cap| used <= cap - cap / 4 && amount <= cap / 4 / PARALLEL_SHARDS)
}

/// Counts a call to a paid service that is no model, at a fixed price, or refuses it. It stays counted if it
/// fails, since the service may bill it all the same.
pub fn admit_service_call(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    service: &str,
    micros: i64,
) -> Result<()> {
    let spender = Spender {
        account_id: Some(owner.id()),
        pool: owner.spend_pool(),
        network_hash: HoldRow::network_of(tx),
        admitted_at: tx.now,
    };
    let key = format!("{} {} {service}", spender.pool, owner.plan.slug);
    totals::add(tx, Total::Calls, tx.now.date(), &key, 1)?;
    totals::add(tx, Total::Cost, tx.now.date(), &key, micros)?;
    take(tx, &spender, micros, 1)
}

/// Counts a further try of the hold's call, or refuses it.
pub(super) fn take_retry(tx: &mut Tx, hold: &HoldRow) -> Result<()> {
    if hold.own_key {
        return Ok(());
    }
    // The account's share is counted under its lock.
    hold.account_id.map(|account| accounts::lock(tx, account)).transpose()?;
    take(tx, &Spender { admitted_at: tx.now, ..hold.spender() }, 0, 1)
}

/// Puts the true cost and calls in place of the worst case, in the spans that the call began in.
pub(super) fn correct(tx: &mut Tx, hold: &HoldRow, change: ShareChange) -> Result<()> {
    shares::add(tx, &hold.spender(), change)?;
    if change.micros != 0 || change.calls != 0 {
        let shard = tx.conn.claim_shard()?;
        add(tx, shard, hold.pool, hold.admitted_at, change.micros, change.calls)?;
    }
    Ok(())
}

pub fn delete_old(tx: &mut Tx) -> Result<()> {
    diesel::delete(spend::table.filter(spend::ends_at.lt(tx.now - TimeDelta::days(1))))
        .execute(tx.conn)?;
    shares::delete_old(tx)
}

/// Adds to a shard of the spans that `time` lies in.
fn add(
    tx: &mut Tx,
    shard: i64,
    pool: SpendPool,
    time: Time,
    micros: i64,
    calls: i64,
) -> Result<()> {
    let shard = spend::shard.eq(shard);
    let present: Vec<SpendSpan> =
        diesel::update(spend::table.filter(windows(pool, time).and(shard)))
            .set((spend::micros.eq(spend::micros + micros), spend::calls.eq(spend::calls + calls)))
            .returning(spend::span)
            .get_results(tx.conn)?;
    for &span in SpendSpan::ALL.iter().filter(|span| !present.contains(span)) {
        let key = (spend::pool.eq(pool), spend::span.eq(span), spend::ends_at.eq(span.end(time)));
        let first = (key, shard, spend::micros.eq(micros), spend::calls.eq(calls));
        diesel::insert_into(spend::table).values(first).execute(tx.conn)?;
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use proptest::{prelude::*, test_runner::RngSeed};

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn admissions_that_cannot_see_each_other_stay_within_the_cap(
            cap in 0..100_000_i64,
            percent_used in 60..100_i64,
            amounts in prop::collection::vec(1..1000_i64, 32),
        ) {
            let committed = cap * percent_used / 100;
            let fits = |amount: &&i64| fits_in_parallel(Cap::At(cap), committed + **amount, **amount);
            prop_assert!(committed + amounts.iter().filter(fits).sum::<i64>() <= cap);
        }
    }
}
