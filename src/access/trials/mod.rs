//! A guest's record, from the first write to adoption or the purge.

pub(super) mod adoption;
mod start;
pub mod upkeep;

use chrono::TimeDelta;
use diesel::prelude::*;

pub use self::start::BROWSER_WINDOW_DAYS;
pub(super) use self::start::{start, start_for_demo};
use super::{Result, Standing, accounts::AccountId, plans, visitor::Credential};
use crate::platform::{
    clock::Time,
    config::Config,
    db::{Errand, Tx, errands, id_type, schema::trials, text_enum},
};

id_type!(TrialId);

text_enum!(TrialStatus {
    Active = "active",
    Exhausted = "exhausted",
    Expired = "expired",
    Adopted = "adopted",
});

#[derive(Clone, Queryable, Selectable)]
pub struct Trial {
    pub id: TrialId,
    /// As last written. `status` says how the trial stands now.
    #[diesel(column_name = status)]
    recorded_status: TrialStatus,
    /// Begun by a browser that had had its share of full trials.
    pub reduced: bool,
    pub expires_at: Time,
}

impl Trial {
    pub fn purge_at(&self, config: &Config) -> Time {
        self.expires_at + TimeDelta::days(config.trial.trial_purge_days)
    }
}

/// `None` for a registered account. It is worked out, not read, so that a trial ends on the
/// second, and opens again if the operator raises a cap.
pub fn status(standing: &Standing) -> Option<TrialStatus> {
    let trial = standing.trial.as_ref()?;
    Some(match standing.allowance() {
        _ if trial.recorded_status == TrialStatus::Adopted => TrialStatus::Adopted,
        _ if trial.expires_at <= standing.at => TrialStatus::Expired,
        Some((0, _)) => TrialStatus::Exhausted,
        _ => TrialStatus::Active,
    })
}

/// Writes the status down, after the trial's counters have changed.
pub(super) fn record_status(tx: &mut Tx, standing: &Standing) -> Result<()> {
    if let (Some(trial), Some(status)) = (&standing.trial, status(standing))
        && status != trial.recorded_status
    {
        diesel::update(trials::table.find(trial.id))
            .set(trials::status.eq(status))
            .execute(tx.conn)?;
    }
    Ok(())
}

pub fn lasts_days(tx: &mut Tx) -> Result<i64> {
    let of_plan = plans::find(tx, plans::GUEST)?.lasts_days;
    Ok(tx.config.trial.trial_ttl_days.or(of_plan).unwrap_or(7))
}

pub(super) fn of(account: AccountId) -> impl Errand<Output = Option<Trial>> {
    errands::records(trials::table.filter(trials::account_id.eq(account))).map(errands::first)
}

/// Lets a deleted guest's browser start afresh.
pub(super) fn forget_cookie(tx: &mut Tx, account: AccountId) -> Result<()> {
    let trial = trials::table.filter(trials::account_id.eq(account));
    diesel::update(trial).set(trials::token_hash.eq(None::<String>)).execute(tx.conn)?;
    Ok(())
}

/// Makes this cookie the trial's, in place of any other.
pub(super) fn give_cookie(tx: &mut Tx, account: AccountId, cookie: &Credential) -> Result<()> {
    let trial = trials::table.filter(trials::account_id.eq(account));
    diesel::update(trial).set(trials::token_hash.eq(cookie.hash())).execute(tx.conn)?;
    Ok(())
}

pub(super) fn account_of(credential: &Credential) -> impl Errand<Output = Option<AccountId>> {
    let trial = trials::table.filter(trials::token_hash.eq(credential.hash()));
    errands::rows(trial.select((trials::account_id,))).map(|rows| errands::value(rows).flatten())
}
