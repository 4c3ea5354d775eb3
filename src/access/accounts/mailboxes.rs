//! Free credits go to one account for each mailbox, however its address is spelled.

use chrono::TimeDelta;
use diesel::prelude::*;

use crate::platform::db::schema::{accounts as rows, mailboxes};
use crate::platform::{Time, Tx, db::LockKey};
use crate::types::{AccountId, Email, Result};

/// How long a deleted account keeps its mailbox, so that signing up again is no second grant.
pub const RELEASE_DAYS: i64 = 31;

/// Claims the mailbox for the account, and returns whether the account now holds it. An account that has
/// verified the address takes it from one that has not, which may not own the address.
pub fn claim(tx: &mut Tx, account: AccountId, email: &Email, proved: bool) -> Result<bool> {
    let hash = tx.keys.fingerprint("mailbox", &email.mailbox());
    let row = mailboxes::table.find(&hash);
    match row.select(mailboxes::account_id).first::<Option<AccountId>>(tx.conn).optional()? {
        None => {
            let claim = (mailboxes::mailbox_hash.eq(&hash), mailboxes::account_id.eq(account));
            diesel::insert_into(mailboxes::table).values(claim).execute(tx.conn)?;
            Ok(true)
        }
        Some(Some(holder)) if holder != account && proved => {
            super::lock(tx, holder)?;
            let unproved = rows::table.find(holder).filter(rows::verified.eq(false));
            let taken =
                diesel::update(unproved).set(rows::holds_mailbox.eq(false)).execute(tx.conn)? > 0;
            if taken {
                diesel::update(row).set(mailboxes::account_id.eq(account)).execute(tx.conn)?;
            }
            Ok(taken)
        }
        Some(holder) => Ok(holder == Some(account)),
    }
}

/// Locks a mailbox, which protects both the address's uniqueness and the mailbox's claim.
pub fn lock(tx: &mut Tx, email: &Email) -> Result<()> {
    Ok(tx.lock(LockKey::Mailbox(&email.mailbox()))?)
}

pub fn release(tx: &mut Tx, account: AccountId) -> Result<()> {
    let held = mailboxes::table.filter(mailboxes::account_id.eq(account));
    diesel::update(held).set(mailboxes::released_at.eq(tx.now)).execute(tx.conn)?;
    Ok(())
}

pub fn delete_released(tx: &mut Tx) -> Result<()> {
    let cutoff: Time = tx.now - TimeDelta::days(RELEASE_DAYS);
    diesel::delete(
        mailboxes::table
            .filter(mailboxes::account_id.is_null().and(mailboxes::released_at.le(cutoff))),
    )
    .execute(tx.conn)?;
    Ok(())
}
