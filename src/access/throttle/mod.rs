//! Limits on how often anyone may try something, whatever their plan.

pub mod attempts;
pub mod proof_of_work;
mod rate_limits;

pub use self::rate_limits::{RateLimit, RateLimiter};
