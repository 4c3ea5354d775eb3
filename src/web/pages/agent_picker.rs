//! The options of the composer's agent picker.

use crate::access::plans::Features;
use crate::features::agents::{GENERAL, custom};
use crate::features::analysis::Analyst;

/// Lists the agent options as values and labels, or none if there is nothing to choose.
pub fn options(
    features: &Features,
    own: Vec<custom::CustomAgent>,
    has_model: bool,
) -> Vec<(String, String)> {
    let analysts = Analyst::ALL.iter().filter(|analyst| features.has(analyst.feature()));
    let mut options: Vec<_> =
        analysts.map(|analyst| (analyst.to_string(), analyst.label().to_owned())).collect();
    options.extend(own.into_iter().map(|agent| (agent.id.to_string(), agent.name)));
    if !options.is_empty() {
        options.splice(
            ..0,
            [Some(("", "Any agent")), has_model.then_some((GENERAL, "General assistant"))]
                .into_iter()
                .flatten()
                .map(|(value, label)| (value.into(), label.into())),
        );
    }
    options
}
