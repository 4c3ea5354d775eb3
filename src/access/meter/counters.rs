//! Use, counted for good: deleting what it made gives nothing back.

use std::fmt;

use chrono::{NaiveDate, NaiveTime};
use diesel::prelude::*;

use crate::{
    access::{
        Result,
        accounts::{Account, AccountId, logins},
        plans::Limit,
        visitor::Credential,
    },
    platform::{
        clock::{Time, next_midnight},
        db::{
            Errand, Tx, direct, errands, prepared_update,
            schema::{self, accounts, counters, revision},
            total,
        },
    },
};

/// The time over which an allowance is counted.
#[derive(Clone, Copy, PartialEq)]
pub enum Period {
    Trial,
    Day(NaiveDate),
}

impl Period {
    pub fn ends_at(self) -> Option<Time> {
        match self {
            Self::Trial => None,
            Self::Day(day) => Some(next_midnight(day.and_time(NaiveTime::MIN))),
        }
    }
}

impl fmt::Display for Period {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Self::Trial => out.write_str("trial"),
            Self::Day(day) => day.fmt(out),
        }
    }
}

/// What an account has used in one period, running work included.
#[derive(Clone, Default)]
pub struct Counts(Vec<Count>);
type Count = (Limit, i64);

/// Nearly every request needs an account, its use today and the stamp, so one query brings all three.
macro_rules! today_with_account {
    ($tx:ident, $which:expr) => {{
        let today = counters::period.eq(Period::Day($tx.now.date()).to_string());
        let query = accounts::table
            .left_join(counters::table.on(counters::account_id.eq(accounts::id).and(today)))
            .filter($which);
        let stamp = revision::table.select(revision::stamp).single_value();
        let counted = (counters::name, counters::used).nullable();
        let mut rows: Vec<(Account, Option<i64>, Option<Count>)> =
            direct!($tx, |conn| query.select((Account::as_select(), stamp, counted)).load(conn))?;
        let counts = Counts(rows.iter().filter_map(|row| row.2).collect());
        $tx.stamp = rows.first().and_then(|row| row.1);
        Ok(rows.pop().map(|(account, ..)| (counts, account)))
    }};
}

impl Counts {
    pub fn load(tx: &mut Tx, account: AccountId, period: Period) -> Result<Self> {
        let of_period =
            counters::account_id.eq(account).and(counters::period.eq(period.to_string()));
        let rows = counters::table.filter(of_period).select((counters::name, counters::used));
        Ok(Self(direct!(tx, |conn| rows.load(conn))?))
    }

    pub fn today_with_account(tx: &mut Tx, id: AccountId) -> Result<Option<(Self, Account)>> {
        today_with_account!(tx, accounts::id.eq(id))
    }

    pub fn today_with_account_of(
        tx: &mut Tx,
        login: &Credential,
    ) -> Result<Option<(Self, Account)>> {
        let holder = logins::live(login.hash(), tx.now).select(schema::logins::account_id);
        today_with_account!(tx, accounts::id.nullable().eq(holder.single_value()))
    }

    pub fn of(&self, limit: Limit) -> i64 {
        self.0.iter().filter(|(name, _)| *name == limit).map(|(_, used)| used).sum()
    }

    pub(super) fn note(&mut self, limit: Limit, change: i64) {
        self.0.push((limit, change));
    }
}

/// The account must be locked.
pub(super) fn add(
    tx: &mut Tx,
    account: AccountId,
    period: &str,
    limit: Limit,
    change: i64,
) -> Result<()> {
    let row =
        (counters::account_id.eq(account), counters::period.eq(period), counters::name.eq(limit));
    let more = counters::used.eq(counters::used + change);
    if prepared_update(counters::table, row.0.and(row.1).and(row.2), more).execute(tx.conn)? == 0 {
        diesel::insert_into(counters::table)
            .values((row, counters::used.eq(change)))
            .execute(tx.conn)?;
    }
    Ok(())
}

/// Counts one AI operation, and takes another errand along. The account must be locked.
pub(super) fn raise_with(
    tx: &mut Tx,
    account: AccountId,
    period: &str,
    uses_allowance: bool,
    errand: impl Errand,
) -> Result<()> {
    let limits = raised_by(uses_allowance);
    let named = counters::name.eq(limits[0]).or(counters::name.eq(limits[limits.len() - 1]));
    let rows = counters::account_id.eq(account).and(counters::period.eq(period)).and(named);
    let more = prepared_update(counters::table, rows, counters::used.eq(counters::used + 1));
    let (raised, _): (Vec<(Limit,)>, _) =
        (errands::rows(more.returning((counters::name,))), errand).run(tx)?;
    let mut new = limits.iter().filter(|limit| !raised.contains(&(**limit,)));
    new.try_for_each(|limit| add(tx, account, period, *limit, 1))
}

/// Since sign-up.
pub(super) fn model_calls_ever(tx: &mut Tx, account: AccountId) -> Result<i64> {
    let calls = counters::account_id.eq(account).and(counters::name.eq(Limit::ModelCalls));
    let since_sign_up = counters::period.ne(Period::Trial.to_string());
    Ok(counters::table
        .filter(calls.and(since_sign_up))
        .select(total(counters::used))
        .first(tx.conn)?)
}

/// The counters that one AI operation raises.
pub(super) fn raised_by(uses_allowance: bool) -> &'static [Limit] {
    if uses_allowance { &[Limit::Messages, Limit::ModelCalls] } else { &[Limit::ModelCalls] }
}
