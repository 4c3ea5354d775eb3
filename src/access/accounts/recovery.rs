//! A forgotten password, and taking back an address that someone else signed up with.

use std::sync::Arc;

use super::{
    Account, AccountId, Email, Password, Passwords, addresses,
    entry::{self, Arrival, Entered},
    links::{self, Purpose, RESET_HOURS},
    second_factor,
    security::{self, ApiKeys},
};
use crate::{
    access::{Error, Result, Standing, meter::attempts, models::own_keys, workspaces::members},
    platform::{Platform, db::Tx, mail::Mail},
};

/// It ends the same way whether or not the address has an account.
pub fn request(tx: &mut Tx, typed: &str) -> Result<()> {
    let email = Email::field(typed)?;
    attempts::admit_reset(tx, &email)?;
    let Some(account) = super::with_email(tx, &email)? else { return Ok(()) };
    let mail = Mail::new("Choose a new password")
        .say("Someone asked to reset the password of the account with this address.")
        .button("Choose a new password", links::issue(tx, Purpose::Reset, account, email.as_str())?)
        .footnote(format!("The link works once, for {RESET_HOURS} hours. If it was not you, ignore this: nothing has changed."));
    Ok(mail.send(tx, email.as_str())?)
}

/// The path of a reset link, for staff to pass on.
pub fn hand_out(tx: &mut Tx, account: &Account) -> Result<String> {
    links::issue(tx, Purpose::Reset, account.id, account.email.as_deref().ok_or(Error::NotFound)?)
}

/// A mailbox alone does not get past two-step login, unless a stranger to the address may have set it.
pub fn asks_for_code(tx: &mut Tx, account: AccountId) -> Result<bool> {
    Ok(second_factor::is_on(tx, account)? && !Standing::read(tx, account)?.awaits_verification)
}

/// Sets the password, shuts out everyone who was in, and logs this browser in.
pub async fn reset(
    platform: &Arc<Platform>,
    passwords: &Passwords,
    arrival: Arrival,
    token: String,
    (password, code): (&str, String),
) -> Result<Entered> {
    let password =
        Password::parse(password).map_err(|message| Error::invalid("password", message))?;
    let hash = passwords.hash(password).await?;
    let (visitor, link) = (arrival.visitor.clone(), token.clone());
    let count_guess = move |tx: &mut Tx| match links::find(tx, Purpose::Reset, &link)? {
        link if asks_for_code(tx, link.account)? => {
            attempts::begin_login(tx, &link.email, &visitor).map(drop)
        }
        _ => Ok(()),
    };
    platform.write(count_guess).await?;
    let reset = move |tx: &mut Tx| {
        let guest = entry::arriving_guest(tx, &arrival)?;
        let link = links::redeem(tx, Purpose::Reset, &token)?;
        let owner = Standing::lock(tx, link.account)?;
        match asks_for_code(tx, link.account)? {
            true => second_factor::check(tx, link.account, &code)?,
            false => second_factor::turn_off(tx, link.account)?,
        }
        if !owner.account.verified {
            // Whoever set these may have been a stranger to the address.
            own_keys::remove_all(tx, link.account)?;
            members::remove_all(tx, link.account)?;
        }
        security::set_password(tx, &owner.account, &hash, ApiKeys::Revoke)?;
        let proved = owner.account.verified || tx.config.sends_mail();
        addresses::adopt(tx, owner, &link.email, proved)?;
        attempts::forgive_all(tx, &link.email, &arrival.visitor)?;
        entry::enter(tx, link.account, guest, &arrival)
    };
    platform.write(reset).await
}
