//! The id by which an operator knows a customer.

use crate::platform::text::length;
use crate::types::error::{Error, Result};

const LONGEST: i64 = 200;

/// An operator's own id for a customer. It is compared exactly, letter case included.
#[derive(Clone, PartialEq, Eq, PartialOrd, Ord)]
pub struct ExternalId(String);

impl ExternalId {
    pub fn parse(field: &str, sent: &str) -> Result<Self> {
        // A header cannot carry a space at either end.
        let is_plain =
            sent.trim() == sent && !sent.contains(|c: char| c.is_control() || c == '\u{fffd}');
        if is_plain && (1..=LONGEST).contains(&length(sent)) {
            return Ok(Self(sent.into()));
        }
        let rule = format!(
            "A customer’s id has 1 to {LONGEST} characters of UTF-8, with no control character and no space at either end."
        );
        Err(Error::invalid(field, rule))
    }

    pub fn as_str(&self) -> &str {
        &self.0
    }
}
