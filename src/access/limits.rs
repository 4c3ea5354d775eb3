//! Checks that need no query: they are given the counts, and return the reason to refuse.

use crate::access::state::AccountState;
use crate::platform::{Cap, Tx, clock::next_midnight, site::SharedNetwork};
use crate::types::{Feature, Limit, Refusal};

/// One more of something that is counted as it stands. The account must be locked.
pub fn admit_one(owner: &AccountState, limit: Limit, present: i64) -> Result<(), Refusal> {
    admit_any_work(owner)?;
    match owner.limits.of(limit).finite() {
        Some(cap) if present >= cap => Err(Refusal::Cap { limit, cap, used: present }),
        _ => Ok(()),
    }
}

/// Several at once: all of them, or none.
pub fn admit_many(
    owner: &AccountState,
    limit: Limit,
    present: i64,
    more: i64,
) -> Result<(), Refusal> {
    admit_one(owner, limit, present)?;
    match owner.limits.of(limit).finite() {
        Some(cap) if present + more > cap => {
            Err(Refusal::Batch { limit, cap, used: present, more })
        }
        _ => Ok(()),
    }
}

pub fn admit_feature(owner: &AccountState, feature: Feature) -> Result<(), Refusal> {
    admit_any_work(owner)?;
    admit_reading(owner, feature)
}

/// A feature that changes nothing, and so stays open to an account that only reads.
pub fn admit_reading(owner: &AccountState, feature: Feature) -> Result<(), Refusal> {
    if owner.features.has(feature) { Ok(()) } else { Err(Refusal::Feature(feature)) }
}

/// A bound on one workspace that no plan lifts.
pub fn admit_within(noun: &'static str, cap: i64, wanted: i64) -> Result<(), Refusal> {
    if wanted <= cap { Ok(()) } else { Err(Refusal::WorkspaceBound { noun, cap, wanted }) }
}

/// One more claim on an institution's seats, which must be locked.
pub fn admit_seat(seats: i64, claimed: i64) -> Result<(), Refusal> {
    if claimed < seats { Ok(()) } else { Err(Refusal::SeatsTaken { seats }) }
}

/// One more trial from a network. The network must be locked.
pub fn admit_trial(
    tx: &Tx,
    shared: Option<&SharedNetwork>,
    started_today: i64,
) -> Result<(), Refusal> {
    let listed = shared.map_or(Cap::NONE, |shared| Cap::At(shared.trials_a_day));
    match tx.config.trial.trial_max_per_network.max(listed).finite() {
        Some(cap) if started_today >= cap => {
            Err(Refusal::NetworkTrials { cap, renews_at: next_midnight(tx.now) })
        }
        _ => Ok(()),
    }
}

/// One more use of something that is counted for good.
pub(super) fn admit_use(owner: &AccountState, limit: Limit) -> Result<(), Refusal> {
    let used = owner.used_of(limit);
    match (owner.limits.of(limit).finite(), owner.period.ends_at()) {
        (Some(cap), None) if used >= cap => Err(Refusal::Cap { limit, cap, used }),
        (Some(cap), Some(renews_at)) if used >= cap => {
            Err(Refusal::Allowance { limit, cap, used, renews_at })
        }
        _ => Ok(()),
    }
}

/// All that an account that only reads may not do.
pub fn admit_any_work(owner: &AccountState) -> Result<(), Refusal> {
    owner.read_only.clone().map_or(Ok(()), Err)
}

/// The reason why an account cannot pay for work that needs so many credits, beside those that are held.
pub fn lack_of_credits(owner: &AccountState, held: i64, needed: i64) -> Refusal {
    let balance = owner.balance();
    let spent = owner.spent();
    let renews_at = owner.credits_renew_at();
    match owner.account.budget {
        _ if owner.is_demo() => Refusal::DemoPoolEmpty { renews_at: next_midnight(owner.at) },
        Some(budget) if budget - spent < balance => {
            Refusal::Budget { budget, spent: spent + held, renews_at }
        }
        _ if owner.shares_mailbox() => Refusal::SharedMailbox,
        _ => Refusal::Credits { balance, held, needed, renews_at },
    }
}
