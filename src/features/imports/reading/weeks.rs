//! Weeks that are written as numbers: "2026-W09", "KW 9 2026", "202609", or "09" under a report's dates.

use chrono::{Datelike, NaiveDate, TimeDelta, Weekday};

use crate::features::analysis::Span;

const WORDS: &str = "w wk cw kw s sem week woche semana semaine settimana";

/// How a year's weeks are numbered.
#[derive(Clone, Copy, PartialEq)]
pub enum Numbering {
    /// From Monday. The first week holds 4 January.
    Iso,
    /// As GA4 does: from Sunday, and cut at the turn of the year.
    FromSunday,
}

/// Returns the week from Sunday to Saturday that holds the date.
pub fn from_sunday(date: NaiveDate) -> Span {
    Span::starting(date - TimeDelta::days(date.weekday().num_days_from_sunday().into()), 7)
}

/// Reads a numbered week. Without a year, it is the one week of that number in the report's dates.
pub fn numbered(cell: &str, numbering: Numbering, report: Option<Span>) -> Option<Span> {
    let cell = cell.to_lowercase();
    let runs =
        |is_kept: fn(char) -> bool| cell.split(move |c| !is_kept(c)).filter(|run| !run.is_empty());
    if !runs(char::is_alphabetic).all(|word| WORDS.split(' ').any(|known| known == word)) {
        return None;
    }
    // The letter in "2026-W09" is the ISO standard's own.
    let numbering = if runs(char::is_alphabetic).eq(["w"]) { Numbering::Iso } else { numbering };
    let week = |year: &str, number: &str| week(year.parse().ok()?, number.parse().ok()?, numbering);
    match runs(|c| c.is_ascii_digit()).collect::<Vec<_>>()[..] {
        [both] if both.len() == 6 => week(&both[..4], &both[4..]),
        [year, number] | [number, year] if year.len() == 4 => week(year, number),
        [number] if number.len() <= 2 => {
            let report = report?;
            let mut weeks = (report.first.year() - 1..=report.last.year() + 1)
                .filter_map(|year| week(&year.to_string(), number))
                .filter(|week| week.overlaps(report));
            weeks.next().filter(|_| weeks.next().is_none())
        }
        _ => None,
    }
}

fn week(year: i32, number: u32, numbering: Numbering) -> Option<Span> {
    let first = NaiveDate::from_ymd_opt(year, 1, 1).filter(|_| (1990..=2100).contains(&year))?;
    match numbering {
        Numbering::Iso => {
            Some(Span::starting(NaiveDate::from_isoywd_opt(year, number, Weekday::Mon)?, 7))
        }
        Numbering::FromSunday => {
            let later = TimeDelta::weeks(number.checked_sub(1).filter(|weeks| *weeks < 54)?.into());
            let whole_year = Span { first, last: NaiveDate::from_ymd_opt(year, 12, 31)? };
            from_sunday(first + later).shared_with(whole_year)
        }
    }
}
