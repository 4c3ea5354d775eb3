//! The last step of every way in: a new login, with the work of the trial.

use crate::access::{auth, credentials::logins};
use crate::platform::Tx;
use crate::types::{AccountId, Credential, Result, Visitor};
use crate::workflows::guests::adoption;

/// Someone at the door, and whether they bring their trial's work in with them.
#[derive(Clone)]
pub struct Arrival {
    pub visitor: Visitor,
    pub leave_trial: bool,
    pub referral_code: String,
}

pub struct Entered {
    pub account: AccountId,
    pub credential: Credential,
}

/// Lets someone who has proved themselves into an existing account, with their trial's work.
pub(super) fn enter(
    tx: &mut Tx,
    account: AccountId,
    guest: Option<AccountId>,
    arrival: &Arrival,
) -> Result<Entered> {
    if let Some(guest) = guest {
        adoption::move_into(tx, guest, account)?;
    }
    Ok(Entered { account, credential: logins::open(tx, account, &arrival.visitor)? })
}

/// Locks the guest, which must come before locking the account that they enter.
pub(super) fn arriving_guest(tx: &mut Tx, arrival: &Arrival) -> Result<Option<AccountId>> {
    if arrival.leave_trial || arrival.visitor.is_logged_in() {
        return Ok(None);
    }
    Ok(auth::lock(tx, &arrival.visitor)?.map(|guest| guest.id()))
}
