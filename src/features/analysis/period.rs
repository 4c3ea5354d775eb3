//! The period that is asked about, and the one that it is compared with.

use super::{calendar::Unit, span::Span};

/// The dates that a query, an analysis or a report is about.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Period {
    /// None is named, so it is whatever suits the data.
    #[default]
    Usual,
    All,
    /// Up to the data's latest day.
    LastDays(i64),
    Dates(Span),
}

/// The period that another is compared with.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Comparison {
    Before,
    YearEarlier,
    With(Span),
}

impl Comparison {
    /// Returns the dates to compare with, when the data has `covered` of the `asked` dates. Part of a
    /// week or a month is compared with the same part of the one before.
    pub fn dates(self, period: Period, asked: Span, covered: Span) -> Span {
        let is_whole_months = matches!(period, Period::Dates(_))
            && asked.first == Span::month_of(asked.first).first
            && asked.last == Span::month_of(asked.last).last;
        match self {
            Self::With(span) => span,
            Self::YearEarlier => Unit::Year.shift(covered, -1),
            Self::Before if is_whole_months => {
                Unit::Month.shift(covered, Unit::Month.between(asked.last, asked.first) - 1)
            }
            Self::Before => Unit::Day.shift(covered, -asked.days()),
        }
    }
}
