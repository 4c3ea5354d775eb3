//! Splits a question, or a campaign's name, into words.

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

const NUMBERS: &str = "zero one two three four five six seven eight nine ten eleven twelve \
    thirteen fourteen fifteen sixteen seventeen eighteen nineteen twenty";

/// A word, a number or a date in digits.
#[derive(Clone, Debug)]
pub struct Word {
    /// In lower case, and without accents.
    pub text: String,
    pub typed: String,
    /// The dash or the slash that came before it.
    pub joiner: Option<char>,
}

impl Word {
    pub fn with_text(&self, text: &str) -> Self {
        Self { text: text.into(), ..self.clone() }
    }

    /// Reads "12", "1,200.50", "5k", "3x" or "seven".
    pub fn number(&self) -> Option<f64> {
        if let Some(place) = NUMBERS.split_whitespace().position(|name| name == self.text) {
            return Some(place as f64);
        }
        let digits = self.text.trim_end_matches(char::is_alphabetic);
        let scale = match &self.text[digits.len()..] {
            "" | "x" => 1.0,
            "k" => 1e3,
            "m" => 1e6,
            _ => return None,
        };
        let groups: Vec<_> = digits.split([',', '.']).collect();
        let (last, first) = groups.split_last()?;
        // Either mark may be the decimal one, but money and ratios never have three decimals.
        let has_fraction = !first.is_empty() && (last.len() != 3 || first == ["0"]);
        let (whole, fraction) = if has_fraction { (first, *last) } else { (&groups[..], "0") };
        let is_number = groups.iter().all(|group| group.parse::<u32>().is_ok())
            && whole.iter().skip(1).all(|group| group.len() == 3);
        let value: f64 = format!("{}.{fraction}", whole.concat()).parse().ok()?;
        is_number.then_some(value * scale)
    }
}

/// Whether the word is a number in letters.
pub fn is_number(word: &str) -> bool {
    NUMBERS.split_whitespace().any(|name| name == word)
}

pub fn split(text: &str) -> Vec<Word> {
    let characters: Vec<_> = text.nfkc().filter(|c| !matches!(c, '\u{ad}' | '\u{200b}')).collect();
    let has = |at: usize, test: fn(char) -> bool| characters.get(at).copied().is_some_and(test);
    let is_digit = |at| has(at, |c| c.is_ascii_digit());
    let is_inside = |at: usize| match characters[at] {
        '-' | '/' | '.' | ',' => is_digit(at.wrapping_sub(1)) && is_digit(at + 1),
        '\'' | '’' => {
            is_digit(at + 1)
                || (has(at.wrapping_sub(1), char::is_alphabetic)
                    && has(at + 1, char::is_alphabetic))
        }
        other => other.is_alphanumeric() || is_combining_mark(other),
    };
    let mut words = Vec::new();
    let mut joiner = None;
    let mut at = 0;
    while at < characters.len() {
        let length = (at..characters.len()).take_while(|at| is_inside(*at)).count();
        let typed: String = characters[at..at + length.max(1)].iter().collect();
        let texts = match characters[at] {
            _ if length > 0 => parts(&plain(&typed)),
            '-' | '‐' | '–' | '—' => {
                joiner = Some('-');
                Vec::new()
            }
            '/' => {
                joiner = Some('/');
                Vec::new()
            }
            symbol => Vec::from_iter(word_for(symbol).map(String::from)),
        };
        for (place, text) in texts.into_iter().enumerate() {
            let joiner =
                if place == 0 { joiner.take() } else { typed.contains('-').then_some('-') };
            words.push(Word { text, typed: typed.clone(), joiner });
        }
        at += length.max(1);
    }
    // "Non-brand" is not a kind of "brand".
    words.dedup_by(|next, word| {
        let is_prefix = word.text == "non";
        if is_prefix {
            word.text += &next.text;
            word.typed = format!("{}-{}", word.typed, next.typed);
        }
        is_prefix
    });
    words
}

fn plain(typed: &str) -> String {
    let is_accent = |c: &char| ('\u{300}'..='\u{36f}').contains(c);
    typed.to_lowercase().replace('’', "'").nfd().filter(|c| !is_accent(c)).collect()
}

/// Takes apart what is written as one word: "didn't", "nov'26", "1-15", "top3".
fn parts(text: &str) -> Vec<String> {
    let digits = text.trim_start_matches(char::is_alphabetic);
    let letters = &text[..text.len() - digits.len()];
    let parts: Vec<String> = match (text.split_once('\''), text.split_once('-')) {
        (Some((_, "t")), _) => vec!["not".into()],
        (Some((head, "s" | "d" | "m" | "ll" | "re" | "ve")), _) => vec![head.into()],
        (Some((head, year)), _) if year.len() == 2 && year.parse::<u8>().is_ok() => {
            vec![head.into(), format!("20{year}")]
        }
        (Some((head, rest)), _) => vec![format!("{head}{rest}")],
        (_, Some((from, to))) if !to.contains('-') && (from.len() != 4 || to.len() == 4) => {
            vec![from.into(), to.into()]
        }
        _ if letters.len() >= 3 => vec![letters.into(), digits.into()],
        _ => vec![text.into()],
    };
    parts.into_iter().filter(|part| !part.is_empty()).collect()
}

fn word_for(symbol: char) -> Option<&'static str> {
    Some(match symbol {
        '%' => "percent",
        '&' | '+' => "and",
        '>' => "above",
        '<' => "below",
        '€' => "eur",
        '$' => "dollar",
        '£' => "gbp",
        '₹' => "inr",
        _ => return None,
    })
}
