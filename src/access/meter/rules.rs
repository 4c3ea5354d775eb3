//! Checks that need no query: they are given the counts, and return the reason to refuse.

use super::Refusal;
use crate::{
    access::{
        Standing,
        accounts::Account,
        demo::Pass,
        plans::{Feature, Limit},
        trials::Trial,
        workspaces::Workspace,
    },
    platform::{cap::Cap, clock::next_midnight, db::Tx, site::SharedNetwork},
};

/// One more of something that is counted as it stands. The account must be locked.
pub fn admit_thing(owner: &Standing, limit: Limit, present: i64) -> Result<(), Refusal> {
    admit_any_work(owner)?;
    match owner.limits.of(limit).finite() {
        Some(cap) if present >= cap => Err(Refusal::Cap { limit, cap, used: present }),
        _ => Ok(()),
    }
}

/// Several at once: all of them, or none.
pub fn admit_things(
    owner: &Standing,
    limit: Limit,
    present: i64,
    more: i64,
) -> Result<(), Refusal> {
    admit_thing(owner, limit, present)?;
    match owner.limits.of(limit).finite() {
        Some(cap) if present + more > cap => {
            Err(Refusal::Batch { limit, cap, used: present, more })
        }
        _ => Ok(()),
    }
}

pub fn admit_feature(owner: &Standing, feature: Feature) -> Result<(), Refusal> {
    admit_any_work(owner)?;
    admit_reading(owner, feature)
}

/// A feature that changes nothing, and so stays open to an account that only reads.
pub fn admit_reading(owner: &Standing, feature: Feature) -> Result<(), Refusal> {
    if owner.features.has(feature) { Ok(()) } else { Err(Refusal::Feature(feature)) }
}

/// A bound on one workspace that no plan lifts.
pub fn admit_within(noun: &'static str, cap: i64, wanted: i64) -> Result<(), Refusal> {
    if wanted <= cap { Ok(()) } else { Err(Refusal::Ceiling { noun, cap, wanted }) }
}

/// Any write to a workspace but stopping and deleting, which are always allowed.
pub fn admit_change(owner: &Standing, workspace: &Workspace) -> Result<(), Refusal> {
    admit_any_work(owner)?;
    if workspace.paused {
        let cap = owner.limits.of(Limit::Workspaces).finite().unwrap_or_default();
        return Err(Refusal::WorkspacePaused { cap });
    }
    Ok(())
}

/// One more claim on an institution's seats, which must be locked.
pub fn admit_seat(seats: i64, claimed: i64) -> Result<(), Refusal> {
    if claimed < seats { Ok(()) } else { Err(Refusal::SeatsTaken { seats }) }
}

/// A bound of the classroom that no plan lifts.
pub fn admit_in_class(noun: &'static str, cap: i64, wanted: i64) -> Result<(), Refusal> {
    if wanted <= cap { Ok(()) } else { Err(Refusal::ClassFull { noun, cap }) }
}

/// Any change to a course.
pub fn admit_in_term(is_in_term: bool, is_taught: bool) -> Result<(), Refusal> {
    if is_in_term && is_taught { Ok(()) } else { Err(Refusal::CourseClosed { is_in_term }) }
}

/// One more visitor at a time. The demo must be locked.
pub fn admit_demo_visitor(cap: Cap, present: i64) -> Result<(), Refusal> {
    if cap.allows(present + 1) { Ok(()) } else { Err(Refusal::DemoFull) }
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
pub(super) fn admit_use(owner: &Standing, limit: Limit) -> Result<(), Refusal> {
    let used = owner.used_of(limit);
    match (owner.limits.of(limit).finite(), owner.period.ends_at()) {
        (Some(cap), None) if used >= cap => Err(Refusal::Cap { limit, cap, used }),
        (Some(cap), Some(renews_at)) if used >= cap => {
            Err(Refusal::Allowance { limit, cap, used, renews_at })
        }
        _ => Ok(()),
    }
}

/// Why an account may do no new work at all.
pub fn read_only(
    tx: &Tx,
    account: &Account,
    trial: Option<&Trial>,
    pass: Option<&Pass>,
) -> Option<Refusal> {
    if account.suspended {
        return Some(Refusal::Suspended);
    }
    match trial? {
        _ if pass.is_some_and(|pass| pass.expires_at > tx.now) => Some(Refusal::NotInTheDemo),
        _ if !tx.config.trial.trial_enabled => Some(Refusal::TrialsOff),
        trial if trial.expires_at <= tx.now => {
            Some(Refusal::TrialExpired { purge_at: trial.purge_at(tx.config) })
        }
        _ => None,
    }
}

/// All that an account that only reads may not do.
pub fn admit_any_work(owner: &Standing) -> Result<(), Refusal> {
    owner.read_only.clone().map_or(Ok(()), Err)
}
