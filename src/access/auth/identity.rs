//! From a request's credential to its account.

use diesel::prelude::*;

use crate::access::credentials::{api_keys, logins, second_factor};
use crate::access::{locking, state::Standing, trials};
use crate::platform::{Tx, db::LockKey};
use crate::types::{AccountId, Credential, Error, Holder, Refusal, Result, Visitor};

/// Finds whose the credential is. A stranger, who has no trial and no live login, is `None`.
pub fn principal(tx: &mut Tx, visitor: &Visitor) -> Result<Option<Holder>> {
    let credential = &visitor.credential;
    let whole = |account| Holder { account, only: None };
    Ok(match credential {
        Credential::Trial(_) => trials::account_of(tx, credential)?.map(whole),
        Credential::Login(_) => logins::account_of(tx, credential)?.map(whole),
        Credential::Key(_) => api_keys::presented(tx, credential)?
            .map(|key| Holder { account: key.account_id, only: key.workspace_id }),
    })
}

/// Reads the requester's account. A stranger has none.
pub fn state(tx: &mut Tx, visitor: &Visitor) -> Result<Option<Standing>> {
    whole_account(tx, visitor)?.map(|account| Standing::read(tx, account)).transpose()
}

/// Locks the requester's account. A stranger has none.
pub fn lock(tx: &mut Tx, visitor: &Visitor) -> Result<Option<Standing>> {
    // The trial may be starting or being adopted in a parallel request.
    tx.lock(LockKey::Cookie(&visitor.credential.hash()))?;
    let Some(account) = whole_account(tx, visitor)? else { return Ok(None) };
    let owner = locking::lock_account(tx, account)?;
    // The same account may have been adopted through its other credential while this waited.
    Ok(whole_account(tx, visitor)?.map(|_| owner))
}

/// Locks the requester's account, for work on a record that a stranger cannot own.
pub fn lock_owner(tx: &mut Tx, visitor: &Visitor) -> Result<Standing> {
    lock(tx, visitor)?.ok_or_else(|| unknown(visitor))
}

/// Locks the requester's account, for work that a guest must sign up for.
pub fn lock_user(tx: &mut Tx, visitor: &Visitor) -> Result<Standing> {
    registered(lock(tx, visitor)?)
}

/// Passes a user, and refuses a guest or a stranger.
pub fn registered(standing: Option<Standing>) -> Result<Standing> {
    match standing {
        Some(guest) if guest.is_guest() => Err(Refusal::AccountNeeded.into()),
        standing => standing.ok_or(Error::LoginRequired),
    }
}

/// The error for a credential that is nobody's.
pub(super) fn unknown(visitor: &Visitor) -> Error {
    if visitor.is_logged_in() || visitor.has_key() { Error::LoginRequired } else { Error::NotFound }
}

/// Finds the credential's account, and refuses a project key, which reaches only one workspace.
fn whole_account(tx: &mut Tx, visitor: &Visitor) -> Result<Option<AccountId>> {
    match principal(tx, visitor)? {
        Some(Holder { only: Some(_), .. }) => Err(Refusal::ProjectKey.into()),
        found => Ok(found.map(|found| found.account)),
    }
}

/// To anyone else, staff pages do not exist.
pub fn require_staff(tx: &mut Tx, standing: Option<Standing>) -> Result<Standing> {
    let staff = standing
        .filter(|user| user.account.staff && !user.account.suspended)
        .ok_or(Error::NotFound)?;
    if tx.config.staff_totp_required && !second_factor::is_on(tx, staff.id())? {
        return Err(Refusal::SecondFactorNeeded.into());
    }
    Ok(staff)
}
