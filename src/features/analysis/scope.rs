//! The facts and the dates that an analysis looks at.

use std::collections::{BTreeMap, BTreeSet};

use super::dataset::{Fact, Metric, Values, Vendor};
use super::{period::Period, span::Span};

/// Whole weeks, so that the period before has as many weekends.
const USUAL_DAYS: i64 = 28;

/// The facts of an analysis, the span that it covers, and the span that it compares with.
pub struct Scope<'a> {
    /// Of any date.
    pub facts: Vec<&'a Fact>,
    pub span: Span,
    /// The period before, if the data covers it about as well.
    pub before: Option<Span>,
    /// Why the span is not the one that was asked for.
    pub notes: Vec<String>,
}

/// One campaign or channel over a span.
pub struct Line<'a> {
    /// Any one of its facts.
    pub fact: &'a Fact,
    pub sums: Values,
}

impl<'a> Scope<'a> {
    /// Fits the period to the facts. `compares` makes the usual period short enough to have one before it.
    /// The error says what the data does cover.
    pub fn of(facts: Vec<&'a Fact>, period: Period, compares: bool) -> Result<Self, String> {
        let spans: BTreeSet<_> = facts.iter().map(|fact| fact.span).collect();
        let all = Span::around(spans.iter().copied()).ok_or("There is no such data.")?;
        let has_totals = spans.iter().any(|span| !span.is_day());
        let asked = match period {
            Period::Usual if all.days() >= 2 * USUAL_DAYS => Span::ending(all.last, USUAL_DAYS),
            Period::Usual if compares && !has_totals && all.days() >= 14 => {
                Span::ending(all.last, all.days() / 14 * 7)
            }
            Period::Usual => all,
            Period::LastDays(days) => Span::ending(all.last, days),
            Period::Month(month) if !month.overlaps(all) => Span::ending(all.last, 30),
            Period::Dates(span) | Period::Month(span) => span,
        };
        let covered = asked.shared_with(all).filter(|span| days_covered(&spans, *span) > 0);
        let covered =
            covered.ok_or_else(|| format!("There is no data for {asked}. It runs from {all}."))?;
        let span = uncut(&spans, covered);
        let mut notes = Vec::new();
        if span != covered && period != Period::Usual {
            notes.push(format!(
                "The data has totals that cannot be split by day, so this covers {span}."
            ));
        } else if covered.first > asked.first {
            notes.push(format!("The data goes back only to {}.", Span::day(all.first)));
        }
        if let Period::Month(wanted) | Period::Dates(wanted) = period
            && wanted.last > all.last
        {
            notes.push(format!("The data ends on {}.", Span::day(all.last)));
        }
        let is_month = span == Span::month_of(span.first)
            && (has_totals || !matches!(period, Period::LastDays(_)));
        let before = uncut(
            &spans,
            if is_month {
                Span::month_of(span.eve())
            } else {
                Span::ending(span.eve(), span.days())
            },
        );
        // Each platform's export has its own dates, and one that ends early would look like a fall.
        let mut platforms = BTreeMap::<_, BTreeSet<_>>::new();
        facts.iter().for_each(|fact| {
            platforms.entry(fact.platform).or_default().insert(fact.span);
        });
        for (platform, own) in platforms
            .iter()
            .filter_map(|(platform, spans)| Some((platform, Span::around(spans.iter().copied())?)))
        {
            notes.extend(
                (!own.holds(span))
                    .then(|| format!("The data from {} covers only {own}.", platform.label())),
            );
        }
        let is_alike = |before: &Span| {
            let mut coverage = platforms
                .values()
                .map(|spans| (days_covered(spans, span), days_covered(spans, *before)));
            all.holds(*before) && coverage.all(|(now, then)| (now - then).abs() * 100 <= now * 15)
        };
        Ok(Self { facts, span, before: Some(before).filter(is_alike), notes })
    }

    /// Groups the facts by currency, since amounts in two are never added.
    pub fn by_currency(
        facts: impl Iterator<Item = &'a Fact>,
    ) -> impl Iterator<Item = (&'a str, Vec<&'a Fact>)> {
        let mut groups = BTreeMap::<_, Vec<_>>::new();
        facts.for_each(|fact| groups.entry(&*fact.currency).or_default().push(fact));
        groups.into_iter()
    }

    /// Counts the days of the span that a platform's data reaches over.
    pub fn days_of(&self, platform: Vendor) -> i64 {
        let own = Span::around(
            self.facts.iter().filter(|fact| fact.platform == platform).map(|fact| fact.span),
        );
        own.and_then(|own| own.shared_with(self.span)).map_or(0, Span::days)
    }

    pub fn within(&self, span: Span) -> impl Iterator<Item = &'a Fact> {
        self.facts.iter().copied().filter(move |fact| span.holds(fact.span))
    }

    pub fn sums(&self, span: Span) -> Values {
        Values::sum(self.within(span))
    }

    /// Sums each campaign or channel over the span, keyed by label.
    pub fn lines(&self, span: Span) -> BTreeMap<String, Line<'a>> {
        let mut lines = BTreeMap::new();
        for fact in self.within(span) {
            lines
                .entry((fact.platform, &fact.name))
                .or_insert(Line { fact, sums: Values::default() })
                .sums
                .add(&fact.values);
        }
        let mut labelled = BTreeMap::<_, Line>::new();
        for line in lines.into_values() {
            labelled
                .entry(line.fact.label())
                .and_modify(|known| known.sums.add(&line.sums))
                .or_insert(line);
        }
        labelled
    }

    /// Returns the metric for each day, or `None` if any of it is a period's total.
    pub fn daily(&self, span: Span, metric: Metric) -> Option<Vec<f64>> {
        let mut days = vec![0.0; span.dates().count()];
        for fact in self.within(span).filter(|fact| fact.values.has(metric)) {
            days[span.place_of(fact.span.first).filter(|_| fact.span.is_day())?] +=
                fact.values.get(metric);
        }
        Some(days)
    }
}

/// Widens the span until it cuts through no period's total.
fn uncut(spans: &BTreeSet<Span>, mut span: Span) -> Span {
    while let Some(wider) =
        Span::around(spans.iter().copied().filter(|other| other.overlaps(span)).chain([span]))
            .filter(|wider| *wider != span)
    {
        span = wider;
    }
    span
}

fn days_covered(spans: &BTreeSet<Span>, span: Span) -> i64 {
    let mut days = 0;
    let mut reached = span.eve();
    for shared in spans.iter().filter_map(|other| other.shared_with(span)) {
        days += (shared.last - reached.max(shared.eve())).num_days().max(0);
        reached = reached.max(shared.last);
    }
    days
}
