//! The sentences of an answer. The first is the answer itself, with its scope and its dates.

use super::{Answer, capitalised};
use crate::features::analysis::calculation::{Column, Key, Row};
use crate::features::analysis::figures::{growth, joined, listed, percent};
use crate::features::analysis::query::{Aggregate, Dimension, Ranking};
use crate::features::analysis::{filter::Item, measure::Measure};
use crate::platform::text::{count, counted};

/// So many groups are each named in the first sentence. More are left to the table.
const FEW: usize = 4;
const MOST_RANKED: usize = 10;

impl Answer<'_> {
    /// Returns at least one sentence.
    pub(super) fn sentences(&self) -> Vec<String> {
        let rows = &self.result.rows;
        let is_few = (1..=FEW).contains(&rows.len())
            && self.query.group_by.len() == 1
            && self.result.columns.len() <= FEW
            && self.result.compared.is_none();
        match self.query.ranking {
            _ if self.query.group_by.is_empty() => self.total(),
            _ if self.query.condition.is_some() => vec![self.passing()],
            Some(ranking) => {
                let columns = &self.result.columns;
                let ranked = (0..columns.len())
                    .filter(|place| columns[*place].measure == columns[0].measure);
                ranked.flat_map(|place| self.ranked(ranking, place)).collect()
            }
            None if is_few => vec![self.each_group()],
            None => [self.total(), self.extremes()].concat(),
        }
    }

    /// "Spend was €5 on Meta from 1 May to 31 May 2027, against €4 from …: a rise of 25.0%."
    fn total(&self) -> Vec<String> {
        let columns = &self.result.columns;
        let total = &self.result.total;
        let clause = |(column, value): (&Column, &Option<f64>)| {
            format!("{} {}", self.subject(column), self.figure(column, *value))
        };
        let clauses: Vec<_> = columns.iter().zip(&total.values).map(clause).collect();
        let opening = format!("{} {}", capitalised(&joined(&clauses)), self.setting(&self.scope()));
        let Some(other) = self.result.compared else { return vec![format!("{opening}.")] };

        let before: Vec<_> = columns
            .iter()
            .zip(&total.compared)
            .map(|(column, value)| self.figure(column, *value))
            .collect();
        let compared = format!("{opening}, against {} {}", joined(&before), other.during());
        let changes: Vec<_> = (0..columns.len())
            .filter_map(|place| Some((&columns[place], self.change(total, place)?)))
            .collect();
        match &changes[..] {
            [] => vec![format!("{compared}.")],
            [(_, change)] if columns.len() == 1 && other < self.result.span => {
                let gap = self
                    .result
                    .earlier_and_later(total, 0)
                    .and_then(|(earlier, later)| self.gap(&columns[0], earlier, later));
                let gap = gap.map(|gap| format!(", or {gap}")).unwrap_or_default();
                vec![format!("{compared}: {}{gap}.", movement(*change))]
            }
            _ => {
                let each = |(column, change): &(&Column, f64)| {
                    format!("{} in {}", movement(*change), self.noun(column))
                };
                let each: Vec<_> = changes.iter().map(each).collect();
                vec![
                    format!("{compared}."),
                    format!("From the earlier period to the later, that is {}.", joined(&each)),
                ]
            }
        }
    }

    /// "Spend was €5 on Google Ads and €4 on Meta from 1 May to 31 May 2027, or €9 in all."
    fn each_group(&self) -> String {
        let columns = &self.result.columns;
        let mut rows: Vec<_> = self.result.rows.iter().collect();
        // The order in which the question named them.
        rows.sort_by_key(|row| {
            self.query.filter.include.iter().position(|item| row.keys == [Key::Item(item.clone())])
        });
        let clause = |(place, column): (usize, &Column)| {
            let has_figure = |row: &&&Row| row.values[place].is_some() || columns.len() == 1;
            let part = |row: &&Row| {
                format!("{} {}", self.figure(column, row.values[place]), place_of(row))
            };
            let parts: Vec<_> = rows.iter().filter(has_figure).map(part).collect();
            let parts = if parts.is_empty() { self.figure(column, None) } else { joined(&parts) };
            format!("{} {parts}", self.subject(column))
        };
        let clauses: Vec<_> = columns.iter().enumerate().map(clause).collect();
        let in_all = match &columns[..] {
            [column]
                if column.measure.is_sum()
                    && self.query.aggregate == Aggregate::Total
                    && rows.len() > 1 =>
            {
                format!(", or {} in all", self.show(column, self.result.total.values[0]))
            }
            _ => String::new(),
        };
        format!(
            "{}, {}{in_all}.",
            capitalised(&clauses.join("; ")),
            self.setting(&self.scope_of_groups())
        )
    }

    /// Names the groups with the highest and the lowest figure.
    fn extremes(&self) -> Vec<String> {
        let column = &self.result.columns[0];
        let rows = || self.result.rows.iter().filter_map(|row| Some((row, row.values[0]?)));
        let order = |a: &(&Row, f64), b: &(&Row, f64)| a.1.total_cmp(&b.1);
        let ends =
            rows().max_by(order).zip(rows().min_by(order)).filter(|(top, bottom)| top.1 > bottom.1);
        Vec::from_iter(ends.map(|((top, most), (bottom, least))| {
            format!(
                "The highest {} is {} {}, and the lowest is {} {}.",
                self.figure_of(column),
                self.show(column, Some(most)),
                place_of(top),
                self.show(column, Some(least)),
                place_of(bottom)
            )
        }))
    }

    /// "Brand (Meta) had the most clicks of 8 campaigns from 1 May to 31 May 2027, at 900."
    fn ranked(&self, ranking: Ranking, place: usize) -> Vec<String> {
        let Self { query, result } = self;
        let column = &result.columns[place];
        let mut rows: Vec<_> = result
            .rows
            .iter()
            .filter_map(|row| Some((row, result.score(query, row, place)?)))
            .collect();
        rows.sort_by(|a, b| result.rank(query, a.0, b.0, place));
        let among = format!("of {}", self.groups(rows.len()));
        let setting = self.setting(&format!("{among} {}", self.scope_of_groups()));
        let setting = match result.compared.filter(|_| ranking.by_change) {
            Some(other) => format!("{setting}, against {other}"),
            None => setting,
        };
        let is_descending = ranking.order.is_descending(column.measure);
        let direction = if is_descending { "rise" } else { "fall" };
        if ranking.by_change {
            rows.retain(|(_, change)| if is_descending { *change > 0.0 } else { *change < 0.0 });
        }
        let noun = self.noun(column);
        let what = match (is_descending, self.is_plural(column)) {
            _ if ranking.by_change => format!("the largest {direction} in {noun}"),
            (true, true) => format!("the most {noun}"),
            (false, true) => format!("the fewest {noun}"),
            (true, false) => format!("the highest {noun}"),
            (false, false) => format!("the lowest {noun}"),
        };
        let figure = |(row, score): &(&Row, f64)| match result.earlier_and_later(row, place) {
            Some((earlier, later)) if ranking.by_change => {
                format!(
                    "from {} to {}",
                    self.show(column, Some(earlier)),
                    self.show(column, Some(later))
                )
            }
            _ => format!("at {}", self.show(column, Some(*score))),
        };
        let with_figure = |ranked: &(&Row, f64)| format!("{} {}", ranked.0.label(), figure(ranked));
        let wanted = ranking.limit.unwrap_or(1).min(MOST_RANKED);
        let mut sentences = match &rows[..] {
            [] if ranking.by_change => {
                vec![format!("There was no {direction} in {noun} in any {setting}.")]
            }
            [] => vec![format!(
                "There was nothing to work out {noun} from {}.",
                self.setting(&self.scope())
            )],
            [first, second] if wanted == 1 && !ranking.by_change => {
                let gap = self
                    .gap(column, first.1, second.1)
                    .map(|gap| format!(": a difference of {gap}"))
                    .unwrap_or_default();
                let other = format!("{} {}", self.show(column, Some(second.1)), place_of(second.0));
                vec![format!(
                    "{} had {what} {setting}, {}{}, against {other}{gap}.",
                    first.0.label(),
                    figure(first),
                    self.besides(first.0)
                )]
            }
            [first, rest @ ..] if wanted == 1 => {
                let next = rest.first().map(|next| match next.1 == first.1 {
                    true => format!("It is level with {}.", next.0.label()),
                    false => format!("Next is {}.", with_figure(next)),
                });
                let answer = format!(
                    "{} had {what} {setting}, {}{}.",
                    first.0.label(),
                    figure(first),
                    self.besides(first.0)
                );
                [answer].into_iter().chain(next).collect()
            }
            _ => {
                let names: Vec<_> = rows.iter().take(wanted).map(with_figure).collect();
                vec![format!("{} had {what} {setting}.", joined(&names))]
            }
        };
        sentences.extend(self.unranked(place).filter(|_| !ranking.by_change));
        sentences
    }

    /// Gives a row's figures of the measures that are not ranked: ", with CPA of €20".
    fn besides(&self, row: &Row) -> String {
        let columns = &self.result.columns;
        let others = columns
            .iter()
            .zip(&row.values)
            .filter(|(column, _)| column.measure != columns[0].measure);
        let figures: Vec<_> = others
            .take(FEW)
            .map(|(column, value)| {
                format!("{} of {}", self.noun(column), self.figure(column, *value))
            })
            .collect();
        if figures.is_empty() { String::new() } else { format!(", with {}", joined(&figures)) }
    }

    /// Formats the difference between two sums.
    fn gap(&self, column: &Column, one: f64, other: f64) -> Option<String> {
        let is_sum = column.measure.is_sum() && self.query.aggregate != Aggregate::Share;
        is_sum.then(|| self.show(column, Some((one - other).abs())))
    }

    /// Names the groups that have no ratio, since there was nothing to divide by.
    fn unranked(&self, place: usize) -> Option<String> {
        let column = &self.result.columns[place];
        let whole =
            column.measure.metrics(column.side).1.filter(|_| self.result.columns.len() == 1)?;
        let rows = self.result.rows.iter().filter(|row| row.values[place].is_none());
        let names =
            Some(rows.map(Row::label).collect::<Vec<_>>()).filter(|names| !names.is_empty())?;
        Some(format!(
            "{} had no {}, and so no {}.",
            listed(&names),
            whole.label().to_lowercase(),
            column.measure.noun()
        ))
    }

    /// "2 of 8 campaigns had ROAS below 1.00× from 1 May to 31 May 2027: A at 0.50× and B at 0.70×."
    fn passing(&self) -> String {
        let column = &self.result.columns[0];
        let rows = &self.result.rows;
        let each = |row: &Row| format!("{} at {}", row.label(), self.show(column, row.values[0]));
        let names = listed(&rows.iter().map(each).collect::<Vec<_>>());
        format!(
            "{} of {} had {} {} {}{}{names}.",
            if rows.is_empty() { "None".into() } else { rows.len().to_string() },
            self.groups(self.result.groups),
            self.noun(column),
            self.bound(),
            self.setting(&self.scope_of_groups()),
            if rows.is_empty() { "" } else { ": " }
        )
    }

    /// Returns a row's change from the earlier period to the later, if the two can be compared.
    pub(super) fn change(&self, row: &Row, column: usize) -> Option<f64> {
        let (earlier, later) =
            self.result.earlier_and_later(row, column).filter(|_| self.result.is_comparable)?;
        growth(later, earlier)
    }

    /// Returns the scope with the period's dates.
    fn setting(&self, scope: &str) -> String {
        format!("{} {}", scope.trim(), self.result.span.during()).trim().into()
    }

    /// Returns the scope, without what the groups name anyway.
    fn scope_of_groups(&self) -> String {
        let group_by = &self.query.group_by;
        if group_by.iter().all(|by| by.is_of_time()) && !group_by.contains(&Dimension::Weekday) {
            return self.scope();
        }
        let is_group = |item: &Item| {
            self.result.rows.iter().any(|row| row.keys.contains(&Key::Item(item.clone())))
        };
        let mut filter = self.query.filter.clone();
        if filter.include.len() <= if self.query.ranking.is_none() { FEW } else { 2 } {
            filter.include.retain(|item| !is_group(item));
        }
        filter.words()
    }

    fn groups(&self, number: usize) -> String {
        match self.query.group_by[..] {
            [Dimension::Weekend] => "the two parts of the week".into(),
            [dimension] => counted(count(number), dimension.noun()),
            _ => counted(count(number), "group"),
        }
    }

    fn is_plural(&self, column: &Column) -> bool {
        column.measure.is_sum()
            && !column.measure.needs_currency()
            && self.query.aggregate == Aggregate::Total
    }

    /// "clicks were", "the share of spend was".
    fn subject(&self, column: &Column) -> String {
        let has_article = self.query.aggregate != Aggregate::Total && column.measure.is_sum()
            || column.measure.is_percentage() && column.measure != Measure::Ctr;
        let verb = if self.is_plural(column) { "were" } else { "was" };
        format!("{}{} {verb}", if has_article { "the " } else { "" }, self.noun(column))
    }

    fn figure_of(&self, column: &Column) -> String {
        format!("{}{}", if self.is_plural(column) { "number of " } else { "" }, self.noun(column))
    }

    /// Formats a figure for a sentence, where a dash would not do.
    fn figure(&self, column: &Column, value: Option<f64>) -> String {
        match (value, column.measure.metrics(column.side).1) {
            (None, Some(whole)) => format!("undefined (no {})", whole.label().to_lowercase()),
            (value, _) => self.show(column, value.or(Some(0.0))),
        }
    }
}

/// Names a group with its preposition: "on Meta", "for Brand", "in Oct 2026".
fn place_of(row: &Row) -> String {
    let word = match row.keys.first() {
        Some(Key::Dates(span)) if !span.is_day() => "in",
        Some(Key::Item(item)) if item.name().is_some() => "for",
        _ => "on",
    };
    format!("{word} {}", row.label())
}

fn movement(change: f64) -> String {
    match change {
        _ if change.abs() < 0.0005 => "no change".into(),
        _ => format!("a {} of {}", if change > 0.0 { "rise" } else { "fall" }, percent(change)),
    }
}
