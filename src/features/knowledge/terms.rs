//! Turns text into the terms that are indexed and searched. Passages store their terms, so a change here
//! needs a migration that indexes them again.

use std::collections::{HashMap, HashSet};

use snowball_stemmers_rs::Stemmer;
use unicode_normalization::{UnicodeNormalization, char::is_combining_mark};

use super::language::Language;
use crate::platform::text::is_unspaced;

/// In characters. Anything longer is no word.
const LONGEST_WORD: usize = 40;

/// A splitter and stemmer of text in one language.
pub struct Analyser {
    stemmer: Option<Stemmer>,
    stop_words: HashSet<&'static str>,
    /// The terms of each word so far, since stemming is most of the cost.
    known: HashMap<String, Vec<String>>,
}

impl Analyser {
    pub fn new(language: Language) -> Self {
        Self {
            stemmer: language.stemmer().map(Stemmer::create),
            stop_words: language.stop_words().iter().copied().collect(),
            known: HashMap::new(),
        }
    }

    /// Calls `visit` for each word that is no stop word, with the terms that stand for it. The first is the
    /// one to search by.
    pub fn visit(&mut self, text: &str, mut visit: impl FnMut(&[String])) {
        let text = normalised(text);
        // Among lower-case words, "IT" and "WHO" are names.
        let has_lower_case = text.contains(char::is_lowercase);
        for word in text.split(|c: char| !c.is_alphanumeric() && !is_combining_mark(c)) {
            let characters: Vec<_> = word.chars().collect();
            for run in characters.chunk_by(|one, next| is_split(*one) == is_split(*next)) {
                if is_split(run[0]) {
                    let is_kept = |piece: &String| !self.stop_words.contains(piece.as_str());
                    pieces(run).filter(is_kept).for_each(|piece| visit(&[piece]));
                    continue;
                }
                let word: String = run.iter().take(LONGEST_WORD).collect();
                let word = if has_lower_case { word } else { word.to_lowercase() };
                if !self.known.contains_key(&word) {
                    self.known.insert(word.clone(), self.terms_of(&word));
                }
                self.known
                    .get(&word)
                    .filter(|terms| !terms.is_empty())
                    .inspect(|terms| visit(terms));
            }
        }
    }

    /// Returns a word's stem without accents, and if it differs the stem of the word typed without them.
    fn terms_of(&self, word: &str) -> Vec<String> {
        let lower = word.to_lowercase();
        let is_acronym = word.len() > 1 && word.bytes().all(|byte| byte.is_ascii_uppercase());
        if !is_acronym && self.stop_words.contains(lower.as_str()) {
            return Vec::new();
        }
        let stem = |word: &str| match &self.stemmer {
            Some(stemmer) => stemmer.stem(word).into_owned(),
            None => word.into(),
        };
        let mut terms = vec![without_accents(&stem(&lower))];
        if !lower.is_ascii() {
            terms.push(without_accents(&stem(&without_accents(&lower))));
        }
        terms.dedup();
        terms.retain(|term| !term.is_empty());
        terms
    }
}

/// Whether a term is one character of a script without spaces, which matches too much to count as a word.
pub fn is_fragment(term: &str) -> bool {
    term.starts_with(is_split) && term.chars().nth(1).is_none()
}

/// Whether the character's words are indexed in pieces. Korean has spaces, but joins its particles on.
fn is_split(character: char) -> bool {
    is_unspaced(character) || ('\u{ac00}'..='\u{d7af}').contains(&character)
}

/// Splits a run without spaces into each pair of characters, and each Han character alone.
fn pieces(run: &[char]) -> impl Iterator<Item = String> {
    let is_han = |c: &&char| matches!(c, '\u{3400}'..='\u{9fff}' | '\u{20000}'..);
    let alone = run.iter().filter(move |c| run.len() == 1 || is_han(c)).map(char::to_string);
    run.windows(2).map(String::from_iter).chain(alone)
}

/// Applies NFKC, and drops invisible characters and the commas within numbers.
fn normalised(text: &str) -> String {
    let is_unseen =
        |c: &char| matches!(c, '\u{ad}' | '\u{640}' | '\u{200c}'..='\u{200f}' | '\u{2060}');
    let characters: Box<dyn Iterator<Item = char>> = match text.is_ascii() {
        true => Box::new(text.chars()),
        false => Box::new(text.nfkc().filter(|c| !is_unseen(c))),
    };
    let mut plain = String::with_capacity(text.len());
    for character in characters {
        let is_grouped = character.is_ascii_digit()
            && plain
                .strip_suffix(',')
                .is_some_and(|start| start.ends_with(|c: char| c.is_ascii_digit()));
        if is_grouped {
            plain.pop();
        }
        plain.push(character);
    }
    plain
}

fn without_accents(word: &str) -> String {
    word.nfd().filter(|c| !('\u{300}'..='\u{36f}').contains(c)).nfc().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Whether each word of the question is among the text's terms.
    fn finds(language: &str, text: &str, question: &str) -> bool {
        let mut analyser = Analyser::new(Language::from_code(language));
        let mut indexed = Vec::new();
        analyser.visit(text, |terms| indexed.extend_from_slice(terms));
        let mut asked = Vec::new();
        analyser.visit(question, |terms| asked.push(terms[0].clone()));
        !asked.is_empty() && asked.iter().all(|term| indexed.contains(term))
    }

    #[test]
    fn a_word_is_found_in_its_other_forms_and_spellings() {
        for (language, text, question) in [
            ("eng", "Refunds of 1,200 are ﬁled by IT", "REFUNDED 1200 filing"),
            ("eng", "Ask the WHO", "What is the WHO?"),
            ("deu", "Die Häuser der Straße", "Haus Strasse"),
            ("spa", "Las devoluciones", "¿devolución?"),
            ("por", "A informação", "informacao"),
            ("rus", "Возврат товаров ещё возможен", "товары возврата"),
            ("ara", "الكِتَاب في المكتبة", "كتاب"),
            ("hin", "किताबें", "किताब"),
            ("cmn", "退款需要１４天", "退款 14"),
            ("jpn", "返品はｶﾀｶﾅです", "カタカナ 返品"),
            ("tha", "นโยบายการคืนเงิน", "คืนเงิน"),
            ("kor", "환불은 가능합니다", "환불"),
        ] {
            assert!(finds(language, text, question), "{question} in {text}");
        }
        assert!(!finds("eng", "It is what it is", "what is it"));
        assert!(!finds("cmn", "款退", "退款"));
    }
}
