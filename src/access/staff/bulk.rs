//! One change to every account that a filter finds, a batch at a time.

use anyhow::Context;
use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::{
    accounts::{self, Override},
    audit::{self, Deed},
    search::Filter,
};
use crate::{
    access::{
        Error, Result, Standing,
        accounts::AccountId,
        plans::{self, changes},
    },
    platform::{
        clock::Time,
        db::{Tx, schema::accounts as rows},
        form::Form,
        jobs,
        text::counted,
    },
};

pub const JOB: &str = "bulk-change";
const BATCH: i64 = 50;

#[derive(Clone, Serialize, Deserialize)]
pub enum Change {
    /// A plan's slug.
    Plan(String),
    Override(Override),
    /// Their plan's limits have changed, so their credits and workspaces must follow.
    Refit,
}

#[derive(Serialize, Deserialize)]
struct Progress {
    filter: Filter,
    change: Change,
    /// Accounts made since were not in the preview.
    asked_at: Time,
    after: AccountId,
}

impl Change {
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

/// `previewed` is how many accounts staff were shown.
pub fn apply(tx: &mut Tx, filter: Filter, change: Change, previewed: Option<i64>) -> Result<Deed> {
    let found = filter.count(tx)?;
    if previewed != Some(found) {
        return Err(Error::invalid(
            "",
            "The filter finds other accounts than it did a moment ago. Look again, then apply.",
        ));
    }
    let deed = Deed::new(format!(
        "{}, for {}{}",
        change.describe(),
        counted(found, "account"),
        filter.describe()
    ));
    queue(tx, filter, change).map(|()| deed)
}

pub fn queue(tx: &mut Tx, filter: Filter, change: Change) -> Result<()> {
    let progress = Progress { filter, change, asked_at: tx.now, after: AccountId(0) };
    Ok(jobs::enqueue(tx, JOB, serde_json::json!(progress).to_string())?)
}

/// Each batch queues the next in its own transaction.
pub fn advance(tx: &mut Tx, payload: &str) -> Result<()> {
    let progress: Progress = serde_json::from_str(payload).context("not a bulk change")?;
    let due = progress
        .filter
        .query()
        .filter(rows::id.gt(progress.after).and(rows::started_at.le(progress.asked_at)));
    let batch: Vec<AccountId> = due.order(rows::id).select(rows::id).limit(BATCH).load(tx.conn)?;
    // All the locks come first, since a change takes others that must follow any account's.
    batch.iter().try_for_each(|&id| crate::access::accounts::lock(tx, id))?;
    for &id in &batch {
        let owner = Standing::lock(tx, id)?;
        let deed = match &progress.change {
            Change::Plan(plan) => accounts::set_plan(tx, &owner, plan)?,
            Change::Override(exception) => accounts::set_override(tx, &owner, *exception)?,
            Change::Refit => {
                changes::take_effect(tx, &owner.account, false)?;
                continue;
            }
        };
        audit::record(tx, "a bulk change", &deed)?;
    }
    match batch.last() {
        Some(&after) => Ok(jobs::enqueue(
            tx,
            JOB,
            serde_json::json!(Progress { after, ..progress }).to_string(),
        )?),
        None => Ok(()),
    }
}
