//! Who takes a question: the general assistant, an analyst, or an agent of the workspace's own.

pub mod custom;

use std::sync::Arc;

use super::{
    analysis::{self, Analyst, Findings, Question},
    datasets::Source,
};
use crate::{
    access::{Error, Result, meter, plans::Feature, workspaces::Access},
    platform::{Platform, db::Tx},
};

pub const GENERAL: &str = "general";

const NO_MODEL: &str = "This site has no language model set up yet, so nothing can answer that. Its staff can add one.";

pub enum Agent {
    /// The question picks.
    Automatic,
    General,
    Analyst(Analyst),
    Custom(custom::Agent),
}

/// An analysis to run once its reply has been admitted.
pub struct Inquiry {
    source: Source,
    question: Question,
    /// Those that the plan has.
    allowed: Vec<Analyst>,
}

impl Agent {
    /// From a form or a chat: empty, `general`, an analyst's name, or a custom agent's id.
    pub fn named(tx: &mut Tx, access: &Access, name: &str) -> Result<Self> {
        if let Some(analyst) = Analyst::parse(name) {
            meter::admit_feature(&access.owner, analyst.feature())?;
            return Ok(Self::Analyst(analyst));
        }
        let unknown = || Error::invalid("agent", "There is no such agent here. Choose another.");
        match name.trim() {
            "" => Ok(Self::Automatic),
            GENERAL => Ok(Self::General),
            id => {
                let agent = custom::list(tx, access.workspace.id)?
                    .into_iter()
                    .find(|agent| id.parse() == Ok(agent.id))
                    .ok_or_else(unknown)?;
                meter::admit_feature(&access.owner, Feature::CustomAgents)?;
                Ok(Self::Custom(agent))
            }
        }
    }

    /// One that has been deleted, or that the plan no longer has, gives way to the question.
    pub fn remembered(tx: &mut Tx, access: &Access, name: &str) -> Result<Self> {
        Self::named(tx, access, name).or_else(|error| {
            if matches!(error, Error::Invalid(_) | Error::Refused(_)) {
                Ok(Self::Automatic)
            } else {
                Err(error)
            }
        })
    }

    pub fn name(&self) -> String {
        match self {
            Self::Automatic => String::new(),
            Self::General => GENERAL.into(),
            Self::Analyst(analyst) => analyst.to_string(),
            Self::Custom(agent) => agent.id.to_string(),
        }
    }

    pub fn instructions(&self) -> &str {
        if let Self::Custom(agent) = self { &agent.instructions } else { "" }
    }

    /// `questions` come oldest first.
    pub fn inquiry(&self, tx: &Tx, access: &Access, questions: &[&str]) -> Inquiry {
        let (mut question, mut allowed) =
            (Question::read_last(questions, tx.now.date()), analysts_of(access));
        match self {
            Self::Automatic => {}
            Self::General => (question.analysts, allowed) = (Vec::new(), Vec::new()),
            Self::Analyst(analyst) => question.analysts = vec![*analyst],
            Self::Custom(agent) => {
                allowed.retain(|analyst| agent.analysts.0.contains(analyst));
                question.analysts.retain(|analyst| allowed.contains(analyst));
                if question.analysts.is_empty() {
                    question.analysts.clone_from(&allowed);
                }
            }
        }
        Inquiry { source: Source::of(access), question, allowed }
    }
}

pub fn analysts_of(access: &Access) -> Vec<Analyst> {
    Analyst::ALL
        .iter()
        .copied()
        .filter(|analyst| access.owner.features.has(analyst.feature()))
        .collect()
}

/// Where no language model answers. With no analyst either, the question is neither stored nor charged.
pub fn require_an_analyst(access: &Access, field: &'static str) -> Result<()> {
    if analysts_of(access).is_empty() { Err(Error::invalid(field, NO_MODEL)) } else { Ok(()) }
}

impl Inquiry {
    pub fn has_work(&self) -> bool {
        self.question.analysts.iter().any(|analyst| self.allowed.contains(analyst))
    }

    /// The findings, and the words for them from the built-in analyst.
    pub async fn run(self, platform: &Arc<Platform>) -> Result<(Findings, String)> {
        let Self { source, question, allowed } = self;
        let answer = move |data: &analysis::Dataset| {
            let called = if question.analysts.is_empty() {
                question.likely_analysts(data)
            } else {
                question.analysts.clone()
            };
            let (called, barred): (Vec<_>, Vec<_>) =
                called.into_iter().partition(|analyst| allowed.contains(analyst));
            let findings = Analyst::consult(&called, data, &question);
            let words = match barred.first().filter(|_| !question.analysts.is_empty()) {
                _ if !findings.0.is_empty() => findings.markdown(),
                Some(analyst) => format!(
                    "That is a question for the {} analyst, which this workspace’s plan does not include.",
                    analyst.label()
                ),
                None => analysis::beyond_me(data),
            };
            (findings, words)
        };
        source.study(platform, answer).await
    }
}
