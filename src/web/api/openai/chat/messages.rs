//! Reads a conversation's messages into a prompt.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::features::chat::images;
use crate::services::completion::tools::{ToolCall, ToolResult, ToolStep, ToolUse};
use crate::services::completion::{Image, Prompt, Role, Turn};
use crate::types::{Error, Result};
use crate::web::api::openai::unsupported::{self, Others};

/// Fields of a message that say nothing to a model. OpenAI's packages add `parsed` to a reply.
const LABELS: [&str; 2] = ["name", "parsed"];
/// An id may hold JSON, which takes many times its size once it is parsed.
const MOST_BYTES_OF_IDS: usize = 1_000_000;

#[derive(Deserialize, JsonSchema)]
pub struct Message {
    #[schemars(extend("enum" = ["system", "developer", "user", "assistant", "tool"]))]
    role: String,
    /// A string, or a list of `text` parts. A user's may also have `image_url` parts.
    #[serde(default)]
    content: Value,
    tool_calls: Option<Vec<Call>>,
    tool_call_id: Option<String>,
    reasoning_content: Option<String>,
    #[serde(flatten)]
    #[schemars(skip)]
    others: Others,
}

/// A tool call, as a reply has it and a later request sends it back.
#[derive(Deserialize, Serialize, JsonSchema)]
pub struct Call {
    /// Send it back whole. It may be long, since it can carry the model's signed reasoning.
    id: String,
    #[serde(default)]
    r#type: String,
    function: CalledFunction,
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct CalledFunction {
    name: String,
    /// JSON, as a string.
    arguments: String,
}

impl From<ToolCall> for Call {
    fn from(ToolCall { id, name, arguments }: ToolCall) -> Self {
        Self { id, r#type: "function".into(), function: CalledFunction { name, arguments } }
    }
}

pub fn read(messages: Vec<Message>) -> Result<Prompt> {
    let calls = messages.iter().flat_map(|message| message.tool_calls.iter().flatten());
    if calls.map(|call| call.id.len()).sum::<usize>() > MOST_BYTES_OF_IDS {
        return Err(invalid("The ids of the tool calls come to more than 1 MB."));
    }
    let mut prompt = Prompt::default();
    let mut messages = messages.into_iter().peekable();
    while let Some(message) = messages.next() {
        let (text, images) = message.content()?;
        let calls = message.tool_calls.unwrap_or_default();
        match message.role.as_str() {
            "system" | "developer" if prompt.system.is_empty() => prompt.system = text,
            "system" | "developer" => prompt.system.extend(["\n\n", &text]),
            "user" => prompt.turns.push(Turn { images, ..Turn::new(Role::User, text) }),
            "assistant" if !calls.is_empty() => {
                let answers = std::iter::from_fn(|| messages.next_if(|next| next.role == "tool"));
                let results = results_of(&calls, answers.collect())?;
                let calls = calls.into_iter().map(|Call { id, function, .. }| ToolCall {
                    id,
                    name: function.name,
                    arguments: function.arguments,
                });
                let asked = ToolUse::from_program(text, calls.collect(), message.reasoning_content);
                let before = prompt.turns.last_mut();
                let before = before.ok_or_else(|| invalid("A user’s message must come first."))?;
                before.steps.push(ToolStep { asked, results });
            }
            // Some providers refuse an empty turn.
            "assistant" if text.is_empty() => {}
            "assistant" => prompt.turns.push(Turn::new(Role::Assistant, text)),
            "tool" => {
                return Err(invalid("A “tool” message must follow the call that it answers."));
            }
            other => return Err(unsupported::refusal("messages", &format!("The role “{other}”"))),
        }
    }
    let can_be_answered = |last: &Turn| {
        let has_content = !last.text.trim().is_empty() || !last.images.is_empty();
        !last.steps.is_empty() || (last.role == Role::User && has_content)
    };
    match prompt.turns.last().is_some_and(can_be_answered) {
        true => Ok(prompt),
        false => {
            Err(invalid("The last message must be a tool’s result, or the user’s and not empty."))
        }
    }
}

/// Returns each call's result, in the order of the calls.
fn results_of(calls: &[Call], mut answers: Vec<Message>) -> Result<Vec<ToolResult>> {
    let mut results = Vec::new();
    for call in calls {
        let place = answers.iter().position(|it| it.tool_call_id.as_ref() == Some(&call.id));
        let name = &call.function.name;
        let place = place.ok_or_else(|| invalid(&format!("A call of “{name}” has no result.")))?;
        results.push(ToolResult { text: answers.remove(place).content()?.0, is_error: false });
    }
    match answers.is_empty() {
        true => Ok(results),
        false => Err(invalid("A tool’s result has an id that no call before it has.")),
    }
}

impl Message {
    /// Returns the message's text and its images.
    fn content(&self) -> Result<(String, Vec<Image>)> {
        let asks = |(name, value): &(&String, &Value)| {
            !LABELS.contains(&name.as_str()) && !unsupported::asks_nothing(name, value)
        };
        if let Some((name, _)) = self.others.iter().find(asks) {
            return Err(unsupported::refusal("messages", &format!("A message’s “{name}”")));
        }
        let mut texts = Vec::new();
        let mut images = Vec::new();
        match &self.content {
            Value::String(text) => texts.push(text.as_str()),
            Value::Null if self.role == "assistant" => {}
            Value::Array(parts) => {
                for part in parts {
                    match (part["type"].as_str().unwrap_or("unknown"), part["text"].as_str()) {
                        ("text", Some(text)) => texts.push(text),
                        ("image_url", _) if self.role == "user" => {
                            images.push(image(&part["image_url"])?)
                        }
                        (kind, _) => {
                            let what = format!("“{kind}” content in the role “{}”", self.role);
                            return Err(unsupported::refusal("messages", &what));
                        }
                    }
                }
            }
            _ => return Err(invalid("A message’s content must be a string or a list of parts.")),
        }
        Ok((texts.join("\n").replace('\0', ""), images))
    }
}

fn image(sent: &Value) -> Result<Image> {
    let url = sent.as_str().or(sent["url"].as_str()).unwrap_or_default();
    let image =
        images::from_url(url).map_err(|problem| invalid(&format!("“image_url” {problem}")))?;
    match sent["detail"].as_str() {
        None | Some("auto" | "high") => Ok(image),
        Some("low") => Ok(Image { is_low_detail: true, ..image }),
        Some(_) => Err(invalid("An image’s “detail” must be low, high or auto.")),
    }
}

fn invalid(problem: &str) -> Error {
    Error::invalid("messages", problem)
}
