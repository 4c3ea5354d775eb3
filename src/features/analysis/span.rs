//! Ranges of dates.

use std::fmt;

use chrono::{Datelike, Months, NaiveDate, TimeDelta};

/// A range of dates that includes both ends.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Span {
    pub first: NaiveDate,
    pub last: NaiveDate,
}

impl Span {
    pub fn day(date: NaiveDate) -> Self {
        Self { first: date, last: date }
    }

    pub fn starting(first: NaiveDate, days: i64) -> Self {
        Self { first, last: first + TimeDelta::days(days - 1) }
    }

    pub fn ending(last: NaiveDate, days: i64) -> Self {
        Self { first: last - TimeDelta::days(days - 1), last }
    }

    pub fn month_of(date: NaiveDate) -> Self {
        let first = date - TimeDelta::days(date.day0().into());
        Self { first, last: first + Months::new(1) - TimeDelta::days(1) }
    }

    /// Returns the shortest span that holds them all.
    pub fn around(spans: impl IntoIterator<Item = Self>) -> Option<Self> {
        spans
            .into_iter()
            .reduce(|a, b| Self { first: a.first.min(b.first), last: a.last.max(b.last) })
    }

    pub fn days(self) -> i64 {
        (self.last - self.first).num_days() + 1
    }

    pub fn is_day(self) -> bool {
        self.first == self.last
    }

    pub fn holds(self, other: Self) -> bool {
        self.first <= other.first && other.last <= self.last
    }

    pub fn shared_with(self, other: Self) -> Option<Self> {
        let shared = Self { first: self.first.max(other.first), last: self.last.min(other.last) };
        (shared.first <= shared.last).then_some(shared)
    }

    pub fn overlaps(self, other: Self) -> bool {
        self.shared_with(other).is_some()
    }

    pub fn eve(self) -> NaiveDate {
        self.first - TimeDelta::days(1)
    }

    pub fn dates(self) -> impl Iterator<Item = NaiveDate> {
        self.first.iter_days().take_while(move |date| *date <= self.last)
    }

    /// Returns the date's index in `dates`.
    pub fn place_of(self, date: NaiveDate) -> Option<usize> {
        usize::try_from((date - self.first).num_days()).ok().filter(|_| date <= self.last)
    }

    /// Formats the span with its preposition: "on 3 May 2027", "from 1 May to 31 May 2027".
    pub fn during(self) -> String {
        format!("{} {self}", if self.is_day() { "on" } else { "from" })
    }

    /// Formats the span without the year.
    pub fn brief(self) -> String {
        let [first, last] = [self.first, self.last].map(|date| date.format("%-d %b").to_string());
        if self.is_day() { first } else { format!("{first} to {last}") }
    }
}

impl fmt::Display for Span {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match self.first.year() == self.last.year() {
            true => write!(out, "{} {}", self.brief(), self.last.year()),
            false => write!(
                out,
                "{} to {}",
                self.first.format("%-d %b %Y"),
                self.last.format("%-d %b %Y")
            ),
        }
    }
}
