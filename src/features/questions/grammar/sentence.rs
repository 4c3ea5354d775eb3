//! A question's terms, and what can be told from them at a glance.

use crate::features::analysis::{Measure, Order, Side};
use crate::features::questions::term::{Cue, Term, Vague};

/// A question's terms.
pub struct Sentence(pub Vec<Term>);

impl Sentence {
    pub fn has(&self, cue: Cue) -> bool {
        self.0.contains(&Term::Cue(cue))
    }

    pub(super) fn has_any(&self, cues: &[Cue]) -> bool {
        cues.iter().any(|cue| self.has(*cue))
    }

    pub(super) fn has_vague(&self, word: Vague) -> bool {
        self.0.contains(&Term::Vague(word))
    }

    pub fn has_unknown(&self) -> bool {
        self.any(|term| matches!(term, Term::Unknown(_)))
    }

    pub(super) fn has_dates(&self) -> bool {
        self.any(|term| matches!(term, Term::Dates(_) | Term::Range(..)))
    }

    pub(super) fn has_change(&self) -> bool {
        self.any(|term| matches!(term, Term::Change(_)))
    }

    pub(super) fn has_superlative(&self) -> bool {
        self.any(|term| matches!(term, Term::Superlative(_)))
    }

    pub(super) fn has_bound(&self) -> bool {
        self.has_any(&[Cue::Above, Cue::Below, Cue::AtLeast, Cue::AtMost])
    }

    pub(super) fn any(&self, test: impl FnMut(&Term) -> bool) -> bool {
        self.0.iter().any(test)
    }

    /// Lists what `pick` makes of the terms.
    pub(super) fn all<T>(&self, pick: impl FnMut(&Term) -> Option<T>) -> Vec<T> {
        self.0.iter().filter_map(pick).collect()
    }

    /// Returns the terms before this one, nearest first, without prepositions and currencies.
    pub(super) fn before(&self, place: usize) -> impl Iterator<Item = &Term> {
        self.0[..place]
            .iter()
            .rev()
            .filter(|term| !matches!(term, Term::Cue(Cue::Preposition) | Term::Currency(_)))
    }

    /// Whether it leans on the question before: "and on Meta?", "what about September?", "by campaign".
    pub fn is_follow_up(&self) -> bool {
        let has_subject = self.any(|term| {
            matches!(
                term,
                Term::Measure(_) | Term::Vague(_) | Term::Analyst(_) | Term::Cue(Cue::Overview)
            )
        });
        let asks_for_the_best = self
            .any(|term| matches!(term, Term::Superlative(Order::Best | Order::Worst)))
            && self.any(|term| matches!(term, Term::Dimension(_)));
        let mut before_versus = self.0.iter().take_while(|term| **term != Term::Cue(Cue::Versus));
        let asks_how_it_went = self.has(Cue::How)
            && !self.has(Cue::Compare)
            && before_versus.any(|term| matches!(term, Term::Dates(_) | Term::Range(..)));
        self.opens_as_follow_up()
            || self.has(Cue::It)
            || (self.has(Cue::FollowUp) && !self.has_dates())
            || !(has_subject || asks_for_the_best || asks_how_it_went)
            || matches!(self.0[..], [Term::Measure(_)])
    }

    /// Whether it is like "And on Pinterest?", which is about the data though it has no word of it.
    pub fn is_brief_follow_up(&self) -> bool {
        self.opens_as_follow_up() && (2..=4).contains(&self.0.len())
    }

    fn opens_as_follow_up(&self) -> bool {
        matches!(self.0.first(), Some(Term::Cue(Cue::And | Cue::FollowUp)))
    }

    /// Whether it has more than everyday words, such as "spend", "cost" or "email" alone.
    pub fn names_data(&self) -> bool {
        self.any(|term| match term {
            Term::Measure(Measure::Spend)
            | Term::Vague(Vague::Earns | Vague::Paid)
            | Term::Cue(Cue::Overview) => self.has_dates(),
            Term::Name(name) => {
                self.has_dates()
                    || name.typed.contains(' ')
                    || name.items[0].name().is_none()
                    || self.has(Cue::Overview)
                    || self.0.contains(&Term::Measure(Measure::Spend))
            }
            Term::Measure(_)
            | Term::Analyst(_)
            | Term::Side(Side::Ads)
            | Term::Cue(Cue::Unsupported) => true,
            Term::Vague(word) => !matches!(word, Vague::Price | Vague::Busy),
            Term::Dimension(dimension) => !dimension.is_of_time(),
            _ => false,
        })
    }
}
