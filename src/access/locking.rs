//! Locking an account, which makes its limits exact.

use crate::access::accounts::{self, Locked};
use crate::access::{credits, plan_changes, state::AccountState};
use crate::platform::Tx;
use crate::types::{AccountId, Result};

/// Locks the account until the transaction ends, and first carries out whatever has fallen due: the
/// end of its plan, or of its month.
pub fn lock_account(tx: &mut Tx, id: AccountId) -> Result<Locked<AccountState>> {
    let mut owner = accounts::lock(tx, id)?.with(AccountState::read(tx, id)?);
    if let Some(ended) = &owner.ended_plan {
        owner = plan_changes::record_end(tx, &owner, ended)?;
    }
    credits::renew(tx, &mut owner)?;
    Ok(owner)
}
