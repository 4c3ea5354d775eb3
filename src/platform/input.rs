//! Parsers for what people type into forms.

use std::collections::BTreeSet;

use chrono::{Datelike, NaiveDate};

use crate::platform::{cap::Cap, text};

/// Cleans text of several lines, which may be empty, and checks its length.
pub fn paragraphs(typed: &str, most: i64) -> Result<String, String> {
    let text = text::clean(typed).trim().to_owned();
    match text::length(&text) {
        typed if typed > most => Err(format!(
            "This can have {} characters, and has {}.",
            text::grouped(most),
            text::grouped(typed)
        )),
        _ => Ok(text),
    }
}

/// Cleans up to six suggested questions, one on each line.
pub fn suggestions(typed: &str) -> Result<Vec<String>, String> {
    let text = paragraphs(typed, 600)?;
    let lines: Vec<_> = text.lines().map(text::one_line).filter(|line| !line.is_empty()).collect();
    if lines.len() <= 6 { Ok(lines) } else { Err("There is room for 6.".into()) }
}

pub fn whole_number(typed: &str, least: i64, most: i64) -> Result<i64, String> {
    let number =
        typed.parse().ok().and_then(Cap::finite).filter(|number| (least..=most).contains(number));
    number.ok_or_else(|| {
        format!("Enter a whole number from {} to {}.", text::grouped(least), text::grouped(most))
    })
}

/// Parses a date as people write it. One that reads two ways, like 03/04/2027, is refused.
pub fn date(typed: &str) -> Result<NaiveDate, String> {
    let typed = text::one_line(&typed.replace([',', '-', '.', '/'], " "));
    let formats = ["%Y %m %d", "%d %m %Y", "%m %d %Y", "%d %B %Y", "%B %d %Y"];
    let readings =
        formats.iter().filter_map(|format| NaiveDate::parse_from_str(&typed, format).ok());
    let readings: BTreeSet<_> =
        readings.filter(|date| (1990..2200).contains(&date.year())).collect();
    match readings.into_iter().collect::<Vec<_>>()[..] {
        [date] => Ok(date),
        [] => Err("Enter a date like 2027-05-31 or 31 May 2027.".into()),
        _ => Err("Day and month could be either way round. Write it like 2027-05-31.".into()),
    }
}
