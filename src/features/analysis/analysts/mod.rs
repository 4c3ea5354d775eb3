//! Runs the analysts, and holds the steps that they share.

mod ads;
pub mod anomalies;
pub mod budget;
mod curve;
mod funnel;
mod hints;
mod shifts;
mod traffic;

use std::collections::HashMap;

use super::dataset::{Dataset, Fact};
use super::finding::{Finding, Findings, Point};
use super::{analyst::Analyst, question::Question, scope::Scope, span::Span};

/// A table or a chart shows the largest so many lines.
const MOST_LINES: usize = 12;
const MOST_CURRENCIES: usize = 6;

impl Analyst {
    /// Runs several analysts. If any has its data, those that lack theirs are left out.
    pub fn consult(analysts: &[Self], data: &Dataset, question: &Question) -> Findings {
        let mut all: Vec<_> =
            analysts.iter().flat_map(|analyst| analyst.analyse(data, question)).collect();
        if all.iter().any(|finding| !finding.basis.is_empty()) {
            all.retain(|finding| !finding.basis.is_empty());
        }
        Findings(all)
    }

    /// Returns one finding, or one for each currency. Without its data, the finding says what to upload.
    pub fn analyse(self, data: &Dataset, question: &Question) -> Vec<Finding> {
        let brief = AnalysisRequest { analyst: self, data, question };
        let mut findings = match self {
            Self::Traffic => traffic::findings(&brief),
            Self::Ads => ads::findings(&brief),
            Self::Budget => budget::findings(&brief),
            Self::Funnel => funnel::findings(&brief),
            Self::Anomalies => anomalies::findings(&brief),
        };
        if findings.is_empty() {
            findings.push(Finding::new(self, "The data for this is missing.").and(self.needs()));
        }
        if data.is_practice {
            findings.into_iter().map(hints::in_place_of).collect()
        } else {
            findings
        }
    }

    fn needs(self) -> &'static str {
        match self {
            Self::Traffic => {
                "Upload GA4’s Traffic acquisition report, or any table of sessions by date and channel."
            }
            Self::Ads => "Upload a campaign report from Google Ads, Meta or LinkedIn.",
            Self::Budget => {
                "Upload a campaign report by day, with spend and conversions, of three weeks or more."
            }
            Self::Funnel => {
                "Upload a GA4 report with sessions and key events, or a campaign report with clicks and conversions."
            }
            Self::Anomalies => {
                "Upload a traffic or campaign report by day, of three weeks or more."
            }
        }
    }
}

/// What an analyst is asked to do.
struct AnalysisRequest<'a> {
    analyst: Analyst,
    data: &'a Dataset,
    question: &'a Question,
}

impl<'a> AnalysisRequest<'a> {
    /// Has `analyse` look at the facts of the question's period, and notes what its finding rests on.
    fn study(
        &self,
        facts: Vec<&'a Fact>,
        analyse: impl FnOnce(&Scope<'a>) -> Option<Finding>,
    ) -> Option<Finding> {
        if facts.is_empty() {
            return None;
        }
        let scope = match Scope::of(
            facts,
            self.question.period,
            matches!(self.analyst, Analyst::Traffic | Analyst::Funnel)
                && !self.question.asks_for_a_total(),
        ) {
            Ok(scope) => scope,
            Err(lack) => return Some(Finding::new(self.analyst, lack)),
        };
        let mut finding = analyse(&scope)?;
        finding.basis = format!(
            "From {} data, {}",
            match self.data {
                data if data.is_practice => "practice",
                data if data.is_sample => "sample",
                _ => "your",
            },
            scope.span
        );
        finding.details.extend(scope.notes);
        Some(finding)
    }

    /// Keeps the facts that the question names, or leaves after "except". Keeps all if it names none.
    fn narrowed(
        &self,
        facts: impl Iterator<Item = &'a Fact>,
    ) -> (Vec<&'a Fact>, Option<&'static str>) {
        let mut known = HashMap::new();
        let excludes = self.question.has("except|excluding|without|other than|apart from");
        let (named, others): (Vec<_>, Vec<_>) = facts.partition(|fact| {
            *known
                .entry((fact.platform, &fact.name))
                .or_insert_with(|| self.question.is_about(fact))
        });
        match (named.is_empty(), others.is_empty()) {
            (true, _) => (others, None),
            (_, true) => (named, None),
            _ if excludes => (others, Some("This leaves out what the question names.")),
            _ => (named, Some("This looks only at what the question names.")),
        }
    }

    fn study_by_currency(
        &self,
        facts: impl Iterator<Item = &'a Fact>,
        analyse: impl Fn(&Scope<'a>, &str) -> Option<Finding>,
    ) -> Vec<Finding> {
        let groups: Vec<_> = Scope::by_currency(facts).collect();
        let note = match groups.len() {
            ..=1 => None,
            2..=MOST_CURRENCIES => Some("Each currency is worked out apart.".into()),
            all => Some(format!(
                "Each currency is worked out apart, and only {MOST_CURRENCIES} of the {all} are shown."
            )),
        };
        let study = |(currency, facts)| self.study(facts, |scope| analyse(scope, currency));
        let mut findings: Vec<_> =
            groups.into_iter().take(MOST_CURRENCIES).filter_map(study).collect();
        findings.iter_mut().take(1).for_each(|first| first.details.extend(note.clone()));
        findings
    }
}

/// Makes a point for each day, or for the daily mean of each week or more where days would be too many.
fn over_time(span: Span, series: &[Vec<f64>], show: impl Fn(f64) -> String) -> Vec<Point> {
    let dates: Vec<_> = span.dates().collect();
    let step = match dates.len() {
        ..=120 => 1,
        121..=840 => 7,
        days => days.div_ceil(120),
    };
    let point = |(place, dates): (usize, &[chrono::NaiveDate])| {
        let mean = |days: &Vec<f64>| {
            days.iter().skip(place * step).take(dates.len()).sum::<f64>() / dates.len() as f64
        };
        Point::new(
            Span { first: dates[0], last: dates[dates.len() - 1] }.brief(),
            &series.iter().map(mean).collect::<Vec<_>>(),
            &show,
        )
    };
    dates.chunks(step).enumerate().map(point).collect()
}
