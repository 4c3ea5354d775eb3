//! Rows that add up the others, and so are no data.

use super::{grid::Grid, numbers::is_blank, roles::ColumnRole, tables::Table};
use crate::features::analysis::{Fact, Metric, Values, Vendor};

const WORDS: &[&str] = &[
    "total",
    "totals",
    "grand total",
    "subtotal",
    "sub total",
    "sum",
    "overall",
    "total general",
    "total geral",
    "totale",
    "total général",
    "gesamt",
    "summe",
    "gesamtergebnis",
    "insgesamt",
    "totaal",
    "totalt",
    "łącznie",
    "razem",
    "toplam",
    "итого",
    "всего",
    "合計",
    "总计",
    "합계",
];

fn is_word(cell: &str) -> bool {
    cell.len() < 24 && WORDS.contains(&cell.trim_matches([':', '*', ' ']).to_lowercase().as_str())
}

/// Whether a row's first cell calls it a total. "Total: Account" does, and "Total Fitness" does not.
pub fn is_total_label(cell: &str) -> bool {
    is_word(cell.split_once([':', '：']).map_or(cell, |(label, _)| label))
}

/// Whether the row's labels mark it as a total.
pub fn is_labelled(grid: &Grid, table: &Table, row: usize) -> bool {
    let first = grid.cells(row).find(|cell| !cell.is_empty()).unwrap_or_default();
    let cell = |role| table.columns.get(role).map(|column| grid.cell(row, column));
    let is_nameless_total = matches!(table.platform, Vendor::GoogleAds | Vendor::Meta)
        && cell(ColumnRole::Date).is_none_or(is_blank)
        && (table.platform == Vendor::GoogleAds || table.rows.first() == Some(&row));
    is_total_label(first)
        || cell(ColumnRole::Name)
            .is_some_and(|name| is_word(name) || (is_blank(name) && is_nameless_total))
        || is_word(grid.cell(row, table.header.len()))
        || (0..grid.width(row).min(table.header.len()).min(6))
            .any(|column| is_subtotal(grid, table, row, column))
}

/// Whether the cell marks a subtotal: "Google Total" under rows of "Google", or "All" in Meta's pivot tables.
fn is_subtotal(grid: &Grid, table: &Table, row: usize, column: usize) -> bool {
    let above = || {
        (table.header_row..row)
            .rev()
            .take(1000)
            .map(|row| grid.cell(row, column))
            .find(|cell| !cell.is_empty())
    };
    match grid.cell(row, column) {
        "All" => table.platform == Vendor::Meta,
        cell => [" Total", " total", " Ergebnis"]
            .iter()
            .any(|word| cell.strip_suffix(word).is_some_and(|group| above() == Some(group))),
    }
}

/// Whether the first fact is Meta's summary, which has no name and covers the rest. It can be more than their
/// sum, since it counts deleted campaigns too.
fn is_meta_summary(facts: &[Fact]) -> bool {
    let [first, rest @ ..] = facts else { return false };
    let sum = Values::sum(rest);
    let covers = |metric: &Metric| first.values.get(*metric) >= sum.get(*metric) * 0.99;
    first.name.is_empty()
        && !rest.is_empty()
        && rest.iter().all(|fact| first.span.holds(fact.span))
        && [Metric::Spend, Metric::Impressions, Metric::Clicks].iter().all(covers)
}

/// Finds a first or last fact that is the sum of the rest. With a name, it takes two figures to show that.
pub fn unlabelled(facts: &[Fact], table: &Table) -> Option<usize> {
    let has_names = table.columns.get(ColumnRole::Name).is_some();
    if has_names && table.platform == Vendor::Meta && is_meta_summary(facts) {
        return Some(0);
    }
    let all = Values::sum(facts);
    let is_total = |at: &usize| {
        let own = &facts[*at];
        let figures: Vec<_> = Metric::ALL
            .iter()
            .filter(|metric| **metric != Metric::Users && all.get(**metric) != 0.0)
            // Meta does not add up results of several kinds.
            .filter(|metric| {
                **metric != Metric::Conversions
                    || !own.name.is_empty()
                    || own.values.get(**metric) != 0.0
            })
            .collect();
        let is_half = |metric: &&Metric| {
            (all.get(**metric) - 2.0 * own.values.get(**metric)).abs()
                <= 0.005 * (facts.len() as f64).min(all.get(**metric).abs() / 10.0)
        };
        let (rows, needed) = if has_names && own.name.is_empty() { (2, 1) } else { (3, 2) };
        facts.len() >= rows
            && figures.len() >= needed
            && figures.iter().all(is_half)
            && facts.iter().all(|fact| own.span.holds(fact.span))
    };
    [0, facts.len().checked_sub(1)?].into_iter().find(is_total)
}
