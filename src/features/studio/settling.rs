//! How studio work ends, and what that costs.

use super::{
    orders::{Made, Order},
    tasks::{self, Status},
};
use crate::{
    access::{
        Error, Result,
        meter::{self, Hold, Outcome},
        workspaces::Access,
    },
    features::chat::moderation::{self, Flagged},
    platform::db::Tx,
    services::completion::{Usage, estimate_tokens},
};

pub const BLOCKED: &str = "This site’s moderation stopped it.";

/// What a run has used and written so far, which outlasts its cancelling.
#[derive(Clone, Default)]
pub struct Tally {
    /// Of the present call. `None` until the provider has taken it on.
    pub usage: Option<Usage>,
    pub is_reported: bool,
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
    /// What the person is told, and what staff are.
    Failed(&'static str, String),
}

impl Tally {
    fn used(&self) -> Option<Usage> {
        self.usage.map(|usage| {
            if self.is_reported {
                usage
            } else {
                Usage { tokens_out: estimate_tokens(&self.text), ..usage }
            }
        })
    }

    pub fn cost_micros(&self, hold: &Hold) -> i64 {
        let of = |usage: Usage| {
            usage
                .cost_micros
                .unwrap_or_else(|| hold.model().cost_micros(usage.tokens_in, usage.tokens_out))
        };
        self.wasted_micros + self.used().map_or(0, of)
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
        (Ending::Failed(problem, cause), _) => {
            (Status::Failed, Some((*problem).into()), Some(cause.clone()))
        }
    };
    let usage =
        Usage { cost_micros: Some(tally.cost_micros(hold)), ..tally.used().unwrap_or_default() };
    let estimated = tally.usage.is_some() && !tally.is_reported;
    meter::settle(tx, hold, &Outcome { usage, estimated, failure }, (), |tx, ()| {
        tally.flags.iter().try_for_each(|flag| moderation::record(tx, hold, flag))?;
        tasks::end(tx, hold.id(), status, problem.as_deref())
    })
}
