//! What an operator's backend does for its own customers.

pub mod customers;
pub mod idempotency;
pub mod links;
