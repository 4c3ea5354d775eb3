//! Sums by day, so that the overview costs the same however many people there are.

use std::{collections::BTreeMap, ops::RangeInclusive};

use chrono::NaiveDate;
use diesel::dsl::exists;
use diesel::prelude::*;

use crate::platform::Tx;
use crate::platform::db::{schema::totals, text_enum, total};
use crate::types::Result;

text_enum!(
    /// The name of a daily total. Each variant says what its key is.
    Total {
        /// A step.
        Step = "step",
        /// A step, under the Monday of its people's first week.
        Cohort = "cohort",
        /// A step, of people whose first page was a shared chat.
        ByShare = "by_share",
        /// Entering the shared demo, or signing up from it.
        Demo = "demo",
        /// A refusal's code.
        SignUpCause = "sign_up_cause",
        /// A pool, a plan and a model's id, with spaces. In millionths of a dollar.
        Cost = "cost",
        /// The same.
        Calls = "calls",
        /// A plan. In minor units, less what was returned.
        Revenue = "revenue",
        /// An assistant's id. The questions that its knowledge was searched for.
        Searches = "searches",
        /// The same, for those that found nothing close.
        Misses = "misses",
        /// A variant's id and a measure, with a space, under the day on which its people's trials began.
        Variant = "variant",
        /// A source's field, a measure and the field's value, with spaces.
        Source = "source",
        /// A kind of optional mail that was sent.
        Mailed = "mailed",
    }
);

/// A total's value for one day and key.
#[derive(Queryable)]
pub struct Row {
    pub day: NaiveDate,
    pub key: String,
    pub value: i64,
}

/// Adds to a total, in a shard that no other transaction is writing to.
pub fn add(tx: &mut Tx, name: Total, day: NaiveDate, key: &str, change: i64) -> Result<()> {
    if change == 0 {
        return Ok(());
    }
    let shard = totals::shard.eq(tx.conn.claim_shard()?);
    let row = (totals::name.eq(name), totals::day.eq(day), totals::key.eq(key), shard);
    let present = totals::table.filter(row.0.and(row.1).and(row.2).and(row.3));
    if diesel::update(present).set(totals::value.eq(totals::value + change)).execute(tx.conn)? == 0
    {
        diesel::insert_into(totals::table)
            .values((row, totals::value.eq(change)))
            .execute(tx.conn)?;
    }
    Ok(())
}

pub fn has(tx: &mut Tx, name: Total, day: NaiveDate, key: &str) -> Result<bool> {
    let found = totals::name.eq(name).and(totals::day.eq(day)).and(totals::key.eq(key));
    Ok(diesel::select(exists(totals::table.filter(found))).get_result(tx.conn)?)
}

pub fn since(tx: &mut Tx, name: Total, first: NaiveDate) -> Result<Vec<Row>> {
    let rows = totals::table.filter(totals::name.eq(name).and(totals::day.ge(first)));
    let sums = rows.group_by((totals::day, totals::key));
    Ok(sums.select((totals::day, totals::key, total(totals::value))).load(tx.conn)?)
}

/// Sums a total over some days, for each key that begins with `prefix`. The keys come without it.
pub fn sums(
    tx: &mut Tx,
    name: Total,
    days: RangeInclusive<NaiveDate>,
    prefix: &str,
) -> Result<BTreeMap<String, i64>> {
    let within = totals::name.eq(name).and(totals::day.between(*days.start(), *days.end()));
    let rows = totals::table.filter(within.and(totals::key.like(format!("{prefix}%"))));
    let sums: Vec<(String, i64)> =
        rows.group_by(totals::key).select((totals::key, total(totals::value))).load(tx.conn)?;
    Ok(sums
        .into_iter()
        .filter_map(|(key, sum)| Some((key.strip_prefix(prefix)?.into(), sum)))
        .collect())
}

/// The keys of the demo's totals.
pub const ENTERED: &str = "entered";
pub const SIGNED_UP: &str = "signed_up";
