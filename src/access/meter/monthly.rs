//! Allowances that run by the account's month. A guest's month is the trial.

use super::activity;
use crate::access::accounts::{self, Locked};
use crate::access::counters::{self, Period};
use crate::access::journal::events::{self, Rise};
use crate::access::{auth::WorkspaceAccess, limits, state::AccountState};
use crate::platform::{Time, Tx, months};
use crate::types::{AccountId, Limit, Refusal, Result};

/// Counts one evaluation of a rule, or refuses it.
pub fn admit_logic_call(tx: &mut Tx, access: &Locked<WorkspaceAccess>) -> Result<()> {
    access.admit_change()?;
    admit(tx, &access.locked_owner(), Limit::LogicCalls)?;
    activity::note(tx, access, 1)
}

/// One use that was counted before it ran, and can be given back if it fails.
pub struct ReservedUse {
    account: AccountId,
    period: String,
    limit: Limit,
}

/// Counts one use that may yet fail, or refuses it.
pub fn reserve(tx: &mut Tx, access: &Locked<WorkspaceAccess>, limit: Limit) -> Result<ReservedUse> {
    access.admit_change()?;
    // An allowance of none does not renew, so it gets another refusal.
    limits::admit_any(&access.owner, limit)?;
    admit(tx, &access.locked_owner(), limit)?;
    Ok(ReservedUse { account: access.owner.id(), period: period(&access.owner), limit })
}

/// Gives back a use that failed.
pub fn give_back(tx: &mut Tx, reserved: ReservedUse) -> Result<()> {
    let account = accounts::lock(tx, reserved.account)?;
    counters::add(tx, &account, &reserved.period, reserved.limit.as_str(), -1)
}

/// Returns how much of a limit the account has used this month.
pub fn used(tx: &mut Tx, owner: &AccountState, limit: Limit) -> Result<i64> {
    used_in(tx, owner, &period(owner), limit)
}

/// Counts the logic calls of a user's trial towards the first month of their account.
pub fn carry_over_trial(tx: &mut Tx, user: &Locked<AccountState>) -> Result<()> {
    match used_in(tx, user, &Period::Trial.to_string(), Limit::LogicCalls)? {
        0 => Ok(()),
        used => {
            counters::add(tx, &user.locked_id(), &period(user), Limit::LogicCalls.as_str(), used)
        }
    }
}

/// Counts one use, or refuses it.
pub fn admit(tx: &mut Tx, owner: &Locked<AccountState>, limit: Limit) -> Result<()> {
    let used = used(tx, owner, limit)?;
    let cap = owner.limits.of(limit).finite();
    if let Some(cap) = cap.filter(|cap| used >= *cap) {
        return Err(Refusal::Monthly { limit, cap, used, renews_at: renews_at(owner) }.into());
    }
    let period = &period(owner);
    counters::add(tx, &owner.locked_id(), period, limit.as_str(), 1)?;
    let Some(cap) = cap else { return Ok(()) };
    let rise = Rise { limit: limit.as_str(), period, cap, before: used, after: used + 1 };
    events::note_rise(tx, &owner.account, rise)
}

fn used_in(tx: &mut Tx, owner: &AccountState, period: &str, limit: Limit) -> Result<i64> {
    counters::read(tx, owner.id(), period, limit.as_str())
}

/// Returns when the account's month ends. A trial's never does.
pub fn renews_at(owner: &AccountState) -> Option<Time> {
    (!owner.is_guest()).then(|| owner.credits_renew_at())
}

pub(super) fn period(owner: &AccountState) -> String {
    match owner.is_guest() {
        true => Period::Trial.to_string(),
        false => {
            format!("month {}", months::month_start(owner.account.started_at, owner.at).date())
        }
    }
}
