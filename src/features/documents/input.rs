//! What a document's key and body may be.

use serde_json::Value;

use crate::platform::text::{count, grouped, length};
use crate::types::{Error, Result};

pub const LARGEST: usize = 1_000_000;
pub const DEEPEST: usize = 64;
const LONGEST_KEY: i64 = 200;

/// A document's key, taken exactly as it is given: letter case and spaces count.
pub struct Key(pub(super) String);

/// JSON text, kept byte for byte.
pub struct Body(pub(super) String);

impl Key {
    pub fn parse(typed: &str) -> Result<Self> {
        check_prefix("key", typed)?;
        // A client would fold these away before sending, and so could never reach the document.
        if typed.trim().is_empty() || typed.split('/').any(|part| matches!(part, "." | "..")) {
            return Err(Error::invalid(
                "key",
                "Enter a key, such as orders/17. No part of it can be “.” or “..”.",
            ));
        }
        Ok(Self(typed.into()))
    }
}

pub fn check_prefix(field: &str, typed: &str) -> Result<()> {
    if length(typed) > LONGEST_KEY
        || typed.chars().any(|c| c.is_control() || c == char::REPLACEMENT_CHARACTER)
    {
        return Err(Error::invalid(
            field,
            format!("A key is one line of UTF-8, of at most {LONGEST_KEY} characters."),
        ));
    }
    Ok(())
}

impl Body {
    pub fn parse(sent: &[u8]) -> Result<Self> {
        let invalid = |problem: String| Error::invalid("document", problem);
        let too_deep = || {
            invalid(format!(
                "A document can be nested {DEEPEST} levels deep, and this one is deeper."
            ))
        };
        let text = str::from_utf8(sent)
            .map_err(|_| invalid("A document must be JSON in UTF-8.".into()))?;
        let text = text.trim_start_matches('\u{feff}');
        if text.len() > LARGEST {
            return Err(invalid(format!(
                "A document can have 1 MB (1,000,000 bytes); this one has {}.",
                grouped(count(text.len()))
            )));
        }
        match serde_json::from_str(text) {
            Ok(value) if depth(&value) <= DEEPEST => Ok(Self(text.into())),
            Ok(_) => Err(too_deep()),
            Err(error) if error.to_string().starts_with("recursion limit") => Err(too_deep()),
            Err(error) => Err(invalid(format!("That is not JSON: {error}."))),
        }
    }
}

/// Counts how many arrays and objects lie one inside another.
pub fn depth(value: &Value) -> usize {
    match value {
        Value::Array(items) => 1 + items.iter().map(depth).max().unwrap_or_default(),
        Value::Object(fields) => 1 + fields.values().map(depth).max().unwrap_or_default(),
        _ => 0,
    }
}
