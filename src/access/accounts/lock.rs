//! The proof that an account is locked.

use std::ops::{Deref, DerefMut};

use crate::platform::{Tx, db::LockKey};
use crate::types::{AccountId, Result};

/// Proof that a value was read under its account's lock, which lasts until the transaction ends. Everything
/// that counts against a limit takes a `Locked`, which is what makes limits exact.
#[derive(Clone)]
pub struct Locked<T>(T);

/// Locks an account without reading it. `locking::lock_account` also reads it, and is what most code wants.
pub fn lock(tx: &mut Tx, id: AccountId) -> Result<Locked<AccountId>> {
    tx.lock(LockKey::Account(id.0))?;
    Ok(Locked(id))
}

impl<T> Locked<T> {
    /// Extends the proof to something else that was read under the same lock.
    pub(crate) fn with<U>(&self, value: U) -> Locked<U> {
        Locked(value)
    }

    /// Gives up the proof, for a value that outlives its transaction.
    pub fn into_inner(self) -> T {
        self.0
    }
}

impl<T> Deref for Locked<T> {
    type Target = T;

    fn deref(&self) -> &T {
        &self.0
    }
}

impl<T> DerefMut for Locked<T> {
    fn deref_mut(&mut self) -> &mut T {
        &mut self.0
    }
}
