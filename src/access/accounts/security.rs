//! Changes that ask for the password again.

use std::sync::Arc;

use chrono::TimeDelta;
use diesel::prelude::*;

use super::{Account, AccountId, Email, Password, Passwords, addresses, links, logins, mailboxes};
use crate::{
    access::{
        Error, Result,
        billing::invoices,
        keys,
        meter::attempts::{self, Attempt},
        trials,
        visitor::{Credential, Visitor},
    },
    platform::{
        Platform,
        db::{Tx, schema::accounts},
        mail::Mail,
        text::counted,
    },
};

const SECOND_STEP: &str = "second-step";

/// A password that was right a moment ago. Hashing is too slow to hold a transaction open for.
pub struct Proof {
    account: AccountId,
    hash: String,
    attempt: Attempt,
}

impl Proof {
    /// `None` if the password is wrong or the address has no account.
    pub(super) async fn obtain(
        platform: &Arc<Platform>,
        passwords: &Passwords,
        visitor: Visitor,
        email: Email,
        password: &str,
    ) -> Result<Option<Self>> {
        let Ok(password) = Password::parse(password) else { return Ok(None) };
        let begin = move |tx: &mut Tx| {
            let attempt = attempts::begin_login(tx, &email, &visitor)?;
            let holder = accounts::table.filter(accounts::email.eq(email.as_str()));
            let stored =
                holder.select((accounts::id, accounts::password_hash)).first(tx.conn).optional()?;
            Result::<_>::Ok((
                attempt,
                stored.and_then(|(id, hash): (_, Option<String>)| Some((id, hash?))),
            ))
        };
        let (attempt, stored) = platform.write(begin).await?;
        let matches =
            passwords.matches(password, stored.as_ref().map(|(_, hash)| hash.clone())).await?;
        Ok(stored.filter(|_| matches).map(|(account, hash)| Self { account, hash, attempt }))
    }

    /// Of the signed-in user's own password, which was typed into `field`.
    pub async fn of_user(
        platform: &Arc<Platform>,
        passwords: &Passwords,
        visitor: Visitor,
        field: &'static str,
        password: &str,
    ) -> Result<Self> {
        let asking = visitor.clone();
        let standing = platform.read(move |tx| asking.standing(tx)).await?;
        let email = Email::field(
            &standing.and_then(|user| user.account.email).ok_or(Error::LoginRequired)?,
        )?;
        let proof = Self::obtain(platform, passwords, visitor, email, password).await?;
        proof.ok_or_else(|| Error::invalid(field, "That is not your present password."))
    }

    pub(super) fn into_ticket(self, tx: &mut Tx) -> Result<String> {
        attempts::forgive(tx, self.attempt)?;
        Ok(tx.ticket(
            SECOND_STEP,
            &format!("{} {}", self.account, self.hash),
            TimeDelta::minutes(10),
        )?)
    }

    pub(super) fn of_ticket(tx: &mut Tx, visitor: &Visitor, ticket: &str) -> Result<Self> {
        let opened = tx.read_ticket(SECOND_STEP, ticket).ok_or(Error::LoginRequired)?;
        let (account, hash) = opened
            .split_once(' ')
            .and_then(|(id, hash)| Some((id.parse().ok()?, hash.into())))
            .ok_or(Error::LoginRequired)?;
        let email = Email::field(&super::find(tx, account)?.email.unwrap_or_default())?;
        Ok(Self { account, hash, attempt: attempts::begin_login(tx, &email, visitor)? })
    }

    pub fn account(&self) -> AccountId {
        self.account
    }

    /// Locks the account, and fails if the password was reset in that moment.
    pub fn spend(self, tx: &mut Tx) -> Result<AccountId> {
        super::lock(tx, self.account)?;
        let unchanged =
            accounts::table.find(self.account).filter(accounts::password_hash.eq(&self.hash));
        unchanged
            .select(accounts::id)
            .first::<i64>(tx.conn)
            .optional()?
            .ok_or(Error::LoginRequired)?;
        attempts::forgive(tx, self.attempt)?;
        Ok(self.account)
    }
}

/// What becomes of an account's API keys when its password changes.
#[derive(Clone, Copy, PartialEq)]
pub enum ApiKeys {
    Keep,
    Revoke,
}

/// Logs out every other browser, and returns this one's new login.
pub fn change_password(
    tx: &mut Tx,
    proof: Proof,
    visitor: &Visitor,
    hash: &str,
    api_keys: ApiKeys,
) -> Result<Credential> {
    let account = proof.spend(tx).and_then(|id| super::find(tx, id))?;
    set_password(tx, &account, hash, api_keys)?;
    logins::open(tx, account.id, visitor)
}

pub fn change_email(tx: &mut Tx, proof: Proof, email: &Email) -> Result<()> {
    mailboxes::lock(tx, email)?;
    let account = proof.spend(tx)?;
    addresses::change(tx, account, email)
}

/// All that the account owns goes with it. Its usage rows and payments stay, naming nobody, and its
/// invoices as they were issued.
pub fn delete(tx: &mut Tx, id: AccountId) -> Result<()> {
    super::lock(tx, id)?;
    let farewell = Mail::new("Your account has been deleted")
        .say("Its workspaces, chats and credits are gone with it.");
    super::find(tx, id)?.mail(tx, farewell)?;
    mailboxes::release(tx, id)?;
    trials::forget_cookie(tx, id)?;
    invoices::withdraw_all(tx, id)?;
    diesel::delete(accounts::table.find(id)).execute(tx.conn)?;
    Ok(())
}

/// Ends every login and link that the old password could have made.
pub(in crate::access) fn shut_out(
    tx: &mut Tx,
    account: AccountId,
    new_hash: Option<&str>,
) -> Result<()> {
    diesel::update(accounts::table.find(account))
        .set(accounts::password_hash.eq(new_hash))
        .execute(tx.conn)?;
    logins::close_all(tx, account)?;
    links::revoke_all(tx, account)
}

pub(super) fn set_password(
    tx: &mut Tx,
    account: &Account,
    hash: &str,
    api_keys: ApiKeys,
) -> Result<()> {
    shut_out(tx, account.id, Some(hash))?;
    let live = keys::summary(tx, account)?.all;
    if api_keys == ApiKeys::Revoke {
        keys::revoke_all(tx, account.id)?;
    }
    let notice = Mail::new("Your password was changed")
        .say(
            "Every other browser has been logged out. If that was not you, reset the password now.",
        )
        .button("Reset the password", "/forgot");
    let keys = counted(live, "API key");
    let notice = match api_keys {
        _ if live == 0 => notice,
        ApiKeys::Keep => notice.say(format!("Your account still has {keys}. A key needs no password, so revoke any that you do not know, under Account, Keys.")),
        ApiKeys::Revoke => notice.say(format!("The change also revoked {keys}. Make new ones for your programs under Account, Keys.")),
    };
    account.mail(tx, notice)
}
