//! Teaching marketing analysis on practice data.

pub mod assignments;
pub mod bases;
mod bounds;
pub mod comments;
pub mod courses;
pub mod enrolling;
pub mod exercises;
#[cfg(test)]
mod findable;
pub mod grading;
pub mod library;
mod marking;
pub mod plots;
pub mod progress;
pub mod scenarios;

use crate::access::Standing;
use crate::types::{AccountType, Feature};

/// An instructor whose plan has ended can still read and export.
pub fn is_for(standing: &Standing) -> bool {
    [Feature::BasicScenarios, Feature::AdvancedScenarios, Feature::Teaching]
        .iter()
        .any(|feature| standing.features.has(*feature))
        || (standing.account.account_type == Some(AccountType::Instructor)
            && standing.account.timed_plan_used)
}
