//! Campaigns compared by rates that are worked out from sums, never averaged over days.

use super::{AnalysisRequest, MOST_LINES};
use crate::features::analysis::dataset::{Fact, Metric, Values};
use crate::features::analysis::figures::{
    NONE, growth, listed, money, number, percent, signed_percent,
};
use crate::features::analysis::finding::{Chart, Finding, Point, Shape, Table};
use crate::features::analysis::query::{Order, Query};
use crate::features::analysis::{analyst::Analyst, measure::Measure, scope::Scope, span::Span};

/// Below these, chance alone moves a rate by a fifth or more.
const ENOUGH_CLICKS: f64 = 30.0;
const ENOUGH_CONVERSIONS: f64 = 10.0;

#[derive(Clone, Copy, PartialEq)]
struct Rate {
    measure: Measure,
    name: &'static str,
    part: Metric,
    whole: Metric,
}

/// The most telling first.
const RATES: [Rate; 4] = [
    Rate {
        measure: Measure::Roas,
        name: "return on ad spend",
        part: Metric::Revenue,
        whole: Metric::Spend,
    },
    Rate {
        measure: Measure::Cpa,
        name: "cost per conversion",
        part: Metric::Spend,
        whole: Metric::Conversions,
    },
    Rate {
        measure: Measure::Cpc,
        name: "cost per click",
        part: Metric::Spend,
        whole: Metric::Clicks,
    },
    Rate {
        measure: Measure::Ctr,
        name: "click-through rate",
        part: Metric::Clicks,
        whole: Metric::Impressions,
    },
];

type Campaign = (String, Values);

pub(super) fn findings(brief: &AnalysisRequest) -> Vec<Finding> {
    brief.study_by_currency(brief.facts(Fact::is_ad), |scope, currency| {
        Some(analyse(scope, currency, brief.query))
    })
}

fn analyse(scope: &Scope, currency: &str, query: &Query) -> Finding {
    let mut campaigns: Vec<Campaign> =
        scope.lines(scope.span).into_iter().map(|(name, line)| (name, line.sums)).collect();
    campaigns.sort_by(|(_, a), (_, b)| b.get(Metric::Spend).total_cmp(&a.get(Metric::Spend)));
    let all = sum(&campaigns);

    let asked = RATES.into_iter().find(|rate| query.measures.contains(&rate.measure));
    let is_known = |rate: &Rate| rate.of(&all).is_some_and(|value| value > 0.0);
    let can_rank = |rate: &Rate| {
        is_known(rate) && campaigns.iter().any(|(_, sums)| rate.can_judge(sums, &all))
    };
    let rate = asked
        .filter(is_known)
        .or(RATES.into_iter().find(can_rank))
        .or(RATES.into_iter().rfind(is_known))
        .unwrap_or(RATES[3]);
    let (mut judged, thin): (Vec<_>, Vec<_>) =
        campaigns.iter().partition(|(_, sums)| rate.can_judge(sums, &all));
    judged.sort_by(|(_, a), (_, b)| rate.rank(a).total_cmp(&rate.rank(b)));

    let worst_first =
        query.ranking.is_some_and(|ranking| matches!(ranking.order, Order::Worst | Order::Lowest));
    let mut sentences = verdicts(&judged, rate, currency, worst_first);
    sentences.push(altogether(&all, currency));
    sentences.extend(scope.before.and_then(|before| movement(&all, &scope.sums(before), before)));
    let names = |campaigns: Vec<&Campaign>| {
        listed(&campaigns.into_iter().map(|(name, _)| name.clone()).collect::<Vec<_>>())
    };
    let losing: Vec<_> = judged
        .iter()
        .copied()
        .filter(|(_, sums)| rate == RATES[0] && rate.of(sums).is_some_and(|roas| roas < 1.0))
        .collect();
    sentences.extend(
        (!losing.is_empty()).then(|| format!("{} brought in less than was spent.", names(losing))),
    );
    sentences.extend((!thin.is_empty()).then(|| {
        format!(
            "There is too little data to judge the {} of {}.",
            rate.measure.label(),
            names(thin)
        )
    }));
    sentences.extend(
        asked.filter(|asked| *asked != rate).map(|asked| {
            format!("The data has nothing to work out {} from.", asked.measure.label())
        }),
    );

    // The two that the sentences name are always shown, however little they spent.
    let is_named = |campaign: &Campaign| [judged.first(), judged.last()].contains(&Some(&campaign));
    let mut shown: Vec<_> = campaigns.iter().collect();
    shown.sort_by_key(|campaign| !is_named(campaign));
    let rest = shown.split_off(shown.len().min(MOST_LINES));
    shown.sort_by(|(_, a), (_, b)| b.get(Metric::Spend).total_cmp(&a.get(Metric::Spend)));
    let mut charted: Vec<_> = shown.iter().filter(|(_, sums)| rate.of(sums).is_some()).collect();
    charted.sort_by(|(_, a), (_, b)| rate.rank(a).total_cmp(&rate.rank(b)));
    let bars = charted.into_iter().map(|(name, sums)| {
        Point::new(name, &[rate.of(sums).unwrap_or_default()], |_| rate.show(sums, currency))
    });
    let chart = Chart::new(
        Shape::Bars,
        format!("{} by campaign", rate.measure.label()),
        &[rate.measure.label()],
        bars,
    );
    let first = Finding::new(Analyst::Ads, sentences.remove(0));
    Finding {
        details: sentences,
        chart: Some(chart).filter(|chart| !chart.points.is_empty()),
        table: Some(table(&shown, &rest, all, rate, currency)),
        ..first
    }
}

/// Describes the best and the worst campaign. `judged` is sorted best first.
fn verdicts(judged: &[&Campaign], rate: Rate, currency: &str, worst_first: bool) -> Vec<String> {
    let title = format!("{} ({})", rate.name, rate.measure.label());
    let show = |sums| rate.show(sums, currency);
    let extreme = |(name, sums), which, of: &str| match rate.of(sums) {
        Some(_) => format!("{name} has the {which}{of}, at {}.", show(sums)),
        None => format!(
            "{name} has the {which}{of}: it spent {} for no {}.",
            money(sums.get(Metric::Spend), currency),
            rate.whole.label().to_lowercase()
        ),
    };
    match judged {
        [] => Vec::new(),
        [(name, sums)] => vec![format!("{name} has a {title} of {}.", show(sums))],
        [best, .., worst] => {
            let mut ends = [(best, "best"), (worst, "worst")];
            ends.rotate_left(worst_first.into());
            ends.into_iter()
                .zip([format!(" {title}"), String::new()])
                .map(|(((name, sums), which), of)| extreme((name, sums), which, &of))
                .collect()
        }
    }
}

fn altogether(all: &Values, currency: &str) -> String {
    let counts = [Metric::Impressions, Metric::Clicks, Metric::Conversions]
        .into_iter()
        .filter(|metric| all.has(*metric));
    let mut got: Vec<_> = counts
        .map(|metric| format!("{} {}", number(all.get(metric)), metric.label().to_lowercase()))
        .collect();
    got.extend(
        (all.get(Metric::Revenue) != 0.0)
            .then(|| format!("{} of revenue", money(all.get(Metric::Revenue), currency))),
    );
    let spend = money(all.get(Metric::Spend), currency);
    match (all.has(Metric::Spend), got.is_empty()) {
        (true, true) => format!("Altogether {spend} was spent."),
        (true, false) => format!("Altogether {spend} brought {}.", listed(&got)),
        (false, _) => format!("Altogether there were {}.", listed(&got)),
    }
}

fn movement(now: &Values, then: &Values, before: Span) -> Option<String> {
    let change = |metric: Metric| {
        Some(format!(
            "{} {}",
            metric.label().to_lowercase(),
            signed_percent(growth(now.get(metric), then.get(metric))?)
        ))
    };
    let changes: Vec<_> = [Metric::Spend, Metric::Clicks, Metric::Conversions, Metric::Revenue]
        .into_iter()
        .filter_map(change)
        .collect();
    (!changes.is_empty()).then(|| format!("Against {before}: {}.", listed(&changes)))
}

fn table(
    shown: &[&Campaign],
    rest: &[&Campaign],
    all: Values,
    first: Rate,
    currency: &str,
) -> Table {
    // The rate that was asked for comes first, where a phone shows it.
    let mut rates = RATES;
    rates.sort_by_key(|rate| *rate != first);
    let rest =
        (!rest.is_empty()).then(|| (format!("{} more", rest.len()), sum(rest.iter().copied())));
    let row = |(name, sums): &Campaign| {
        let spend = if sums.has(Metric::Spend) {
            money(sums.get(Metric::Spend), currency)
        } else {
            NONE.into()
        };
        [&[name.clone(), spend][..], &rates.map(|rate| rate.show(sums, currency))].concat()
    };
    let header = [&["Campaign", "Spend"][..], &rates.map(|rate| rate.measure.label())].concat();
    Table::new(&header, shown.iter().copied().chain(&rest).chain([&("All".into(), all)]).map(row))
}

fn sum<'a>(campaigns: impl IntoIterator<Item = &'a Campaign>) -> Values {
    let mut all = Values::default();
    campaigns.into_iter().for_each(|(_, sums)| all.add(sums));
    all
}

impl Rate {
    fn of(self, sums: &Values) -> Option<f64> {
        sums.rate(self.part, self.whole)
    }

    /// Returns a sort key for which lower is better.
    fn rank(self, sums: &Values) -> f64 {
        self.of(sums)
            .map_or(f64::INFINITY, |value| if self.part == Metric::Spend { value } else { -value })
    }

    /// Whether there is enough data to judge the rate. Spend that should have bought enough counts too,
    /// or the campaign that sells nothing would never be named.
    fn can_judge(self, sums: &Values, all: &Values) -> bool {
        let rests_on_clicks =
            [self.part, self.whole].contains(&Metric::Clicks) || !sums.has(Metric::Conversions);
        let (evidence, enough) = if rests_on_clicks {
            (Metric::Clicks, ENOUGH_CLICKS)
        } else {
            (Metric::Conversions, ENOUGH_CONVERSIONS)
        };
        let expected =
            all.rate(evidence, Metric::Spend).unwrap_or_default() * sums.get(Metric::Spend);
        sums.has(self.part)
            && sums.has(self.whole)
            && (!sums.has(evidence) || sums.get(evidence).max(expected) >= enough)
    }

    fn show(self, sums: &Values, currency: &str) -> String {
        self.of(sums).map_or(NONE.into(), |value| match self.part {
            Metric::Spend => money(value, currency),
            Metric::Revenue => format!("{value:.2}×"),
            _ => percent(value),
        })
    }
}
