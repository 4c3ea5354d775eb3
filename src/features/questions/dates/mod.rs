//! Reads the ways that people write dates and ranges of dates.

mod cursor;
mod relative;
mod written;

use chrono::{Datelike, NaiveDate, TimeDelta, Weekday};

use self::cursor::Cursor;
use super::term::{Dates, Term};
use super::words::Word;
use crate::features::analysis::{Period, Span, Unit};

pub use self::{cursor::month, written::sale_days_a_year_before};

const UNTIL: &str = "to|until|till|til|through|thru|up to|up until";
/// Words of dates that the vocabulary does not have too.
const WORDS: &str = "last past since after until till ago half today yesterday latest recent recently lately \
    fortnight earlier ytd qtd mtd wtd start beginning end ending starting trailing rolling final calendar couple \
    onwards ever lifetime black cyber q1 q2 q3 q4 h1 h2";

/// What dates are counted from.
#[derive(Clone, Copy)]
pub struct Calendar {
    pub today: NaiveDate,
    /// The dates that the data covers.
    pub data: Span,
}

impl Calendar {
    pub fn span(self, period: Period) -> Span {
        match period {
            Period::Usual | Period::All => self.data,
            Period::LastDays(days) => Span::ending(self.data.last, days),
            Period::Dates(span) => span,
        }
    }

    /// Returns the latest such weekday before today.
    pub fn latest(self, day: Weekday) -> NaiveDate {
        let yesterday = self.today - TimeDelta::days(1);
        yesterday - TimeDelta::days(yesterday.weekday().days_since(day).into())
    }

    /// Picks a year for a date that has none: the latest that has begun and is in the data, or else the
    /// latest that has begun.
    fn likeliest(self, in_year: impl Fn(i32) -> Option<Span>) -> Option<Dates> {
        let now = self.today.max(self.data.last);
        let years = (self.data.first.year().min(now.year() - 4)..=now.year()).rev();
        let begun: Vec<_> = years.filter_map(in_year).filter(|span| span.first <= now).collect();
        let span = begun.iter().find(|span| span.overlaps(self.data)).or(begun.first())?;
        Some(Dates { period: Period::Dates(*span), is_yearless: true, is_sale_day: false })
    }
}

/// Reads the date or the range that the words begin with, and returns it with its length in words.
pub fn phrase(words: &[Word], calendar: Calendar) -> Option<(Term, usize)> {
    let readers = [
        range,
        open_range,
        |at: &mut Cursor, _| relative::previous(at),
        |at: &mut Cursor, _| relative::weekdays(at),
    ];
    let read = |reader: fn(&mut Cursor, Calendar) -> Option<Term>| {
        let mut at = Cursor(words);
        Some((reader(&mut at, calendar)?, words.len() - at.0.len()))
    };
    readers.into_iter().filter_map(read).max_by_key(|(_, length)| *length)
}

pub fn has_word(word: &str) -> bool {
    month(word).is_some() || words().any(|own| own == word)
}

pub fn words() -> impl Iterator<Item = &'static str> {
    cursor::names().chain(WORDS.split_whitespace())
}

/// Reads one date, or two with "to" or a dash between them.
fn range(at: &mut Cursor, calendar: Calendar) -> Option<Term> {
    let is_between = at.skip("between");
    at.skip("from");
    if let Some(days) = at.attempt(|at| written::days_of_month(at, calendar)) {
        return Some(Term::Dates(days));
    }
    let first = point(at, calendar)?;
    if at.skip("onwards|onward|to now|until now") {
        return Some(since(calendar.span(first.period).first, calendar));
    }
    let last = at.attempt(|at| {
        let is_joined = at.follows_dash() || at.skip(UNTIL) || (is_between && at.skip("and"));
        is_joined.then(|| point(at, calendar))?
    });
    Some(last.map_or(Term::Dates(first), |last| Term::Range(first, last)))
}

/// Reads "since March", "after the 3rd of May" or "until October".
fn open_range(at: &mut Cursor, calendar: Calendar) -> Option<Term> {
    let words = [
        "since|starting from|starting in|starting",
        "after",
        "before|prior to",
        "until|till|up to|up until",
    ];
    let word = words.iter().position(|phrases| at.skip(phrases))?;
    let span = calendar.span(point(at, calendar)?.period);
    let until = |last: NaiveDate| {
        Term::Dates(Period::Dates(Span { first: calendar.data.first.min(last), last }).into())
    };
    Some(match word {
        0 => since(span.first, calendar),
        1 => since(span.last + TimeDelta::days(1), calendar),
        2 => until(span.eve()),
        _ => until(span.last),
    })
}

fn since(first: NaiveDate, calendar: Calendar) -> Term {
    Term::Dates(Period::Dates(Span { first, last: calendar.today.max(first) }).into())
}

/// Reads one date or period, or its first or last day.
fn point(at: &mut Cursor, calendar: Calendar) -> Option<Dates> {
    at.attempt(|at| {
        at.skip("the");
        if at.skip("start of the year|beginning of the year") {
            return Some(Period::Dates(Span::day(Unit::Year.around(calendar.today).first)).into());
        }
        let is_start = at.skip("start of|beginning of");
        let is_end = at.skip("end of");
        let dates = written::read(at, calendar).or_else(|| relative::read(at, calendar))?;
        let span = calendar.span(dates.period);
        let day = is_start.then_some(span.first).or(is_end.then_some(span.last));
        Some(Dates {
            period: day.map_or(dates.period, |day| Period::Dates(Span::day(day))),
            ..dates
        })
    })
}
