//! A referral rewards both sides, once the newcomer has verified and used the product.

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use crate::access::{accounts::Account, state::AccountState};
use crate::platform::db::schema::{accounts as rows, ledger};
use crate::platform::jobs::{self, Job};
use crate::platform::{Tx, months, text::one_line};
use crate::types::{AccountId, Result};

pub const CREDITS: i64 = 50;
pub const MOST_A_MONTH: i64 = 10;

/// The job that rewards a newcomer and their referrer.
#[derive(Serialize, Deserialize)]
pub struct RewardReferral(pub AccountId);

impl Job for RewardReferral {
    const KIND: &str = "referral";
}

/// Finds the account that a referral code belongs to. Without mail nobody can verify, so referrals are off.
pub fn referrer(tx: &mut Tx, code: &str) -> Result<Option<AccountId>> {
    if code.is_empty() || !tx.config.sends_mail() {
        return Ok(None);
    }
    let holder = rows::table.filter(
        rows::referral_code.eq(one_line(code).to_lowercase()).and(rows::email.is_not_null()),
    );
    Ok(holder.select(rows::id).first(tx.conn).optional()?)
}

/// Queues the reward of a referred newcomer who has verified. It is called after verifying and after each
/// use. A job pays, since that needs the referrer's lock too.
pub fn consider(tx: &mut Tx, newcomer: &Account) -> Result<()> {
    if newcomer.referrer_id.is_some() && newcomer.verified {
        jobs::enqueue(tx, &RewardReferral(newcomer.id))?;
    }
    Ok(())
}

pub fn rewarded_this_month(tx: &mut Tx, referrer: &AccountState) -> Result<i64> {
    let this_month =
        ledger::created_at.ge(months::month_start(referrer.account.started_at, tx.now));
    let rewards = ledger::account_id.eq(referrer.id()).and(ledger::reference.like("referral:%"));
    Ok(ledger::table.filter(rewards.and(this_month)).count().get_result(tx.conn)?)
}
