use diesel::prelude::*;

use super::{
    counters,
    hold::{Hold, HoldId},
    shares::Change,
    spend,
};
use crate::{
    access::{
        Result, Standing, accounts,
        basis::Basis,
        credits,
        demo::visitors,
        funnel::totals::{self, Total},
        trials,
    },
    platform::db::{
        Errand, Tx, errands,
        schema::{holds, usages},
    },
    services::completion::Usage,
};

/// How a call ended.
#[derive(Clone, Default)]
pub struct Outcome {
    pub usage: Usage,
    /// The provider gave no count.
    pub estimated: bool,
    /// The person pays nothing for a failure. The operator's cost is recorded all the same.
    pub failure: Option<String>,
    /// Of the calls that the hold allowed, how many were never made.
    pub unused_calls: i64,
}

/// Charges what was used, never above the hold, and frees the rest. Only the first call for a hold
/// does anything. `look` is read under the account's lock. `store` takes what it found, and gives what
/// is to be written with the usage, before any lock that all accounts share.
pub fn settle<L: Errand, S: Errand>(
    tx: &mut Tx,
    hold: &Hold,
    outcome: &Outcome,
    look: L,
    store: impl FnOnce(&mut Tx, L::Output) -> Result<S>,
) -> Result<()> {
    let row = &hold.row;
    row.account_id.map(|account| accounts::lock(tx, account)).transpose()?;
    let basis = row.account_id.map(|account| Basis::of(account, tx.now));
    let release = diesel::delete(holds::table.find(row.id)).returning((holds::id,));
    let (basis, released, found) = (basis, errands::rows::<(HoldId,), _>(release), look).run(tx)?;
    if released.is_empty() {
        return Ok(());
    }
    let (cost, record) = charge(tx, basis, hold, outcome)?;
    (record, store(tx, found)?).run(tx)?;
    // Admission may take the totals' lock before the spend guard's, so this keeps to that order.
    let key = format!("{} {} {}", row.pool, row.plan, hold.model.id);
    let totals = totals::adding(&[(Total::Calls, 1), (Total::Cost, cost)], tx.now.date(), &key);
    let change = Change {
        micros: cost - row.cost_micros,
        calls: if row.own_key { 0 } else { -outcome.unused_calls },
        answered: outcome.failure.is_none().into(),
        failed: outcome.failure.is_some().into(),
    };
    (totals, spend::correction(row, change)).run(tx)?;
    Ok(())
}

/// Returns what the call cost the operator, and its usage row to be written.
fn charge<'a>(
    tx: &mut Tx,
    basis: Option<Basis>,
    hold: &'a Hold,
    outcome: &'a Outcome,
) -> Result<(i64, impl Errand + use<'a>)> {
    let (row, model, usage) = (&hold.row, &hold.model, outcome.usage);
    let owner = basis.map(|basis| Standing::upon(tx, basis)).transpose()?.flatten();
    let mut owner = owner.map(|owner| owner.catch_up(tx)).transpose()?;
    let charged = match (&mut owner, &outcome.failure) {
        (Some(owner), None) => {
            let price = model.credits(usage.tokens_in + usage.tokens_out).min(row.credits);
            let description = format!("{} with {}", row.operation.label(), model.name);
            credits::referrals::consider(tx, &owner.account)?;
            credits::spend(tx, owner, price, &description, &format!("usage:{}", row.id))?
        }
        (Some(owner), Some(_)) => give_back(tx, owner, hold).map(|()| 0)?,
        (None, _) => 0,
    };
    let cost = if row.own_key { 0 } else { model.cost_of(usage) };
    let record = (
        usages::id.eq(row.id),
        usages::account_id.eq(owner.map(|owner| owner.id())),
        usages::workspace_id.eq(row.workspace_id),
        usages::subject_id.eq(row.subject_id),
        usages::operation.eq(row.operation),
        usages::model_id.eq(model.id),
        usages::period.eq(&row.period),
        usages::uses_allowance.eq(row.uses_allowance),
        usages::tokens_in.eq(usage.tokens_in),
        usages::tokens_out.eq(usage.tokens_out),
        usages::estimated.eq(outcome.estimated),
        usages::credits.eq(charged),
        usages::cost_micros.eq(cost),
        usages::failure.eq(&outcome.failure),
        usages::day.eq(tx.now.date()),
        usages::created_at.eq(tx.now),
    );
    Ok((cost, errands::change(diesel::insert_into(usages::table).values(record))))
}

/// To the period that was counted, which may be yesterday, or a trial that has since been adopted.
fn give_back(tx: &mut Tx, owner: &mut Standing, hold: &Hold) -> Result<()> {
    for name in counters::raised_by(&hold.row) {
        counters::add(tx, owner.id(), &hold.row.period, name, -1)?;
        if hold.row.period == owner.period.to_string() {
            owner.used.note(name, -1);
        }
    }
    hold.row.visitor_id.map_or(Ok(()), |visitor| visitors::count(tx, visitor, -1))?;
    trials::record_status(tx, owner)
}
