//! A query's result as a finding: a first sentence that is the answer, a chart, a table, and how the
//! question was read.

mod sentences;
mod tables;

use super::calculation::{Column, QueryResult};
use super::dataset::{Dataset, Side};
use super::figures::{self, NONE, listed};
use super::period::Period;
use super::query::{Aggregate, Query};
use super::{analyst::Analyst, finding::Finding, measure::Measure};

/// A query with its result.
struct Answer<'a> {
    query: &'a Query,
    result: &'a QueryResult,
}

/// Runs a query and words its result. The error is a plain statement of what the data lacks.
pub fn answer(data: &Dataset, query: &Query) -> Result<Finding, String> {
    let result = query.run(data)?;
    let answer = Answer { query, result: &result };
    let mut details = answer.sentences();
    let headline = details.remove(0);
    details.extend(answer.caveats().into_iter().chain(result.notes.iter().cloned()));
    let analyst = if result.columns[0].side == Side::Ads { Analyst::Ads } else { Analyst::Traffic };
    Ok(Finding {
        basis: format!("From {} data, {}", data.whose(), result.span),
        reading: answer.reading(),
        details,
        chart: answer.chart().or_else(|| tables::trend(data, query, &result)),
        table: answer.table(),
        ..Finding::new(analyst, headline)
    })
}

impl Answer<'_> {
    /// Names a column inside a sentence, with its side where the result has the measure for both.
    fn noun(&self, column: &Column) -> String {
        let noun = column.measure.noun();
        let has_both_sides = self.result.columns.iter().any(|other| other.side != column.side);
        let noun = match column.side {
            _ if !has_both_sides || column.measure.side().is_some() => noun,
            Side::Ads => format!("{noun} from ads"),
            Side::Site => format!("{noun} on the site"),
        };
        match self.query.aggregate {
            Aggregate::Share => format!("share of {noun}"),
            Aggregate::AveragePer(unit) if column.measure.is_sum() => {
                format!("average {noun} a {unit}")
            }
            _ => noun,
        }
    }

    /// Names a column in a table, with its currency where the measure has several.
    fn heading(&self, column: &Column) -> String {
        let is_twin =
            |other: &&Column| (other.measure, other.side) == (column.measure, column.side);
        let noun = capitalised(&self.noun(column));
        match self.result.columns.iter().filter(is_twin).count() {
            1 => noun,
            _ => format!(
                "{noun} ({})",
                if column.currency().is_empty() { "no currency" } else { column.currency() }
            ),
        }
    }

    fn show(&self, column: &Column, value: Option<f64>) -> String {
        match (value, self.query.aggregate) {
            (None, _) => NONE.into(),
            (Some(share), Aggregate::Share) => figures::percent(share),
            (Some(value), _) => column.measure.show(value, column.currency()),
        }
    }

    /// Says what the figures cover: the filter, or else the platforms or the site.
    fn scope(&self) -> String {
        let columns = &self.result.columns;
        let words = self.query.filter.words();
        let whole = if !self.query.filter.include.iter().all(|item| item.platform().is_none()) {
            String::new()
        } else if columns.iter().all(|column| column.side == Side::Site) {
            "on the site".into()
        } else if columns
            .iter()
            .all(|column| column.side == Side::Ads && column.platforms == columns[0].platforms)
            && columns[0].platforms.iter().all(|platform| platform.sells_ads())
        {
            let names: Vec<_> =
                columns[0].platforms.iter().map(|platform| platform.label().to_owned()).collect();
            format!("on {}", listed(&names))
        } else {
            String::new()
        };
        format!("{whole} {words}").trim().into()
    }

    fn caveats(&self) -> Vec<String> {
        let QueryResult { columns, span, compared, is_comparable, .. } = self.result;
        let twins = |differs: fn(&Column, &Column) -> bool| {
            columns.iter().any(|a| columns.iter().any(|b| a.measure == b.measure && differs(a, b)))
        };
        let has_sums = self.query.aggregate == Aggregate::Total
            && columns.iter().any(|column| column.measure.is_sum());
        let caveats = [
            twins(|a, b| a.side != b.side).then(|| {
                "The ad platforms and the site count the same sales, so the two are not added."
                    .into()
            }),
            twins(|a, b| a.side == b.side && a.currency != b.currency)
                .then(|| "Each currency is worked out apart.".into()),
            (compared.is_some() && !is_comparable).then(|| {
                "The data does not cover the two periods alike, so no change is given.".into()
            }),
            compared.filter(|other| has_sums && other.days() != span.days()).map(|other| {
                format!("The periods have {} and {} days.", span.days(), other.days())
            }),
            matches!(self.query.period, Period::LastDays(_))
                .then(|| "Days are counted back from the data’s latest.".into()),
        ];
        caveats.into_iter().flatten().collect()
    }

    /// Says how the question was read.
    fn reading(&self) -> String {
        let Self { query, result } = self;
        let defined = |column: &Column| match column.measure.metrics(column.side) {
            (_, None) => self.noun(column),
            (part, Some(whole)) => format!(
                "{} ({} ÷ {}{})",
                self.noun(column),
                part.label().to_lowercase(),
                if column.measure == Measure::Cpm { "1,000 " } else { "" },
                whole.label().to_lowercase()
            ),
        };
        let mut measures: Vec<_> = result.columns.iter().map(defined).collect();
        measures.dedup();
        let first = &result.columns[0];
        let groups: Vec<_> = query.group_by.iter().map(|by| format!("by {}", by.noun())).collect();
        let period = match query.period {
            Period::Usual if result.compared.is_none() => {
                format!("no period named, so all the data: {}", result.span)
            }
            _ => result.span.to_string(),
        };
        let parts = [
            Some(measures.join(", ")),
            Some(self.scope()),
            Some(listed(&groups)),
            query.condition.map(|_| self.bound()),
            query.ranking.map(|ranking| {
                let end =
                    if ranking.order.is_descending(first.measure) { "highest" } else { "lowest" };
                format!("{end}{} first", if ranking.by_change { " change" } else { "" })
            }),
            Some(period),
            result.compared.map(|other| format!("against {other}")),
        ];
        parts.into_iter().flatten().filter(|part| !part.is_empty()).collect::<Vec<_>>().join("; ")
    }

    /// Words the query's condition: "above 3.00×".
    fn bound(&self) -> String {
        let words = self.query.condition.map(|condition| {
            let value = self.show(&self.result.columns[0], Some(condition.value));
            format!("{} {value}", if condition.is_above { "above" } else { "below" })
        });
        words.unwrap_or_default()
    }
}

fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}
