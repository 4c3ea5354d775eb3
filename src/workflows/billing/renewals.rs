//! Extending, renewing and cancelling a plan that is paid by invoice.

use chrono::{Months, TimeDelta};
use diesel::prelude::*;

use super::invoices::{self, Invoice, Reason};
use super::kinds::{InvoiceStatus, OrderItem};
use super::subscriptions::{self, GRACE, Source, Subscription};
use super::{customers, orders::PurchaseOrder};
use crate::access::{AccountState, locking, plans};
use crate::platform::db::schema::subscriptions as rows;
use crate::platform::{Time, Tx};
use crate::types::{AccountId, Result};

/// With an invoice's 14 days, this makes it lapse just as the grace ends.
const NOTICE: TimeDelta = TimeDelta::days(7);

/// Adds what the invoice paid for. What is left of another plan is turned into time on this one.
pub(super) fn extend(tx: &mut Tx, account: AccountId, invoice: &Invoice) -> Result<()> {
    withdraw_renewals(tx, account)?;
    let owner = locking::lock_account(tx, account)?;
    let old = subscriptions::live(tx, &owner)?;
    let start = match &old {
        Some(old)
            if old.plan == invoice.plan && (old.source == Source::Invoice || !old.overdue) =>
        {
            old.period_end
        }
        Some(old) if !old.overdue => tx.now + unused_worth(old, invoice, tx.now),
        _ => tx.now,
    };
    let period_end = after_months(start, invoice.months);
    let new = Subscription {
        account_id: account,
        source: Source::Invoice,
        plan: invoice.plan.clone(),
        months: invoice.months,
        amount: invoice.amount,
        currency: invoice.currency.clone(),
        stripe_id: subscriptions::find(tx, account)?.and_then(|old| old.stripe_id),
        method: "Invoice".into(),
        period_end,
        ends_at: Some(period_end + GRACE),
        cancelling: false,
        overdue: false,
        renewal_issued: false,
    };
    if new.stripe_id.is_some() {
        customers::queue_sync(tx, account)?;
    }
    subscriptions::activate(tx, &owner, &new)
}

pub(super) fn set_cancelling(
    tx: &mut Tx,
    owner: &AccountState,
    held: Subscription,
    cancelling: bool,
) -> Result<()> {
    if held.cancelling == cancelling {
        return Ok(());
    }
    withdraw_renewals(tx, owner.id())?;
    let ends_at = Some(if cancelling { held.period_end } else { held.period_end + GRACE });
    let owner = locking::lock_account(tx, owner.id())?;
    subscriptions::activate(
        tx,
        &owner,
        &Subscription { cancelling, ends_at, renewal_issued: false, ..held },
    )
}

/// Sends one renewal invoice or marks one renewal overdue, and says whether it found either.
pub fn advance_batch(tx: &mut Tx) -> Result<bool> {
    let running = rows::source
        .eq(Source::Invoice)
        .and(rows::cancelling.eq(false))
        .and(rows::overdue.eq(false));
    let is_due = rows::period_end.le(tx.now).or(rows::renewal_issued.eq(false));
    let due = rows::table.filter(running.and(rows::period_end.le(tx.now + NOTICE)).and(is_due));
    let Some(account) = due.select(rows::account_id).first(tx.conn).optional()? else {
        return Ok(false);
    };
    let owner = locking::lock_account(tx, account)?;
    let still_due = |held: &Subscription| {
        held.source == Source::Invoice && !held.cancelling && held.period_end <= owner.at + NOTICE
    };
    let Some(held) = subscriptions::find(tx, account)?.filter(still_due) else { return Ok(true) };

    // Nobody is billed for a plan that they no longer have.
    let cancelling = !owner.account.is_paying() || held.has_ended(tx.now);
    if !held.renewal_issued && !cancelling {
        let order = PurchaseOrder::at_price(plans::find(tx, &held.plan)?, held.months, held.amount);
        invoices::issue(tx, &owner, &order, "/", Reason::Renewal)?;
    }
    let overdue = held.period_end <= tx.now && !cancelling;
    let owner = locking::lock_account(tx, account)?;
    subscriptions::activate(
        tx,
        &owner,
        &Subscription { renewal_issued: true, overdue, cancelling, ..held },
    )
    .map(|()| true)
}

/// Cancels open renewal invoices, which would bill again for what has just been settled another way.
pub(super) fn withdraw_renewals(tx: &mut Tx, account: AccountId) -> Result<()> {
    let open = invoices::open(tx, account)?;
    let mut renewals =
        open.iter().filter(|invoice| invoice.item == OrderItem::Plan && invoice.is_renewal);
    renewals.try_for_each(|invoice| invoices::close(tx, invoice, InvoiceStatus::Cancelled))
}

pub(super) fn after_months(start: Time, months: i64) -> Time {
    start + Months::new(u32::try_from(months).unwrap_or_default())
}

fn unused_worth(old: &Subscription, new: &Invoice, now: Time) -> TimeDelta {
    let left = i128::from((old.period_end - now).num_seconds().max(0));
    let worth = left * i128::from(old.amount) * i128::from(new.months);
    let seconds =
        worth.checked_div(i128::from(new.amount) * i128::from(old.months)).unwrap_or_default();
    TimeDelta::seconds(i64::try_from(seconds).unwrap_or(i64::MAX).min(10 * 365 * 86_400))
}
