//! How a guest's work becomes a registered account's.

use diesel::prelude::*;

use super::merging;
use crate::access::journal::totals::{self, Total};
use crate::access::passes::{self, items};
use crate::access::{Locked, credentials::api_keys, locking, trials::TrialStatus, workspaces};
use crate::platform::Tx;
use crate::platform::db::schema::{drafts, messages, trials};
use crate::types::{AccountId, Result};

/// Ends the trial and leaves everything where it is. The guest's cookie then opens nothing.
pub fn in_place(tx: &mut Tx, guest: Locked<AccountId>) -> Result<AccountId> {
    let guest = *guest;
    items::transfer(tx, guest, guest)?;
    if passes::give_up(tx, guest)? {
        totals::add(tx, Total::Demo, tx.now.date(), totals::SIGNED_UP, 1)?;
    }
    end(tx, guest)
}

fn end(tx: &mut Tx, guest: AccountId) -> Result<AccountId> {
    diesel::update(trials::table.filter(trials::account_id.eq(guest)))
        .set((trials::status.eq(TrialStatus::Adopted), trials::token_hash.eq(None::<String>)))
        .execute(tx.conn)?;
    api_keys::close_sessions(tx, guest)?;
    Ok(guest)
}

/// Ends the trial and hands over all that the guest owns or wrote. The emptied guest account stays
/// until the purge, for replies that are still running to settle against.
pub fn move_into(tx: &mut Tx, guest: Locked<AccountId>, account: AccountId) -> Result<()> {
    let guest = *guest;
    let state = locking::lock_account(tx, account)?;
    end(tx, guest)?;
    items::transfer(tx, guest, account)?;
    passes::give_up(tx, guest)?;
    merging::merge(tx, guest, &state)?;
    workspaces::hand_over(tx, guest, &state)?;
    api_keys::hand_over(tx, guest, account)?;
    let authored = messages::table.filter(messages::author_id.eq(guest));
    diesel::update(authored).set(messages::author_id.eq(account)).execute(tx.conn)?;
    if drafts::table.find(guest).count().get_result::<i64>(tx.conn)? > 0 {
        diesel::delete(drafts::table.find(account)).execute(tx.conn)?;
        diesel::update(drafts::table.find(guest))
            .set(drafts::account_id.eq(account))
            .execute(tx.conn)?;
    }
    Ok(())
}
