//! Every change of plan ends in `switch`, whoever asks for it and however it is paid.

use chrono::TimeDelta;

use crate::access::accounts::{self, Account, AccountStatus};
use crate::access::plans::{self, Plan};
use crate::access::{credits, state::Standing, workspaces};
use crate::platform::{Tx, mail::Mail};
use crate::types::Result;

pub const NOTHING_IS_DELETED: &str = "Nothing is deleted: workspaces over the limit are paused and older chats hidden, and both come back when you upgrade.";

#[derive(Clone, Copy, PartialEq)]
pub enum Tenure {
    TryOut,
    /// For as long as the plan lasts.
    Held,
}

/// Puts a locked account on a plan, with no question asked. Nothing is ever deleted.
pub fn switch(tx: &mut Tx, owner: &Standing, plan: &Plan, tenure: Tenure) -> Result<Standing> {
    let mut account = owner.account.clone();
    let was_paying = account.is_paying();
    account.plan.clone_from(&plan.slug);
    account.account_type = plan.type_for(account.account_type);
    account.trying_out = tenure == Tenure::TryOut;
    let days = if account.trying_out { plan.try_out_days } else { plan.lasts_days };
    account.plan_ends_at = days.map(|days| tx.now + TimeDelta::days(days));
    account.reminded = false;
    account.try_out_used |= plan.is_paid() || account.trying_out;
    account.timed_plan_used |= plan.lasts_days.is_some();
    if plan.is_paid() && !account.trying_out {
        account.status = AccountStatus::Active;
    } else if was_paying {
        account.status = AccountStatus::Cancelled;
    }
    take_effect(tx, &account, account.is_paying() && !was_paying)
}

/// Stores the account, and fits its credits and workspaces to its limits.
pub fn take_effect(tx: &mut Tx, account: &Account, begins_paying: bool) -> Result<Standing> {
    accounts::save(tx, account)?;
    let mut standing = Standing::read(tx, account.id)?;
    credits::follow_plan(tx, &mut standing, begins_paying)?;
    workspaces::fit_to_plan(tx, &standing)?;
    Ok(standing)
}

/// Stores a fall-back that `Standing::read` has worked out, and says so by mail.
pub fn record_end(tx: &mut Tx, standing: &Standing, ended: &str) -> Result<Standing> {
    let mail = Mail::new(format!("Your time on {} has ended", plans::find(tx, ended)?.name))
        .say(format!(
            "Your account is now on the {} plan. {NOTHING_IS_DELETED}",
            standing.plan.name
        ))
        .button("See the plans", "/pricing");
    standing.account.mail(tx, mail)?;
    take_effect(tx, &standing.account, false)
}
