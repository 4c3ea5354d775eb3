//! The one place that admits or refuses work, and counts it.
//!
//! Things (workspaces, chats) are counted as they stand. AI work is admitted, run and settled:
//! `admit` gives a `Hold`, only a `Hold` opens the `Gateway`, and `settle` uses it up.

pub mod activity;
mod admit;
mod aftermath;
pub mod attempts;
pub mod audit;
mod counters;
mod gateway;
mod hold;
pub mod monthly;
mod pace;
mod progress;
pub mod proof;
mod quote;
mod refusal;
mod rules;
mod settle;
mod shares;
pub mod spend;
pub mod storage;
pub mod usage;

pub use self::{
    admit::{UNVERIFIED_OPERATIONS, Work, admit, admit_with, most_credits},
    aftermath::noted,
    counters::{Counts, Period},
    gateway::Gateway,
    hold::{Hold, HoldId, Operation, abandoned, renew_lease},
    pace::{Pace, Pacer},
    progress::CallProgress,
    quote::PromptSize,
    refusal::{Refusal, Severity},
    rules::{
        admit_any_work, admit_change, admit_demo_visitor, admit_feature, admit_in_class,
        admit_in_term, admit_reading, admit_seat, admit_thing, admit_things, admit_trial,
        admit_within, read_only,
    },
    settle::{Outcome, settle},
};
