//! The spend guard: caps on what all accounts of a pool may cost together. A call's worst case is
//! counted with its hold and corrected when it settles, so neither a burst nor a second node can
//! pass a cap.

use std::cmp::Reverse;

use chrono::{DurationRound, TimeDelta};
use diesel::prelude::*;

use super::{
    Refusal, attempts,
    hold::HoldRow,
    shares::{self, Change},
};
use crate::{
    access::{Result, Standing, accounts, staff::notices},
    platform::{
        cap::Cap,
        clock::Time,
        db::{Errand, Tx, errands, prepared_upsert, schema::spend, text_enum},
        money::dollars,
    },
};

text_enum!(
    /// Separate, so that a flood of guests never stops a customer.
    Pool { Unpaid = "unpaid", Paid = "paid" }
);
text_enum!(
    /// By the clock, in UTC.
    Span { Minute = "minute", Hour = "hour", Day = "day" }
);

const USUAL_MICROS: [i64; 3] = [250_000, 2_000_000, 10_000_000];
const USUAL_CALLS: [i64; 3] = [600, 5_000, 20_000];

/// A span, with its millionths of a dollar and its calls.
type Counted = (Span, i64, i64);

/// One of the twelve caps.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Guard {
    pub pool: Pool,
    pub span: Span,
    /// It counts millionths of a dollar, and otherwise calls.
    pub is_cost: bool,
}

impl Pool {
    pub fn of(owner: &Standing) -> Self {
        if owner.account.is_paying() { Self::Paid } else { Self::Unpaid }
    }

    pub fn label(self) -> &'static str {
        if self == Self::Paid { "Paying accounts" } else { "Unpaid use" }
    }
}

impl Span {
    pub(super) fn start(self, now: Time) -> Time {
        now.duration_trunc(self.length()).unwrap_or(now)
    }

    pub(super) fn end(self, now: Time) -> Time {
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

/// What each of a pool's guards has counted in its present span, running calls at their worst.
pub fn used(tx: &mut Tx, pool: Pool) -> Result<Vec<(Guard, i64)>> {
    let present = |span: Span| spend::span.eq(span).and(spend::ends_at.eq(span.end(tx.now)));
    let windows = present(Span::Minute).or(present(Span::Hour)).or(present(Span::Day));
    let rows = spend::table.filter(spend::pool.eq(pool).and(windows));
    Ok(by_guard(pool, &rows.select((spend::span, spend::micros, spend::calls)).load(tx.conn)?))
}

fn by_guard(pool: Pool, rows: &[Counted]) -> Vec<(Guard, i64)> {
    let of = |guard: Guard| {
        let row = rows.iter().find(|(span, ..)| *span == guard.span);
        (guard, row.map_or(0, |&(.., micros, calls)| if guard.is_cost { micros } else { calls }))
    };
    Guard::of(pool).map(of).collect()
}

/// Counts a cost and calls against the hold's pool, account and network, or refuses them.
/// It counts first and looks afterwards, to hold the lock for one query less. A refusal undoes the count.
pub(super) fn take(tx: &mut Tx, hold: &HoldRow, micros: i64, calls: i64) -> Result<()> {
    if hold.pool == Pool::Unpaid && tx.site.unpaid_paused {
        return Err(Refusal::UnpaidPaused.into());
    }
    let mut used = by_guard(hold.pool, &adding(hold.pool, tx.now, micros, calls).run(tx)?);
    used.retain(|(guard, _)| if guard.is_cost { micros > 0 } else { calls > 0 });
    // The longest wait is the one to tell of.
    used.sort_by_key(|(guard, _)| Reverse(guard.span));
    if let Some(&(guard, _)) = used.iter().find(|(guard, used)| !guard.cap(tx).allows(*used)) {
        return Err(Refusal::Spend { guard, renews_at: guard.span.end(tx.now) }.into());
    }
    used.into_iter().try_for_each(|(guard, used)| shares::admit(tx, hold, guard, used))?;
    shares::adding(hold, Change { micros, calls, ..Change::default() }).run(tx)?;
    Ok(())
}

/// Counts a further try of the hold's call, or refuses it.
pub(super) fn take_retry(tx: &mut Tx, hold: &HoldRow) -> Result<()> {
    if hold.own_key {
        return Ok(());
    }
    // Settling takes the account's rows before the pool's lock, so this must too.
    hold.account_id.map(|account| accounts::lock(tx, account)).transpose()?;
    take(tx, &HoldRow { admitted_at: tx.now, ..hold.clone() }, 0, 1)
}

/// Puts the true cost and calls in place of the worst case, in the spans that the call began in.
pub(super) fn correction(hold: &HoldRow, change: Change) -> impl Errand + use<> {
    let Change { micros, calls, .. } = change;
    let of_pool =
        ((micros, calls) != (0, 0)).then(|| adding(hold.pool, hold.admitted_at, micros, calls));
    (shares::adding(hold, change), of_pool)
}

/// Tells staff, once a day for each cap, that a customer was refused for their share of it.
pub(super) fn tell_staff_of_share(tx: &mut Tx, guard: Guard) -> Result<()> {
    if !attempts::is_first(tx, &format!("share {}", guard.name()), TimeDelta::days(1))? {
        return Ok(());
    }
    let body = format!(
        "Over half of {} was used, so its heaviest users were asked to wait and the rest was kept for others. If that use is welcome, raise the cap.",
        guard.name()
    );
    notices::tell(tx, None, "A customer reached their share of a spend cap", &body)
}

/// Once a day for each cap, however long a flood keeps tripping it.
pub(super) fn tell_staff(tx: &mut Tx, guard: Guard) -> Result<()> {
    if !attempts::is_first(tx, &guard.name(), TimeDelta::days(1))? {
        return Ok(());
    }
    let (cap, unit) = (guard.show(guard.cap(tx)), if guard.is_cost { "" } else { " calls" });
    let body = format!(
        "{} reached the cap of {cap}{unit} for one {span} ({}), so people were asked to wait. It resets by itself when the {span} \
         ends. You will not be told of this cap again for a day.",
        guard.pool.label(),
        guard.name(),
        span = guard.span,
    );
    notices::tell(tx, None, "A spend cap was reached", &body)
}

pub fn forget_old(tx: &mut Tx) -> Result<()> {
    diesel::delete(spend::table.filter(spend::ends_at.lt(tx.now - TimeDelta::days(1))))
        .execute(tx.conn)?;
    shares::forget_old(tx)
}

/// Gives the new counts of the spans that `time` lies in.
fn adding(pool: Pool, time: Time, micros: i64, calls: i64) -> impl Errand<Output = Vec<Counted>> {
    let raise = |&span: &Span| {
        let window =
            (spend::pool.eq(pool), spend::span.eq(span), spend::ends_at.eq(span.end(time)));
        let begun = (window, spend::micros.eq(micros), spend::calls.eq(calls));
        let more =
            (spend::micros.eq(spend::micros + micros), spend::calls.eq(spend::calls + calls));
        let raised = prepared_upsert(spend::table, begun, "pool, span, ends_at", more);
        errands::rows::<Counted, _>(raised.returning((spend::span, spend::micros, spend::calls)))
    };
    (errands::lock("spend", pool.as_str()), Vec::from_iter(Span::ALL.iter().map(raise)))
        .map(|((), counts)| counts.concat())
}
