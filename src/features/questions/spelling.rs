//! Puts known words in place of abbreviations and small misspellings.

use std::collections::BTreeSet;

use super::{
    dates,
    names::Names,
    vocabulary,
    words::{self, Word},
};

/// The ways that marketers write one thing. Whichever a question has, a name may have another.
const SYNONYMS: [&str; 11] = [
    "pmax|performance max|p max|perf max",
    "retargeting|remarketing|rt|rmkt",
    "youtube|yt",
    "organic search|seo|organic",
    "paid search|sem",
    "lookalikes|lookalike|lal|lals",
    "prospecting|prosp",
    "email|newsletter|newsletters",
    "instagram|ig|insta",
    "nonbrand|nonbranded|unbranded|nb",
    "asc|advantage shopping",
];

/// Returns the words, with each that is unknown replaced by the one known word that it must mean.
pub fn corrected(typed: &[Word], names: &Names) -> Vec<Word> {
    let mut words = Vec::new();
    let mut rest = typed;
    while let [word, ..] = rest {
        let (texts, length) =
            synonym(rest, names).or_else(|| Some((vec![joined(rest, names)?], 2))).unwrap_or_else(
                || (respelled(&word.text, names).unwrap_or_else(|| vec![word.text.clone()]), 1),
            );
        words.extend(texts.iter().map(|text| word.with_text(text)));
        rest = &rest[length..];
    }
    words
}

fn is_known(word: &str, names: &Names) -> bool {
    vocabulary::uses(word)
        || dates::has_word(word)
        || words::is_number(word)
        || names.has_word(word)
}

fn synonym(words: &[Word], names: &Names) -> Option<(Vec<String>, usize)> {
    let is_typed = |phrase: &&str| {
        let length = phrase.split(' ').count();
        words.len() >= length && phrase.split(' ').zip(words).all(|(own, word)| own == word.text)
    };
    let is_in_names = |phrase: &&str| phrase.split(' ').all(|word| names.has_word(word));
    SYNONYMS.iter().find_map(|phrases| {
        let typed = phrases.split('|').find(is_typed).filter(|typed| !is_in_names(typed))?;
        let meant = phrases.split('|').find(is_in_names)?;
        Some((meant.split(' ').map(String::from).collect(), typed.split(' ').count()))
    })
}

/// Joins "e mail", "tik tok" or "linked in".
fn joined(words: &[Word], names: &Names) -> Option<String> {
    let [first, second, ..] = words else { return None };
    let whole = format!("{}{}", first.text, second.text);
    let are_known = is_known(&first.text, names) && is_known(&second.text, names);
    let is_word = whole.chars().all(char::is_alphabetic) || whole == "ga4";
    (is_word && is_known(&whole, names) && (!are_known || names.has_word(&whole))).then_some(whole)
}

fn respelled(word: &str, names: &Names) -> Option<Vec<String>> {
    if is_known(word, names) || word.len() < 3 || !word.chars().all(char::is_alphabetic) {
        return None;
    }
    let stem = |word: &str| word.trim_end_matches("ed").trim_end_matches('s').to_owned();
    let is_negated = |name: &str| {
        word.strip_prefix("non")
            .or(word.strip_prefix("un"))
            .is_some_and(|rest| stem(rest) == stem(name))
    };
    if let Some(name) = names.words().find(|name| is_negated(name)) {
        return Some(vec!["not".into(), name.into()]);
    }
    let is_shortened =
        |name: &&str| stem(name) == stem(word) || (word.len() >= 4 && name.starts_with(word));
    let halves = || {
        let mut cuts = word.char_indices().skip(2).map(|(at, _)| word.split_at(at));
        cuts.find(|(head, tail)| names.has_word(head) && names.has_word(tail))
    };
    let one = only(names.words().filter(is_shortened)).or_else(|| nearest(word, names));
    one.map(|meant| vec![meant.into()])
        .or_else(|| halves().map(|(head, tail)| vec![head.into(), tail.into()]))
        .or_else(|| names.by_initials(word).map(<[_]>::to_vec))
}

/// Finds the one known word that is a slip of the finger away.
fn nearest<'a>(word: &str, names: &'a Names) -> Option<&'a str> {
    let builtin = vocabulary::words().chain(dates::words()).map(|known| -> &'a str { known });
    let known: Vec<_> = names
        .words()
        .chain(builtin)
        .filter(|known| known.chars().next() == word.chars().next())
        .collect();
    let spellings = [Some(word), word.strip_suffix('s')];
    let most = if word.len() >= 9 { 2 } else { 1 };
    for distance in 1..=most {
        for typed in spellings.into_iter().flatten() {
            let is_near = |known: &&str| {
                strsim::osa_distance(known, typed) == distance && is_slip(typed, known, names)
            };
            let found: Vec<_> = known.iter().copied().filter(is_near).collect();
            if !found.is_empty() {
                return only(found.into_iter());
            }
        }
    }
    None
}

/// Whether a near miss is likelier than another word. Short words have many neighbours: "blow" is no "below".
fn is_slip(typed: &str, known: &str, names: &Names) -> bool {
    let letters = |word: &str| BTreeSet::from_iter(word.chars());
    let is_expected =
        names.has_word(known) || dates::month(known).is_some() || vocabulary::is_subject(known);
    match typed.len() {
        ..=3 => false,
        _ if letters(typed) == letters(known) => true,
        4 => is_expected && known.len() > 4,
        5 | 6 => is_expected,
        _ => !vocabulary::is_filler(known),
    }
}

/// Returns the one word among them, counting its plural as the same.
fn only<'a>(words: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    let words = BTreeSet::from_iter(words);
    let first = *words.first()?;
    words
        .iter()
        .all(|word| word.trim_end_matches('s') == first.trim_end_matches('s'))
        .then_some(first)
}
