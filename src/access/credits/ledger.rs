//! The ledger: one line for each change of an account's credit balance.

use diesel::dsl::max;
use diesel::prelude::*;
use serde::Serialize;

use crate::access::accounts::{Account, Locked};
use crate::platform::db::schema::{accounts, ledger};
use crate::platform::db::{Cursor, Paged, text_enum};
use crate::platform::{Time, Tx};
use crate::types::{AccountId, Result};

text_enum!(
    /// The reason for a ledger line.
    Kind {
        Subscription = "subscription",
        Purchase = "purchase",
        Deduction = "deduction",
        Adjustment = "adjustment",
        Bonus = "bonus",
        Expiry = "expiry",
    }
);

/// One change of an account's credit balance.
#[derive(Queryable, Selectable, Serialize)]
#[diesel(table_name = ledger)]
pub struct Line {
    pub position: i64,
    pub kind: Kind,
    pub amount: i64,
    pub balance_after: i64,
    pub description: String,
    pub reference: Option<String>,
    pub created_at: Time,
}

/// Lists the account's ledger lines, latest first.
pub fn list(
    tx: &mut Tx,
    account: AccountId,
    before: Option<Cursor>,
    size: i64,
) -> Result<Paged<Line>> {
    let before = before.map_or(i64::MAX, |cursor| cursor.parts().1);
    let lines =
        ledger::table.filter(ledger::account_id.eq(account).and(ledger::position.lt(before)));
    let rows = lines
        .order(ledger::position.desc())
        .select(Line::as_select())
        .limit(size + 1)
        .load(tx.conn)?;
    Ok(Paged::cut(rows, size, |last| Cursor::at(last.created_at, last.position)))
}

/// The credits to add to each part of a balance. A negative amount takes credits away.
pub(super) struct BalanceChange {
    /// Credits that lapse at the month's end.
    pub monthly: i64,
    /// Bought and bonus credits.
    pub lasting: i64,
}

/// Changes a balance, and writes the line for that. No other code changes one.
pub(super) fn append(
    tx: &mut Tx,
    account: &mut Locked<Account>,
    kind: Kind,
    change: BalanceChange,
    description: &str,
    reference: Option<&str>,
) -> Result<()> {
    let amount = change.monthly + change.lasting;
    if amount == 0 {
        return Ok(());
    }
    let monthly = accounts::monthly_credits;
    let lasting = accounts::lasting_credits;
    (account.monthly_credits, account.lasting_credits) =
        diesel::update(accounts::table.find(account.id))
            .set((monthly.eq(monthly + change.monthly), lasting.eq(lasting + change.lasting)))
            .returning((monthly, lasting))
            .get_result(tx.conn)?;
    let lines = ledger::table.filter(ledger::account_id.eq(account.id));
    let last: Option<i64> = lines.select(max(ledger::position)).first(tx.conn)?;
    let line = (
        ledger::account_id.eq(account.id),
        ledger::position.eq(last.unwrap_or_default() + 1),
        ledger::kind.eq(kind),
        ledger::amount.eq(amount),
        ledger::balance_after.eq(account.monthly_credits + account.lasting_credits),
        ledger::description.eq(description),
        ledger::reference.eq(reference),
        ledger::created_at.eq(tx.now),
    );
    diesel::insert_into(ledger::table).values(line).execute(tx.conn)?;
    Ok(())
}
