//! Finding accounts and trials.

use diesel::dsl::count_star;
use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use crate::access::accounts::{Account, AccountStatus, search_index};
use crate::access::plans::GUEST;
use crate::access::trials::{TrialId, TrialStatus};
use crate::platform::db::schema::{accounts, counters, trials};
use crate::platform::db::{Cursor, MultiBackend, Paged, newest_first};
use crate::platform::{Form, Time, Tx, text::one_line};
use crate::types::{AccountId, AccountType, Limit, Result};

const PAGE: i64 = 50;

/// The criteria by which staff search registered accounts.
#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Filter {
    /// A name or an address from the start of any of its words, or a whole id.
    pub words: String,
    pub plan: String,
    pub status: Option<AccountStatus>,
    pub account_type: Option<AccountType>,
}

impl Filter {
    pub fn parse(form: &impl Form) -> Self {
        Self {
            words: one_line(form.get("q")),
            plan: one_line(form.get("on_plan")),
            status: AccountStatus::parse(form.get("status")),
            account_type: AccountType::parse(form.get("type")),
        }
    }

    /// Describes the filter, in words that go on from "12 accounts".
    pub fn describe(&self) -> String {
        let parts = [
            (!self.words.is_empty()).then(|| format!(" matching “{}”", self.words)),
            (!self.plan.is_empty()).then(|| format!(" on {}", self.plan)),
            self.account_type.map(|kind| format!(" of {}", kind.audience())),
            self.status
                .map(|status| format!(" with the status {}", status.as_str().replace('_', " "))),
        ];
        parts.into_iter().flatten().collect()
    }

    pub fn query(&self) -> accounts::BoxedQuery<'static, MultiBackend> {
        let is_known = accounts::email.is_not_null().or(accounts::external_id.is_not_null());
        let mut query =
            accounts::table.filter(is_known).filter(accounts::plan.ne(GUEST)).into_boxed();
        if !self.words.is_empty() {
            query = query.filter(search_index::found_by(&self.words));
        }
        if !self.plan.is_empty() {
            query = query.filter(accounts::plan.eq(self.plan.clone()));
        }
        if let Some(account_type) = self.account_type {
            query = query.filter(accounts::account_type.eq(account_type));
        }
        let is_pending = accounts::invoice_open.or(accounts::overdue);
        let may_work = accounts::suspended.eq(false);
        match self.status {
            None => query,
            Some(AccountStatus::Suspended) => query.filter(accounts::suspended),
            Some(AccountStatus::PendingPayment) => query.filter(may_work.and(is_pending)),
            Some(status) => query.filter(
                may_work.and(diesel::dsl::not(is_pending)).and(accounts::status.eq(status)),
            ),
        }
    }

    pub fn count(&self, tx: &mut Tx) -> Result<i64> {
        Ok(self.query().count().get_result(tx.conn)?)
    }

    pub fn page(&self, tx: &mut Tx, before: Option<Cursor>) -> Result<Paged<Account>> {
        let mut query = self.query();
        if let Some(few) = search_index::few_found_by(tx, &self.words)? {
            query = query.filter(accounts::id.eq_any(few));
        }
        let rows = newest_first!(query, accounts::started_at, accounts::id, before, PAGE)
            .select(Account::as_select())
            .load(tx.conn)?;
        Ok(Paged::cut(rows, PAGE, |last| Cursor::at(last.started_at, last.id.0)))
    }
}

pub fn accounts_by_plan(tx: &mut Tx) -> Result<Vec<(String, i64)>> {
    Ok(accounts::table
        .group_by(accounts::plan)
        .select((accounts::plan, count_star()))
        .load(tx.conn)?)
}

/// The columns of a trial that staff see.
#[derive(Queryable, Selectable)]
#[diesel(table_name = trials)]
pub struct TrialRow {
    pub id: TrialId,
    /// `None` once it is purged.
    pub account_id: Option<AccountId>,
    pub status: TrialStatus,
    pub reduced: bool,
    pub network_hash: Option<String>,
    pub created_at: Time,
    pub expires_at: Time,
}

/// A trial in the staff list, with counts of its messages and of other trials from its network.
pub struct ListedTrial {
    pub trial: TrialRow,
    pub messages: i64,
    /// From the same network, as far back as hashes are kept.
    pub others: i64,
}

/// Lists trials, latest first. Given a network's hash, it lists only that network's.
pub fn trials(tx: &mut Tx, network: &str, before: Option<Cursor>) -> Result<Paged<ListedTrial>> {
    let mut all = trials::table.into_boxed();
    if !network.is_empty() {
        all = all.filter(trials::network_hash.eq(one_line(network)));
    }
    let rows: Vec<TrialRow> = newest_first!(all, trials::created_at, trials::id, before, PAGE)
        .select(TrialRow::as_select())
        .load(tx.conn)?;
    let guests: Vec<_> = rows.iter().filter_map(|row| row.account_id).collect();
    let networks: Vec<_> = rows.iter().filter_map(|row| row.network_hash.clone()).collect();
    let of_trial = counters::period.eq("trial").and(counters::name.eq(Limit::Messages));
    let sent = counters::table.filter(counters::account_id.eq_any(guests).and(of_trial));
    let sent: Vec<(AccountId, i64)> =
        sent.select((counters::account_id, counters::used)).load(tx.conn)?;
    let alike =
        trials::table.filter(trials::network_hash.eq_any(networks)).group_by(trials::network_hash);
    let alike: Vec<(Option<String>, i64)> =
        alike.select((trials::network_hash, count_star())).load(tx.conn)?;
    let list = |trial: TrialRow| ListedTrial {
        messages: sent
            .iter()
            .find(|(guest, _)| Some(*guest) == trial.account_id)
            .map_or(0, |(_, used)| *used),
        others: alike
            .iter()
            .find(|(hash, _)| *hash == trial.network_hash)
            .map_or(0, |(_, all)| all - 1),
        trial,
    };
    Ok(Paged::cut(rows.into_iter().map(list).collect(), PAGE, |last| {
        Cursor::at(last.trial.created_at, last.trial.id.0)
    }))
}
