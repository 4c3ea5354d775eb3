//! The five analysts: pure functions from marketing data to findings.

#[cfg(test)]
mod accuracy;
mod analyst;
mod analysts;
mod dataset;
mod dice;
pub mod figures;
mod finding;
mod measures;
mod period;
pub mod planting;
mod question;
mod sample;
mod scope;
mod span;
#[cfg(test)]
mod tests;

pub use self::dataset::{Dataset, Fact, Metric, UNIT, Values, Vendor};
pub use self::finding::{Chart, Finding, Findings, Point, Shape, Table};
pub use self::{
    analyst::Analyst, measures::Measure, period::Period, question::Question, sample::sample,
    scope::Scope, span::Span,
};

/// What the built-in analyst says to a question that no analyst takes.
pub fn beyond_me(data: &Dataset) -> String {
    let whose = if data.is_sample { "sample data" } else { "data" };
    let covers = data.span().map(|span| format!(", which covers {span}")).unwrap_or_default();
    format!(
        "That is beyond me. I am the built-in analyst, not a language model: I can only calculate \
         from this workspace’s {whose}{covers}.\n\nTry asking:\n\n{}",
        Analyst::ALL.iter().map(|analyst| format!("- {}\n", analyst.example())).collect::<String>()
    )
}
