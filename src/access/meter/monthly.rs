//! Allowances that run by the account's month. A guest's month is the trial.

use diesel::prelude::*;

use super::{Period, Refusal, activity, counters};
use crate::{
    access::{
        Result, Standing,
        accounts::{self, AccountId},
        credits,
        plans::Limit,
        workspaces::Access,
    },
    platform::db::{Tx, schema::counters as rows},
};

/// Counts one evaluation of a rule, or refuses it. The owner must be locked.
pub fn admit_logic_call(tx: &mut Tx, access: &Access) -> Result<()> {
    access.admit_change()?;
    admit(tx, &access.owner, Limit::LogicCalls)?;
    activity::note(tx, access.workspace.id, 1)
}

/// An export is reading, so an account that can only read still has its allowance.
pub fn admit_export(tx: &mut Tx, owner: &Standing) -> Result<()> {
    admit(tx, owner, Limit::AnalyticsExports)
}

/// A look-up that is counted while it runs.
pub struct Counted(AccountId, String);

pub fn admit_lookup(tx: &mut Tx, access: &Access) -> Result<Counted> {
    access.admit_change()?;
    // A plan with none is no allowance that renews.
    super::admit_thing(&access.owner, Limit::KeywordLookups, 0)?;
    admit(tx, &access.owner, Limit::KeywordLookups)?;
    Ok(Counted(access.owner.id(), period(&access.owner)))
}

pub fn give_back_lookup(tx: &mut Tx, Counted(account, period): Counted) -> Result<()> {
    accounts::lock(tx, account)?;
    counters::add(tx, account, &period, Limit::KeywordLookups.as_str(), -1)
}

pub fn used(tx: &mut Tx, owner: &Standing, limit: Limit) -> Result<i64> {
    used_in(tx, owner, &period(owner), limit)
}

/// A guest's logic calls count towards the first month of their account.
pub(in crate::access) fn carry_over_trial(tx: &mut Tx, user: &Standing) -> Result<()> {
    match used_in(tx, user, &Period::Trial.to_string(), Limit::LogicCalls)? {
        0 => Ok(()),
        used => counters::add(tx, user.id(), &period(user), Limit::LogicCalls.as_str(), used),
    }
}

fn admit(tx: &mut Tx, owner: &Standing, limit: Limit) -> Result<()> {
    let used = used(tx, owner, limit)?;
    match owner.limits.of(limit).finite() {
        Some(cap) if used >= cap => {
            let renews_at = (!owner.is_guest()).then(|| owner.credits_renew_at());
            Err(Refusal::Monthly { limit, cap, used, renews_at }.into())
        }
        _ => counters::add(tx, owner.id(), &period(owner), limit.as_str(), 1),
    }
}

fn used_in(tx: &mut Tx, owner: &Standing, period: &str, limit: Limit) -> Result<i64> {
    let counter = rows::table.find((owner.id(), period, limit)).select(rows::used);
    Ok(counter.first(tx.conn).optional()?.unwrap_or_default())
}

fn period(owner: &Standing) -> String {
    match owner.is_guest() {
        true => Period::Trial.to_string(),
        false => {
            format!("month {}", credits::month_start(owner.account.started_at, owner.at).date())
        }
    }
}
