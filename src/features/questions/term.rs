//! What a word or a phrase of a question means.

use chrono::Weekday;

use crate::features::analysis::{
    Analyst, Dimension, Item, Measure, Order, Period, Side, Unit, Vendor,
};

/// The meaning of one or more words.
#[derive(Clone, Debug, PartialEq)]
pub enum Term {
    Measure(Measure),
    /// A word such as "sales", whose measure depends on the rest of the question.
    Vague(Vague),
    Side(Side),
    Dimension(Dimension),
    /// "Daily": a grouping, or beside "average" its unit.
    Every(Unit),
    Platform(Vendor),
    Name(Mention),
    /// "Sunday", which may be the last one or all of them.
    Weekday(Weekday),
    Weekdays(&'static [Weekday]),
    Dates(Dates),
    Range(Dates, Dates),
    /// "The month before". With no unit, the period before.
    Previous(Option<Unit>),
    /// "Month over month".
    UnitOverUnit(Unit),
    Superlative(Order),
    Comparative(Order),
    /// A change, with the end of a ranking that it points to.
    Change(Option<Order>),
    Number(f64),
    /// The start of a currency's code, or for a dollar its end.
    Currency(&'static str),
    Analyst(Analyst),
    Cue(Cue),
    /// Words that mean nothing here, as they were typed.
    Unknown(String),
}

/// A word that stands for one of several measures.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Vague {
    Sales,
    Converts,
    Earns,
    Visitors,
    Traffic,
    Budget,
    Paid,
    /// "Cheapest", "most expensive".
    Price,
    Busy,
}

/// A word that gives the question its form.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Cue {
    Preposition,
    And,
    By,
    Per,
    Which,
    When,
    Where,
    How,
    HowMuch,
    HowMany,
    Why,
    /// "Versus": what follows is the thing compared with.
    Versus,
    Compare,
    Rank,
    Average,
    Share,
    /// A share, unless it is said of a change or a bound.
    Percent,
    Total,
    Trend,
    Exclude,
    /// "Taken out", which follows what it excludes.
    Excluded,
    /// "Put it back", of what was excluded.
    Back,
    Above,
    Below,
    AtLeast,
    AtMost,
    /// "Extra", of a budget.
    Extra,
    Overview,
    Advice,
    Future,
    FollowUp,
    /// "It": what the last answer named.
    It,
    /// The unknown words before it are a marketer's, for something that the data never has.
    Unsupported,
    Greeting,
    Thanks,
}

/// A period as it was written.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Dates {
    pub period: Period,
    /// It has the likeliest year, which a neighbouring date may overrule.
    pub is_yearless: bool,
    /// It counts from Thanksgiving, so that a year earlier it had another date.
    pub is_sale_day: bool,
}

/// The things that a name in a question may mean.
#[derive(Clone, Debug, PartialEq)]
pub struct Mention {
    pub typed: String,
    pub items: Vec<Item>,
}

impl From<Period> for Dates {
    fn from(period: Period) -> Self {
        Self { period, is_yearless: false, is_sale_day: false }
    }
}
