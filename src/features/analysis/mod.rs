//! The five analysts: pure functions from marketing data to findings.

#[cfg(test)]
mod accuracy;
mod analyst;
mod analysts;
mod dataset;
pub mod figures;
mod finding;
pub mod injection;
mod measures;
mod period;
mod question;
mod sample;
mod scope;
mod seeded_rng;
mod span;
#[cfg(test)]
mod tests;

pub use self::dataset::{Dataset, Fact, Metric, UNIT, Values, Vendor};
pub use self::finding::{Chart, Finding, Findings, Point, Shape, Table};
pub use self::{
    analyst::Analyst, measures::Measure, period::Period, question::Question, sample::sample,
    scope::Scope, span::Span,
};

/// Returns the built-in analyst's reply to a question that no analyst takes.
pub fn no_answer(data: &Dataset) -> String {
    let whose = if data.is_sample { "sample data" } else { "data" };
    let covers = data.span().map(|span| format!(", which covers {span}")).unwrap_or_default();
    format!(
        "That is beyond me. I am the built-in analyst, not a language model: I can only calculate \
         from this workspace’s {whose}{covers}.\n\nTry asking:\n\n{}",
        Analyst::ALL.iter().map(|analyst| format!("- {}\n", analyst.example())).collect::<String>()
    )
}
