//! All model work. Features describe it as a `Task`, and the `Runner` carries it out under a hold.

pub mod embedding;
mod gateway;
pub mod moderation;
mod run;
mod runner;
mod task;

pub use self::gateway::Gateway;
pub use self::run::{ModelRun, RunError, TextFilter};
pub use self::runner::{Admitted, Following, RunHandle, Runner};
pub use self::task::Task;
