//! Logging in, with a password and perhaps a code.

use std::sync::Arc;

use super::entering::{self, Arrival, Entered};
use crate::access::credentials::{password::Passwords, second_factor};
use crate::platform::{Platform, Tx};
use crate::types::{Email, Error, Result};
use crate::workflows::profile::security::Proof;

pub enum Login {
    Done(Entered),
    /// The password was right. This ticket says so to the second step.
    NeedsCode(String),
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
        let guest = entering::arriving_guest(tx, &arrival)?;
        if second_factor::is_on(tx, proof.account())? {
            return proof.into_ticket(tx).map(Login::NeedsCode);
        }
        let account = proof.spend(tx)?;
        entering::enter(tx, account, guest, &arrival).map(Login::Done)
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
        let guest = entering::arriving_guest(tx, &arrival)?;
        let account = proof.spend(tx)?;
        second_factor::check(tx, account, &code)?;
        entering::enter(tx, account, guest, &arrival)
    };
    platform.write(log_in).await
}
