//! How a newer import is laid over an older one. It replaces only the figures that it holds: those of its own
//! names, days and metrics. Where one has a total and the other its parts, the parts are kept, and the total
//! keeps what is left.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use crate::features::analysis::{Fact, Metric, Span, Values, Vendor};

/// One import's facts, as the imports around it change them.
#[derive(Clone)]
pub(super) struct Layer {
    /// Sorted by name.
    facts: Vec<Fact>,
    span: Span,
    breakdown: String,
}

/// What a newer import does to an older one.
#[derive(Default)]
pub struct Effect {
    /// The names, metrics and dates whose figures it replaces.
    pub names: BTreeSet<Arc<str>>,
    pub metrics: BTreeSet<Metric>,
    pub span: Option<Span>,
    /// None of its names is in the older one, so the two add up.
    pub has_other_names: bool,
    /// One has a total of which the other has parts.
    pub splits_a_total: bool,
    /// The days that a total of each counts, which cannot be told apart.
    pub double_counted: BTreeSet<Span>,
}

/// The facts of one name, or of all names, by span.
type Cells<'a> = BTreeMap<Span, Vec<&'a mut Fact>>;

impl Layer {
    pub fn new(mut facts: Vec<Fact>, span: Span, breakdown: &str) -> Self {
        if !facts.is_sorted_by(|a, b| a.name <= b.name) {
            facts.sort_by(|a, b| a.name.cmp(&b.name));
        }
        Self { facts, span, breakdown: breakdown.into() }
    }

    pub fn is_empty(&self) -> bool {
        self.facts.iter().all(is_blank)
    }

    pub fn into_facts(mut self) -> Vec<Fact> {
        self.facts.retain(|fact| !is_blank(fact));
        self.facts
    }

    /// Removes all that touches the span.
    pub fn clear(&mut self, span: Span) {
        self.facts.retain(|fact| !span.overlaps(fact.span));
    }

    /// Removes the older figures that this layer has its own of, and leaves totals and their parts alone.
    pub fn replace_in(&mut self, older: &mut Self) {
        self.meet(older, false);
    }

    pub fn lay_over(&mut self, older: &mut Self) -> Effect {
        self.meet(older, true)
    }

    fn meet(&mut self, older: &mut Self, splits_totals: bool) -> Effect {
        let mut effect = Effect::default();
        let mut meeting = Meeting {
            effect: &mut effect,
            splits_totals,
            newer_span: self.span,
            newer_spans: self.facts.iter().map(|fact| fact.span).collect(),
            has_newer_names: self.has_names(),
            has_older_names: older.has_names(),
        };
        // Channels and sources, or campaigns and their ad sets, are the same visits under other names.
        if !(self.has_names() && older.has_names() && self.breakdown == older.breakdown) {
            meeting.resolve(cells(&mut self.facts), cells(&mut older.facts));
            return effect;
        }
        let mut shares_a_name = false;
        for newer in self.facts.chunk_by_mut(|a, b| a.name == b.name) {
            let first = older.facts.partition_point(|fact| fact.name < newer[0].name);
            let end = older.facts.partition_point(|fact| fact.name <= newer[0].name);
            if first < end {
                shares_a_name = true;
                meeting.resolve(cells(newer), cells(&mut older.facts[first..end]));
            }
        }
        Effect { has_other_names: !shares_a_name, ..effect }
    }

    fn has_names(&self) -> bool {
        self.facts.last().is_some_and(|fact| !fact.name.is_empty())
    }
}

/// A newer layer and an older one that count the same things.
struct Meeting<'a> {
    effect: &'a mut Effect,
    splits_totals: bool,
    newer_span: Span,
    newer_spans: BTreeSet<Span>,
    has_newer_names: bool,
    has_older_names: bool,
}

impl Meeting<'_> {
    fn resolve(&mut self, mut newer: Cells, older: Cells) {
        let totals: Vec<_> = newer.keys().copied().filter(|span| !span.is_day()).collect();
        let is_older_wider = self.has_newer_names && !self.has_older_names;
        let is_newer_wider = self.has_older_names && !self.has_newer_names;
        let splits_totals = self.splits_totals;
        let mut parts = Cells::new();
        for (span, mut facts) in older {
            let own = Values::sum(facts.iter().map(|fact| &**fact));
            let same = newer.contains_key(&span).then_some(span);
            match same.or_else(|| totals.iter().copied().find(|total| total.holds(span))) {
                Some(total) if total != span || is_newer_wider => {
                    parts.entry(total).or_default().extend(facts);
                    continue;
                }
                _ => {}
            }
            let inside = newer.range(Span::day(span.first)..=Span::day(span.last));
            let inside = Values::sum(
                inside
                    .filter(|(inner, _)| span.holds(**inner))
                    .flat_map(|(_, facts)| facts)
                    .map(|fact| &**fact),
            );
            let is_covered = !is_older_wider && (same.is_some() || self.covers(span));
            if !is_covered && !self.splits_totals {
                continue;
            }
            for metric in inside.metrics().filter(|metric| own.has(*metric)) {
                if is_covered || (facts.len() == 1 && !self.take_from(facts[0], metric, &inside)) {
                    self.replace(&mut facts, metric);
                } else if facts.len() > 1 {
                    self.effect.double_counted.extend(span.shared_with(self.newer_span));
                }
            }
            for total in totals.iter().filter(|total| !span.holds(**total)) {
                let other = Values::sum(newer[total].iter().map(|fact| &**fact));
                let shares_a_metric = own.metrics().any(|metric| other.has(metric));
                self.effect
                    .double_counted
                    .extend(span.shared_with(*total).filter(|_| shares_a_metric));
            }
        }
        for (span, mut facts) in parts.into_iter().filter(|_| splits_totals) {
            let Some(totals) = newer.get_mut(&span) else { continue };
            let sums = Values::sum(facts.iter().map(|fact| &**fact));
            let held = Values::sum(totals.iter().map(|fact| &**fact));
            for metric in held.metrics().filter(|metric| sums.has(*metric)) {
                let is_split = match &mut totals[..] {
                    [total] if facts.iter().all(|fact| is_same_money(fact, total)) => {
                        self.take_from(total, metric, &sums)
                    }
                    _ => false,
                };
                if !is_split {
                    self.replace(&mut facts, metric);
                }
            }
        }
    }

    /// Whether the newer layer has rows for most days of an older total, and so speaks for all of it.
    fn covers(&self, total: Span) -> bool {
        let near = self.newer_spans.range(Span::day(total.first)..=Span::day(total.last));
        let days: i64 = near.filter(|span| total.holds(**span)).map(|span| span.days()).sum();
        self.newer_span.holds(total) && days * 4 >= total.days() * 3
    }

    /// Takes the parts out of a total. It fails if they come to more, since one of the two is then outdated.
    fn take_from(&mut self, total: &mut Fact, metric: Metric, parts: &Values) -> bool {
        let left = total
            .values
            .exact(metric)
            .zip(parts.exact(metric))
            .map(|(all, parts)| all.saturating_sub(parts));
        match left {
            Some(0) => remove(total, metric),
            Some(left) if left > 0 => total.values.put(metric, left),
            _ => return false,
        }
        self.effect.splits_a_total = true;
        true
    }

    fn replace(&mut self, facts: &mut [&mut Fact], metric: Metric) {
        for fact in facts.iter_mut().filter(|fact| fact.values.has(metric)) {
            remove(fact, metric);
            self.effect.names.insert(Arc::clone(&fact.name));
            self.effect.metrics.insert(metric);
            self.effect.span = Span::around(self.effect.span.into_iter().chain([fact.span]));
        }
    }
}

fn cells(facts: &mut [Fact]) -> Cells<'_> {
    let mut cells = Cells::new();
    facts.iter_mut().for_each(|fact| cells.entry(fact.span).or_default().push(fact));
    cells
}

/// Removes a metric. A row of no known platform is an ad's by its metrics alone, so it keeps one at zero for
/// as long as it has anything else.
fn remove(fact: &mut Fact, metric: Metric) {
    let was_ad = fact.platform == Vendor::Other && fact.is_ad();
    fact.values.remove(metric);
    if was_ad && fact.values.metrics().all(|other| fact.values.exact(other) == Some(0)) {
        fact.values = Values::default();
    } else if was_ad && !fact.is_ad() {
        fact.values.put(metric, 0);
    }
}

fn is_blank(fact: &Fact) -> bool {
    fact.values.metrics().next().is_none()
}

fn is_same_money(one: &Fact, other: &Fact) -> bool {
    one.currency == other.currency || one.currency.is_empty() || other.currency.is_empty()
}
