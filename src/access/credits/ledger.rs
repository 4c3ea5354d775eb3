//! The ledger: one line for each change of an account's credit balance.

use std::fmt;

use diesel::dsl::max;
use diesel::prelude::*;
use serde::{Deserialize, Serialize, Serializer};

use crate::access::accounts::{Account, Locked};
use crate::access::models;
use crate::platform::db::schema::{accounts, ledger};
use crate::platform::db::{Cursor, Paged, text_enum};
use crate::platform::language::{self, Language, stored};
use crate::platform::{Time, Tx, text::grouped};
use crate::types::{AccountId, Operation, Result};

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
    #[diesel(deserialize_as = String)]
    #[serde(serialize_with = "in_english")]
    pub description: Description,
    pub reference: Option<String>,
    pub created_at: Time,
}

/// What a ledger line says. It is displayed in the current language, with the names that things had then.
#[derive(Serialize, Deserialize)]
#[serde(tag = "kind", rename_all = "snake_case")]
pub enum Description {
    MonthlyCredits {
        plan: String,
    },
    Lapsed,
    TopUp,
    Refunded,
    Disputed,
    ReferredSomeone,
    WasReferred,
    Usage {
        operation: Operation,
        model: String,
        with_tools: bool,
    },
    MeteredFeature {
        amount: i64,
        feature: String,
    },
    /// Staff's reason for an adjustment, or the sentence that an older version stored.
    Text {
        text: String,
    },
}

impl fmt::Display for Description {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let words: String = match self {
            Self::MonthlyCredits { plan } => {
                t!("Monthly credits of the {plan} plan", plan = language::own(plan))
            }
            Self::Lapsed => t!("Unused monthly credits lapsed").into(),
            Self::TopUp => t!("A top-up").into(),
            Self::Refunded => t!("A payment was refunded").into(),
            Self::Disputed => t!("A payment was disputed").into(),
            Self::ReferredSomeone => t!("You referred someone").into(),
            Self::WasReferred => t!("You were referred").into(),
            Self::Usage { operation, model, with_tools } => {
                let (operation, model) = (operation.label(), models::shown_name(model));
                match with_tools {
                    true => t!(
                        "{operation} with {model}, and its tools",
                        operation = operation,
                        model = model
                    ),
                    false => t!("{operation} with {model}", operation = operation, model = model),
                }
            }
            Self::MeteredFeature { amount, feature } => {
                format!("{} × {}", grouped(*amount), language::own(feature))
            }
            Self::Text { text } => text.clone(),
        };
        out.write_str(&words)
    }
}

/// Reads the column.
impl From<String> for Description {
    fn from(column: String) -> Self {
        stored::read(&column).unwrap_or(Self::Text { text: column })
    }
}

fn in_english<S: Serializer>(description: &Description, to: S) -> Result<S::Ok, S::Error> {
    to.serialize_str(&Language::source().enter(|| description.to_string()))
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
    description: &Description,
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
        ledger::description.eq(stored::write(description)),
        ledger::reference.eq(reference),
        ledger::created_at.eq(tx.now),
    );
    diesel::insert_into(ledger::table).values(line).execute(tx.conn)?;
    Ok(())
}
