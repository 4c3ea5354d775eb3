//! Starting a stranger's trial.

use chrono::{NaiveTime, TimeDelta};
use diesel::prelude::*;

use crate::access::journal::funnel::{self, Step};
use crate::access::trials::{self, TrialId, TrialStatus};
use crate::access::{AccountState, Locked, accounts, auth, locking, throttle::proof_of_work};
use crate::platform::db::{LockKey, schema::trials as rows};
use crate::platform::{Cap, Tx, clock};
use crate::types::{Error, Refusal, Requester, Result};

pub const BROWSER_WINDOW_DAYS: i64 = 7;

/// Locks the requester's account, for work that a stranger may do. That starts their trial.
pub fn lock_or_start(tx: &mut Tx, requester: &Requester) -> Result<Locked<AccountState>> {
    match auth::lock_owner(tx, requester) {
        Err(Error::NotFound) => start(tx, requester),
        other => other,
    }
}

/// Makes a guest of a stranger. It shares the transaction of their first write, so a write that
/// fails leaves no trial behind.
fn start(tx: &mut Tx, requester: &Requester) -> Result<Locked<AccountState>> {
    if tx.config.trial.trial_enabled {
        start_for_demo(tx, requester)
    } else {
        Err(Refusal::TrialsOff.into())
    }
}

/// Starts a trial under the usual caps, even while trials are off.
pub fn start_for_demo(tx: &mut Tx, requester: &Requester) -> Result<Locked<AccountState>> {
    let network = requester.network_hash(tx);
    let browser = requester.browser_hash(tx);
    tx.lock(LockKey::Network(&network))?;
    let from_network = rows::table.filter(rows::network_hash.eq(&network));

    let today = rows::created_at.ge(tx.now.date().and_time(NaiveTime::MIN));
    let from_network_today: i64 = from_network.filter(today).count().get_result(tx.conn)?;
    let shared = requester.network.shared(tx.site);
    let listed = shared.map_or(Cap::NONE, |shared| Cap::At(shared.trials_a_day));
    if let Cap::At(cap) = tx.config.trial.trial_max_per_network.max(listed)
        && from_network_today >= cap
    {
        return Err(Refusal::NetworkTrials { cap, renews_at: clock::next_midnight(tx.now) }.into());
    }
    proof_of_work::admit(tx, requester)?;

    let lately = rows::created_at.gt(tx.now - TimeDelta::days(BROWSER_WINDOW_DAYS));
    let alike = rows::browser_hash.eq(&browser).and(rows::reduced.eq(false));
    let full_trials: i64 = from_network.filter(lately.and(alike)).count().get_result(tx.conn)?;

    let account = accounts::create_blank(tx)?;
    let trial = (
        rows::id.eq(TrialId::random()),
        rows::account_id.eq(account),
        rows::token_hash.eq(requester.credential.hash()),
        rows::status.eq(TrialStatus::Active),
        // A room of like computers behind one address is what a shared network is.
        rows::reduced
            .eq(shared.is_none() && !tx.config.trial.trial_max_per_browser.allows(full_trials + 1)),
        rows::network_hash.eq(&network),
        rows::browser_hash.eq(&browser),
        rows::created_at.eq(tx.now),
        rows::expires_at.eq(tx.now + TimeDelta::days(trials::lasts_days(tx)?)),
    );
    diesel::insert_into(rows::table).values(trial).execute(tx.conn)?;
    let state = locking::lock_account(tx, account)?;
    funnel::record_arrival(tx, &state.locked_id(), Step::Trial, requester).map(|()| state)
}
