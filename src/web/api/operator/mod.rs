//! The operator's API, for their own backend.

mod context;
mod customers;
mod features;
mod table;
mod usage;
mod webhooks;

pub use self::table::endpoints;
