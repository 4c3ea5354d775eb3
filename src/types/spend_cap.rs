//! The caps on what the whole site spends on models.

use chrono::{DurationRound, TimeDelta};

use crate::platform::{Cap, Time, Tx, db::text_enum, money::dollars};

text_enum!(
    /// A group of accounts that share spend caps. The two are separate, so that guests never stop a customer.
    SpendPool { Unpaid = "unpaid", Paid = "paid" }
);

impl SpendPool {
    pub fn label(self) -> &'static str {
        if self == Self::Paid { "Paying accounts" } else { "Unpaid use" }
    }
}

text_enum!(
    /// The time that a spend cap covers, by the clock in UTC.
    SpendSpan { Minute = "minute", Hour = "hour", Day = "day" }
);

impl SpendSpan {
    pub fn start(self, now: Time) -> Time {
        now.duration_trunc(self.length()).unwrap_or(now)
    }

    pub fn end(self, now: Time) -> Time {
        self.start(now) + self.length()
    }

    fn length(self) -> TimeDelta {
        match self {
            Self::Minute => TimeDelta::minutes(1),
            Self::Hour => TimeDelta::hours(1),
            Self::Day => TimeDelta::days(1),
        }
    }
}

const USUAL_MICROS: [i64; 3] = [250_000, 2_000_000, 10_000_000];
const USUAL_CALLS: [i64; 3] = [600, 5_000, 20_000];

/// One of the twelve spend caps: on the cost or the calls of one pool in one span.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct SpendCap {
    pub pool: SpendPool,
    pub span: SpendSpan,
    /// It counts millionths of a dollar, and otherwise calls.
    pub is_cost: bool,
}

impl SpendCap {
    pub fn of(pool: SpendPool) -> impl Iterator<Item = Self> {
        [true, false].into_iter().flat_map(move |is_cost| {
            SpendSpan::ALL.iter().map(move |&span| Self { pool, span, is_cost })
        })
    }

    /// Returns the name of its setting.
    pub fn name(self) -> String {
        let pool = if self.pool == SpendPool::Paid { "PAID_" } else { "" };
        let unit = if self.is_cost { "USD" } else { "CALLS" };
        format!("{pool}SPEND_CAP_{unit}_PER_{}", self.span.as_str().to_uppercase())
    }

    pub fn fixed(self, tx: &Tx) -> Option<Cap> {
        tx.config.spend.fixed(self.pool == SpendPool::Paid, self.is_cost)[self.span as usize]
    }

    /// Returns the cap in force: the setting's, else the staff's, else the default. Lowering the cap on
    /// unpaid use never lowers the customers'.
    pub fn cap(self, tx: &Tx) -> Cap {
        let usual =
            Cap::At(if self.is_cost { USUAL_MICROS } else { USUAL_CALLS }[self.span as usize]);
        self.fixed(tx).or(tx.site.spend_caps.get(&self.name()).copied()).unwrap_or_else(|| {
            match self.pool {
                SpendPool::Unpaid => usual,
                SpendPool::Paid => Self { pool: SpendPool::Unpaid, ..self }
                    .cap(tx)
                    .max(usual)
                    .finite()
                    .map_or(Cap::Unlimited, |cap| Cap::At(cap * 10)),
            }
        })
    }

    pub fn show(self, amount: Cap) -> String {
        amount.finite().filter(|_| self.is_cost).map_or(amount.to_string(), dollars)
    }
}
