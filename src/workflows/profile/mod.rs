//! Changes to an account's own details.

pub mod addresses;
pub mod security;

use crate::access::AccountState;
use crate::access::accounts::{self, Account, search_index};
use crate::platform::Tx;
use crate::types::{Name, Result};

pub fn rename(tx: &mut Tx, owner: &AccountState, name: &str) -> Result<()> {
    let account = Account { name: Name::field(name)?.as_str().into(), ..owner.account.clone() };
    accounts::save(tx, &account)?;
    search_index::record(tx, &account)
}
