//! The caps on what the whole site spends on models.

use chrono::{DurationRound, TimeDelta};
use diesel::prelude::*;

use crate::platform::{Cap, Time, Tx, db::text_enum, money::dollars};

text_enum!(
    /// Separate, so that a flood of guests never stops a customer.
    Pool { Unpaid = "unpaid", Paid = "paid" }
);

impl Pool {
    pub fn label(self) -> &'static str {
        if self == Self::Paid { "Paying accounts" } else { "Unpaid use" }
    }
}

text_enum!(
    /// By the clock, in UTC.
    Span { Minute = "minute", Hour = "hour", Day = "day" }
);

impl Span {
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

/// One of the twelve caps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guard {
    pub pool: Pool,
    pub span: Span,
    /// It counts millionths of a dollar, and otherwise calls.
    pub is_cost: bool,
}

impl Guard {
    pub fn of(pool: Pool) -> impl Iterator<Item = Self> {
        [true, false].into_iter().flat_map(move |is_cost| {
            Span::ALL.iter().map(move |&span| Self { pool, span, is_cost })
        })
    }

    /// That of its setting.
    pub fn name(self) -> String {
        let (pool, unit) = (
            if self.pool == Pool::Paid { "PAID_" } else { "" },
            if self.is_cost { "USD" } else { "CALLS" },
        );
        format!("{pool}SPEND_CAP_{unit}_PER_{}", self.span.as_str().to_uppercase())
    }

    pub fn fixed(self, tx: &Tx) -> Option<Cap> {
        tx.config.spend.fixed(self.pool == Pool::Paid, self.is_cost)[self.span as usize]
    }

    /// Lowering the cap on unpaid use never lowers the customers'.
    pub fn cap(self, tx: &Tx) -> Cap {
        let usual =
            Cap::At(if self.is_cost { USUAL_MICROS } else { USUAL_CALLS }[self.span as usize]);
        self.fixed(tx).or(tx.site.spend_caps.get(&self.name()).copied()).unwrap_or_else(|| {
            match self.pool {
                Pool::Unpaid => usual,
                Pool::Paid => Self { pool: Pool::Unpaid, ..self }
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
