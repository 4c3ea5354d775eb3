//! Who runs the site, and the record of all that they do.

pub mod accounts;
pub mod audit;
pub mod bulk;
pub mod models;
pub mod notices;
pub mod plans;
pub mod providers;
pub mod search;
pub mod settings;

use std::sync::Arc;

use chrono::TimeDelta;
use diesel::prelude::*;

use self::audit::Deed;
use super::{
    Error, Result, Standing,
    accounts::{Account, Email, entry, recovery, save, second_factor, security},
    funnel,
    meter::Refusal,
    visitor::Visitor,
};
use crate::platform::{
    Platform,
    db::{Tx, schema::accounts as rows},
    site::{ProofOfWork, Site},
};

const FIRST_STAFF: &str = "first-staff";

pub struct Appointment {
    /// A one-time link to set the password.
    pub path: String,
    pub had_account: bool,
}

/// To anyone else, staff pages do not exist.
pub fn only(tx: &mut Tx, standing: Option<Standing>) -> Result<Standing> {
    let staff = standing
        .filter(|user| user.account.staff && !user.account.suspended)
        .ok_or(Error::NotFound)?;
    if tx.config.staff_totp_required && !second_factor::is_on(tx, staff.id())? {
        return Err(Refusal::SecondFactorNeeded.into());
    }
    Ok(staff)
}

/// The only way for a page to act as staff: the deed and its audit row share one transaction.
pub fn perform<T>(
    tx: &mut Tx,
    visitor: &Visitor,
    act: impl FnOnce(&mut Tx) -> Result<(Deed, T)>,
) -> Result<T> {
    let staff = visitor.standing(tx).and_then(|standing| only(tx, standing))?;
    let (deed, outcome) = act(tx)?;
    audit::record(tx, staff.account.email.as_deref().unwrap_or_default(), &deed)?;
    Ok(outcome)
}

/// Makes the address's user staff, creating them if need be.
pub fn appoint(tx: &mut Tx, email: &Email) -> Result<Appointment> {
    let (owner, had_account) = entry::find_or_open(tx, email)?;
    if had_account && owner.awaits_verification {
        // Anyone may have signed up with this address, and must not become staff by it.
        security::shut_out(tx, owner.id(), None)?;
        super::keys::revoke_all(tx, owner.id())?;
    }
    // This is also the way back in for staff who have lost their phone.
    second_factor::turn_off(tx, owner.id())?;
    save(tx, &Account { staff: true, ..owner.account.clone() })?;
    audit::record(tx, audit::COMMAND_LINE, &Deed::to(owner.id(), "Made staff"))?;
    Ok(Appointment { path: recovery::hand_out(tx, &owner.account)?, had_account })
}

/// The path that makes its first user staff, while there is none.
pub fn first_link(tx: &mut Tx) -> Result<Option<String>> {
    let ticket = addresses(tx)?.is_empty().then(|| tx.ticket(FIRST_STAFF, "", TimeDelta::days(1)));
    Ok(ticket.transpose()?.map(|ticket| format!("/setup/{ticket}")))
}

pub fn check_first_link(tx: &mut Tx, token: &str) -> Result<()> {
    let is_live = tx.read_ticket(FIRST_STAFF, token).is_some() && addresses(tx)?.is_empty();
    if is_live { Ok(()) } else { Err(Error::DeadLink) }
}

/// The account must be locked.
pub fn become_first(tx: &mut Tx, user: &Standing, token: &str) -> Result<()> {
    tx.lock("setup", FIRST_STAFF)?;
    check_first_link(tx, token)?;
    save(tx, &Account { staff: true, ..user.account.clone() })?;
    audit::record(tx, "the link printed at start", &Deed::to(user.id(), "Made staff"))
}

/// Reads the stored settings into this node's copy.
pub async fn refresh_site(platform: &Arc<Platform>) -> Result<()> {
    let load = |tx: &mut Tx| {
        let site = Site::load(tx)?;
        let is_spiking = site.proof_of_work == ProofOfWork::InASpike
            && funnel::recent_arrivals(tx, site.spike)? >= site.spike;
        Ok(Site { is_spiking, ..site })
    };
    platform.read(load).await.map(|site| platform.set_site(site))
}

pub fn addresses(tx: &mut Tx) -> Result<Vec<String>> {
    let staff = rows::table.filter(rows::staff.eq(true).and(rows::suspended.eq(false)));
    Ok(staff.select(rows::email.assume_not_null()).load(tx.conn)?)
}
