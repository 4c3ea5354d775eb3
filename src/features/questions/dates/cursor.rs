//! A place in a list of words, with the means to try a reading and go back.

use crate::features::analysis::Unit;
use crate::features::questions::words::Word;

const ORDINALS: [&str; 4] = ["first", "second", "third", "fourth"];
const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The words that are still to be read.
#[derive(Clone, Copy)]
pub(super) struct Cursor<'a>(pub &'a [Word]);

impl Cursor<'_> {
    /// Runs `read`, and moves on only if it finds something.
    pub fn attempt<T>(&mut self, read: impl FnOnce(&mut Self) -> Option<T>) -> Option<T> {
        let mut ahead = *self;
        let found = read(&mut ahead)?;
        *self = ahead;
        Some(found)
    }

    /// Takes the next word if `read` makes something of it.
    pub fn word<T>(&mut self, read: impl FnOnce(&str) -> Option<T>) -> Option<T> {
        let (word, rest) = self.0.split_first()?;
        let found = read(&word.text)?;
        self.0 = rest;
        Some(found)
    }

    /// Takes the first of the `|`-separated phrases that comes next.
    pub fn expect(&mut self, phrases: &str) -> Option<()> {
        phrases.split('|').find_map(|phrase| {
            self.attempt(|ahead| {
                phrase.split(' ').try_for_each(|own| ahead.word(|word| (word == own).then_some(())))
            })
        })
    }

    pub fn skip(&mut self, phrases: &str) -> bool {
        self.expect(phrases).is_some()
    }

    pub fn follows_dash(&self) -> bool {
        self.0.first().is_some_and(|word| word.joiner == Some('-'))
    }

    /// Takes a number of days, weeks or months.
    pub fn count(&mut self) -> Option<i64> {
        let number = self.0.first()?.number()?;
        self.word(|_| (1..=3660).find(|count| *count as f64 == number))
    }

    /// Takes "3rd" or "third".
    pub fn ordinal(&mut self) -> Option<u32> {
        self.word(|word| {
            let digits = ["st", "nd", "rd", "th"]
                .iter()
                .find_map(|ending| word.strip_suffix(ending)?.parse().ok());
            digits
                .or((1..).zip(ORDINALS).find_map(|(number, name)| (name == word).then_some(number)))
        })
    }

    /// Takes a day of a month.
    pub fn day(&mut self) -> Option<u32> {
        self.attempt(|ahead| {
            ahead.skip("the");
            let day = ahead.ordinal().or_else(|| ahead.word(|word| word.parse().ok()))?;
            // "October 7 day average" has no day in it.
            ((1..=31).contains(&day) && ahead.clone().unit().is_none()).then_some(day)
        })
    }

    pub fn month(&mut self) -> Option<u32> {
        let is_verb = self.clone().skip("may i|may we|may be|may have");
        self.word(|word| month(word).filter(|_| !is_verb))
    }

    pub fn unit(&mut self) -> Option<Unit> {
        self.word(|word| match word.trim_end_matches('s') {
            "wk" => Some(Unit::Week),
            "qtr" => Some(Unit::Quarter),
            "yr" => Some(Unit::Year),
            word => Unit::parse(word),
        })
    }
}

/// Reads a month's name, or its first three or four letters.
pub fn month(word: &str) -> Option<u32> {
    let is_named =
        |name: &str| name == word || word == &name[..3] || (word == "sept" && name == "september");
    (1..).zip(MONTHS).find_map(|(number, name)| is_named(name).then_some(number))
}

pub(super) fn names() -> impl Iterator<Item = &'static str> {
    MONTHS.into_iter().chain(ORDINALS)
}
