//! Reads OpenAI's request. What cannot be honoured is refused by name, never dropped.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Deserialize;
use serde_json::{Value, json};

use crate::features::chat::completions::CompletionRequest;
use crate::platform::Cap;
use crate::services::completion::{Prompt, Role, Turn};
use crate::types::{Error, Result, WorkspaceId};

/// Parameters that only label a request, so nothing is lost by not passing them on.
const LABELS: [&str; 4] = ["user", "safety_identifier", "metadata", "prompt_cache_key"];

#[derive(Deserialize, JsonSchema)]
pub struct Request {
    /// A model, or an assistant's slug. Where the plan does not allow the model, the plan's own answers.
    /// The reply names the one that did.
    model: Option<String>,
    #[schemars(length(min = 1))]
    messages: Vec<Message>,
    pub stream: Option<bool>,
    stream_options: Option<StreamOptions>,
    /// It can only lower the plan's cap, like `max_tokens`.
    #[schemars(range(min = 1))]
    max_completion_tokens: Option<i64>,
    #[schemars(range(min = 1))]
    max_tokens: Option<i64>,
    /// Passed on to models that take it, like `top_p`.
    #[schemars(range(min = 0, max = 2))]
    temperature: Option<f64>,
    #[schemars(range(min = 0, max = 1))]
    top_p: Option<f64>,
    #[serde(flatten)]
    #[schemars(skip)]
    others: BTreeMap<String, Value>,
}

#[derive(Deserialize, JsonSchema)]
struct StreamOptions {
    include_usage: Option<bool>,
}

#[derive(Deserialize, JsonSchema)]
struct Message {
    #[schemars(extend("enum" = ["system", "developer", "user", "assistant"]))]
    role: String,
    /// A string, or a list of text parts.
    #[serde(default)]
    #[schemars(with = "String")]
    content: Value,
    #[serde(flatten)]
    #[schemars(skip)]
    others: BTreeMap<String, Value>,
}

impl Request {
    pub fn wants_usage(&self) -> bool {
        self.stream_options.as_ref().is_some_and(|options| options.include_usage == Some(true))
    }

    pub fn into_order(self, workspace: Option<WorkspaceId>) -> Result<CompletionRequest> {
        if let Some((name, _)) = self.others.iter().find(|(name, value)| !asks_nothing(name, value))
        {
            return Err(unsupported(name, &format!("“{name}”")));
        }
        let mut tokens_out = Cap::Unlimited;
        for (name, most) in
            [("max_tokens", self.max_tokens), ("max_completion_tokens", self.max_completion_tokens)]
        {
            match most {
                Some(..=0) => {
                    return Err(Error::invalid(name, format!("“{name}” must be at least 1.")));
                }
                most => tokens_out = tokens_out.min(most.map_or(Cap::Unlimited, Cap::At)),
            }
        }
        let mut prompt = Prompt::default();
        for (name, value, most) in
            [("temperature", self.temperature, 2.0), ("top_p", self.top_p, 1.0)]
        {
            if value.is_some_and(|value| !(0.0..=most).contains(&value)) {
                return Err(Error::invalid(name, format!("“{name}” must be from 0 to {most}.")));
            }
            prompt.sampling.extend(value.map(|value| (name, value)));
        }
        self.messages.into_iter().try_for_each(|message| message.add_to(&mut prompt))?;
        if !prompt
            .turns
            .last()
            .is_some_and(|last| last.role == Role::User && !last.text.trim().is_empty())
        {
            return Err(Error::invalid(
                "messages",
                "The last message must be the user’s, and have some text.",
            ));
        }
        Ok(CompletionRequest {
            model: self.model.unwrap_or_default(),
            prompt,
            tokens_out,
            workspace,
        })
    }
}

impl Message {
    fn add_to(self, prompt: &mut Prompt) -> Result<()> {
        if let Some((name, _)) =
            self.others.iter().find(|(name, value)| *name != "name" && !asks_nothing(name, value))
        {
            return Err(unsupported("messages", &format!("A message’s “{name}”")));
        }
        let text = match self.content {
            Value::String(text) => text,
            Value::Array(parts) => {
                parts.iter().map(text_of).collect::<Result<Vec<_>>>()?.join("\n")
            }
            _ => {
                return Err(Error::invalid(
                    "messages",
                    "A message’s content must be a string or a list of text parts.",
                ));
            }
        };
        let text = text.replace('\0', "");
        match self.role.as_str() {
            "system" | "developer" if prompt.system.is_empty() => prompt.system = text,
            "system" | "developer" => prompt.system.extend(["\n\n", &text]),
            "user" => prompt.turns.push(Turn::new(Role::User, text)),
            "assistant" => prompt.turns.push(Turn::new(Role::Assistant, text)),
            other => return Err(unsupported("messages", &format!("The role “{other}”"))),
        }
        Ok(())
    }
}

fn text_of(part: &Value) -> Result<&str> {
    match (part["type"].as_str(), part["text"].as_str()) {
        (Some("text"), Some(text)) => Ok(text),
        (kind, _) => Err(unsupported(
            "messages",
            &format!("Content of the type “{}”", kind.unwrap_or("unknown")),
        )),
    }
}

/// Whether a parameter can be ignored: a label, an empty value, or the default that many clients send.
fn asks_nothing(name: &str, value: &Value) -> bool {
    let is_usual = match name {
        "n" => *value == 1,
        "frequency_penalty" | "presence_penalty" => value.as_f64() == Some(0.0),
        "logprobs" | "store" => *value == false,
        "response_format" => *value == json!({ "type": "text" }),
        "tool_choice" => *value == "none",
        _ => LABELS.contains(&name),
    };
    is_usual || [json!(null), json!([]), json!({})].contains(value)
}

fn unsupported(parameter: &str, what: &str) -> Error {
    Error::invalid(
        parameter,
        format!(
            "{what} is not supported. This endpoint gives one plain text reply to text messages."
        ),
    )
}
