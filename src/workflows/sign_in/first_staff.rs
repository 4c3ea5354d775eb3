//! The link that makes a new site's first staff member.

use chrono::TimeDelta;

use crate::access::accounts::{self, save};
use crate::access::journal::audit::{self, AuditEntry};
use crate::access::{AccountState, Locked};
use crate::platform::{Tx, db::LockKey};
use crate::types::{Error, Result};

const FIRST_STAFF: &str = "first-staff";

/// Returns the path of a link that makes its first user staff, while the site has no staff.
pub fn first_link(tx: &mut Tx) -> Result<Option<String>> {
    let ticket = accounts::staff_addresses(tx)?
        .is_empty()
        .then(|| tx.ticket(FIRST_STAFF, "", TimeDelta::days(1)));
    Ok(ticket.transpose()?.map(|ticket| format!("/setup/{ticket}")))
}

pub fn check_first_link(tx: &mut Tx, token: &str) -> Result<()> {
    let is_live =
        tx.read_ticket(FIRST_STAFF, token).is_some() && accounts::staff_addresses(tx)?.is_empty();
    if is_live { Ok(()) } else { Err(Error::DeadLink) }
}

pub fn become_first(tx: &mut Tx, user: &Locked<AccountState>, token: &str) -> Result<()> {
    tx.lock(LockKey::FirstStaff)?;
    check_first_link(tx, token)?;
    let mut account = user.row();
    account.staff = true;
    save(tx, &account)?;
    audit::record(tx, "the link printed at start", &AuditEntry::to(user.id(), "Made staff"))
}
