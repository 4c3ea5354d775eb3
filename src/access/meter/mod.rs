//! The meter, which counts use and refuses what is over a limit.
//!
//! Model work is admitted, run and settled. `admit` gives a `Hold`, which is the only way to a provider,
//! `Hold::next_step` asks for a further call, and `Hold::finish` turns it into a `Settlement`.

pub mod activity;
mod admit;
mod embedding;
pub mod feature_holds;
pub mod feature_use;
mod hold;
pub mod monthly;
mod quote;
mod remaining;
mod settle;
mod shares;
pub mod spend;
mod step;
pub mod storage;
mod tool_credits;
pub mod usage;

pub use self::admit::{CallRequest, UNVERIFIED_OPERATIONS, admit, most_credits};
pub use self::embedding::admit_embedding;
pub use self::hold::{Hold, HoldId, abandoned, renew_lease};
pub use self::quote::PromptSize;
pub use self::remaining::Remaining;
pub use self::settle::{Outcome, Used};
