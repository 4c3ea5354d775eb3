//! Signing up, in a browser or with an API key.

use std::sync::Arc;

use diesel::prelude::*;

use super::entering::{self, Arrival, Entered};
use super::login::{self, Login};
use super::{first_staff, sign_up_links};
use crate::access::accounts::{self, mailboxes, search_index};
use crate::access::credentials::password::{Password, Passwords};
use crate::access::credentials::{api_keys, logins};
use crate::access::journal::funnel::{self, Step};
use crate::access::{
    Standing, auth, credits::referrals, locking, meter::monthly, plans, throttle::proof_of_work,
    workspaces,
};
use crate::platform::db::schema::accounts as rows;
use crate::platform::{Platform, Tx};
use crate::types::{AccountId, AccountType, Email, Error, Name, Problems, Result, Visitor};
use crate::workflows::{guests::adoption, plan_choice, profile::addresses};

/// What a sign-up may bring in place of a proof of work.
pub enum Voucher {
    None,
    /// The token of a mailed link, which also proves the address.
    MailedLink(String),
    /// The token of the link that is printed while there is no staff.
    FirstStaff(String),
}

#[derive(Clone)]
pub struct Newcomer {
    name: Name,
    email: Email,
    password: Password,
    account_type: Option<AccountType>,
}

impl Newcomer {
    pub fn parse(name: &str, email: &str, password: &str, account_type: &str) -> Result<Self> {
        let account_type = match account_type.trim() {
            "" => Ok(None),
            typed => AccountType::field(typed).map(Some),
        };
        let mut problems = Problems::default();
        match (
            problems.check("name", Name::parse(name)),
            problems.check("email", Email::parse(email)),
            problems.check("password", Password::parse(password)),
            problems.check("account_type", account_type),
        ) {
            (Some(name), Some(email), Some(password), Some(account_type)) => {
                Ok(Self { name, email, password, account_type })
            }
            _ => Err(Error::Invalid(problems)),
        }
    }
}

/// Turns the guest's own account into a registered one, so that no id or URL changes.
pub async fn sign_up(
    platform: &Arc<Platform>,
    passwords: &Passwords,
    arrival: Arrival,
    newcomer: Newcomer,
    voucher: Voucher,
) -> Result<Entered> {
    let hash = passwords.hash(newcomer.password.clone()).await?;
    let (door, applicant) = (arrival.clone(), newcomer.clone());
    let admit = move |tx: &mut Tx| -> Result<_> {
        let account = register(tx, &door, &applicant, &hash, &voucher)?;
        account.map(|account| entering::enter(tx, account, None, &door)).transpose()
    };
    if let Some(entered) = platform.write(admit).await? {
        return Ok(entered);
    }
    match login::log_in(
        platform,
        passwords,
        arrival,
        newcomer.email.as_str(),
        newcomer.password.expose(),
    )
    .await?
    {
        Login::Done(entered) => Ok(entered),
        Login::NeedsCode(_) => Err(Error::LoginRequired),
    }
}

/// Sign-up for a guest who holds a user key, which goes on working. Returns a session token too.
pub async fn convert(
    platform: &Arc<Platform>,
    passwords: &Passwords,
    visitor: Visitor,
    newcomer: Result<Newcomer>,
) -> Result<(Standing, String)> {
    let only_guest = |standing: Option<Standing>| match standing {
        Some(guest) if guest.is_guest() => Ok(()),
        Some(_) => Err(Error::Conflict("This key’s account is converted already.")),
        None => Err(Error::LoginRequired),
    };
    // A wrong key is the first thing to be told, and must not cost a password hash.
    let asker = visitor.clone();
    platform.read(move |tx| only_guest(auth::state(tx, &asker).or_else(not_a_user_key)?)).await?;
    let newcomer = newcomer?;
    let hash = passwords.hash(newcomer.password.clone()).await?;
    let convert = move |tx: &mut Tx| {
        only_guest(auth::lock(tx, &visitor)?)?;
        mailboxes::lock(tx, &newcomer.email)?;
        if accounts::with_email(tx, &newcomer.email)?.is_some() {
            return Err(Error::Conflict(
                "That e-mail address has an account already. Nothing was changed. Use another, or open the session in a browser and log in there.",
            ));
        }
        let arrival = Arrival { visitor, leave_trial: false, referral_code: String::new() };
        let account =
            register(tx, &arrival, &newcomer, &hash, &Voucher::None)?.ok_or(Error::NotFound)?;
        Ok((Standing::read(tx, account)?, api_keys::open_session(tx, account)?))
    };
    platform.write(convert).await
}

fn not_a_user_key<T>(error: Error) -> Result<T> {
    Err(if matches!(error, Error::Refused(_)) { Error::LoginRequired } else { error })
}

/// `None` if this browser has sent the same sign-up before, as a double click does.
fn register(
    tx: &mut Tx,
    arrival: &Arrival,
    newcomer: &Newcomer,
    hash: &str,
    voucher: &Voucher,
) -> Result<Option<AccountId>> {
    let guest = entering::arriving_guest(tx, arrival)?;
    mailboxes::lock(tx, &newcomer.email)?;
    if let Some(holder) = accounts::with_email(tx, &newcomer.email)? {
        if logins::replaced(tx, holder, &arrival.visitor.credential)? {
            return Ok(None);
        }
        return Err(Error::invalid(
            "email",
            "This address has an account already. Log in instead.",
        ));
    }
    match voucher {
        Voucher::None => proof_of_work::admit(tx, &arrival.visitor)?,
        Voucher::MailedLink(token) if sign_up_links::invited(tx, token)? != newcomer.email => {
            return Err(Error::DeadLink);
        }
        Voucher::MailedLink(_) | Voucher::FirstStaff(_) => {}
    }
    let id = match guest {
        Some(guest) => adoption::in_place(tx, guest)?,
        None => accounts::create_blank(tx)?,
    };
    let referrer = referrals::referrer(tx, &arrival.referral_code)?;
    let owner = open_account(tx, id, &newcomer.name, &newcomer.email, referrer)?;
    diesel::update(rows::table.find(id)).set(rows::password_hash.eq(hash)).execute(tx.conn)?;
    if !matches!(voucher, Voucher::FirstStaff(_)) {
        funnel::record_arrival(tx, id, Step::SignUp, &arrival.visitor)?;
    }
    match voucher {
        Voucher::None => {}
        Voucher::MailedLink(_) => {
            addresses::adopt(tx, owner, &newcomer.email, tx.config.sends_mail())?
        }
        Voucher::FirstStaff(token) => first_staff::become_first(tx, &owner, token)?,
    }
    let owner = locking::lock_account(tx, id)?;
    if !arrival.visitor.has_key() {
        api_keys::warn_of_trial_keys(tx, &owner.account)?;
    }
    // Neither a throttled mail nor a type that needs more details may stand in the way.
    for step in [
        addresses::ask_to_verify(tx, &owner.account),
        newcomer
            .account_type
            .map_or(Ok(()), |wanted| plan_choice::choose_type(tx, &owner, wanted).map(drop)),
    ] {
        step.or_else(|error| {
            if matches!(error, Error::Invalid(_) | Error::Refused(_)) { Ok(()) } else { Err(error) }
        })?;
    }
    Ok(Some(id))
}

/// The address's account, locked, and whether it was there before. A new one has no password.
pub fn find_or_open(tx: &mut Tx, email: &Email) -> Result<(Standing, bool)> {
    mailboxes::lock(tx, email)?;
    if let Some(id) = accounts::with_email(tx, email)? {
        return Ok((locking::lock_account(tx, id)?, true));
    }
    let (id, local_part) =
        (accounts::create_blank(tx)?, email.as_str().split('@').next().unwrap_or_default());
    Ok((open_account(tx, id, &Name::field(local_part)?, email, None)?, false))
}

/// Gives a blank or a guest's account its address and the free plan. The mailbox must be locked.
fn open_account(
    tx: &mut Tx,
    id: AccountId,
    name: &Name,
    email: &Email,
    referrer: Option<AccountId>,
) -> Result<Standing> {
    let mut account = accounts::find(tx, id)?;
    (account.name, account.email) = (name.as_str().into(), Some(email.as_str().into()));
    (account.plan, account.referrer_id) = (plans::FREE.into(), referrer);
    (account.started_at, account.renews_at) = (tx.now, Some(tx.now));
    account.holds_mailbox = mailboxes::claim(tx, id, email, false)?;
    search_index::record(tx, &account)?;
    accounts::save(tx, &account)?;
    let owner = locking::lock_account(tx, id)?;
    workspaces::fit_to_plan(tx, &owner)?;
    monthly::carry_over_trial(tx, &owner)?;
    Ok(owner)
}
