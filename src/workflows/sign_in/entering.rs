//! The last step of every sign-in: opening a login, and moving the trial's work into the account.

use crate::access::{Locked, auth, credentials::logins};
use crate::platform::Tx;
use crate::types::{AccountId, Credential, Requester, Result};
use crate::workflows::guests::adoption;

/// A request to sign in: who makes it, and whether they bring their trial's work with them.
#[derive(Clone)]
pub struct SignInRequest {
    pub requester: Requester,
    pub leave_trial: bool,
    pub referral_code: String,
}

/// The account that was signed in to, with the credential of the new login.
pub struct SignedIn {
    pub account: AccountId,
    pub credential: Credential,
}

/// Lets someone who has proved themselves into an existing account, with their trial's work.
pub(super) fn enter(
    tx: &mut Tx,
    account: AccountId,
    guest: Option<Locked<AccountId>>,
    request: &SignInRequest,
) -> Result<SignedIn> {
    if let Some(guest) = guest {
        adoption::move_into(tx, guest, account)?;
    }
    Ok(SignedIn { account, credential: logins::open(tx, account, &request.requester)? })
}

/// Locks the guest, which must come before locking the account that they enter.
pub(super) fn lock_guest(
    tx: &mut Tx,
    request: &SignInRequest,
) -> Result<Option<Locked<AccountId>>> {
    if request.leave_trial || request.requester.is_logged_in() {
        return Ok(None);
    }
    Ok(auth::lock(tx, &request.requester)?.map(|guest| guest.locked_id()))
}
