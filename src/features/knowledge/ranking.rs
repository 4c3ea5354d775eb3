//! Ranks the passages of one or more indexes for a question: by BM25, fused with the similarity of their
//! embeddings where there are any.

use std::sync::Arc;

use super::index::{Index, Vector};
use super::{language::Language, terms};

/// BM25's saturation of repeated terms, and its allowance for a passage's length.
const K1: f64 = 1.2;
const B: f64 = 0.75;
/// What a word of the question before counts for, so that a follow-up keeps its subject.
const EARLIER_WEIGHT: f64 = 0.3;
/// A long message is searched by so many of its terms.
const MOST_TERMS: usize = 200;
/// The embeddings' share of a fused score.
const VECTOR_WEIGHT: f64 = 0.5;

/// What is searched for.
#[derive(Clone, Default)]
pub struct Question {
    pub text: String,
    /// The question before it in the chat, if any.
    pub earlier: String,
}

/// How well a passage fits a question.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Fit {
    /// It has only single characters of it, or words of the question before.
    Remote,
    /// It has some of its words, or a similar meaning.
    Partial,
    Close,
}

/// A ranked passage.
pub struct Ranked {
    pub id: i64,
    pub score: f64,
    pub fit: Fit,
}

#[derive(Clone, Copy, Default)]
struct Score {
    total: f64,
    /// How many of the question's words the passage has, and what share of it they are.
    words: u8,
    coverage: f64,
    is_similar: bool,
}

struct Term {
    text: String,
    weight: f64,
    /// Its part of the question's coverage. Only words of the question itself have one.
    share: f64,
}

/// Returns the best passages, the best first.
pub fn rank(
    indexes: &[Arc<Index>],
    question: &Question,
    vector: Option<&Vector>,
    most: usize,
) -> Vec<Ranked> {
    let all = indexes.iter().flat_map(|index| &index.passages);
    let mut scores = by_words(indexes, question);
    if let Some(vector) = vector {
        let cosines =
            all.clone().map(|entry| entry.vector.as_ref().map_or(0.0, |it| it.cosine(vector)));
        fuse(&mut scores, &cosines.collect::<Vec<_>>());
    }
    let mut ranked: Vec<_> = all
        .zip(scores)
        .filter(|(_, score)| score.total > 0.0)
        .map(|(entry, score)| Ranked { id: entry.id, score: score.total, fit: score.fit() })
        .collect();
    let better = |one: &Ranked, other: &Ranked| {
        other.score.total_cmp(&one.score).then(one.id.cmp(&other.id))
    };
    if ranked.len() > most {
        ranked.select_nth_unstable_by(most, better);
        ranked.truncate(most);
    }
    ranked.sort_by(better);
    ranked
}

/// Scores every passage by BM25. The question is stemmed once for each language, as its passages were.
fn by_words(indexes: &[Arc<Index>], question: &Question) -> Vec<Score> {
    let count: usize = indexes.iter().map(|index| index.passages.len()).sum();
    let mean_length = indexes.iter().map(|index| index.total_length).sum::<f64>() / count as f64;
    let mut all = vec![Score::default(); count];
    let mut rest = &mut all[..];
    for index in indexes {
        let scores = rest.split_off_mut(..index.passages.len()).unwrap_or_default();
        for &language in &index.languages {
            for term in weighed(indexes, count as f64, question, language) {
                let Some(postings) = index.terms.get(term.text.as_str()) else { continue };
                for run in postings.occurrences.chunk_by(|one, next| one == next) {
                    let entry = &index.passages[run[0] as usize];
                    if entry.language == language {
                        let times = run.len() as f64;
                        let norm = K1 * (1.0 - B + B * f64::from(entry.length) / mean_length);
                        let score = &mut scores[run[0] as usize];
                        score.total += term.weight * times * (K1 + 1.0) / (times + norm);
                        score.words += u8::from(term.share > 0.0);
                        score.coverage += term.share;
                    }
                }
            }
        }
    }
    all
}

/// Returns the question's terms in a language, each weighed by how rare it is among `count` passages.
fn weighed(
    indexes: &[Arc<Index>],
    count: f64,
    question: &Question,
    language: Language,
) -> Vec<Term> {
    let mut analyser = terms::Analyser::new(language);
    let mut texts: Vec<String> = Vec::new();
    let mut add = |text: &str| {
        analyser.visit(text, |terms| {
            if texts.len() < MOST_TERMS && !texts.contains(&terms[0]) {
                texts.push(terms[0].clone());
            }
        });
        texts.len()
    };
    let asked = add(&question.text);
    add(&question.earlier);
    // A question such as "Why?" has no words of its own, and one such as "猫" only single characters.
    let asked = if asked == 0 { texts.len() } else { asked };
    let has_words = !texts[..asked].iter().all(|text| terms::is_fragment(text));
    let is_word = |at: usize| at < asked && !(has_words && terms::is_fragment(&texts[at]));

    let rarity = |text: &String| {
        let postings = indexes.iter().filter_map(|index| index.terms.get(text.as_str()));
        let having: f64 = postings.map(|postings| f64::from(postings.passages)).sum();
        (having > 0.0).then(|| (1.0 + (count - having + 0.5) / (having + 0.5)).ln())
    };
    let rarities: Vec<_> = texts.iter().map(rarity).collect();
    let words: Vec<_> = (0..asked).filter(|at| is_word(*at)).map(|at| rarities[at]).collect();
    // A word that no passage has counts as one of average rarity.
    let known = words.iter().flatten();
    let whole = known.clone().sum::<f64>() * words.len() as f64 / known.count() as f64;
    let term = |(at, rarity): (usize, &Option<f64>)| {
        rarity.map(|rarity| Term {
            text: texts[at].clone(),
            weight: if at < asked { rarity } else { rarity * EARLIER_WEIGHT },
            share: if is_word(at) { rarity / whole } else { 0.0 },
        })
    };
    rarities.iter().enumerate().filter_map(term).collect()
}

/// Adds the two scores, each scaled so that its best passage has 1. Similarity counts from its mean, since
/// models differ in what unrelated texts get.
fn fuse(scores: &mut [Score], cosines: &[f64]) {
    let best_by_words = scores.iter().fold(f64::MIN_POSITIVE, |best, score| best.max(score.total));
    let best = cosines.iter().copied().fold(0.0, f64::max);
    let mean = cosines.iter().sum::<f64>() / cosines.len().max(2) as f64;
    for (score, cosine) in scores.iter_mut().zip(cosines) {
        let similarity = if best > mean { ((cosine - mean) / (best - mean)).max(0.0) } else { 0.0 };
        score.total =
            (1.0 - VECTOR_WEIGHT) * score.total / best_by_words + VECTOR_WEIGHT * similarity;
        score.is_similar = similarity > 0.5;
    }
}

impl Score {
    fn fit(self) -> Fit {
        match self.words {
            1.. if self.coverage > 0.51 => Fit::Close,
            2.. if self.coverage > 0.35 => Fit::Close,
            0 if !self.is_similar => Fit::Remote,
            _ => Fit::Partial,
        }
    }
}
