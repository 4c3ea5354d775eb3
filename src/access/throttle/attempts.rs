//! Throttles that all nodes share: on password guesses, and on mail that anyone can set off. A
//! guess counts before the password is checked, so that a burst gets no more than a queue would.

use chrono::TimeDelta;
use diesel::prelude::*;

use crate::platform::db::{LockKey, random_id, schema::attempts};
use crate::platform::{Time, Tx, text::count};
use crate::types::{AccountId, Email, Refusal, Requester, Result};

pub const WINDOW_MINUTES: i64 = 15;
const FROM_ONE_NETWORK: i64 = 10;
/// Higher, so that one stranger's guesses cannot lock the owner out.
const FROM_ANYWHERE: i64 = 50;
const MAILS_AN_HOUR: i64 = 5;
const INVITATIONS_AN_HOUR: i64 = 20;

/// A counted password guess, which `clear` takes back if the password is right.
pub struct Attempt([i64; 2]);

pub fn begin_login(tx: &mut Tx, email: &Email, requester: &Requester) -> Result<Attempt> {
    let [anywhere, here] = subjects(tx, email, requester);
    let mut guess = |subject, cap| {
        let recorded = record(tx, subject, cap, TimeDelta::minutes(WINDOW_MINUTES))?;
        Result::<_>::Ok(recorded.map_err(|renews_at| Refusal::LoginAttempts { cap, renews_at })?)
    };
    Ok(Attempt([guess(anywhere, FROM_ANYWHERE)?, guess(here, FROM_ONE_NETWORK)?]))
}

/// Takes back an attempt whose password was right.
pub fn clear(tx: &mut Tx, attempt: Attempt) -> Result<()> {
    diesel::delete(attempts::table.filter(attempts::id.eq_any(attempt.0))).execute(tx.conn)?;
    Ok(())
}

/// Clears the guesses at an address after a reset, so that those at the old password do not keep its owner
/// out.
pub fn clear_all(tx: &mut Tx, email: &Email, requester: &Requester) -> Result<()> {
    let guesses = attempts::subject_hash.eq_any(subjects(tx, email, requester));
    diesel::delete(attempts::table.filter(guesses)).execute(tx.conn)?;
    Ok(())
}

/// Counts a mail against both the account that asks for it and the mailbox that gets it, or refuses it.
pub fn admit_mail(tx: &mut Tx, to: &Email, asker: AccountId) -> Result<()> {
    admit_one_mail(tx, "mail-from", &asker.to_string())?;
    admit_one_mail(tx, "mail-to", &to.mailbox())
}

/// Counts a password reset mail, or refuses it. It is counted apart, so that other mail to the address cannot
/// use up its owner's way back in.
pub fn admit_reset(tx: &mut Tx, email: &Email) -> Result<()> {
    admit_one_mail(tx, "reset", email.as_str())
}

pub fn admit_sign_up_link(tx: &mut Tx, to: &Email) -> Result<()> {
    admit_one_mail(tx, "mail-to", &to.mailbox())
}

/// Whether this is the first time that it happens within the window.
pub fn is_first(tx: &mut Tx, what: &str, window: TimeDelta) -> Result<bool> {
    Ok(record(tx, tx.keys.fingerprint("once", what), 1, window)?.is_ok())
}

/// Whether `is_first` has recorded this within its window.
pub fn has_happened(tx: &mut Tx, what: &str) -> Result<bool> {
    let subject = tx.keys.fingerprint("once", what);
    let recent = attempts::subject_hash.eq(subject).and(attempts::expires_at.gt(tx.now));
    Ok(attempts::table.filter(recent).count().get_result::<i64>(tx.conn)? > 0)
}

pub fn admit_enquiry(tx: &mut Tx, requester: &Requester) -> Result<()> {
    admit_one_mail(tx, "enquiry", &requester.network_hash(tx))
}

/// Counts an invoice, or refuses it. Each one sends a mail, and uses up an invoice number for good.
pub fn admit_invoice(tx: &mut Tx, account: AccountId) -> Result<()> {
    admit_one_mail(tx, "invoice", &account.to_string())
}

/// Counts an automation's mail, or refuses it. It is counted apart, so that a busy trigger cannot use up its
/// owner's other mail.
pub fn admit_automated_mail(tx: &mut Tx, owner: AccountId) -> Result<()> {
    admit_one_mail(tx, "automation", &owner.to_string())
}

/// Counts an invitation, or refuses it. A team may be invited at once, but no one mailbox flooded.
pub fn admit_invitation(tx: &mut Tx, to: &Email, sender: AccountId) -> Result<()> {
    let subject = tx.keys.fingerprint("invitations", &sender.to_string());
    let cap = INVITATIONS_AN_HOUR;
    record(tx, subject, cap, TimeDelta::hours(1))?
        .map_err(|renews_at| Refusal::Mails { cap, renews_at })?;
    admit_one_mail(tx, "invitation-to", &to.mailbox())
}

pub fn delete_expired(tx: &mut Tx) -> Result<()> {
    diesel::delete(attempts::table.filter(attempts::expires_at.le(tx.now))).execute(tx.conn)?;
    Ok(())
}

fn admit_one_mail(tx: &mut Tx, purpose: &str, value: &str) -> Result<()> {
    let recorded =
        record(tx, tx.keys.fingerprint(purpose, value), MAILS_AN_HOUR, TimeDelta::hours(1))?;
    Ok(recorded.map(drop).map_err(|renews_at| Refusal::Mails { cap: MAILS_AN_HOUR, renews_at })?)
}

fn subjects(tx: &Tx, email: &Email, requester: &Requester) -> [String; 2] {
    let here = format!("{} {}", email.as_str(), requester.network_hash(tx));
    [email.as_str(), &here].map(|subject| tx.keys.fingerprint("login", subject))
}

/// Records an attempt and returns its id, or else the time when there will be room for one.
fn record(tx: &mut Tx, subject: String, cap: i64, window: TimeDelta) -> Result<Result<i64, Time>> {
    tx.lock(LockKey::Attempts(&subject))?;
    let recent: Vec<Time> = attempts::table
        .filter(attempts::subject_hash.eq(&subject).and(attempts::expires_at.gt(tx.now)))
        .order(attempts::expires_at)
        .select(attempts::expires_at)
        .load(tx.conn)?;
    if let Some(&renews_at) = recent.first().filter(|_| count(recent.len()) >= cap) {
        return Ok(Err(renews_at));
    }
    let id = random_id();
    let row = (
        attempts::id.eq(id),
        attempts::subject_hash.eq(&subject),
        attempts::expires_at.eq(tx.now + window),
    );
    diesel::insert_into(attempts::table).values(row).execute(tx.conn)?;
    Ok(Ok(id))
}
