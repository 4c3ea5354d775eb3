//! The classroom's bounds, which no plan lifts.

use crate::types::Refusal;

/// A bound of the classroom that no plan lifts.
pub fn admit(noun: &'static str, cap: i64, wanted: i64) -> Result<(), Refusal> {
    if wanted <= cap { Ok(()) } else { Err(Refusal::ClassFull { noun, cap }) }
}
