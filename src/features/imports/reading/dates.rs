//! Dates as exports write them, in several languages.

use chrono::{Datelike, NaiveDate, TimeDelta};

use crate::features::analysis::Span;
use crate::platform::db::text_enum;

text_enum!(
    /// The order in which a date gives its day, month and year.
    DateOrder { Dmy = "dmy", Mdy = "mdy", Ymd = "ymd" }
);

/// How each month's name begins, in the languages of `WEEKDAYS`.
const MONTHS: [&str; 12] = [
    "jan ene gen sty oca янв",
    "feb fev fév lut şub фев",
    "mar mär mrz mrt maart мар",
    "apr abr avr kwi nis апр",
    "may mai mag mei maj мая май",
    "jun juin giu cze haz июн",
    "jul juil lug lip tem июл",
    "aug ago aoû aou sie ağu авг",
    "sep set wrz eyl сен",
    "oct okt out ott paź eki окт",
    "nov lis kas ноя",
    "dec dic dez déc gru ara дек",
];

/// In English, Spanish, Portuguese, German, French, Italian, Dutch, Swedish, Polish, Turkish and Russian.
const WEEKDAYS: &str = "monday tuesday wednesday thursday friday saturday sunday \
    lunes martes miércoles miercoles jueves viernes sábado sabado domingo \
    segunda terça quarta quinta sexta feira \
    montag dienstag mittwoch donnerstag freitag samstag sonnabend sonntag \
    lundi mardi mercredi jeudi vendredi samedi dimanche \
    lunedì martedì mercoledì giovedì venerdì sabato domenica \
    maandag dinsdag woensdag donderdag vrijdag zaterdag zondag \
    måndag tisdag onsdag torsdag fredag lördag söndag \
    poniedziałek wtorek środa czwartek piątek pt sobota niedziela \
    pazartesi salı çarşamba perşembe cumartesi pzt cmt \
    понедельник вторник среда четверг пятница суббота воскресенье пн чт пт сб вс";

const FILLERS: &str = "st nd rd th of de del den er º am pm utc gmt r г года";

/// What a cell could mean, in each `DateOrder`. All are the same unless it is like 03/04/2027.
#[derive(Clone, Copy, PartialEq)]
pub struct Readings([Option<Span>; 3]);

impl Readings {
    /// Reads a day, a month or a range.
    pub fn of(cell: &str) -> Option<Self> {
        let text = cell.trim_matches(['#', ' ', '\'']).to_lowercase();
        let is_compact_range = text.len() == 17 && text.as_bytes()[8] == b'-';
        let ends =
            [" - ", "–", "—", "~", "～", " to ", " bis ", " al ", " au ", " a ", " até ", " t/m "]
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

    pub fn exactly(span: Span) -> Self {
        Self([Some(span); 3])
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
                Err(_) => match month_named(token) {
                    // Of "mar, 3 feb", the later word is the month.
                    Some(named) => month = Some(named),
                    None if is_filler(token) => {}
                    None => return None,
                },
            }
        }
        // Beside a whole date in digits, "mar" is Tuesday.
        let month = month.filter(|month| *month != 3 || numbers.len() != 3);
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

fn month_named(word: &str) -> Option<u32> {
    let is_weekday = WEEKDAYS.split(' ').any(|name| name == word);
    let names_it = |names: &str| names.split(' ').any(|name| word.starts_with(name));
    let month = (1..).zip(MONTHS).find(|(_, names)| names_it(names))?.0;
    (!is_weekday && word.chars().count() <= 12).then_some(month)
}

/// Whether the word is a weekday, whole or shortened, or another that adds nothing to a date.
fn is_filler(word: &str) -> bool {
    FILLERS.split(' ').any(|filler| filler == word)
        || (word.chars().count() > 1 && WEEKDAYS.split(' ').any(|name| name.starts_with(word)))
        || word
            .chars()
            .all(|c| "年月日曜火水木金土星期周一二三四五六天년월일요화수목금토".contains(c))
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
