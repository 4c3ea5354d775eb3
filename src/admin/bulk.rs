//! One change to every account that a filter finds, a batch at a time.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use crate::access::journal::audit::{self, AuditEntry};
use crate::access::{accounts, locking, plan_changes, plans};
use crate::admin;
use crate::admin::{accounts::Override, search::Filter};
use crate::platform::db::schema::accounts as rows;
use crate::platform::jobs::{self, Job};
use crate::platform::{Form, Time, Tx, text::counted};
use crate::types::{AccountId, Error, Result};

const BATCH: i64 = 50;

/// A change to make to every account that a filter finds.
#[derive(Clone, Serialize, Deserialize)]
pub enum BulkChange {
    /// A plan's slug.
    Plan(String),
    Override(Override),
    /// Their plan's limits have changed, so their credits and workspaces must follow.
    Refit,
}

/// The job that makes a change to the next batch of accounts.
#[derive(Serialize, Deserialize)]
pub struct ApplyBulkChange {
    filter: Filter,
    change: BulkChange,
    /// Accounts made since were not in the preview.
    asked_at: Time,
    after: AccountId,
}

impl Job for ApplyBulkChange {
    const KIND: &str = "bulk-change";
}

impl BulkChange {
    pub fn parse(tx: &mut Tx, form: &impl Form) -> Result<Self> {
        match form.get("plan") {
            "" => Override::parse(form.get("limit"), form.get("value")).map(Self::Override),
            plan => Ok(Self::Plan(plans::named(tx, plan)?.slug)),
        }
    }

    pub fn describe(&self) -> String {
        match self {
            Self::Plan(plan) => format!("Put on {plan}"),
            Self::Override(exception) => exception.describe(),
            Self::Refit => "Fitted to the plan’s new limits".into(),
        }
    }
}

/// Queues the change, if the filter still finds the `previewed` number of accounts that staff were shown.
pub fn apply(
    tx: &mut Tx,
    filter: Filter,
    change: BulkChange,
    previewed: Option<i64>,
) -> Result<AuditEntry> {
    let found = filter.count(tx)?;
    if previewed != Some(found) {
        return Err(Error::invalid(
            "",
            "The filter finds other accounts than it did a moment ago. Look again, then apply.",
        ));
    }
    let entry = AuditEntry::new(format!(
        "{}, for {}{}",
        change.describe(),
        counted(found, "account"),
        filter.describe()
    ));
    queue(tx, filter, change).map(|()| entry)
}

pub fn queue(tx: &mut Tx, filter: Filter, change: BulkChange) -> Result<()> {
    let progress = ApplyBulkChange { filter, change, asked_at: tx.now, after: AccountId(0) };
    Ok(jobs::enqueue(tx, &progress)?)
}

/// Applies the change to one batch of accounts, and queues the next batch in the same transaction.
pub fn advance(tx: &mut Tx, progress: ApplyBulkChange) -> Result<()> {
    let due = progress
        .filter
        .query()
        .filter(rows::id.gt(progress.after).and(rows::started_at.le(progress.asked_at)));
    let batch: Vec<AccountId> = due.order(rows::id).select(rows::id).limit(BATCH).load(tx.conn)?;
    // All the locks come first, since a change takes others that must follow any account's.
    batch.iter().try_for_each(|&id| accounts::lock(tx, id).map(drop))?;
    for &id in &batch {
        let owner = locking::lock_account(tx, id)?;
        let entry = match &progress.change {
            BulkChange::Plan(plan) => admin::accounts::set_plan(tx, &owner, plan)?,
            BulkChange::Override(exception) => {
                admin::accounts::set_override(tx, &owner, *exception)?
            }
            BulkChange::Refit => {
                plan_changes::take_effect(tx, &owner.row(), false)?;
                continue;
            }
        };
        audit::record(tx, "a bulk change", &entry)?;
    }
    match batch.last() {
        Some(&after) => Ok(jobs::enqueue(tx, &ApplyBulkChange { after, ..progress })?),
        None => Ok(()),
    }
}
