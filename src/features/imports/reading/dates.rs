//! Dates as exports write them, in several languages.

use chrono::{Datelike, NaiveDate, TimeDelta};

use crate::features::analysis::Span;
use crate::platform::db::text_enum;

text_enum!(
    /// The order in which a date gives its day, month and year.
    DateOrder { Dmy = "dmy", Mdy = "mdy", Ymd = "ymd" }
);

/// How each month's name begins in English, Spanish, Portuguese, German and French.
const MONTHS: [&str; 12] = [
    "jan ene",
    "feb fev fév",
    "mar mär mrz",
    "apr abr avr",
    "may mai",
    "jun juin",
    "jul juil",
    "aug ago aoû",
    "sep set",
    "oct okt out",
    "nov",
    "dec dic dez déc",
];

const FILLERS: &str = "mon tue wed thu fri sat sun st nd rd th of de am pm utc gmt";

/// What a cell could mean, in each `DateOrder`. All are the same unless it is like 03/04/2027.
#[derive(Clone, Copy, PartialEq)]
pub struct Readings([Option<Span>; 3]);

impl Readings {
    /// Reads a day, a month or a range.
    pub fn of(cell: &str) -> Option<Self> {
        let text = cell.trim_matches(['#', ' ', '\'']).to_lowercase();
        let is_compact_range = text.len() == 17 && text.as_bytes()[8] == b'-';
        let ends = [" - ", "–", "—", " to ", " bis ", " al "]
            .iter()
            .find_map(|dash| text.split_once(dash))
            .or(text.split_once('-').filter(|_| is_compact_range));
        match ends {
            Some((first, last)) => {
                let last = Self::single(last)?;
                let year = last.0.iter().flatten().next()?.last.year();
                Some(
                    Self::single(&format!("{first} {year}")).or(Self::single(first))?.through(last),
                )
            }
            None => Self::single(&text),
        }
    }

    /// Reads a month's cell, where "Nov-26" has no day and "09" takes its year from the report's dates.
    pub fn of_month(cell: &str, stated: Option<Self>) -> Option<Self> {
        let numbered = || {
            let month = cell.parse::<u32>().ok()?;
            let stated = stated?.under(DateOrder::Dmy).filter(|span| span.days() <= 366)?;
            Some(Self(
                [Some(Span::month_of(stated.dates().find(|date| date.month() == month)?)); 3],
            ))
        };
        Self::of(cell).or_else(numbered).or_else(|| Self::of(&cell.replacen(['-', ' '], " 20", 1)))
    }

    pub fn through(self, last: Self) -> Self {
        Self(std::array::from_fn(|order| {
            Some(Span { first: self.0[order]?.first, last: last.0[order]?.last })
                .filter(|span| span.first <= span.last)
        }))
    }

    pub fn under(self, order: DateOrder) -> Option<Span> {
        self.0[order as usize]
    }

    fn single(text: &str) -> Option<Self> {
        let text = without_time(text);
        let mut numbers = Vec::new();
        let mut month = None;
        for token in tokens(text) {
            match token.parse::<u32>() {
                Ok(number) => numbers.push((number, token.len())),
                Err(_)
                    if FILLERS.split(' ').any(|filler| {
                        token == filler || (filler.len() == 3 && token.starts_with(filler))
                    }) => {}
                Err(_) => {
                    month = Some(
                        (1..)
                            .zip(MONTHS)
                            .find(|(_, names)| {
                                token.len() <= 10
                                    && names.split(' ').any(|name| token.starts_with(name))
                            })?
                            .0,
                    )
                }
            }
        }
        let sure = |span: Option<Span>| Self([span; 3]);
        let whole_month = |year, month| day(year, month, 1).map(|span| Span::month_of(span.first));
        let readings = match (month, &numbers[..]) {
            (Some(month), [(year, 4), (date, ..=2)] | [(date, ..=2), (year, 2 | 4)]) => {
                sure(day(*year, month, *date))
            }
            (Some(month), [(year, 4)]) => sure(whole_month(*year, month)),
            (Some(_), _) => return None,
            (None, [(year, 4), (month, ..=2), (date, ..=2)]) => sure(day(*year, *month, *date)),
            (None, [(year, 4), (month, ..=2)] | [(month, ..=2), (year, 4)]) => {
                sure(whole_month(*year, *month))
            }
            (None, [(compact, 8)]) => {
                sure(day(compact / 10_000, compact / 100 % 100, compact % 100))
            }
            (None, [(compact, 6)]) => sure(whole_month(compact / 100, compact % 100)),
            // A spreadsheet's count of days, with or without the time of day.
            (None, [(serial @ 32_874..=73_050, 5)] | [(serial @ 32_874..=73_050, 5), _]) => sure(
                NaiveDate::from_ymd_opt(1899, 12, 30)
                    .map(|origin| Span::day(origin + TimeDelta::days((*serial).into()))),
            ),
            // Those who write dates with points put the day first.
            (None, [(date, ..=2), (month, ..=2), (year, 2 | 4)])
                if text.contains('.') && *month <= 12 =>
            {
                sure(day(*year, *month, *date))
            }
            (None, [(first, ..=2), (second, ..=2), (third, digits @ (2 | 4))]) => Self([
                day(*third, *second, *first),
                day(*third, *first, *second),
                day(*first, *second, *third).filter(|_| *digits == 2 && text.contains('-')),
            ]),
            _ => return None,
        };
        readings.0.iter().any(Option::is_some).then_some(readings)
    }
}

fn day(year: u32, month: u32, day: u32) -> Option<Span> {
    let year = if year < 100 { year + 2000 } else { year };
    NaiveDate::from_ymd_opt(year.cast_signed(), month, day)
        .filter(|_| (1990..=2100).contains(&year))
        .map(Span::day)
}

fn without_time(text: &str) -> &str {
    text.split_once(':').map_or(text, |(before, _)| {
        let date = before.trim_end_matches(|c: char| c.is_ascii_digit());
        date.strip_suffix('t').unwrap_or(date)
    })
}

/// Splits text into runs of digits and runs of letters.
fn tokens(text: &str) -> impl Iterator<Item = &str> {
    text.split(|c: char| !c.is_alphanumeric()).flat_map(|mut word| {
        std::iter::from_fn(move || {
            let is_number = word.chars().next()?.is_ascii_digit();
            let (token, rest) = word.split_at(
                word.find(|c: char| c.is_ascii_digit() != is_number).unwrap_or(word.len()),
            );
            word = rest;
            Some(token)
        })
    })
}
