//! Lists of keywords as people paste them, and as keyword tools export them.

use std::collections::{BTreeMap, BTreeSet};
use std::ops::Range;

use super::phrase;
use crate::features::imports::reading::{self, Choices, Grid, Number};
use crate::platform::text::{length, one_line, rounded, shorten};

/// Tools put a title and dates above their table.
const ROWS_BEFORE_A_HEADER: usize = 10;
/// Headers, as `heading` spells them, separated by commas.
const PHRASE: &str = "keyword,keywords,search keyword,search term,search terms,query,queries,top queries,phrase,\
    palabra clave,palabras clave,término de búsqueda,consulta,consultas principales,palavra-chave,palavras-chave,\
    termo de pesquisa,top consultas,principais consultas,suchbegriff,suchanfrage,häufigste suchanfragen,mot clé,\
    mots clés,mot-clé,terme de recherche,requête,requêtes les plus fréquentes,parola chiave,parole chiave,\
    termine di ricerca,query più frequenti,zoekwoord,zoekterm,meest uitgevoerde zoekopdrachten,słowo kluczowe,\
    najczęstsze zapytania,anahtar kelime,ключевое слово,ключевая фраза,запрос,популярные запросы,キーワード,検索語句,\
    上位のクエリ,关键字,关键词,热门查询,키워드";
const VOLUME: &str = "volume,vol,sv,searches,search volume,avg monthly searches,monthly searches,monthly volume,suchvolumen,volumen,\
    volumen de búsqueda,volume de pesquisa,volume de busca,volume de recherche,volume di ricerca,zoekvolume";
const DIFFICULTY: &str = "difficulty,kd,keyword difficulty,seo difficulty,kd %,schwierigkeit,dificultad,dificuldade,\
    difficulté,difficoltà";

/// A keyword's search volume and difficulty, where they are known.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Figures {
    pub volume: Option<i64>,
    pub difficulty: Option<i64>,
}

/// Normalised keyword phrases, each with its figures.
pub type List = BTreeMap<String, Figures>;

/// A list as it was read.
#[derive(Debug, Default)]
pub struct Reading {
    pub list: List,
    /// The starts of its entries that are too long.
    pub left_out: Vec<String>,
}

/// A keyword as it was written, with its figures.
type Entry = (String, Figures);

/// Reads an uploaded file.
pub fn read(bytes: &[u8]) -> Result<Reading, String> {
    let choices = Choices::default();
    let mut warnings = Vec::new();
    let grid = reading::cells(bytes, &choices, &mut warnings, &|_| ())?;
    let entries = match (tables(&grid, true), grid.separator) {
        (Some(entries), _) => entries,
        (None, None) => plain((0..grid.height()).map(|row| grid.cells(row).collect())),
        (None, Some(_)) => lines(&reading::decode(bytes, &choices, &mut warnings)),
    };
    if !warnings.is_empty() && entries.iter().any(|(typed, _)| looks_garbled(typed)) {
        return Err(t!(
            "The file is not in Unicode, and its letters cannot be told. Save it as “CSV UTF-8”, or as XLSX."
        )
        .into());
    }
    Ok(collect(entries))
}

/// Reads what was pasted. Only tabs make it likely to be a table, since people put commas between keywords.
pub fn read_pasted(text: &str) -> Result<Reading, String> {
    let grid = reading::cells_of_text(text, &|_| ())?;
    let is_likely_table = grid.separator == Some('\t') && text.contains('\t');
    Ok(collect(tables(&grid, is_likely_table).unwrap_or_else(|| lines(text))))
}

/// Reads the tables that have a header, if there are any.
fn tables(grid: &Grid, is_likely_table: bool) -> Option<Vec<Entry>> {
    let sheets = grid.sheets();
    let named =
        |rows: &Range<usize>| Some(named_header(grid, rows.clone(), is_likely_table)?..rows.end);
    let unknown = |rows: &Range<usize>| Some(unknown_header(grid, rows.clone())?..rows.end);
    let mut tables: Vec<_> = sheets.iter().filter_map(named).collect();
    if tables.is_empty() && is_likely_table {
        tables.extend(sheets.iter().find_map(unknown));
    }
    (!tables.is_empty()).then(|| tables.into_iter().flat_map(|rows| table(grid, rows)).collect())
}

fn collect(entries: Vec<Entry>) -> Reading {
    let mut read = Reading::default();
    for (typed, figures) in entries {
        match phrase::normalise(&typed) {
            Ok(phrase) if phrase.chars().any(char::is_alphanumeric) => {
                let known = read.list.entry(phrase).or_default();
                known.volume = known.volume.or(figures.volume);
                known.difficulty = known.difficulty.or(figures.difficulty);
            }
            Ok(_) => {}
            Err(_) => read.left_out.push(shorten(&one_line(&typed), 40)),
        }
    }
    read
}

fn has_figures(grid: &Grid, row: usize) -> bool {
    grid.width(row) > 1 && grid.cells(row).any(|cell| whole(cell).is_some())
}

/// Finds a header that names a column of keywords. In "keyword, keyword research" the first word is none:
/// a header names a volume or has figures under it, or else the text must be likely to be a table.
fn named_header(grid: &Grid, rows: Range<usize>, is_likely_table: bool) -> Option<usize> {
    rows.clone().take(ROWS_BEFORE_A_HEADER).find(|&row| {
        let below = row + 1..rows.end;
        let is_even =
            below.len() > 1 && below.clone().all(|other| grid.width(other) == grid.width(row));
        let names_a_figure = grid.cells(row).any(reading::is_a_figure);
        grid.width(row) > 1
            && column(grid, row, PHRASE).is_some()
            && ((is_likely_table && (is_even || names_a_figure))
                || below.take(5).any(|other| has_figures(grid, other))
                || column(grid, row, VOLUME).is_some())
    })
}

/// Finds a header in an unknown language: words over rows that each have a figure and a phrase. Only titles
/// may stand above it.
fn unknown_header(grid: &Grid, rows: Range<usize>) -> Option<usize> {
    let first_data = rows.clone().take(ROWS_BEFORE_A_HEADER).find(|row| has_figures(grid, *row))?;
    let header =
        first_data.checked_sub(1).filter(|row| rows.contains(row) && grid.width(*row) > 1)?;
    let is_data = |row| has_figures(grid, row) && grid.cells(row).any(is_words);
    let are_titles = (rows.start..header).all(|row| grid.width(row) < grid.width(header));
    (are_titles && (first_data..rows.end).take(5).all(is_data)).then_some(header)
}

fn is_words(cell: &str) -> bool {
    whole(cell).is_none() && cell.contains(char::is_alphabetic)
}

/// Whether the text looks like another encoding that was read as a Latin one.
fn looks_garbled(text: &str) -> bool {
    let is_odd = |run: &str| {
        run.chars().all(|c| c < '\u{2ff}' || ('\u{2010}'..'\u{2200}').contains(&c))
            && (length(run) > 4 || (length(run) > 1 && !run.chars().all(char::is_alphabetic)))
    };
    text.contains(char::REPLACEMENT_CHARACTER) || text.split(|c: char| c.is_ascii()).any(is_odd)
}

fn heading(cell: &str) -> String {
    one_line(&cell.to_lowercase().replace(['.', '_', ':', '"'], " "))
}

fn column(grid: &Grid, row: usize, names: &str) -> Option<usize> {
    grid.cells(row).position(|cell| is_among(cell, names))
}

fn is_among(cell: &str, names: &str) -> bool {
    let heading = heading(cell);
    names.split(',').any(|name| name == heading)
}

/// Reads a table, whose first row is its header.
fn table(grid: &Grid, rows: Range<usize>) -> Vec<Entry> {
    let header = rows.start;
    let [phrase, volume, difficulty] =
        [PHRASE, VOLUME, DIFFICULTY].map(|names| column(grid, header, names));
    // Under a header in another language, they are the first column of words that repeats least.
    let variety = |column: &usize| {
        let cells = rows.clone().skip(1).take(50).map(|row| grid.cell(row, *column));
        cells
            .filter(|cell| is_words(cell) && !reading::is_total_label(cell))
            .collect::<BTreeSet<_>>()
            .len()
    };
    let phrase = phrase.or_else(|| (0..grid.width(header)).rev().max_by_key(variety));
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
    // "Total" alone may be a keyword, unless it ends the table.
    let is_total = |row: usize| {
        let label = grid.cells(row).find(|cell| !cell.is_empty()).unwrap_or_default();
        reading::is_total_label(label) && (label.contains([':', '：']) || row + 1 == rows.end)
    };
    let is_entry = |row: &usize| !grid.cells(*row).eq(grid.cells(header)) && !is_total(*row);
    (header + 1..rows.end).filter(is_entry).map(entry).collect()
}

/// Parses a count. "1.000" takes its larger, likelier reading, and a range such as "1K – 10K" gives `None`.
fn whole(cell: &str) -> Option<i64> {
    let is_a_count = |count: &i64| (0..1 << 40).contains(count);
    // Spreadsheets write a large number as "1.5E+06".
    if cell.contains("E+") || cell.contains("e+") {
        return cell.replace(',', ".").parse().ok().map(rounded).filter(is_a_count);
    }
    let (digits, unit) =
        cell.strip_suffix(['K', 'k']).map_or((cell, 1.0), |digits| (digits, 1000.0));
    // "GTA 5" would read as an amount in a currency.
    let number = Number::parse(digits).filter(|_| !digits.contains(char::is_alphabetic))?;
    let readings =
        ['.', ','].into_iter().filter_map(|mark| Some(rounded(number.value(mark)? * unit)));
    readings.max().filter(is_a_count)
}

fn lines(text: &str) -> Vec<Entry> {
    plain(text.split(['\n', '\r']).map(items))
}

/// Reads a list with no header, line by line. The first count after a keyword is its volume, and other figures
/// are left out. "5k" may be a keyword itself, so it is a count only after the line's one keyword.
fn plain<'a>(lines: impl Iterator<Item = Vec<&'a str>>) -> Vec<Entry> {
    let mut entries: Vec<Entry> = Vec::new();
    for line in lines {
        let line: Vec<_> = line.iter().map(|item| item.trim().trim_matches('"')).collect();
        let names_a_figure = |item: &&str| is_among(item, VOLUME) || is_among(item, DIFFICULTY);
        let is_header = match line[..] {
            [only] => is_among(only, PHRASE),
            _ => line.iter().all(names_a_figure),
        };
        if entries.is_empty() && is_header {
            continue;
        }
        let has_one_keyword = line.iter().filter(|item| is_words(item)).count() == 1;
        let is_count = |at: usize| {
            let follows_keyword = at > 0 && is_words(line[at - 1]);
            !line[at].contains(char::is_alphabetic)
                || (has_one_keyword && follows_keyword && whole(line[at]).is_some())
        };
        for at in (0..line.len()).filter(|at| !is_count(*at)) {
            let figures = (at + 1..line.len()).take_while(|next| is_count(*next));
            let next = figures.map(|next| line[next]).find(|figure| !is_price_or_rate(figure));
            entries.push((
                line[at].into(),
                Figures { volume: next.and_then(whole), difficulty: None },
            ));
        }
    }
    entries
}

/// Whether a figure has a sign such as % or $, or one or two decimals as in "0.45".
fn is_price_or_rate(figure: &str) -> bool {
    let is_fraction = |digits: &str| matches!(digits.parse::<u8>(), Ok(1..)) && digits.len() <= 2;
    figure.contains(['%', '$', '€', '£', '₹'])
        || figure.rsplit_once(['.', ',']).is_some_and(|(_, digits)| is_fraction(digits))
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
        read(typed.as_bytes()).unwrap().list.into_keys().collect()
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
            5
        );
        assert_eq!(
            phrases("Suchbegriff;Suchvolumen\nSchuhe;100\nStiefel;1,2K"),
            ["schuhe", "stiefel"]
        );
        assert_eq!(["1.2K", "45,5", "1.000", "12.0"].map(whole), [1200, 46, 1000, 12].map(Some));
        assert_eq!(["1.5E+03", "1,5e+3", "vitamin e+"].map(whole), [Some(1500), Some(1500), None]);
    }

    #[test]
    fn a_price_or_a_rate_is_not_taken_for_a_volume() {
        for pasted in
            ["tea\t0.45\t900", "tea, $2, 4%, 900", "tea\t900.0", "Keyword\tCPC\tSV\ntea\t2\t900"]
        {
            assert_eq!(read_pasted(pasted).unwrap().list["tea"].volume, Some(900), "{pasted}");
        }
    }

    #[test]
    fn a_total_is_no_keyword_and_an_unknown_encoding_is_refused() {
        assert_eq!(
            phrases("Keyword,Volume\ntotal recall,1\nshoes,2\nTotal,3"),
            ["shoes", "total recall"]
        );
        assert!(phrases("Top queries,Clicks,Impressions,CTR").is_empty());
        assert!(phrases("Volume,Difficulty\n900,12").is_empty());
        assert!(read(b"gr\xf6\xdfe\nS\xc3O PAULO").unwrap().list.contains_key("größe"));
        assert!(read(b"caf\xc3\xa9 cr\xc3\xa8me\n\xff").unwrap_err().contains("CSV UTF-8"));
    }

    #[test]
    fn legacy_encodings_and_other_languages_reports_give_their_keywords() {
        use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1251};
        for (encoding, keyword) in [
            (WINDOWS_1251, "купить зимнюю обувь"),
            (GBK, "冬季运动鞋推荐"),
            (SHIFT_JIS, "冬のくつ おすすめ"),
        ] {
            assert!(
                read(&encoding.encode(keyword).0).unwrap().list.contains_key(keyword),
                "{keyword}"
            );
        }
        for header in ["Estado,Palabra clave,Clics", "Tila,Avainsana,Klikkaukset"] {
            let report = format!(
                "Informe\n1 de marzo de 2026 - 9 de marzo de 2026\n{header}\nApta,[velas],3\nApta,faroles,4\n\
                 Total: cuenta,,7\nTotal: búsqueda,,7"
            );
            assert_eq!(phrases(&report), ["faroles", "velas"], "{header}");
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
        assert_eq!(read(&wide).unwrap().list, List::from(expected));
    }
}
