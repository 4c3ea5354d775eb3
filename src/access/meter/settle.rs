use diesel::prelude::*;

use super::{counters, hold::Hold, spend};
use crate::{
    access::{
        Error, Result, Standing, credits,
        demo::visitors,
        funnel::totals::{self, Total},
        trials,
    },
    platform::db::{
        Tx, direct,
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
}

/// Charges what was used, never above the hold, and frees the rest. Only the first call for a hold
/// does anything. `store` runs under the account's lock, and before those that all accounts share.
pub fn settle(
    tx: &mut Tx,
    hold: &Hold,
    outcome: &Outcome,
    store: impl FnOnce(&mut Tx) -> Result<()>,
) -> Result<()> {
    let (row, model, usage) = (&hold.row, &hold.model, outcome.usage);
    let mut owner = match row.account_id.map(|account| Standing::lock(tx, account)) {
        None | Some(Err(Error::NotFound)) => None,
        Some(standing) => Some(standing?),
    };
    if direct!(tx, |conn| diesel::delete(holds::table.find(row.id)).execute(conn))? == 0 {
        return Ok(());
    }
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
    let cost =
        usage.cost_micros.unwrap_or_else(|| model.cost_micros(usage.tokens_in, usage.tokens_out));
    let cost = if row.own_key { 0 } else { cost };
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
    direct!(tx, |conn| diesel::insert_into(usages::table).values(record).execute(conn))?;
    store(tx)?;
    // Admission may take the totals' lock before the spend guard's, so this keeps to that order.
    let key = format!("{} {} {}", row.pool, row.plan, model.id);
    totals::add_each(tx, &[(Total::Calls, 1), (Total::Cost, cost)], tx.now.date(), &key)?;
    spend::correct(tx, row.pool, row.admitted_at, cost - row.cost_micros)
}

/// To the period that was counted, which may be yesterday, or a trial that has since been adopted.
fn give_back(tx: &mut Tx, owner: &mut Standing, hold: &Hold) -> Result<()> {
    for &limit in counters::raised_by(hold.row.uses_allowance) {
        counters::add(tx, owner.id(), &hold.row.period, limit, -1)?;
        if hold.row.period == owner.period.to_string() {
            owner.used.note(limit, -1);
        }
    }
    hold.row.visitor_id.map_or(Ok(()), |visitor| visitors::count(tx, visitor, -1))?;
    trials::record_status(tx, owner)
}
