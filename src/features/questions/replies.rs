//! What the built-in analyst says where it has no figures to give.

use std::collections::BTreeSet;

use crate::features::analysis::{
    Analyst, Dataset, Item, Measure, Side, Span, Values, escaped, figures,
};

const MOST_NAMES: usize = 12;

pub fn greeting(data: &Dataset) -> String {
    format!("Hello. I answer questions about this workspace’s marketing data.\n\n{}", guide(data))
}

pub fn thanks() -> String {
    "You are welcome.".into()
}

/// Replies to a question that is not about the data.
pub fn off_topic(data: &Dataset) -> String {
    format!(
        "That is beyond me. I am the built-in analyst, not a language model: I can only calculate from this \
         workspace’s data.\n\n{}",
        guide(data)
    )
}

/// States what is missing, and then what there is.
pub fn declined(problem: &str, data: &Dataset) -> String {
    format!("**{}**\n\n{}", escaped(problem), guide(data))
}

/// Describes the data in a sentence for each side: its platforms, dates, measures and names.
pub fn inventory(data: &Dataset) -> Vec<String> {
    let describe = |side: &Side| {
        let facts = || data.facts.iter().filter(|fact| fact.is_on(*side));
        let span = Span::around(facts().map(|fact| fact.span))?;
        let sums = Values::sum(facts());
        let measures = Measure::ALL
            .iter()
            .filter(|measure| measure.is_sum() && measure.of(&sums, *side).is_some());
        let platforms: BTreeSet<_> = facts().map(|fact| fact.platform).collect();
        let names: BTreeSet<_> =
            facts().map(|fact| &*fact.name).filter(|name| !name.is_empty()).collect();
        let mut shown: Vec<_> =
            names.iter().take(MOST_NAMES).map(|name| format!("“{name}”")).collect();
        shown.extend(
            (names.len() > MOST_NAMES).then(|| format!("{} more", names.len() - MOST_NAMES)),
        );
        let kind = if *side == Side::Ads { "Campaigns" } else { "Channels" };
        Some(format!(
            "{}, {span}: {}.{}",
            figures::joined(
                &platforms
                    .iter()
                    .map(|platform| Item::Platform(*platform).label())
                    .collect::<Vec<_>>()
            ),
            figures::joined(&measures.map(|measure| measure.noun()).collect::<Vec<_>>()),
            if shown.is_empty() {
                String::new()
            } else {
                format!(" {kind}: {}.", figures::joined(&shown))
            }
        ))
    };
    Side::ALL.iter().filter_map(describe).collect()
}

/// Lists questions that this data can answer.
pub fn examples(data: &Dataset) -> Vec<String> {
    let mut examples = Vec::new();
    for &side in Side::ALL {
        let facts = || data.facts.iter().filter(|fact| fact.is_on(side));
        let sums = Values::sum(facts());
        let measure = Measure::ALL.iter().find(|measure| measure.of(&sums, side).is_some());
        let (Some(measure), Some(span)) = (measure, Span::around(facts().map(|fact| fact.span)))
        else {
            continue;
        };
        let noun = if side == Side::Ads { "campaign" } else { "channel" };
        if facts().all(|fact| fact.span.is_day()) {
            examples.push(format!(
                "Show {} by week in {}",
                measure.noun(),
                span.last.format("%B %Y")
            ));
        }
        examples.push(format!("Which {noun} had the most {}?", measure.noun()));
    }
    examples.extend((!examples.is_empty()).then(|| Analyst::Anomalies.example().into()));
    examples
}

fn guide(data: &Dataset) -> String {
    let list = |lines: Vec<String>| {
        lines.iter().map(|line| format!("- {}\n", escaped(line))).collect::<String>()
    };
    if data.facts.is_empty() {
        return "This workspace has no data yet. Upload an export under Data.".into();
    }
    let whose =
        if data.whose() == "your" { "Your".into() } else { format!("The {}", data.whose()) };
    format!(
        "{whose} data has:\n\n{}\nTry asking:\n\n{}",
        list(inventory(data)),
        list(examples(data))
    )
}
