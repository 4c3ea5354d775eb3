//! Keywords as people paste them, and as keyword tools export them.

use std::collections::BTreeMap;

use unicode_normalization::UnicodeNormalization;

use crate::features::imports::reading::{self, Choices, Grid, Number};
use crate::platform::text::{length, one_line, rounded, shorten};

const LONGEST: i64 = 100;
/// Tools put a title and dates above their table.
const ROWS_BEFORE_A_HEADER: usize = 10;
const PHRASE: [&str; 9] = [
    "keyword",
    "keywords",
    "search keyword",
    "search term",
    "search terms",
    "query",
    "queries",
    "top queries",
    "phrase",
];

const VOLUME: [&str; 5] =
    ["volume", "search volume", "avg monthly searches", "monthly searches", "monthly volume"];
const DIFFICULTY: [&str; 5] = ["difficulty", "kd", "keyword difficulty", "seo difficulty", "kd %"];

/// A keyword's search volume and difficulty, where they are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Figures {
    pub volume: Option<i64>,
    pub difficulty: Option<i64>,
}

/// Normalised keyword phrases, each with its figures.
pub type List = BTreeMap<String, Figures>;

/// Normalises a keyword to the one spelling under which it is stored.
pub fn phrase(typed: &str) -> Result<String, String> {
    let seen: String = typed
        .nfkc()
        .filter(|c| !matches!(c, '\u{ad}' | '\u{200b}' | '\u{200e}' | '\u{200f}' | '\u{2060}'))
        .collect();
    let phrase = one_line(&seen.to_lowercase().replace('’', "'"));
    // Ad platforms mark a keyword's match type with these.
    let phrase = phrase.trim_matches([' ', '"', '“', '”', '[', ']']);
    match length(phrase) {
        ..=LONGEST => Ok(phrase.into()),
        _ => Err(format!(
            "“{}” is longer than the {LONGEST} characters that a keyword can have. Put each on its own line.",
            shorten(phrase, 40)
        )),
    }
}

pub fn read(bytes: &[u8]) -> Result<List, String> {
    let choices = Choices::default();
    let mut warnings = Vec::new();
    let grid = reading::cells(bytes, &choices, &mut warnings, &|_| ())?;
    let has_figures = |row: usize| {
        row < grid.height()
            && grid.width(row) > 1
            && grid.cells(row).any(|cell| whole(cell).is_some())
    };
    // In "keyword, keyword research" the first word is no header: rows with figures, or of one width, follow those.
    let is_header = |row: &usize| {
        let is_table = (row + 1..grid.height()).all(|below| grid.width(below) == grid.width(*row))
            && row + 2 < grid.height();
        grid.width(*row) > 1
            && column(&grid, *row, &PHRASE).is_some()
            && (is_table
                || (row + 1..row + 6).any(has_figures)
                || column(&grid, *row, &VOLUME).is_some())
    };
    let entries = match (0..grid.height().min(ROWS_BEFORE_A_HEADER)).find(is_header) {
        Some(header) => table(&grid, header),
        None if grid.height() > 1
            && grid.width(0) > 1
            && !has_figures(0)
            && (1..grid.height().min(6)).all(has_figures) =>
        {
            table(&grid, 0)
        }
        None if bytes.starts_with(b"PK") => {
            plain((0..grid.height()).flat_map(|row| grid.cells(row)))
        }
        None => plain(
            reading::decode(bytes, &choices, &mut warnings).split(['\n', '\r']).flat_map(items),
        ),
    };
    if !warnings.is_empty() && entries.iter().any(|(typed, _)| looks_garbled(typed)) {
        return Err("The file is not in Unicode, and its letters cannot be told. Save it as “CSV UTF-8”, or as XLSX.".into());
    }
    let mut list = List::new();
    for (typed, figures) in entries {
        let known = list.entry(phrase(&typed)?).or_default();
        *known = Figures {
            volume: known.volume.or(figures.volume),
            difficulty: known.difficulty.or(figures.difficulty),
        };
    }
    list.retain(|phrase, _| phrase.chars().any(char::is_alphanumeric));
    Ok(list)
}

/// Whether the text looks like another encoding that was read as Western European.
fn looks_garbled(text: &str) -> bool {
    let is_odd =
        |run: &str| length(run) > 2 || (length(run) == 2 && !run.chars().all(char::is_alphabetic));
    text.split(|c: char| c.is_ascii()).any(is_odd)
}

fn heading(cell: &str) -> String {
    one_line(&cell.to_lowercase().replace(['.', '_', ':', '"'], " "))
}

fn column(grid: &Grid, row: usize, names: &[&str]) -> Option<usize> {
    grid.cells(row).position(|cell| names.contains(&heading(cell).as_str()))
}

fn table(grid: &Grid, header: usize) -> Vec<(String, Figures)> {
    let [phrase, volume, difficulty] =
        [&PHRASE[..], &VOLUME, &DIFFICULTY].map(|names| column(grid, header, names));
    // Under a header in another language, they are the first column of words.
    let phrase = phrase.or_else(|| {
        grid.cells(header + 1).position(|cell| whole(cell).is_none() && !cell.is_empty())
    });
    let entry = |row| {
        let cell = |column: Option<usize>| column.map_or("", |column| grid.cell(row, column));
        (
            cell(phrase).into(),
            Figures {
                volume: whole(cell(volume)),
                difficulty: whole(cell(difficulty)).filter(|score| *score <= 100),
            },
        )
    };
    let mut entries: Vec<(String, Figures)> = (header + 1..grid.height())
        .filter(|row| !grid.cells(*row).eq(grid.cells(header)))
        .map(entry)
        .collect();
    entries
        .pop_if(|(last, _)| ["total", "totals", "grand total"].contains(&heading(last).as_str()));
    entries
}

/// Parses a count. "1.000" takes its larger, likelier reading, and a range such as "1K – 10K" gives `None`.
fn whole(cell: &str) -> Option<i64> {
    let (digits, unit) =
        cell.strip_suffix(['K', 'k']).map_or((cell, 1.0), |digits| (digits, 1000.0));
    let number = Number::parse(digits)?;
    let readings =
        ['.', ','].into_iter().filter_map(|mark| Some(rounded(number.value(mark)? * unit)));
    readings.max().filter(|count| (0..1 << 40).contains(count))
}

/// Reads a plain list. Figures are left out, since no header says what they are.
fn plain<'a>(items: impl Iterator<Item = &'a str>) -> Vec<(String, Figures)> {
    let mut items = items.filter(|item| item.chars().any(char::is_alphabetic)).peekable();
    items.next_if(|first| PHRASE.contains(&heading(first).as_str()));
    items.map(|item| (item.into(), Figures::default())).collect()
}

/// Splits a line into items, without its bullet or number. The comma of "1,000 calorie diet" splits nothing.
fn items(line: &str) -> Vec<&str> {
    let line = line.trim();
    let line = line
        .trim_start_matches(|c: char| c.is_ascii_digit())
        .strip_prefix(['.', ')', '-', '*', '•'])
        .filter(|rest| rest.starts_with([' ', '\t']))
        .unwrap_or(line);
    let groups_digits = |at: usize| {
        line[..at].ends_with(|c: char| c.is_ascii_digit())
            && line[at + 1..].chars().take_while(char::is_ascii_digit).count() == 3
    };
    let mut items = Vec::new();
    let mut start = 0;
    for (at, mark) in line.match_indices([',', ';', '\t', '|', '，', '、', '،']) {
        if mark != "," || !groups_digits(at) {
            items.push(&line[start..at]);
            start = at + mark.len();
        }
    }
    items.push(&line[start..]);
    items
}

#[cfg(test)]
mod tests {
    use super::*;

    fn phrases(typed: &str) -> Vec<String> {
        read(typed.as_bytes()).unwrap().into_keys().collect()
    }

    #[test]
    fn a_pasted_list_is_read_in_any_layout_and_once() {
        let expected = ["1,000 calorie diet", "café crème", "trail shoes"];
        for typed in [
            "Trail  Shoes\r\ncafe\u{301} crème\n\n1,000 calorie diet\ntrail shoes ",
            "trail shoes, CAFÉ CRÈME; 1,000 calorie diet,",
            "Keyword\n1. [trail shoes]\n2) \"café crème\"\n- 1,000 calorie diet",
            "trail shoes\t1,200\ncafé crème\t90\n1,000 calorie diet\t5",
        ] {
            assert_eq!(phrases(typed), expected, "{typed}");
        }
    }

    #[test]
    fn a_header_is_told_from_keywords_by_what_follows_it() {
        assert_eq!(
            phrases("keyword, keyword research, seo tools\nbacklinks, rank tracker").len(),
            4
        );
        assert_eq!(
            phrases("Suchbegriff;Suchvolumen\nSchuhe;100\nStiefel;1,2K"),
            ["schuhe", "stiefel"]
        );
        assert_eq!(["1.2K", "45,5", "1.000", "12.0"].map(whole), [1200, 46, 1000, 12].map(Some));
    }

    #[test]
    fn a_total_is_no_keyword_and_an_unknown_encoding_is_refused() {
        assert_eq!(
            phrases("Keyword,Volume\ntotal recall,1\nshoes,2\nTotal,3"),
            ["shoes", "total recall"]
        );
        assert!(read(b"gr\xf6\xdfe\nS\xc3O PAULO").unwrap().contains_key("größe"));
        for garbled in [&b"\xee\xe1\xf3\xe2\xfc"[..], b"caf\xa8\xa6", b"caf\xc3\xa9\n\xff"] {
            assert!(read(garbled).unwrap_err().contains("CSV UTF-8"));
        }
    }

    #[test]
    fn a_tools_export_brings_its_figures() {
        let text = "Keyword Stats 2026\n\nKeyword\tCurrency\tAvg. monthly searches\tKD\nshoes, red\tEUR\t1.000\t35\nboots\tEUR\t1K – 10K\t\n";
        let wide: Vec<u8> =
            [0xfeff].into_iter().chain(text.encode_utf16()).flat_map(u16::to_le_bytes).collect();
        let expected = [
            ("boots".into(), Figures::default()),
            ("shoes, red".into(), Figures { volume: Some(1000), difficulty: Some(35) }),
        ];
        assert_eq!(read(&wide).unwrap(), List::from(expected));
    }
}
