//! Usage counters. Deleting what a use made gives nothing back.

use std::fmt;

use chrono::{NaiveDate, NaiveTime};
use diesel::prelude::*;

use crate::access::accounts::Locked;
use crate::platform::db::{schema::counters, total};
use crate::platform::{Time, Tx, clock::next_midnight};
use crate::types::{AccountId, Limit, Result};

/// Messages that cost credits. They are counted apart, so that they use up none of the messages of a
/// plan that the account moves to on the same day.
pub const CREDIT_MESSAGES: &str = "credit_messages";

/// Replies that were not counted as messages.
pub(super) const FREE_REPLIES: &str = "free_replies";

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
pub struct Counts(Vec<(String, i64)>);

impl Counts {
    pub fn load(tx: &mut Tx, account: AccountId, period: Period) -> Result<Self> {
        let of_period =
            counters::account_id.eq(account).and(counters::period.eq(period.to_string()));
        Ok(Self(
            counters::table
                .filter(of_period)
                .select((counters::name, counters::used))
                .load(tx.conn)?,
        ))
    }

    pub fn of(&self, limit: Limit) -> i64 {
        self.named(limit.as_str())
    }

    pub fn credit_messages(&self) -> i64 {
        self.named(CREDIT_MESSAGES)
    }

    pub fn note(&mut self, name: &str, change: i64) {
        self.0.push((name.into(), change));
    }

    pub(super) fn named(&self, wanted: &str) -> i64 {
        self.0.iter().filter(|(name, _)| name == wanted).map(|(_, used)| used).sum()
    }
}

/// Reads one counter.
pub(super) fn read(tx: &mut Tx, account: AccountId, period: &str, name: &str) -> Result<i64> {
    let counter = counters::table.find((account, period, name)).select(counters::used);
    Ok(counter.first(tx.conn).optional()?.unwrap_or_default())
}

/// Adds to one counter.
pub(super) fn add(
    tx: &mut Tx,
    account: &Locked<AccountId>,
    period: &str,
    name: &str,
    change: i64,
) -> Result<()> {
    add_and_read(tx, account, period, name, change).map(drop)
}

/// Adds to one counter, and returns its new count.
pub(super) fn add_and_read(
    tx: &mut Tx,
    account: &Locked<AccountId>,
    period: &str,
    name: &str,
    change: i64,
) -> Result<i64> {
    let account = **account;
    let row =
        (counters::account_id.eq(account), counters::period.eq(period), counters::name.eq(name));
    let more = counters::used.eq(counters::used + change);
    let raise = diesel::update(counters::table.find((account, period, name))).set(more);
    if let Some(count) = raise.returning(counters::used).get_result(tx.conn).optional()? {
        return Ok(count);
    }
    diesel::insert_into(counters::table)
        .values((row, counters::used.eq(change)))
        .execute(tx.conn)?;
    Ok(change)
}

/// Counts the account's model calls since sign-up.
pub(super) fn model_calls_ever(tx: &mut Tx, account: AccountId) -> Result<i64> {
    let calls = counters::account_id.eq(account).and(counters::name.eq(Limit::ModelCalls));
    let since_sign_up = counters::period.ne(Period::Trial.to_string());
    Ok(counters::table
        .filter(calls.and(since_sign_up))
        .select(total(counters::used))
        .first(tx.conn)?)
}
