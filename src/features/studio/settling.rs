//! How studio work ends, and what that costs.

use super::{
    orders::{Made, Order},
    tasks::{self, Status},
};
use crate::{
    access::{
        Error, Result,
        meter::{self, CallProgress, Hold, Outcome},
        workspaces::Access,
    },
    features::chat::moderation::{self, Flagged},
    platform::db::Tx,
    services::completion::Usage,
};

pub const BLOCKED: &str = "This site’s moderation stopped it.";

/// What a run has used and written so far, which outlasts its cancelling.
#[derive(Clone, Default)]
pub struct Tally {
    /// Of the present call.
    pub call: CallProgress,
    /// How many calls it has begun.
    pub calls: i64,
    pub text: String,
    /// The cost of a malformed answer, which is the operator's alone.
    pub wasted_micros: i64,
    pub flags: Vec<Flagged>,
}

pub enum Ending {
    Made(Made),
    Cancelled,
    /// Charged, and withheld.
    Blocked,
    /// By the model. It is charged.
    Refused,
    /// What the person is told, and what staff are.
    Failed(&'static str, String),
}

impl Tally {
    /// What the present call has used, with the cost of all the calls so far.
    pub fn usage(&self, hold: &Hold) -> Usage {
        let usage = self.call.is_accepted.then(|| self.call.usage(hold, &self.text));
        let cost = self.wasted_micros + usage.map_or(0, |usage| hold.model().cost_of(usage));
        Usage { cost_micros: Some(cost), ..usage.unwrap_or_default() }
    }
}

/// Stores the result and settles its hold: together, once, and the result whole or not at all.
pub fn record(
    tx: &mut Tx,
    hold: &Hold,
    order: &Order,
    ending: &Ending,
    tally: &Tally,
) -> Result<()> {
    let access = match Access::unattended(tx, hold.workspace()) {
        Err(Error::NotFound) => None,
        access => Some(access?),
    };
    if !meter::renew_lease(tx, hold.id())? {
        return Ok(());
    }
    let (status, problem, failure) = match (ending, access) {
        (Ending::Made(made), Some(access)) => match tx.attempt(|tx| order.store(tx, &access, made))
        {
            Ok(()) => (Status::Done, None, None),
            Err(Error::Refused(refusal)) => (
                Status::Failed,
                Some(refusal.explanation()),
                Some(format!("not stored: {}", refusal.code())),
            ),
            // Deleting what it was for is a way of cancelling.
            Err(Error::NotFound) => (Status::Cancelled, None, None),
            Err(error) => return Err(error),
        },
        (Ending::Made(_) | Ending::Cancelled, _) => (Status::Cancelled, None, None),
        (Ending::Blocked, _) => (Status::Failed, Some(BLOCKED.into()), None),
        (Ending::Refused, _) => {
            (Status::Failed, Some("The model declined to do this.".into()), None)
        }
        (Ending::Failed(problem, cause), _) => {
            (Status::Failed, Some((*problem).into()), Some(cause.clone()))
        }
    };
    let outcome = Outcome {
        usage: tally.usage(hold),
        estimated: tally.call.is_accepted && tally.call.reported.is_none(),
        // Work that is done with no model counts as one call, as the built-in analyst's does.
        unused_calls: order.operation.most_calls() - tally.calls.max(failure.is_none().into()),
        failure,
    };
    meter::settle(tx, hold, &outcome, (), |tx, ()| {
        tally.flags.iter().try_for_each(|flag| moderation::record(tx, hold, flag))?;
        tasks::end(tx, hold.id(), status, problem.as_deref())
    })
}
