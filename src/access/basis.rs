//! The rows that a `Standing` is worked out from. Nearly every request needs them, so they come as an
//! errand, which the request's own first query can join.

use diesel::prelude::*;

use super::{
    accounts::{Account, AccountId, logins},
    meter::{Counts, Period},
    visitor::Credential,
};
use crate::platform::{
    clock::Time,
    db::{
        Errand, errands,
        schema::{self, accounts, counters, revision, trials},
    },
};

pub(super) struct Basis {
    pub account: Option<Account>,
    pub today: Counts,
    /// For `Tx::remember`.
    pub stamp: Option<i64>,
}

/// `$id` is SQL for the account's id.
macro_rules! gather {
    ($id:expr, $now:expr) => {{
        let (id, today) = ($id, Period::Day($now.date()).to_string());
        let counted = counters::table
            .filter(counters::account_id.nullable().eq(id.clone()).and(counters::period.eq(today)));
        let rows = (
            errands::records(accounts::table.filter(accounts::id.nullable().eq(id))),
            errands::rows(counted.select((counters::name, counters::used))),
            errands::rows(revision::table.select((revision::stamp,))),
        );
        rows.map(|(account, today, stamp)| Basis {
            account: errands::first(account),
            today: Counts(today),
            stamp: errands::value(stamp),
        })
    }};
}

impl Basis {
    pub fn of(account: AccountId, now: Time) -> impl Errand<Output = Self> {
        gather!(Some(account), now)
    }

    pub fn of_login(login: &Credential, now: Time) -> impl Errand<Output = Self> {
        let live = logins::live(login.hash(), now);
        gather!(live.select(schema::logins::account_id).single_value(), now)
    }

    pub fn of_trial(cookie: &Credential, now: Time) -> impl Errand<Output = Self> {
        let trial = trials::table.filter(trials::token_hash.eq(cookie.hash()));
        gather!(trial.select(trials::account_id).single_value(), now)
    }
}
