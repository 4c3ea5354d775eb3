//! Dates that count from today or from the data's latest day: "last week", "the past 30 days", "YTD".

use chrono::{Datelike, TimeDelta, Weekday};

use super::{Calendar, cursor::Cursor};
use crate::features::analysis::{Period, Span, Unit};
use crate::features::questions::term::{Dates, Term};

const ALL_TIME: &str = "all time|of all time|alltime|ever|lifetime|since the start|since the beginning|since launch|\
    since we started|since it launched|since it started|whole period|entire period|all the data|all data";
const BEFORE: &str = "before that|before|earlier|prior|previously";

pub(super) fn read(at: &mut Cursor, calendar: Calendar) -> Option<Dates> {
    let readers = [to_date, weekday, rolling, calendar_unit];
    readers.into_iter().find_map(|read| at.attempt(|at| read(at, calendar))).map(Dates::from)
}

/// Reads "the previous month", "the 30 days before", "a year ago" or "the same period last year".
pub(super) fn previous(at: &mut Cursor) -> Option<Term> {
    if at.skip("same|corresponding|equivalent|this time") {
        if at.unit().is_none() {
            at.skip("period|time|dates");
        }
        at.skip("of|in");
        at.skip("the");
        return if at.skip("last") { Some(Term::Previous(Some(at.unit()?))) } else { previous(at) };
    }
    let is_previous = at.skip("previous|prior|preceding|prev");
    let count = at.count().or_else(|| at.expect("a").map(|()| 1)).unwrap_or(1);
    let unit = at.unit()?;
    let is_before = at.skip(BEFORE) || (count == 1 && unit == Unit::Year && at.skip("ago"));
    (is_previous || is_before).then_some(Term::Previous((count == 1).then_some(unit)))
}

/// Reads "Monday to Thursday" or "Fri-Sun".
pub(super) fn weekdays(at: &mut Cursor) -> Option<Term> {
    use Weekday::*;
    static FORTNIGHT: [Weekday; 14] =
        [Mon, Tue, Wed, Thu, Fri, Sat, Sun, Mon, Tue, Wed, Thu, Fri, Sat, Sun];
    let first: Weekday = at.word(|word| word.parse().ok())?;
    (at.follows_dash() || at.skip(super::UNTIL)).then_some(())?;
    let days = at.word(|word| word.parse::<Weekday>().ok())?.days_since(first) as usize + 1;
    (days < 7).then(|| Term::Weekdays(&FORTNIGHT[first as usize..][..days]))
}

/// Reads "year to date" or "MTD".
fn to_date(at: &mut Cursor, calendar: Calendar) -> Option<Period> {
    let short =
        [("ytd", Unit::Year), ("qtd", Unit::Quarter), ("mtd", Unit::Month), ("wtd", Unit::Week)];
    let unit = match short.into_iter().find(|(word, _)| at.skip(word)) {
        Some((_, unit)) => unit,
        None => at.unit().filter(|_| at.skip("to date|so far"))?,
    };
    Some(Period::Dates(Span { last: calendar.today, ..unit.around(calendar.today) }))
}

/// Reads "last Monday" or "last weekend".
fn weekday(at: &mut Cursor, calendar: Calendar) -> Option<Period> {
    at.expect("last|this past")?;
    let (day, days) = if at.skip("weekend") {
        (Weekday::Sun, 2)
    } else {
        (at.word(|word| word.parse().ok())?, 1)
    };
    Some(Period::Dates(Span::ending(calendar.latest(day), days)))
}

/// Reads "the last 3 months", "the past week", "30 days" or "L30D".
fn rolling(at: &mut Cursor, calendar: Calendar) -> Option<Period> {
    if at.skip(ALL_TIME) {
        return Some(Period::All);
    }
    let named = [("recently|lately", 28), ("last fortnight|past fortnight", 14)];
    if let Some((_, days)) = named.into_iter().find(|(phrases, _)| at.skip(phrases)) {
        return Some(Period::LastDays(days));
    }
    let is_rolling =
        at.skip("past|trailing|rolling|in the last|over the last|within the last|during the last");
    let has_last = is_rolling || at.skip("last|latest|most recent");
    let in_days = |word: &str| word.trim_start_matches('l').strip_suffix('d')?.parse().ok();
    if let Some(days) = at.word(|word| in_days(word).filter(|days| (1..=3660).contains(days))) {
        return Some(Period::LastDays(days));
    }
    let count =
        at.count().or_else(|| at.expect("couple of|couple").filter(|()| has_last).map(|()| 2));
    let is_whole = at.skip("full|complete|calendar");
    let unit = at.unit().filter(|_| count.is_some() || is_rolling)?;
    // "Two weeks ago" and "the last week of May" do not end with the data.
    let mut ahead = *at;
    if ahead.skip("ago") || (ahead.skip("of") && !ahead.skip("data|the data")) {
        return None;
    }
    let latest = calendar.span(Period::LastDays(1)).last;
    let mut after = latest + TimeDelta::days(1);
    if is_whole {
        after = unit.around(after).first;
    }
    let first = unit.shift(Span::day(after), -count.unwrap_or(1)).first;
    let span = Span { first, last: after - TimeDelta::days(1) };
    // Whole months are compared with whole months, and not with as many days.
    let is_of_months = unit > Unit::Week && after.day() == 1;
    Some(if is_whole || is_of_months { Period::Dates(span) } else { Period::LastDays(span.days()) })
}

/// Reads "yesterday", "this month", "last quarter", "two weeks ago" or "the latest month".
fn calendar_unit(at: &mut Cursor, calendar: Calendar) -> Option<Period> {
    let named = [("today", 0), ("yesterday", 1), ("day before yesterday", 2)];
    let (unit, back) = match named.into_iter().find(|(phrase, _)| at.skip(phrase)) {
        Some((_, back)) => (Unit::Day, back),
        None if at.skip("latest|most recent") => {
            return Some(Period::Dates(at.unit()?.around(calendar.span(Period::LastDays(1)).last)));
        }
        None if at.clone().unit().is_some() => (at.unit().filter(|_| at.skip("before last"))?, 2),
        None if at.skip("this|current") => (at.unit()?, 0),
        None if at.skip("last full|last complete|last calendar|last") => (at.unit()?, 1),
        None => {
            let count =
                at.count().or_else(|| at.expect("a").map(|()| 1)).filter(|count| *count < 200)?;
            (at.unit().filter(|_| at.skip("ago"))?, count)
        }
    };
    Some(Period::Dates(unit.shift(unit.around(calendar.today), -back)))
}
