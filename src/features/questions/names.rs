//! Finds the campaigns and channels that a question names, whole or in part.

use std::collections::{HashMap, HashSet};

use super::term::Mention;
use super::words::{self, Word};
use super::{dates, vocabulary};
use crate::features::analysis::{Dataset, Item};

/// The names in a dataset, indexed by their words.
#[derive(Default)]
pub struct Names {
    all: Vec<(Item, Vec<String>)>,
    by_word: HashMap<String, Vec<usize>>,
}

impl Names {
    pub fn of(data: &Dataset) -> Self {
        let mut names = Self::default();
        let mut seen = HashSet::new();
        // An import's facts are sorted by name, so most repeat the one before.
        for run in data.facts.chunk_by(|a, b| (a.platform, &a.name) == (b.platform, &b.name)) {
            let item = Item::of(&run[0]);
            if seen.insert(item.clone()) {
                let words: Vec<_> =
                    words::split(&run[0].name).into_iter().map(|word| word.text).collect();
                for word in HashSet::<&String>::from_iter(&words) {
                    names.by_word.entry(word.clone()).or_default().push(names.all.len());
                }
                names.all.push((item, words));
            }
        }
        names
    }

    pub fn has_word(&self, word: &str) -> bool {
        self.by_word.contains_key(word)
    }

    pub fn words(&self) -> impl Iterator<Item = &str> {
        self.by_word.keys().map(String::as_str)
    }

    /// Lists the names that have the word.
    pub fn with_word(&self, word: &str) -> Vec<Item> {
        self.having(word).map(|(item, _)| item.clone()).collect()
    }

    /// Returns the words of the one name that has these initials.
    pub fn by_initials(&self, initials: &str) -> Option<&[String]> {
        let fits = |words: &&Vec<String>| {
            words.iter().filter_map(|word| word.chars().next()).eq(initials.chars())
        };
        let mut found = self.all.iter().map(|(_, words)| words).filter(fits);
        found.next().filter(|first| found.all(|other| other == *first)).map(Vec::as_slice)
    }

    /// Finds the names that the words begin with, and how many words they take. Everyday words name nothing
    /// alone, unless `is_named` says that the first is meant as a name.
    pub fn find(&self, words: &[Word], is_named: bool) -> Option<(Mention, usize)> {
        let runs: Vec<_> = self
            .having(&words.first()?.text)
            .map(|(item, name)| (item, name, run_length(name, words, is_named)))
            .collect();
        let length = runs.iter().map(|(.., length)| *length).max().filter(|length| *length > 0)?;
        let mut found: Vec<_> = runs.into_iter().filter(|(.., own)| *own == length).collect();
        // A whole name hides the longer ones of its kind that hold it.
        let is_campaign = |item: &Item| matches!(item, Item::Campaign(..));
        let whole: HashSet<_> = found
            .iter()
            .filter(|(_, name, _)| name.len() == length)
            .map(|(item, ..)| is_campaign(item))
            .collect();
        found.retain(|(item, name, _)| name.len() == length || !whole.contains(&is_campaign(item)));
        found.sort_by_key(|(_, name, _)| name.len() != length);
        let typed: Vec<_> = words[..length].iter().map(|word| word.typed.as_str()).collect();
        let items = found.into_iter().map(|(item, ..)| item.clone()).collect();
        Some((Mention { typed: typed.join(" "), items }, length))
    }

    fn having(&self, word: &str) -> impl Iterator<Item = &(Item, Vec<String>)> {
        self.by_word.get(word).into_iter().flatten().map(|place| &self.all[*place])
    }
}

/// Counts the first words that belong to the name. A rare word may come from anywhere in it. An everyday
/// one, such as a month, must stand beside its neighbour there.
fn run_length(name: &[String], words: &[Word], is_named: bool) -> usize {
    let is_rare = |word: &Word| {
        !vocabulary::has_word(&word.text) && !dates::has_word(&word.text) && word.number().is_none()
    };
    let mut is_sure = is_named || is_rare(&words[0]);
    let mut length = 1;
    for pair in words.windows(2) {
        let are_neighbours =
            name.windows(2).any(|own| own[0] == pair[0].text && own[1] == pair[1].text);
        let may_skip = is_sure || dates::month(&pair[0].text).is_some();
        if !(are_neighbours || (may_skip && is_rare(&pair[1]) && name.contains(&pair[1].text))) {
            break;
        }
        length += 1;
        is_sure |= is_rare(&pair[1]) || pair.iter().all(|word| !vocabulary::is_filler(&word.text));
    }
    // "Sale in" of "Sale in Spring" would take the preposition of what follows.
    let is_loose_end = |word: &&Word| length < name.len() && vocabulary::is_filler(&word.text);
    let loose = words[1..length].iter().rev().take_while(is_loose_end).count();
    if is_sure { length - loose } else { 0 }
}
