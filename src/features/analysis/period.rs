//! The period that a question names.

use chrono::{Datelike, Month, NaiveDate};

use super::span::Span;

const NUMBERS: [&str; 12] = [
    "one", "two", "three", "four", "five", "six", "seven", "eight", "nine", "ten", "eleven",
    "twelve",
];

/// The dates that a question asks about.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Period {
    /// Whatever suits the data.
    #[default]
    Usual,
    /// Up to the data's latest day.
    LastDays(i64),
    Dates(Span),
    /// "This month" or "last month". If the data lacks it, its own last 30 days are meant.
    Month(Span),
}

impl Period {
    /// Finds the period that `words` name. They are in lower case, and split at every punctuation mark.
    pub(super) fn named_in(words: &[&str], today: NaiveDate) -> Option<Self> {
        let this_month = Span::month_of(today);
        let relative = words.windows(2).enumerate().find_map(|(at, pair)| match pair {
            ["this", "month"] => Some(Self::Month(this_month)),
            ["last" | "previous", "month"] if !words[..at].ends_with(&["the"]) => {
                Some(Self::Month(Span::month_of(this_month.eve())))
            }
            _ => None,
        });
        let latest_day =
            words.iter().any(|word| ["yesterday", "today"].contains(word)).then_some(1);
        dates(words, today)
            .or_else(|| year_or_quarter(words, today))
            .map(Self::Dates)
            .or(days(words)
                .filter(|days| *days != 30 || relative.is_none())
                .or(latest_day)
                .map(Self::LastDays))
            .or(relative)
    }
}

/// Reads dates such as "2026-11-01 to 2026-11-15", "5 November" or "November 2026".
fn dates(words: &[&str], today: NaiveDate) -> Option<Span> {
    let number = |at: Option<usize>| {
        words.get(at?)?.trim_end_matches(['s', 't', 'n', 'd', 'r', 'h']).parse::<u32>().ok()
    };
    let year =
        |at| number(Some(at)).filter(|year| (1990..2200).contains(year)).map(u32::cast_signed);
    let iso = |at: usize| {
        NaiveDate::from_ymd_opt(year(at)?, number(Some(at + 1))?, number(Some(at + 2))?)
            .map(Span::day)
    };
    let named = |at: usize| {
        let month = words[at].parse::<Month>().ok()?.number_from_month();
        let day = [at.checked_sub(1), Some(at + 1)]
            .into_iter()
            .filter_map(number)
            .find(|day| (1..=31).contains(day));
        let stated_year = year(at + 1).or(year(at + 2));
        let follows = at > 0
            && ["in", "for", "of", "during", "to", "from", "since", "about"]
                .contains(&words[at - 1]);
        // "May" and "mar" are everyday words too.
        (words[at].len() > 3 || day.is_some() || stated_year.is_some() || follows).then_some(())?;
        let year = stated_year.unwrap_or(today.year() - i32::from(month > today.month()));
        let date = NaiveDate::from_ymd_opt(year, month, day.unwrap_or(1))?;
        // "November 1-15", or "1-15 November".
        let beside = [
            at.checked_sub(3).filter(|_| words[at - 2] == "to"),
            at.checked_sub(2),
            Some(at + 2),
            Some(at + 3).filter(|_| words.get(at + 2) == Some(&"to")),
        ];
        let is_alone = words.iter().filter(|word| word.parse::<Month>().is_ok()).count() == 1;
        let other = beside
            .into_iter()
            .filter(|_| is_alone)
            .filter_map(number)
            .find_map(|day| date.with_day(day));
        if day.is_some() {
            Span::around([date].into_iter().chain(other).map(Span::day))
        } else {
            Some(Span::month_of(date))
        }
    };
    let spans = (0..words.len()).filter_map(|at| iso(at).or_else(|| named(at)));
    // The later of two is then held against the period before it.
    let compares = words
        .iter()
        .any(|word| ["vs", "versus", "compare", "compared", "than", "against"].contains(word));
    let span = if compares { spans.max()? } else { Span::around(spans)? };
    Some(if words.contains(&"since") { Span { last: today.max(span.last), ..span } } else { span })
}

/// Reads a year or a quarter, such as "Q3", "in 2025", "last quarter" or "this year".
fn year_or_quarter(words: &[&str], today: NaiveDate) -> Option<Span> {
    let months = |year, first: u32, count| {
        Some(Span {
            first: NaiveDate::from_ymd_opt(year, first, 1)?,
            last: Span::month_of(NaiveDate::from_ymd_opt(year, first + count - 1, 1)?).last,
        })
    };
    let year =
        words.iter().find_map(|word| word.parse().ok().filter(|year| (1990..2200).contains(year)));
    let quarter_of = |date: NaiveDate| months(date.year(), date.month0() / 3 * 3 + 1, 3);
    if let Some((first, _)) = [1, 4, 7, 10]
        .into_iter()
        .zip(["q1", "q2", "q3", "q4"])
        .find(|(_, name)| words.contains(name))
    {
        return months(year.unwrap_or(today.year() - i32::from(first > today.month())), first, 3);
    }
    words.windows(2).enumerate().find_map(|(at, pair)| match pair {
        ["in" | "for" | "during", number] => {
            months(year.filter(|year| number.parse() == Ok(*year))?, 1, 12)
        }
        _ if words[..at].ends_with(&["the"]) => None,
        ["this", "year"] => months(today.year(), 1, 12),
        ["last", "year"] => months(today.year() - 1, 1, 12),
        ["this", "quarter"] => quarter_of(today),
        ["last", "quarter"] => quarter_of(quarter_of(today)?.eve()),
        _ => None,
    })
}

fn days(words: &[&str]) -> Option<i64> {
    let lengths = words.windows(2).filter_map(|pair| {
        let spelled =
            || (1..).zip(NUMBERS).find(|(_, word)| *word == pair[0]).map(|(number, _)| number);
        let number: Option<i64> = pair[0].parse().ok().or_else(spelled);
        let unit = match pair[1].trim_end_matches('s') {
            "day" if number.is_some() => 1,
            "week" => 7,
            "fortnight" => 14,
            "month" => 30,
            "quarter" => 90,
            "year" => 365,
            _ => return None,
        };
        Some(number.unwrap_or(1).clamp(1, 10_000) * unit)
    });
    lengths.min()
}
