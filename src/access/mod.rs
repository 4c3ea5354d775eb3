//! Who may do how much.

pub mod accounts;
mod basis;
pub mod billing;
pub mod credits;
pub mod demo;
mod error;
pub mod funnel;
pub mod keys;
pub mod meter;
pub mod models;
mod name;
pub mod plans;
pub mod staff;
mod standing;
pub mod trials;
pub mod visitor;
pub mod workspaces;

pub use error::{Error, Problems, Result};
pub use name::Name;
pub use standing::Standing;
