//! The few totals at the top of a dashboard or a report.

use crate::features::analysis::figures::{amount, growth, signed_percent};
use crate::features::analysis::{Dataset, Fact, Metric, Period, Scope};

const MOST_CURRENCIES: usize = 3;

#[derive(serde::Serialize, schemars::JsonSchema)]
pub struct Tile {
    pub label: &'static str,
    pub value: f64,
    /// Of an amount of money, where the data states it.
    pub currency: Option<String>,
    pub shown: String,
    /// Its dates, and its change against the period before.
    pub note: String,
}

pub(super) fn of(data: &Dataset, period: Period) -> Vec<Tile> {
    let wanted = [
        ("Sessions", Metric::Sessions, false),
        ("Site conversions", Metric::Conversions, false),
        ("Site revenue", Metric::Revenue, false),
        ("Ad spend", Metric::Spend, true),
        ("Conversions from ads", Metric::Conversions, true),
        ("Revenue from ads", Metric::Revenue, true),
    ];
    let mut tiles = Vec::new();
    for (label, metric, of_ads) in wanted {
        let facts = data.facts.iter().filter(|fact| {
            fact.values.has(metric) && fact.is_ad() == of_ads
                || (metric == Metric::Sessions && fact.values.has(metric))
        });
        let groups: Vec<(&str, Vec<&Fact>)> = if metric.is_money() {
            Scope::by_currency(facts).take(MOST_CURRENCIES).collect()
        } else {
            vec![("", facts.collect())]
        };
        tiles.extend(groups.into_iter().filter_map(|(currency, facts)| {
            let scope = Scope::of(facts, period, false).ok()?;
            let value = Some(scope.sums(scope.span).get(metric))
                .filter(|value| metric != Metric::Revenue || *value != 0.0)?;
            let change =
                scope.before.and_then(|before| growth(value, scope.sums(before).get(metric)));
            let note = change.map_or_else(
                || scope.span.brief(),
                |change| format!("{}, {}", signed_percent(change), scope.span.brief()),
            );
            Some(Tile {
                label,
                value,
                currency: Some(currency.to_owned()).filter(|code| !code.is_empty()),
                shown: amount(metric, value, currency),
                note,
            })
        }));
    }
    tiles
}
