//! How findings write their numbers.

use super::dataset::Metric;
use crate::platform::money::Currency;
use crate::platform::text::{self, grouped};

pub const NONE: &str = "–";

/// Formats a number, with a decimal only where it is small and has one.
pub fn number(value: f64) -> String {
    match text::rounded(value * 10.0) {
        tenths if tenths % 10 != 0 && tenths.abs() < 1000 => {
            format!("{value:.1}").replace('-', "−")
        }
        _ => grouped(text::rounded(value)),
    }
}

/// Formats money, with minor units only where they matter. With no currency, it is a bare amount.
pub fn money(value: f64, currency: &str) -> String {
    let currency = Currency::from(currency.to_owned());
    let unit = 10_i64.pow(currency.decimals());
    let minor = if value.abs() >= 1000.0 {
        text::rounded(value).saturating_mul(unit)
    } else {
        text::rounded(value * unit as f64)
    };
    currency.show(minor.max(-i64::MAX)).replacen('\u{a0}', "", currency.code().is_empty().into())
}

pub fn amount(metric: Metric, value: f64, currency: &str) -> String {
    if metric.is_money() { money(value, currency) } else { number(value) }
}

/// Formats a fraction as a percentage, without its sign.
pub fn percent(fraction: f64) -> String {
    let decimals = if fraction != 0.0 && fraction.abs() < 0.01 { 2 } else { 1 };
    format!("{:.decimals$}%", fraction.abs() * 100.0)
}

pub fn signed(change: f64, size: &str) -> String {
    format!("{}{size}", ["−", "", "+"][usize::from(change >= 0.0) + usize::from(change > 0.0)])
}

pub fn signed_percent(change: f64) -> String {
    signed(change, &percent(change))
}

pub fn growth(now: f64, before: f64) -> Option<f64> {
    (before > 0.0).then(|| now / before - 1.0)
}

/// Lists the first few names, and says how many more there are.
pub fn listed(names: &[String]) -> String {
    match names.len() {
        ..=4 => joined(names),
        all => format!("{} and {} more", names[..3].join(", "), all - 3),
    }
}

pub fn median(mut values: Vec<f64>) -> Option<f64> {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).map(|upper| (upper + values[(values.len() - 1) / 2]) / 2.0)
}

/// Lists all of the parts: "a, b and c".
pub fn joined(parts: &[String]) -> String {
    match parts {
        [most @ .., last] if !most.is_empty() => format!("{} and {last}", most.join(", ")),
        _ => parts.concat(),
    }
}
