//! Every change of plan ends in `switch`, whoever asks for it and however it is paid.

use chrono::TimeDelta;
use diesel::prelude::*;

use super::{Plan, offers};
use crate::{
    access::{
        Error, Result, Standing,
        accounts::{self, Account, AccountId, AccountStatus},
        credits, workspaces,
    },
    platform::{
        clock::Time,
        db::{Tx, schema::accounts as rows},
        mail::Mail,
    },
};

const REMINDER_DAYS: i64 = 2;
const NOTHING_IS_DELETED: &str = "Nothing is deleted: workspaces over the limit are paused and older chats hidden, and both come back when you upgrade.";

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

pub fn start_try_out(tx: &mut Tx, owner: &Standing, slug: &str) -> Result<Standing> {
    let plan = super::named(tx, slug)?;
    if owner.account.trying_out && owner.plan.slug == plan.slug {
        return Ok(owner.clone());
    }
    offers::may_try_out(tx, owner, &plan)?.map_err(|reason| Error::invalid("plan", reason))?;
    switch(tx, owner, &plan, Tenure::TryOut)
}

/// A person's own move to a plan that costs nothing.
pub fn take_free_plan(tx: &mut Tx, owner: &Standing, plan: &Plan) -> Result<Standing> {
    if owner.plan.slug == plan.slug {
        return Ok(owner.clone());
    }
    offers::may_choose(tx, owner, plan)?.map_err(|reason| Error::invalid("plan", reason))?;
    switch(tx, owner, plan, Tenure::Held)
}

/// What an account is once its plan has ended. Nothing is stored.
pub(in crate::access) fn fall_back(account: &mut Account) {
    account.plan = super::fall_back(account.account_type).into();
    (account.plan_ends_at, account.trying_out, account.overdue) = (None, false, false);
    if account.is_paying() {
        account.status = AccountStatus::Cancelled;
    }
}

/// Stores a fall-back that `Standing::read` has worked out, and says so by mail.
pub(in crate::access) fn record_end(
    tx: &mut Tx,
    standing: &Standing,
    ended: &str,
) -> Result<Standing> {
    let mail = Mail::new(format!("Your time on {} has ended", super::find(tx, ended)?.name))
        .say(format!(
            "Your account is now on the {} plan. {NOTHING_IS_DELETED}",
            standing.plan.name
        ))
        .button("See the plans", "/pricing");
    standing.account.mail(tx, mail)?;
    take_effect(tx, &standing.account, false)
}

/// Reminds some of those whose try-out or timed plan is about to end, and says whether it found any.
pub fn remind_batch(tx: &mut Tx) -> Result<bool> {
    let soon: Time = tx.now + TimeDelta::days(REMINDER_DAYS);
    let due = rows::table.filter(rows::plan_ends_at.le(soon).and(rows::reminded.eq(false)));
    let Some(id) = due.select(rows::id).first::<AccountId>(tx.conn).optional()? else {
        return Ok(false);
    };
    let Standing { mut account, plan, .. } = Standing::lock(tx, id)?;
    if let Some(end) = account.plan_ends_at.filter(|_| !account.is_paying() && !account.reminded) {
        let what = if account.trying_out { format!("{} try-out", plan.name) } else { plan.name };
        let mail = Mail::new(format!("Your {what} ends on {}", end.format("%-d %B")))
            .say(format!(
                "At {} UTC on that day your account returns to a free plan. {NOTHING_IS_DELETED}",
                end.format("%H:%M")
            ))
            .button("Choose a plan", "/pricing");
        account.mail(tx, mail)?;
    }
    account.reminded = true;
    accounts::save(tx, &account).map(|()| true)
}
