//! The content studio, which leads from keywords to an illustrated article.

mod answers;
pub mod articles;
pub mod authors;
mod briefs;
pub mod checklist;
pub mod clusters;
pub mod copying;
mod grouping;
pub mod ideas;
pub mod keywords;
pub mod lists;
pub mod lookups;
mod merging;
pub mod orders;
pub mod phrase;
pub mod pictures;
pub mod publishing;
mod running;
pub mod tasks;

use crate::access::{WorkspaceAccess, limits};
use crate::types::{Limit, Result};

pub use self::running::start;

/// Checks that the workspace may use the studio and be changed. A plan with no keywords has no studio.
fn admit(access: &WorkspaceAccess) -> Result<()> {
    limits::admit_any(&access.owner, Limit::Keywords)?;
    access.admit_change()
}
