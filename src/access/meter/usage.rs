//! Reads the usage log, which `settle` writes.

use chrono::{NaiveDate, TimeDelta};
use diesel::dsl::count_star;
use diesel::prelude::*;
use serde::Serialize;

use super::hold::HoldId;
use crate::platform::db::schema::{models, usages};
use crate::platform::db::{Cursor, Paged, newest_first, total};
use crate::platform::{Time, Tx};
use crate::types::{AccountId, Operation, Result, WorkspaceId};

/// Which of an account's usage rows to read.
#[derive(Clone, Copy)]
pub struct Filter {
    pub account: AccountId,
    pub workspace: Option<WorkspaceId>,
    pub operation: Option<Operation>,
}

/// One settled operation in the usage log.
#[derive(Queryable, Selectable, Serialize)]
#[diesel(table_name = usages)]
pub struct UsageRow {
    pub id: i64,
    pub workspace_id: WorkspaceId,
    pub operation: Operation,
    #[diesel(select_expression = models::name)]
    pub model: String,
    pub tokens_in: i64,
    pub tokens_out: i64,
    pub credits: i64,
    #[diesel(select_expression = usages::failure.is_not_null())]
    pub failed: bool,
    pub created_at: Time,
}

/// The operations and credits of one day.
#[derive(Clone, Queryable)]
pub struct Day {
    pub day: NaiveDate,
    pub operations: i64,
    pub credits: i64,
}

#[diesel::dsl::auto_type(no_type_alias)]
fn matching(filter: Filter) -> _ {
    let account: AccountId = filter.account;
    let any_workspace: bool = filter.workspace.is_none();
    let any_operation: bool = filter.operation.is_none();
    let workspace: WorkspaceId = filter.workspace.unwrap_or(WorkspaceId(0));
    let operation: Operation = filter.operation.unwrap_or(Operation::Chat);
    let in_workspace =
        usages::workspace_id.eq(workspace).or::<bool, diesel::sql_types::Bool>(any_workspace);
    let of_operation =
        usages::operation.eq(operation).or::<bool, diesel::sql_types::Bool>(any_operation);
    usages::account_id.eq(account).and(in_workspace).and(of_operation)
}

/// Returns the credits that a settled hold was charged.
pub fn credits_of(tx: &mut Tx, hold: HoldId) -> Result<i64> {
    Ok(usages::table
        .find(hold)
        .select(usages::credits)
        .first(tx.conn)
        .optional()?
        .unwrap_or_default())
}

/// Lists the usage rows that match the filter, latest first.
pub fn list(
    tx: &mut Tx,
    filter: Filter,
    before: Option<Cursor>,
    size: i64,
) -> Result<Paged<UsageRow>> {
    let all = usages::table.inner_join(models::table).filter(matching(filter));
    let rows = newest_first!(all, usages::created_at, usages::id, before, size)
        .select(UsageRow::as_select())
        .load(tx.conn)?;
    Ok(Paged::cut(rows, size, |last| Cursor::at(last.created_at, last.id)))
}

/// Sums the use on each of the last `days` days, today included, without what failed.
pub fn by_day(tx: &mut Tx, filter: Filter, days: i64) -> Result<Vec<Day>> {
    let first = tx.now.date() - TimeDelta::days(days - 1);
    let found: Vec<Day> = usages::table
        .filter(
            matching(filter)
                .and(usages::created_at.ge(Time::from(first)))
                .and(usages::failure.is_null()),
        )
        .group_by(usages::day)
        .select((usages::day, count_star(), total(usages::credits)))
        .load(tx.conn)?;
    let on = |day| {
        found.iter().find(|found| found.day == day).cloned().unwrap_or(Day {
            day,
            operations: 0,
            credits: 0,
        })
    };
    Ok(first.iter_days().take_while(|day| *day <= tx.now.date()).map(on).collect())
}
