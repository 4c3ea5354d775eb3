//! A workspace's use, day by day.

use std::collections::HashMap;

use chrono::{NaiveDate, TimeDelta};
use diesel::dsl::count_star;
use diesel::prelude::*;

use crate::access::{accounts::Locked, auth::WorkspaceAccess};
use crate::platform::db::schema::{activity, usages, workspaces};
use crate::platform::{Tx, db::total};
use crate::types::{Limit, Result};

/// What an unlimited plan is shown.
const MOST_DAYS: i64 = 3650;

/// A workspace's use on one day.
pub struct Day {
    pub day: NaiveDate,
    /// Model calls that did not fail: chat messages, API completions and triggers' questions.
    pub messages: i64,
    pub logic_calls: i64,
    /// At the day's end.
    pub stored_bytes: i64,
    pub credits: i64,
}

/// Lists the workspace's use for each day up to today, as far back as the plan allows and `days` asks. Beyond
/// a week, it goes back no further than the workspace's first day.
pub fn by_day(tx: &mut Tx, access: &WorkspaceAccess, days: Option<i64>) -> Result<Vec<Day>> {
    let id = access.workspace.id;
    let today = tx.now.date();
    let days = access
        .owner
        .limits
        .of(Limit::AnalyticsDays)
        .trim(days.unwrap_or(MOST_DAYS).clamp(1, MOST_DAYS));
    let first = (today - TimeDelta::days(days - 1))
        .max(access.workspace.created_at.date().min(today - TimeDelta::days(6)));

    let calls = usages::table
        .filter(
            usages::workspace_id.eq(id).and(usages::day.ge(first)).and(usages::failure.is_null()),
        )
        .group_by(usages::day)
        .select((usages::day, (count_star(), total(usages::credits))));
    let calls: HashMap<NaiveDate, (i64, i64)> = calls.load(tx.conn)?.into_iter().collect();
    let own = activity::table.filter(activity::workspace_id.eq(id));
    let noted = own
        .filter(activity::day.ge(first))
        .select((activity::day, (activity::logic_calls, activity::stored_bytes)));
    let noted: HashMap<NaiveDate, (i64, i64)> = noted.load(tx.conn)?.into_iter().collect();
    let before = own
        .filter(activity::day.lt(first))
        .order(activity::day.desc())
        .select(activity::stored_bytes);
    let mut stored_bytes = before.first(tx.conn).optional()?.unwrap_or_default();

    let on = |day| {
        let (messages, credits) = calls.get(&day).copied().unwrap_or_default();
        let logic_calls;
        (logic_calls, stored_bytes) = noted.get(&day).copied().unwrap_or((0, stored_bytes));
        Day { day, messages, logic_calls, stored_bytes, credits }
    };
    Ok(first.iter_days().take_while(|day| *day <= today).map(on).collect())
}

/// Adds logic calls to today, and writes down what is stored now.
pub(super) fn note(tx: &mut Tx, access: &Locked<WorkspaceAccess>, logic_calls: i64) -> Result<()> {
    let workspace = access.workspace.id;
    let bytes: i64 =
        workspaces::table.find(workspace).select(workspaces::stored_bytes).first(tx.conn)?;
    let day = tx.now.date();
    let stored = activity::stored_bytes.eq(bytes);
    let more = activity::logic_calls.eq(activity::logic_calls + logic_calls);
    if diesel::update(activity::table.find((workspace, day)))
        .set((more, stored))
        .execute(tx.conn)?
        == 0
    {
        let first = (
            activity::workspace_id.eq(workspace),
            activity::day.eq(day),
            activity::logic_calls.eq(logic_calls),
            stored,
        );
        diesel::insert_into(activity::table).values(first).execute(tx.conn)?;
    }
    Ok(())
}
