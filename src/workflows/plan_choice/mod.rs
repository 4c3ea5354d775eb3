//! What a person may choose of plans and account types.

pub mod account_types;
mod choosing;
pub mod education;
pub mod offers;

pub use self::choosing::{choose_type, start_try_out, take_free_plan};
