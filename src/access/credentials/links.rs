//! One-time links. Opening one only shows a form, so a mail scanner cannot use it up.

use chrono::TimeDelta;
use diesel::prelude::*;

use crate::access::accounts::{self, Account, mailboxes};
use crate::platform::Tx;
use crate::platform::db::{schema::links, text_enum};
use crate::platform::secrets::{random_token, token_hash};
use crate::types::{AccountId, Email, Error, Result};

text_enum!(
    /// What a link is for. It is also the first part of the link's path.
    Purpose { Verify = "verify", Reset = "reset" }
);

pub const VERIFY_DAYS: i64 = 7;
pub const RESET_HOURS: i64 = 2;

/// A live one-time link's account and address.
pub struct Link {
    pub account: AccountId,
    /// The address that it was sent to, and so proves.
    pub email: Email,
}

/// Issues a link, and returns its path.
pub fn issue(tx: &mut Tx, purpose: Purpose, account: AccountId, email: &str) -> Result<String> {
    let token = random_token();
    let lifetime = match purpose {
        Purpose::Verify => TimeDelta::days(VERIFY_DAYS),
        Purpose::Reset => TimeDelta::hours(RESET_HOURS),
    };
    let link = (
        links::token_hash.eq(token_hash(&token)),
        links::account_id.eq(account),
        links::purpose.eq(purpose),
        links::email.eq(email),
        links::expires_at.eq(tx.now + lifetime),
    );
    diesel::insert_into(links::table).values(link).execute(tx.conn)?;
    Ok(format!("/{purpose}/{token}"))
}

pub fn find(tx: &mut Tx, purpose: Purpose, token: &str) -> Result<Link> {
    let live = links::purpose.eq(purpose).and(links::expires_at.gt(tx.now));
    let found =
        links::table.find(token_hash(token)).filter(live).select((links::account_id, links::email));
    let (account, email): (_, String) = found.first(tx.conn).optional()?.ok_or(Error::DeadLink)?;
    Ok(Link { account, email: Email::field(&email)? })
}

/// Uses the link up, and leaves its mailbox and its account locked.
pub fn redeem(tx: &mut Tx, purpose: Purpose, token: &str) -> Result<Link> {
    let link = find(tx, purpose, token)?;
    mailboxes::lock(tx, &link.email)?;
    accounts::lock(tx, link.account)?;
    match diesel::delete(links::table.find(token_hash(token))).execute(tx.conn)? {
        0 => Err(Error::DeadLink),
        _ => Ok(link),
    }
}

/// Finds the address, other than its present one, that the account has a live verification link for.
pub fn unconfirmed_address(tx: &mut Tx, account: &Account) -> Result<Option<String>> {
    let present = account.email.as_deref().unwrap_or_default();
    let live = links::table
        .filter(links::account_id.eq(account.id))
        .filter(links::purpose.eq(Purpose::Verify))
        .filter(links::expires_at.gt(tx.now))
        .filter(links::email.ne(present));
    Ok(live.order(links::expires_at.desc()).select(links::email).first(tx.conn).optional()?)
}

/// Revokes the verification links to every address but the account's present one.
pub fn revoke_unconfirmed(tx: &mut Tx, account: &Account) -> Result<()> {
    let present = account.email.as_deref().unwrap_or_default();
    let unconfirmed = links::table
        .filter(links::account_id.eq(account.id))
        .filter(links::purpose.eq(Purpose::Verify))
        .filter(links::email.ne(present));
    diesel::delete(unconfirmed).execute(tx.conn)?;
    Ok(())
}

pub fn revoke_all(tx: &mut Tx, account: AccountId) -> Result<()> {
    diesel::delete(links::table.filter(links::account_id.eq(account))).execute(tx.conn)?;
    Ok(())
}

pub fn delete_expired(tx: &mut Tx) -> Result<()> {
    diesel::delete(links::table.filter(links::expires_at.le(tx.now))).execute(tx.conn)?;
    Ok(())
}
