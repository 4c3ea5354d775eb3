//! The one spelling under which a keyword is stored.

use unicode_normalization::UnicodeNormalization;

use crate::platform::text::{length, one_line, shorten};

const LONGEST: i64 = 100;

/// Normalises a keyword, or says that it is too long.
pub fn normalise(typed: &str) -> Result<String, String> {
    let seen: String = typed
        .nfkc()
        .filter(|c| !matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}'))
        .collect();
    let phrase = one_line(&seen.to_lowercase().replace('’', "'"));
    // Ad platforms mark a keyword's match type with these.
    let phrase = phrase.trim_matches([' ', '"', '“', '”', '[', ']']);
    match length(phrase) {
        ..=LONGEST => Ok(phrase.into()),
        _ => Err(too_long(phrase)),
    }
}

pub fn too_long(phrase: &str) -> String {
    t!(
        "“{keyword}” is longer than the {n} character that a keyword can have.",
        "“{keyword}” is longer than the {n} characters that a keyword can have.",
        n = LONGEST,
        keyword = shorten(phrase, 40)
    )
}
