//! The rate of each step, the worst leak, and the changes that are more than noise.

use super::AnalysisRequest;
use crate::features::analysis::figures::{NONE, listed, number, percent, signed_percent};
use crate::features::analysis::finding::{Chart, Finding, Point, Shape, Table};
use crate::features::analysis::{
    analyst::Analyst,
    dataset::{Metric, Side},
    scope::Scope,
    span::Span,
};

const SITE: [Metric; 5] =
    [Metric::Sessions, Metric::Engaged, Metric::Carts, Metric::Checkouts, Metric::Conversions];
const ADS: [Metric; 3] = [Metric::Impressions, Metric::Clicks, Metric::Conversions];
/// Standard errors. With four steps, noise alone passes it in about one funnel of fifty.
const MORE_THAN_NOISE: f64 = 2.8;

struct Step {
    from: Metric,
    to: Metric,
    rate: f64,
    /// The rate before, and whether the change is more than noise.
    before: Option<(f64, bool)>,
}

/// Analyses the site's funnel, or else the ads'. A question about ads tries theirs first.
pub(super) fn findings(brief: &AnalysisRequest) -> Vec<Finding> {
    let mut funnels: [(_, &[Metric]); 2] = [
        (brief.facts(|fact| fact.values.has(Metric::Sessions)), &SITE),
        (brief.facts(|fact| fact.values.has(Metric::Clicks)), &ADS),
    ];
    funnels.rotate_left((brief.query.implied_side() == Some(Side::Ads)).into());
    Vec::from_iter(
        funnels
            .into_iter()
            .find_map(|(facts, stages)| brief.study(facts, |scope| analyse(scope, stages))),
    )
}

fn analyse(scope: &Scope, stages: &[Metric]) -> Option<Finding> {
    let sums = scope.sums(scope.span);
    let mut kept = Vec::<Metric>::new();
    let mut left_out = Vec::new();
    for &stage in stages.iter().filter(|stage| {
        sums.get(**stage) > 0.0 || (**stage == Metric::Conversions && sums.has(**stage))
    }) {
        // GA4 counts events, so a later stage can outnumber the one before it.
        while let Some(passed) = kept.pop_if(|earlier| sums.get(stage) > sums.get(*earlier)) {
            left_out.push(passed.label().to_lowercase());
        }
        kept.push(stage);
    }
    let steps: Vec<_> =
        kept.windows(2).filter_map(|pair| Step::of(scope, pair[0], pair[1])).collect();
    // Most who see an ad never click it, which is no leak.
    let worst = steps.iter().min_by(|a, b| {
        (a.from == Metric::Impressions)
            .cmp(&(b.from == Metric::Impressions))
            .then(a.rate.total_cmp(&b.rate))
    })?;
    let mut finding = Finding::new(
        Analyst::Funnel,
        format!(
            "The worst leak is {}, where {} are lost.",
            worst.name(),
            percent(1.0 - worst.rate)
        ),
    );

    let first = kept[0];
    let last = kept[kept.len() - 1];
    let whole = sums.rate(last, first).filter(|_| steps.len() > 1);
    finding.details.extend(whole.map(|rate| {
        format!(
            "In all, {} of {} become {}.",
            percent(rate),
            first.label().to_lowercase(),
            last.label().to_lowercase()
        )
    }));
    let lines = scope.lines(scope.span);
    let rates = lines
        .iter()
        .filter(|(_, line)| lines.len() > 1 && line.sums.get(last) >= 10.0)
        .filter_map(|(name, line)| Some((name, line.sums.rate(last, first)?)));
    finding.details.extend(
        rates
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .map(|(name, rate)| format!("{name} converts best, at {}.", percent(rate))),
    );
    let changes: Vec<_> = steps.iter().filter_map(|step| step.change(scope)).collect();
    match scope.before {
        None => finding.details.push(
            "The data does not cover the period before, so there is nothing to compare with."
                .into(),
        ),
        Some(before) if changes.is_empty() => {
            finding.details.push(format!("Against {before}, no step changed by more than noise."))
        }
        Some(_) => finding.details.extend(changes),
    }
    if !left_out.is_empty() {
        finding
            .details
            .push(format!("A later step outnumbers {}, which is left out.", listed(&left_out)));
    }
    let bar = |step: &Step| Point {
        marked: step.to == worst.to,
        ..Point::new(
            format!("{} to {}", step.from.label(), step.to.label().to_lowercase()),
            &[step.rate],
            percent,
        )
    };
    let chart = Chart::new(Shape::Bars, "Share who go on", &["Rate"], steps.iter().map(bar));
    finding.chart = Some(Chart { full_scale: Some(1.0), ..chart });
    let row = |stage: &Metric| {
        let step = steps.iter().find(|step| step.to == *stage);
        let (before, change) = step.and_then(|step| Some((step, step.before?))).map_or(
            (NONE.into(), NONE.into()),
            |(step, (before, is_real))| {
                (
                    percent(before),
                    if is_real && before > 0.0 {
                        signed_percent(step.rate / before - 1.0)
                    } else {
                        "Noise".into()
                    },
                )
            },
        );
        let cells = [
            stage.label().into(),
            number(sums.get(*stage)),
            step.map_or(NONE.into(), |step| percent(step.rate)),
            before,
            change,
        ];
        cells[..if scope.before.is_some() { 5 } else { 3 }].to_vec()
    };
    let header = ["Step", "Count", "Rate", "Before", "Change"];
    finding.table = Some(Table::new(
        &header[..if scope.before.is_some() { 5 } else { 3 }],
        kept.iter().map(row),
    ));
    Some(finding)
}

impl Step {
    fn of(scope: &Scope, from: Metric, to: Metric) -> Option<Self> {
        let (rate, variance) = measure(scope, scope.span, from, to)?;
        let before = scope.before.and_then(|span| measure(scope, span, from, to));
        let before = before.map(|(before, earlier_variance)| {
            (before, (rate - before).abs() > MORE_THAN_NOISE * (variance + earlier_variance).sqrt())
        });
        Some(Self { from, to, rate, before })
    }

    fn name(&self) -> String {
        format!("from {} to {}", self.from.label(), self.to.label()).to_lowercase()
    }

    fn change(&self, scope: &Scope) -> Option<String> {
        let (before, _) = self.before.filter(|(_, is_real)| *is_real)?;
        let earlier = scope.lines(scope.before?);
        let now = scope.lines(scope.span);
        let effects = now.iter().filter_map(|(name, line)| {
            let expected =
                earlier.get(name)?.sums.rate(self.to, self.from)? * line.sums.get(self.from);
            Some((name, (line.sums.get(self.to) - expected) * (self.rate - before).signum()))
        });
        let whole = (self.rate - before).abs() * scope.sums(scope.span).get(self.from);
        let main = effects
            .max_by(|a, b| a.1.total_cmp(&b.1))
            .filter(|(_, effect)| now.len() > 1 && *effect > whole / 2.0);
        Some(format!(
            "The rate {} {} from {} to {}, which is more than noise{}.",
            self.name(),
            if self.rate > before { "rose" } else { "fell" },
            percent(before),
            percent(self.rate),
            main.map(|(name, _)| format!(", mostly in {name}")).unwrap_or_default()
        ))
    }
}

/// Returns the rate and its variance: that of chance alone, or that seen from day to day if it is greater.
fn measure(scope: &Scope, span: Span, from: Metric, to: Metric) -> Option<(f64, f64)> {
    let sums = scope.sums(span);
    let rate = sums.rate(to, from)?;
    let entered = sums.get(from);
    let tempered = ((sums.get(to) + 1.0) / (entered + 2.0)).min(1.0);
    let seen = scope
        .daily(span, from)
        .zip(scope.daily(span, to))
        .filter(|(days, _)| days.len() > 1)
        .map_or(0.0, |(from, to)| {
            let days = from.len() as f64;
            from.iter().zip(to).map(|(from, to)| (to - rate * from).powi(2)).sum::<f64>() * days
                / (days - 1.0)
                / entered.powi(2)
        });
    Some((rate, (tempered * (1.0 - tempered) / entered).max(seen)))
}
