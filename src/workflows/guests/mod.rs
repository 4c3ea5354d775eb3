//! A trial's start, its move into an account, and its clean-up.

pub mod adoption;
pub mod api_trial;
pub mod clean_up;
mod merging;
mod start;

pub use self::start::{BROWSER_WINDOW_DAYS, lock_or_start, start_for_customer, start_for_demo};
