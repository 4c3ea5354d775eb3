//! Sums by day, so that the overview costs the same however many people there are.

use chrono::NaiveDate;
use diesel::prelude::*;

use crate::{
    access::Result,
    platform::db::{Errand, Tx, errands, prepared_upsert, schema::totals, text_enum},
};

text_enum!(
    /// Each says what its key is.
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
    }
);

#[derive(Queryable)]
pub struct Row {
    pub day: NaiveDate,
    pub key: String,
    pub value: i64,
}

pub fn add(tx: &mut Tx, name: Total, day: NaiveDate, key: &str, change: i64) -> Result<()> {
    Ok(adding(&[(name, change)], day, key).run(tx)?)
}

/// All totals share one lock, which is taken after any account's. So no two transactions can hold
/// two of these rows in opposite orders.
pub fn adding<'a>(
    changes: &[(Total, i64)],
    day: NaiveDate,
    key: &'a str,
) -> impl Errand<Output = ()> + use<'a> {
    let raise = |&(name, change): &(Total, i64)| {
        let row = (totals::name.eq(name), totals::day.eq(day), totals::key.eq(key));
        let (begun, more) = (totals::value.eq(change), totals::value.eq(totals::value + change));
        errands::change(prepared_upsert(totals::table, (row, begun), "name, day, key", more))
    };
    let raises: Vec<_> = changes.iter().filter(|(_, change)| *change != 0).map(raise).collect();
    ((!raises.is_empty()).then(|| errands::lock("totals", "")), raises).map(drop)
}

pub fn since(tx: &mut Tx, name: Total, first: NaiveDate) -> Result<Vec<Row>> {
    let rows = totals::table.filter(totals::name.eq(name).and(totals::day.ge(first)));
    Ok(rows.select((totals::day, totals::key, totals::value)).load(tx.conn)?)
}
