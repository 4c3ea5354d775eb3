//! What a question asks for, before the defaults are filled in. A follow-up is laid over the one before.

use super::term::Mention;
use crate::features::analysis::{
    Aggregate, Analyst, BudgetAmount, Comparison, Condition, Dimension, Item, Measure, Period,
    Ranking, Side,
};

/// The parts that a question names. Those that it leaves out are empty.
#[derive(Clone, Debug, Default)]
pub struct Request {
    pub measures: Vec<Measure>,
    pub side: Option<Side>,
    pub aggregate: Option<Aggregate>,
    pub period: Option<Period>,
    pub comparison: Option<Comparison>,
    pub include: Vec<Mention>,
    pub exclude: Vec<Mention>,
    pub group_by: Vec<Dimension>,
    pub condition: Option<Condition>,
    pub ranking: Option<Ranking>,
    pub budget: Option<BudgetAmount>,
    pub analysts: Vec<Analyst>,
    pub purpose: Option<Purpose>,
    /// It asks for one sum over all that it names.
    pub is_total: bool,
    /// It asks for a breakdown, and does not say by what.
    pub wants_groups: bool,
    /// Why it cannot be answered.
    pub problem: Option<String>,
}

/// What a question wants beyond figures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Purpose {
    /// "Why?", or "How is traffic?"
    Explanation,
    Overview,
    /// The figures over time, in whatever unit suits the period.
    Trend,
    When,
    Where,
}

impl Request {
    /// Whether it names nothing at all.
    pub fn is_empty(&self) -> bool {
        !self.has_subject()
            && self.side.is_none()
            && self.group_by.is_empty()
            && self.include.is_empty()
            && self.exclude.is_empty()
            && self.period.is_none()
            && self.comparison.is_none()
            && self.ranking.is_none()
    }

    /// Whether it says what to measure or to analyse.
    pub fn has_subject(&self) -> bool {
        !self.measures.is_empty()
            || !self.analysts.is_empty()
            || self.purpose == Some(Purpose::Overview)
    }

    /// Fills in what this follow-up does not name from the earlier request.
    pub fn following(mut self, earlier: Self) -> Self {
        let names_something = self.has_subject() || !self.include.is_empty();
        // "And overall?" drops the filter and the groups.
        if !self.is_total || names_something || self.period.is_some() {
            self.keep_scope(&earlier);
            self.keep_groups(&earlier);
        }
        if !self.has_subject() {
            self.measures = earlier.measures;
            self.condition = self.condition.or(earlier.condition);
            if self.purpose.is_none() && self.group_by == earlier.group_by {
                self.analysts = earlier.analysts;
                self.budget = self.budget.or(earlier.budget);
                self.purpose = earlier.purpose;
            }
        }
        // An unknown word stays unknown until something takes its place.
        self.problem = self.problem.or(earlier.problem.filter(|_| !names_something));
        let has_sums = self.measures.iter().all(|measure| measure.is_sum());
        self.aggregate =
            self.aggregate.or(earlier.aggregate.filter(|_| has_sums && !self.is_total));
        // The other month of "November against October" is no comparison for September.
        let is_kept =
            |kept: &Comparison| self.period.is_none() || !matches!(kept, Comparison::With(_));
        self.comparison = self.comparison.or(earlier.comparison.filter(is_kept));
        self.period = self.period.or(earlier.period);
        self
    }

    /// Keeps the earlier side and filter. New names take the place of the old, and new weekdays likewise.
    fn keep_scope(&mut self, earlier: &Self) {
        let side_of = |request: &Self| {
            request.measures.iter().find_map(|measure| measure.side()).or(request.side)
        };
        let turns_to_other_side =
            self.side.is_some() && side_of(earlier).is_some_and(|side| self.side != Some(side));
        let names_side =
            !self.include.is_empty() || self.group_by.iter().any(|by| !by.is_of_time());
        if side_of(self).is_none() && !names_side {
            // "And conversions?" after a question about spend is still about the ads.
            self.side = side_of(earlier);
        }
        let without = |old: &[Mention], new: &[Mention]| -> Vec<_> {
            old.iter().filter(|old| new.iter().all(|new| new.items != old.items)).cloned().collect()
        };
        if !turns_to_other_side {
            let mut kept = without(&earlier.include, &self.exclude);
            self.exclude.extend(without(&earlier.exclude, &self.include));
            let is_of_days = |mention: &Mention| matches!(mention.items[0], Item::Weekday(_));
            kept.retain(|old| self.include.iter().all(|new| is_of_days(new) != is_of_days(old)));
            self.include.splice(..0, kept);
        }
    }

    /// Keeps the earlier groups, and their ranking for groups of the same kind.
    fn keep_groups(&mut self, earlier: &Self) {
        if matches!(self.purpose, Some(Purpose::Trend | Purpose::Explanation)) {
            return;
        }
        if self.group_by.is_empty() {
            self.group_by.clone_from(&earlier.group_by);
        }
        let is_of_time = |request: &Self| request.group_by.iter().any(|by| by.is_of_time());
        if is_of_time(self) == is_of_time(earlier) {
            self.ranking = self.ranking.or(earlier.ranking);
        }
    }
}
