//! Rows that add up the others, and so are no data.

use super::{grid::Grid, numbers::is_blank, roles::ColumnRole, tables::Table};
use crate::features::analysis::{Fact, Metric, Values, Vendor};

const WORDS: [&str; 14] = [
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
];

/// Whether the row's label marks it as a total. "Total Fitness" is a campaign, and "Total: Account" is not.
pub fn is_labelled(grid: &Grid, table: &Table, row: usize) -> bool {
    let is_word = |cell: &str| {
        cell.len() < 20
            && WORDS.contains(&cell.trim_matches([':', '*', ' ']).to_lowercase().as_str())
    };
    let first = grid.cells(row).find(|cell| !cell.is_empty()).unwrap_or_default();
    let cell = |role| table.columns.get(role).map(|column| grid.cell(row, column));
    let is_nameless_total = match table.platform {
        Vendor::Meta => table.rows.first() == Some(&row),
        Vendor::GoogleAds => cell(ColumnRole::Date).is_none_or(is_blank),
        _ => false,
    };
    is_word(first.split_once(':').map_or(first, |(label, _)| label))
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

/// Finds a first or last fact that is the sum of the rest. With a name, it takes two figures to show that.
pub fn unlabelled(facts: &[Fact], has_names: bool) -> Option<usize> {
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
