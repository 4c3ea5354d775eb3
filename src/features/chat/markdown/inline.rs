//! What models write within a line and CommonMark lacks: formulas, bare URLs, and emphasis beside the
//! punctuation of Chinese, Japanese and Korean. Characters of private use stand in while the text is parsed.

use std::borrow::Cow;

use linkify::{LinkFinder, LinkKind};
use pulldown_cmark::{Event, LinkType, Tag, TagEnd};

use super::maths::{self, Formula};

/// The parser takes it for a letter. The characters after it stand for the formulas, in order.
const LETTER: char = '\u{f0000}';
const MOST_FORMULAS: usize = 2000;

/// Markdown that is ready for the parser.
pub struct Prepared<'a> {
    pub text: Cow<'a, str>,
    source: &'a str,
    formulas: Vec<Formula<'a>>,
}

impl<'a> Prepared<'a> {
    pub fn new(source: &'a str) -> Self {
        let mut formulas = maths::find(source);
        formulas.truncate(MOST_FORMULAS);
        if formulas.is_empty() && source.is_ascii() {
            return Self { text: source.into(), source, formulas };
        }
        let mut text = String::with_capacity(source.len());
        let mut done = 0;
        for (formula, mark) in formulas.iter().zip((LETTER..).skip(1)) {
            push_with_emphasis(&source[done..formula.range.start], &mut text);
            text.push(mark);
            done = formula.range.end;
        }
        push_with_emphasis(&source[done..], &mut text);
        Self { text: text.into(), source, formulas }
    }

    /// Turns a run of parsed text into its pieces: text, formulas and, if `may_link`, links.
    pub fn expand(&self, text: &str, may_link: bool, into: &mut Vec<Event<'_>>) {
        for piece in text.split_inclusive(is_mark) {
            let words = piece.trim_end_matches(is_mark);
            match may_link {
                true => push_with_links(words, into),
                false => into.push(Event::Text(words.to_owned().into())),
            }
            let place = piece[words.len()..].chars().next().map(|mark| (LETTER..mark).count());
            if let Some(formula) = place.and_then(|place| self.formulas.get(place.checked_sub(1)?))
            {
                let written = || Event::Code(self.source[formula.range.clone()].to_owned().into());
                into.push(
                    formula.mathml().map_or_else(written, |mathml| Event::Html(mathml.into())),
                );
            }
        }
    }
}

pub fn is_mark(character: char) -> bool {
    character >= LETTER
}

/// Copies text. CommonMark ignores stars that have punctuation on one side and a letter on the other, since it
/// expects a space there. In scripts without spaces, `LETTER` is put between the stars and the punctuation.
fn push_with_emphasis(text: &str, into: &mut String) {
    let is_star = |c: char| "*~".contains(c);
    let is_punctuation = |c: char| !c.is_alphanumeric() && !c.is_whitespace() && c != '\\';
    let is_letter = |c: char| c.is_alphabetic() && is_east_asian(c);
    let characters: Vec<_> = text.chars().filter(|c| !is_mark(*c)).collect();
    let mut runs = characters.chunk_by(|one, next| is_star(*one) == is_star(*next)).peekable();
    let mut before = ' ';
    while let Some(run) = runs.next() {
        let after = runs.peek().map_or(' ', |next| next[0]);
        let needs_letter = |inner: char, outer: char| {
            is_star(run[0])
                && is_punctuation(inner)
                && (is_letter(outer) || (is_east_asian(inner) && outer.is_alphanumeric()))
        };
        into.extend(needs_letter(before, after).then_some(LETTER));
        into.extend(run);
        into.extend(needs_letter(after, before).then_some(LETTER));
        before = run[run.len() - 1];
    }
}

fn is_east_asian(character: char) -> bool {
    matches!(character, '\u{2e80}'..='\u{9fff}' | '\u{ac00}'..='\u{d7af}' | '\u{f900}'..='\u{faff}' | '\u{ff00}'..='\u{ffef}')
}

fn push_with_links(text: &str, into: &mut Vec<Event<'_>>) {
    let mut finder = LinkFinder::new();
    finder.kinds(&[LinkKind::Url]);
    // No space ends a URL in East Asian text.
    let parts = text.split_inclusive(|c| is_east_asian(c) || "،؟".contains(c));
    let mut plain = String::new();
    for part in parts {
        let latin = part.trim_end_matches(|c| is_east_asian(c) || "،؟".contains(c));
        for span in finder.spans(latin).map(|span| (span.kind().is_some(), span.as_str())) {
            match span {
                (true, url) if url.starts_with("http://") || url.starts_with("https://") => into
                    .extend([
                        Event::Text(std::mem::take(&mut plain).into()),
                        Event::Start(Tag::Link {
                            link_type: LinkType::Autolink,
                            dest_url: url.to_owned().into(),
                            title: "".into(),
                            id: "".into(),
                        }),
                        Event::Text(url.to_owned().into()),
                        Event::End(TagEnd::Link),
                    ]),
                (_, words) => plain += words,
            }
        }
        plain += &part[latin.len()..];
    }
    into.push(Event::Text(plain.into()));
}
