//! The ways in: sign-up and login.

use std::sync::Arc;

use diesel::prelude::*;

use super::{
    AccountId, AccountType, Email, Password, Passwords, addresses, invitations, logins, mailboxes,
    second_factor, security::Proof, types,
};
use crate::{
    access::{
        Error, Name, Problems, Result, Standing,
        credits::referrals,
        funnel::{self, Step},
        keys::{self, sessions},
        meter::{monthly, proof},
        plans, staff,
        trials::adoption,
        visitor::{Credential, Visitor},
        workspaces,
    },
    platform::{
        Platform,
        db::{Tx, schema::accounts},
    },
};

/// Someone at the door, and whether they bring their trial's work in with them.
#[derive(Clone)]
pub struct Arrival {
    pub visitor: Visitor,
    pub leave_trial: bool,
    pub referral_code: String,
}

pub struct Entered {
    pub account: AccountId,
    pub credential: Credential,
}

pub enum Login {
    Done(Entered),
    /// The password was right. This ticket says so to the second step.
    NeedsCode(String),
}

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
        account.map(|account| enter(tx, account, None, &door)).transpose()
    };
    if let Some(entered) = platform.write(admit).await? {
        return Ok(entered);
    }
    match log_in(platform, passwords, arrival, newcomer.email.as_str(), newcomer.password.expose())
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
    platform.read(move |tx| only_guest(asker.standing(tx).or_else(not_a_user_key)?)).await?;
    let newcomer = newcomer?;
    let hash = passwords.hash(newcomer.password.clone()).await?;
    let convert = move |tx: &mut Tx| {
        only_guest(visitor.locked_standing(tx)?)?;
        mailboxes::lock(tx, &newcomer.email)?;
        if super::with_email(tx, &newcomer.email)?.is_some() {
            return Err(Error::Conflict(
                "That e-mail address has an account already. Nothing was changed. Use another, or open the session in a browser and log in there.",
            ));
        }
        let arrival = Arrival { visitor, leave_trial: false, referral_code: String::new() };
        let account =
            register(tx, &arrival, &newcomer, &hash, &Voucher::None)?.ok_or(Error::NotFound)?;
        Ok((Standing::read(tx, account)?, sessions::open(tx, account)?))
    };
    platform.write(convert).await
}

fn not_a_user_key<T>(error: Error) -> Result<T> {
    Err(if matches!(error, Error::Refused(_)) { Error::LoginRequired } else { error })
}

pub async fn log_in(
    platform: &Arc<Platform>,
    passwords: &Passwords,
    arrival: Arrival,
    email: &str,
    password: &str,
) -> Result<Login> {
    let proof =
        Proof::obtain(platform, passwords, arrival.visitor.clone(), Email::field(email)?, password)
            .await?;
    let proof = proof.ok_or_else(|| {
        Error::invalid("password", "That e-mail address and password do not match an account.")
    })?;
    let log_in = move |tx: &mut Tx| {
        let guest = arriving_guest(tx, &arrival)?;
        if second_factor::is_on(tx, proof.account())? {
            return proof.into_ticket(tx).map(Login::NeedsCode);
        }
        let account = proof.spend(tx)?;
        enter(tx, account, guest, &arrival).map(Login::Done)
    };
    platform.write(log_in).await
}

/// The second step. Each try counts as a guess, in a transaction that a wrong code cannot undo.
pub async fn log_in_with_code(
    platform: &Arc<Platform>,
    arrival: Arrival,
    ticket: String,
    code: String,
) -> Result<Entered> {
    let visitor = arrival.visitor.clone();
    let proof = platform.write(move |tx| Proof::of_ticket(tx, &visitor, &ticket)).await?;
    let log_in = move |tx: &mut Tx| {
        let guest = arriving_guest(tx, &arrival)?;
        let account = proof.spend(tx)?;
        second_factor::check(tx, account, &code)?;
        enter(tx, account, guest, &arrival)
    };
    platform.write(log_in).await
}

/// `None` if this browser has sent the same sign-up before, as a double click does.
fn register(
    tx: &mut Tx,
    arrival: &Arrival,
    newcomer: &Newcomer,
    hash: &str,
    voucher: &Voucher,
) -> Result<Option<AccountId>> {
    let guest = arriving_guest(tx, arrival)?;
    mailboxes::lock(tx, &newcomer.email)?;
    if let Some(holder) = super::with_email(tx, &newcomer.email)? {
        if logins::replaced(tx, holder, &arrival.visitor.credential)? {
            return Ok(None);
        }
        return Err(Error::invalid(
            "email",
            "This address has an account already. Log in instead.",
        ));
    }
    match voucher {
        Voucher::None => proof::admit(tx, &arrival.visitor)?,
        Voucher::MailedLink(token) if invitations::invited(tx, token)? != newcomer.email => {
            return Err(Error::DeadLink);
        }
        Voucher::MailedLink(_) | Voucher::FirstStaff(_) => {}
    }
    let id = match guest {
        Some(guest) => adoption::in_place(tx, guest)?,
        None => super::create_blank(tx)?,
    };
    let referrer = referrals::referrer(tx, &arrival.referral_code)?;
    let owner = open_account(tx, id, &newcomer.name, &newcomer.email, referrer)?;
    diesel::update(accounts::table.find(id))
        .set(accounts::password_hash.eq(hash))
        .execute(tx.conn)?;
    if !matches!(voucher, Voucher::FirstStaff(_)) {
        funnel::record_arrival(tx, id, Step::SignUp, &arrival.visitor)?;
    }
    match voucher {
        Voucher::None => {}
        Voucher::MailedLink(_) => {
            addresses::adopt(tx, owner, &newcomer.email, tx.config.sends_mail())?
        }
        Voucher::FirstStaff(token) => staff::become_first(tx, &owner, token)?,
    }
    let owner = Standing::lock(tx, id)?;
    if !arrival.visitor.has_key() {
        keys::warn_of_trial_keys(tx, &owner.account)?;
    }
    // Neither a throttled mail nor a type that needs more details may stand in the way.
    for step in [
        addresses::ask_to_verify(tx, &owner.account),
        newcomer.account_type.map_or(Ok(()), |wanted| types::choose(tx, &owner, wanted).map(drop)),
    ] {
        step.or_else(|error| {
            if matches!(error, Error::Invalid(_) | Error::Refused(_)) { Ok(()) } else { Err(error) }
        })?;
    }
    Ok(Some(id))
}

/// The address's account, locked, and whether it was there before. A new one has no password.
pub(in crate::access) fn find_or_open(tx: &mut Tx, email: &Email) -> Result<(Standing, bool)> {
    mailboxes::lock(tx, email)?;
    if let Some(id) = super::with_email(tx, email)? {
        return Ok((Standing::lock(tx, id)?, true));
    }
    let (id, local_part) =
        (super::create_blank(tx)?, email.as_str().split('@').next().unwrap_or_default());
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
    let mut account = super::find(tx, id)?;
    (account.name, account.email) = (name.as_str().into(), Some(email.as_str().into()));
    (account.plan, account.referrer_id) = (plans::FREE.into(), referrer);
    (account.started_at, account.renews_at) = (tx.now, Some(tx.now));
    account.holds_mailbox = mailboxes::claim(tx, id, email, false)?;
    super::terms::record(tx, &account)?;
    super::save(tx, &account)?;
    let owner = Standing::lock(tx, id)?;
    workspaces::fit_to_plan(tx, &owner)?;
    monthly::carry_over_trial(tx, &owner)?;
    Ok(owner)
}

/// Lets someone who has proved themselves into an existing account, with their trial's work.
pub(super) fn enter(
    tx: &mut Tx,
    account: AccountId,
    guest: Option<AccountId>,
    arrival: &Arrival,
) -> Result<Entered> {
    if let Some(guest) = guest {
        adoption::move_into(tx, guest, account)?;
    }
    Ok(Entered { account, credential: logins::open(tx, account, &arrival.visitor)? })
}

/// Locks the guest, which must come before locking the account that they enter.
pub(super) fn arriving_guest(tx: &mut Tx, arrival: &Arrival) -> Result<Option<AccountId>> {
    if arrival.leave_trial || arrival.visitor.is_logged_in() {
        return Ok(None);
    }
    Ok(arrival.visitor.locked_standing(tx)?.map(|guest| guest.id()))
}
