//! Changes to an account's own details.

pub mod addresses;
pub mod security;

use crate::access::accounts::{self, search_index};
use crate::access::{AccountState, Locked};
use crate::platform::Tx;
use crate::types::{Name, Result};

pub fn rename(tx: &mut Tx, owner: &Locked<AccountState>, name: &str) -> Result<()> {
    let mut account = owner.row();
    account.name = Name::field(name)?.as_str().into();

    accounts::save(tx, &account)?;
    search_index::record(tx, &account)
}
