//! Splits a document into passages that are short enough to quote, along its headings, pages and sentences.

use crate::features::extraction::Block;
use crate::platform::text::{is_unspaced, shorten};

/// A passage ends with the paragraph that makes it this long, in letters. It is never longer than `LONGEST`.
const ENOUGH: usize = 600;
const LONGEST: usize = 1600;
const LONGEST_HEADING: usize = 200;

/// A passage before it is stored.
#[derive(Debug, PartialEq)]
pub struct Piece {
    /// The headings that it stands under.
    pub heading: String,
    pub page: Option<i64>,
    pub text: String,
}

pub fn split(blocks: &[Block]) -> Vec<Piece> {
    let mut pieces: Vec<Piece> = Vec::new();
    let mut headings: Vec<(usize, &str)> = Vec::new();
    let mut is_open = false;
    for (at, block) in blocks.iter().enumerate() {
        if let Some(level) = block.level {
            headings.retain(|(above, _)| *above < level);
            is_open = false;
            // A heading with nothing under it, or one that is really a paragraph, is text too.
            let next = blocks.get(at + 1);
            let has_text = next.is_some_and(|next| next.level.is_none_or(|next| next > level));
            if has_text && length(&block.text) <= LONGEST_HEADING {
                headings.push((level, &block.text));
                continue;
            }
        }
        for part in parts(&block.text) {
            match pieces.last_mut().filter(|last| is_open && last.takes(block, part)) {
                Some(last) => last.text.extend(["\n", part]),
                None => {
                    let nearest = &headings[headings.len().saturating_sub(2)..];
                    let path: Vec<_> = nearest.iter().map(|(_, text)| *text).collect();
                    let heading = shorten(&path.join(" › "), 2 * LONGEST_HEADING);
                    pieces.push(Piece { heading, page: block.page, text: part.into() });
                }
            }
            is_open = true;
        }
    }
    pieces
}

impl Piece {
    /// Whether the text belongs at its end. A question or a colon is kept with what follows.
    fn takes(&self, block: &Block, text: &str) -> bool {
        let so_far = length(&self.text);
        self.page == block.page
            && (so_far < ENOUGH || self.text.ends_with(['?', ':', '？', '：']))
            && so_far + length(text) < LONGEST
    }
}

/// Cuts a long paragraph into parts of about one length, each at a sentence's or else a word's end.
fn parts(mut text: &str) -> Vec<&str> {
    let mut parts = Vec::new();
    let mut left = length(text);
    while left > LONGEST {
        let aim = left / left.div_ceil(LONGEST);
        let mut so_far = 0;
        let is_past = |(_, character): &(usize, char)| {
            so_far += weight(*character);
            so_far > aim
        };
        let head = &text[..text.char_indices().find(is_past).map_or(text.len(), |(at, _)| at)];
        let after_last = |marks: &[&str]| {
            let ends = marks.iter().filter_map(|mark| Some(head.rfind(mark)? + mark.len()));
            ends.max().filter(|end| *end > head.len() / 2)
        };
        let sentence = after_last(&[". ", "? ", "! ", ".\n", "。", "？", "！", "। ", "؟ "]);
        let end = sentence.or_else(|| after_last(&["\n"])).or_else(|| after_last(&[" "]));
        let (part, rest) = text.split_at(end.unwrap_or(head.len()));
        parts.push(part.trim());
        left -= length(part);
        text = rest;
    }
    parts.push(text.trim());
    parts.retain(|part| !part.is_empty());
    parts
}

fn length(text: &str) -> usize {
    text.chars().map(weight).sum()
}

/// Returns the letters that a character is worth. One of Chinese or Japanese says about as much as two.
fn weight(character: char) -> usize {
    if character >= '\u{3000}' && is_unspaced(character) { 2 } else { 1 }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(4), cases: 100, ..Default::default() })]

        #[test]
        fn no_text_is_lost_and_no_passage_is_too_long_or_on_two_pages(
            paragraphs in prop::collection::vec((prop::sample::select(vec!["word ", "A line. ", "语言。", "x", "é?"]), 1usize..900), 1..12),
        ) {
            let block = |(page, (text, times)): (i64, &(&str, usize))| {
                Block { text: text.repeat(*times), level: None, page: Some(page / 3) }
            };
            let blocks: Vec<_> = (0..).zip(&paragraphs).map(block).collect();
            let pieces = split(&blocks);
            prop_assert!(pieces.iter().all(|piece| (1..=LONGEST).contains(&length(&piece.text))));
            for page in (0..4).map(Some) {
                let written = blocks.iter().filter(|block| block.page == page).flat_map(|block| block.text.split_whitespace());
                let kept = pieces.iter().filter(|piece| piece.page == page).flat_map(|piece| piece.text.split_whitespace());
                prop_assert_eq!(written.collect::<String>(), kept.collect::<String>());
            }
        }
    }
}
