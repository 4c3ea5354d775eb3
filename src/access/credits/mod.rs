//! An account's credits. Each change of the balance is a line of its ledger.

pub mod ledger;
pub mod referrals;

use diesel::prelude::*;

use self::ledger::{BalanceChange, Description, Kind};
use crate::access::accounts::{self, Account, Locked};
use crate::access::journal::events::{self, Rise, WARNING_PERCENT};
use crate::access::journal::reminders;
use crate::access::state::AccountState;
use crate::platform::db::schema::accounts as rows;
use crate::platform::language::{dates, numbers};
use crate::platform::text::grouped;
use crate::platform::{
    Cap, Tx,
    mail::{Mail, MailKind},
};
use crate::types::{Error, Result};

/// Lapses what is left of the monthly credits and grants the next month's, if the month is over. Months that
/// were missed altogether leave no line.
pub(super) fn renew(tx: &mut Tx, state: &mut Locked<AccountState>) -> Result<()> {
    if !state.month_is_over() {
        return Ok(());
    }
    begin_afresh(tx, state)
}

/// Resets the account's monthly credits, spending and renewal date, as at the start of a month.
pub fn begin_afresh(tx: &mut Tx, state: &mut Locked<AccountState>) -> Result<()> {
    state.account.renews_at = Some(state.credits_renew_at());
    state.account.spent = 0;
    grant_afresh(tx, state)
}

/// Adjusts the monthly credits after a change of plan or limits. A first payment brings a whole month's
/// credits. Otherwise only what the new grant adds to this month's largest is given, so that switching back
/// and forth gains nothing.
pub(super) fn follow_plan(
    tx: &mut Tx,
    state: &mut Locked<AccountState>,
    begins_paying: bool,
) -> Result<()> {
    let grant = state.monthly_grant();
    let account = &state.account;
    if begins_paying {
        return grant_afresh(tx, state);
    }
    if grant > account.granted {
        return grant_up_to(tx, state, grant);
    }
    if account.monthly_credits > grant {
        let mut account = state.row();
        // What lapses can be granted again; what was spent cannot.
        account.granted -= account.monthly_credits - grant;
        lapse_to(tx, &mut account, grant)?;
        accounts::save(tx, &account)?;
        state.account = account.into_inner();
    }
    Ok(())
}

/// Takes up to `credits`, monthly ones first since they lapse, and returns how many it took.
pub(super) fn spend(
    tx: &mut Tx,
    owner: &mut Locked<AccountState>,
    credits: i64,
    description: &Description,
    reference: &str,
) -> Result<i64> {
    let mut account = owner.row();
    let monthly = credits.min(account.monthly_credits);
    let lasting = (credits - monthly).min(account.lasting_credits);
    if monthly + lasting > 0 {
        let change = BalanceChange { monthly: -monthly, lasting: -lasting };
        ledger::append(tx, &mut account, Kind::Deduction, change, description, Some(reference))?;
        account.spent += monthly + lasting;
        owner.account = account.into_inner();
        notify(tx, owner)?;
        let rise = Rise {
            limit: "credits",
            period: &owner.credits_renew_at().to_string(),
            cap: owner.month_total(),
            before: owner.spent() - monthly - lasting,
            after: owner.spent(),
        };
        events::note_rise(tx, &owner.account, rise)?;
        let month = (
            rows::spent.eq(owner.account.spent),
            rows::notified_percent.eq(owner.account.notified_percent),
        );
        diesel::update(rows::table.find(owner.id())).set(month).execute(tx.conn)?;
    }
    Ok(monthly + lasting)
}

/// Adds credits that do not lapse.
pub fn add(
    tx: &mut Tx,
    account: &mut Locked<Account>,
    kind: Kind,
    credits: i64,
    description: &Description,
    reference: Option<&str>,
) -> Result<()> {
    ledger::append(
        tx,
        account,
        kind,
        BalanceChange { monthly: 0, lasting: credits },
        description,
        reference,
    )?;
    account.notified_percent = 0;
    accounts::save(tx, account)
}

/// Takes as many of `credits` as are left of that kind, and returns how many that was.
pub fn take_back(
    tx: &mut Tx,
    account: &mut Locked<Account>,
    credits: i64,
    monthly: bool,
    description: &Description,
) -> Result<i64> {
    let change = match monthly {
        true => BalanceChange { monthly: -credits.min(account.monthly_credits), lasting: 0 },
        false => BalanceChange { monthly: 0, lasting: -credits.min(account.lasting_credits) },
    };
    let taken = -change.monthly - change.lasting;
    ledger::append(tx, account, Kind::Adjustment, change, description, None).map(|()| taken)
}

/// Sets the account's monthly budget of credits. Empty text removes it.
pub fn set_budget(tx: &mut Tx, owner: &Locked<AccountState>, typed: &str) -> Result<()> {
    let typed = numbers::in_english_marks(typed);
    let cap = if typed.trim().is_empty() { Ok(Cap::Unlimited) } else { typed.parse() };
    let cap = cap.map_err(|_| {
        Error::invalid("budget", t!("Enter a whole number of credits, or leave it empty."))
    })?;
    let mut account = owner.row();
    account.budget = cap.finite();
    account.notified_percent = 0;
    accounts::save(tx, &account)
}

fn grant_afresh(tx: &mut Tx, state: &mut Locked<AccountState>) -> Result<()> {
    let mut account = state.row();
    lapse_to(tx, &mut account, 0)?;
    account.granted = 0;
    state.account = account.into_inner();
    grant_up_to(tx, state, state.monthly_grant())
}

fn grant_up_to(tx: &mut Tx, state: &mut Locked<AccountState>, grant: i64) -> Result<()> {
    let description = Description::MonthlyCredits { plan: state.plan.name.clone() };
    let mut account = state.row();
    let change = BalanceChange { monthly: grant - account.granted, lasting: 0 };
    ledger::append(tx, &mut account, Kind::Subscription, change, &description, None)?;
    account.granted = grant;
    account.notified_percent = 0;
    accounts::save(tx, &account)?;
    state.account = account.into_inner();
    Ok(())
}

fn lapse_to(tx: &mut Tx, account: &mut Locked<Account>, left: i64) -> Result<()> {
    let change = BalanceChange { monthly: left - account.monthly_credits, lasting: 0 };
    ledger::append(tx, account, Kind::Expiry, change, &Description::Lapsed, None)
}

/// Mails the owner once at `WARNING_PERCENT` of the month's credits, and once when all are spent.
fn notify(tx: &mut Tx, owner: &mut Locked<AccountState>) -> Result<()> {
    let spent = owner.spent();
    let total = owner.month_total();
    let reached = [100, WARNING_PERCENT].into_iter().find(|percent| spent * 100 >= total * percent);
    let Some(percent) = reached.filter(|percent| *percent > owner.account.notified_percent) else {
        return Ok(());
    };
    owner.account.notified_percent = percent;
    // The reminder stands in for this mail, so that nobody gets both.
    if percent < 100
        && !owner.awaits_verification
        && reminders::note_low_allowance(tx, &owner.account)?
    {
        return Ok(());
    }
    let renewal = owner.credits_renew_at();
    owner.account.mail(tx, || {
        let share = numbers::percent(percent);
        let subject = t!("You have used {percent} of this month’s credits", percent = share);
        Mail::of(MailKind::CreditsLow, subject)
            .say(t!(
                "That is {spent} of {n} credit. Your next month begins on {day}.",
                "That is {spent} of {n} credits. Your next month begins on {day}.",
                n = total,
                spent = grouped(spent),
                day = dates::long_without_year(renewal)
            ))
            .button(t!("See your usage"), "/account/usage")
    })
}
