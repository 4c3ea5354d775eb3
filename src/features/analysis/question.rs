//! Reads a question by its keywords.

use chrono::NaiveDate;

use super::dataset::{Dataset, Fact, Vendor};
use super::{analyst::Analyst, period::Period};
use crate::platform::text::searchable;

const LONGEST_FOLLOW_UP_WORDS: usize = 8;
const MOST_READ: usize = 6;
const TRAFFIC: &str =
    "traffic|session|visit|visitor|channel|organic|seo|pageview|paid search|paid social";
const ADS: &str = "ad|advert|advertising|campaign|spend|spent|spending|roas|cpm|cost per|cpc|cpa|ctr|ppc|impression|click";
const SALES: &str = "revenue|sale|conversion|convert|converted|converting";
const OVERVIEW: &str = "overview|my data|our data|the data|sample data|my export|my numbers|marketing|how are we doing|how am i doing";
const BUDGET: &str = "reallocate|reallocation|diminishing return|my budget|our budget|the budget|move budget|shift budget";
const FUNNEL: &str =
    "funnel|drop off|dropoff|abandon|abandonment|conversion rate|converts best|add to cart";
const ANOMALY: &str = "anomaly|anomalies|anomalous|outlier|anything unusual|anything odd|anything strange|anything wrong";
/// These count only beside a word for the data.
const BUDGET_HINTS: &str = "budget|allocate|allocation|spend more|spend less|invest";
const FUNNEL_HINTS: &str = "leak|leaking|checkout|cart|step";
const ANOMALY_HINTS: &str = "unusual|odd|strange|weird|spike|sudden|suddenly|dip|broke|broken";
/// Too common to take a question away from a language model, but enough for the built-in analyst.
const LOOSE: [(&str, &[Analyst]); 4] = [
    ("budget|extra|where should", &[Analyst::Budget]),
    ("roi|money|cost|google|meta|linkedin", &[Analyst::Ads]),
    ("user", &[Analyst::Traffic]),
    (
        "lead|purchase|order|summary|summarise|summarize|result|performance|how did we do",
        &[Analyst::Traffic, Analyst::Ads],
    ),
];

const FUTURE: &str =
    "forecast|predict|prediction|next week|next month|next quarter|next year|tomorrow";

/// A question, reduced to its words and the analysts and period that it asks for.
#[derive(Clone, Default)]
pub struct Question {
    /// The analysts that its words call for.
    pub analysts: Vec<Analyst>,
    pub period: Period,
    /// In lower case, each with a space on both sides.
    words: String,
}

impl Question {
    pub fn about(period: Period) -> Self {
        Self { period, ..Self::default() }
    }

    /// Reads the last question. A follow-up such as "and last week?" takes its subject from the one before.
    pub fn read_last(questions: &[&str], today: NaiveDate) -> Self {
        let mut asked_period = None;
        let mut question = Self::default();
        for text in questions.iter().rev().take(MOST_READ) {
            question = Self { words: spelled_plainly(text), ..Self::default() };
            let words: Vec<_> = question.words.split_whitespace().collect();
            let period = Period::named_in(&words, today);
            let is_short = words.len() <= LONGEST_FOLLOW_UP_WORDS;
            question.analysts = question.called_for();
            asked_period = asked_period.or(period);
            let follows_up = period.is_some()
                && question.analysts.is_empty()
                && is_short
                && question.has("and|about|same|last|past|over|instead")
                && !question.has(FUTURE);
            if !follows_up {
                break;
            }
            question = Self::default();
        }
        Self { period: asked_period.unwrap_or_default(), ..question }
    }

    /// Guesses analysts for a question that calls for none, by a named campaign or channel or a looser word.
    pub fn likely_analysts(&self, data: &Dataset) -> Vec<Analyst> {
        let mut seen = std::collections::HashSet::new();
        // One word alone, like "Email", is more likely an everyday one.
        let may_be_meant =
            |name: &str| name.contains(' ') || self.has("doing|perform|performing|working");
        let named = || {
            data.facts.iter().find(|fact| {
                seen.insert(&fact.name) && may_be_meant(&fact.name) && self.names(&fact.name)
            })
        };
        let by_name = (!self.has(FUTURE))
            .then(named)
            .flatten()
            .map(|fact| vec![if fact.is_ad() { Analyst::Ads } else { Analyst::Traffic }]);
        by_name
            .or_else(|| {
                LOOSE
                    .iter()
                    .find(|(words, _)| self.has(words) && !self.has(FUTURE))
                    .map(|(_, analysts)| analysts.to_vec())
            })
            .unwrap_or_default()
    }

    pub(super) fn is_about(&self, fact: &Fact) -> bool {
        let in_brackets = fact.name.strip_suffix(')').and_then(|name| name.rsplit_once(" ("));
        self.names(&fact.name)
            || (fact.is_ad() && self.names_platform(fact.platform))
            || in_brackets.is_some_and(|(name, platform)| self.names(name) || self.names(platform))
    }

    pub(super) fn names_platform(&self, platform: Vendor) -> bool {
        self.names(platform.label().trim_end_matches(" Ads"))
    }

    pub(super) fn asks_for_a_total(&self) -> bool {
        self.has("how much|how many|total|spend|spent")
    }

    /// Whether it has any of the `|`-separated phrases, in the singular or the plural.
    pub(super) fn has(&self, phrases: &str) -> bool {
        let holds = |phrase: &str| {
            self.words.match_indices(phrase).any(|(at, _)| {
                let after = &self.words[at + phrase.len()..];
                self.words[..at].ends_with(' ')
                    && (after.starts_with(' ') || after.starts_with("s "))
            })
        };
        phrases.split('|').any(holds)
    }

    pub(super) fn is_about_sales(&self) -> bool {
        self.has(SALES)
    }

    /// Whether it mentions `name`. A campaign called "Sales" is not named by every question about sales.
    fn names(&self, name: &str) -> bool {
        let name = Self { words: spelled_plainly(name), ..Self::default() };
        let is_keyword = !name.words.trim().contains(' ')
            && [TRAFFIC, ADS, SALES, "other|all|lead|best"].iter().any(|words| name.has(words));
        name.words.len() > 4 && !is_keyword && self.words.contains(&name.words)
    }

    fn called_for(&self) -> Vec<Analyst> {
        let traffic = self.has(TRAFFIC);
        let ads = self.has(ADS);
        let is_of_data = traffic || ads || self.has(SALES) || self.has(OVERVIEW);
        let specialists = [
            (Analyst::Budget, BUDGET, BUDGET_HINTS),
            (Analyst::Funnel, FUNNEL, FUNNEL_HINTS),
            (Analyst::Anomalies, ANOMALY, ANOMALY_HINTS),
        ];
        let mut called: Vec<_> = specialists
            .into_iter()
            .filter(|(_, sure, hints)| self.has(sure) || (is_of_data && self.has(hints)))
            .map(|(analyst, ..)| analyst)
            .collect();
        if self.has(FUTURE) {
            called.retain(|analyst| *analyst == Analyst::Budget);
        } else if called.is_empty() && is_of_data {
            called.extend((traffic || !ads).then_some(Analyst::Traffic));
            called.extend((ads || !traffic).then_some(Analyst::Ads));
        }
        called
    }
}

fn spelled_plainly(text: &str) -> String {
    searchable(text).replace(" e mail ", " email ").replace(" facebook ", " meta ")
}
