//! Queries and the five analysts: pure functions from marketing data to findings.

#[cfg(test)]
mod accuracy;
mod analyst;
mod analysts;
mod calculation;
mod calendar;
mod coverage;
mod dataset;
pub mod figures;
mod filter;
mod finding;
mod indicator;
pub mod injection;
mod measure;
mod period;
mod query;
mod sample;
mod scope;
mod seeded_rng;
mod span;
#[cfg(test)]
mod tests;
mod wording;

pub use self::calculation::{Column, Key, QueryResult};
pub use self::dataset::{Dataset, Fact, Metric, Side, UNIT, Values, Vendor};
pub use self::filter::{Filter, Item};
pub use self::finding::{Chart, Finding, Findings, Point, Shape, Table, escaped};
pub use self::period::{Comparison, Period};
pub use self::query::{Aggregate, BudgetAmount, Condition, Dimension, Order, Query, Ranking};
pub use self::{
    analyst::Analyst, calendar::Unit, coverage::Coverage, indicator::Indicator, measure::Measure,
    sample::sample, span::Span, wording::answer,
};
