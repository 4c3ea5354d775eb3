//! Fits a program's parameters and images to the model that will answer, or refuses them by name.

use super::{images::LONGEST_SIDE, resources::Resources};
use crate::access::models::{Model, providers::ApiKind};
use crate::services::anthropic;
use crate::services::completion::Prompt;
use crate::types::{Error, Result};

/// A model that does not take these answers without them, since many clients always send them.
const SAMPLING: [&str; 2] = ["temperature", "top_p"];

/// Sets the model's effort and counts the images. Returns the parameters that the model goes without.
/// `api` is `None` for the built-in analyst.
pub(super) fn fit(
    prompt: &mut Prompt,
    model: &mut Model,
    api: Option<ApiKind>,
) -> Result<Vec<&'static str>> {
    let parameters = &mut prompt.parameters;
    match parameters.get("reasoning_effort").as_str() {
        Some(effort) => model.reasoning_effort = Some(effort.into()),
        // These take tools only while they do not reason.
        None if parameters.has("tools") && model.remote_id.starts_with("gpt-6") => {
            model.reasoning_effort = Some("none".into())
        }
        None => {}
    }
    let mut ignored = Vec::new();
    if !takes_sampling(model, api) {
        ignored.extend(SAMPLING.into_iter().filter(|name| parameters.0.remove(*name).is_some()));
    }
    let is_unsupported = |name: &&String| match api {
        Some(ApiKind::Anthropic) => anthropic::UNSUPPORTED.contains(&name.as_str()),
        other => other.is_none(),
    };
    if let Some(name) = parameters.0.keys().find(is_unsupported) {
        return Err(Error::invalid(name, format!("{} does not take “{name}”.", model.name)));
    }
    if api == Some(ApiKind::Anthropic) && prompt.images().any(|image| image.is_low_detail) {
        ignored.push("detail");
    }
    count_images(prompt, model, api).map(|()| ignored)
}

/// Refuses what an assistant's own tools and knowledge leave no room for.
pub(super) fn fit_assistant(prompt: &Prompt, resources: &Resources) -> Result<()> {
    let has_tools = !resources.tools.is_empty();
    let has_sources = has_tools || resources.grounding.is_some();
    let (name, reason) = match &prompt.parameters {
        asked if asked.has("tools") && has_tools => ("tools", "has tools of its own"),
        asked if asked.has("response_format") && has_sources => {
            ("response_format", "answers in prose from its sources")
        }
        _ => return Ok(()),
    };
    Err(Error::invalid(name, format!("This assistant {reason}, so it does not take “{name}”.")))
}

/// A model that reasons refuses the sampling parameters, and OpenAI's own reason unless told not to.
fn takes_sampling(model: &Model, api: Option<ApiKind>) -> bool {
    match (api, model.effort()) {
        (None | Some(ApiKind::Anthropic), _) => false,
        (_, Some(effort)) => effort == "none" || model.remote_id.contains("gemini"),
        (api, None) => api == Some(ApiKind::Compatible),
    }
}

fn count_images(prompt: &mut Prompt, model: &Model, api: Option<ApiKind>) -> Result<()> {
    for image in prompt.turns.iter_mut().flat_map(|turn| &mut turn.images) {
        let problem = match image.inline() {
            _ if !model.accepts_images => "cannot see images, so it does not take “image_url”.",
            // Such a server may be on the operator's own network, and would fetch from there.
            None if api == Some(ApiKind::Compatible) => {
                "fetches no images. Send “image_url” as a data: URL."
            }
            _ => {
                image.tokens =
                    model.image_tokens(image.pixels.unwrap_or((LONGEST_SIDE, LONGEST_SIDE)));
                continue;
            }
        };
        return Err(Error::invalid("messages", format!("{} {problem}", model.name)));
    }
    Ok(())
}
