//! Turns a request for a response into one for a chat completion.

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use crate::types::{Error, Result};
use crate::web::api::openai::chat;
use crate::web::api::openai::unsupported::{self, Others};

/// The parameters that chat completions name otherwise: the name there, and the one here.
pub const NAMES: [(&str, &str); 5] = [
    ("messages", "input"),
    ("max_completion_tokens", "max_output_tokens"),
    ("reasoning_effort", "reasoning.effort"),
    ("response_format", "text.format"),
    ("verbosity", "text.verbosity"),
];

#[derive(Deserialize, JsonSchema)]
pub struct Request {
    /// As for a chat completion.
    model: Option<String>,
    /// A text, or a list of messages, function calls, their outputs and reasoning.
    input: Value,
    instructions: Option<String>,
    pub stream: Option<bool>,
    /// It can only lower the plan's cap. Reasoning counts towards it.
    #[schemars(range(min = 1))]
    max_output_tokens: Option<i64>,
    temperature: Option<f64>,
    top_p: Option<f64>,
    reasoning: Option<Reasoning>,
    text: Option<Text>,
    /// Functions only.
    tools: Option<Vec<Map<String, Value>>>,
    tool_choice: Option<Value>,
    parallel_tool_calls: Option<bool>,
    /// Only `reasoning.encrypted_content`, which travels in a function call's `call_id`.
    include: Option<Vec<String>>,
    #[serde(flatten)]
    #[schemars(skip)]
    others: Others,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Reasoning {
    effort: Option<String>,
    /// Whatever it asks, the summary is the reasoning that the provider gives.
    #[serde(rename = "summary")]
    _summary: Option<String>,
}

#[derive(Default, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Text {
    /// Of the type `text`, `json_object` or `json_schema`.
    format: Option<Map<String, Value>>,
    verbosity: Option<String>,
}

/// The parameters that a response repeats.
#[derive(Clone, Serialize, JsonSchema)]
pub struct Settings {
    instructions: Option<String>,
    max_output_tokens: Option<i64>,
    tools: Vec<Map<String, Value>>,
    tool_choice: Value,
    parallel_tool_calls: bool,
    store: bool,
}

impl Request {
    pub fn settings(&self) -> Settings {
        Settings {
            instructions: self.instructions.clone(),
            max_output_tokens: self.max_output_tokens,
            tools: self.tools.clone().unwrap_or_default(),
            tool_choice: self.tool_choice.clone().unwrap_or("auto".into()),
            parallel_tool_calls: self.parallel_tool_calls != Some(false),
            store: false,
        }
    }

    /// Refuses the parameters that are not passed on, and returns the labels among them.
    pub fn labels(&self) -> Result<Vec<&'static str>> {
        unsupported::check(&self.others)
    }

    pub fn into_chat(self) -> Result<chat::Request> {
        let mut included = self.include.iter().flatten();
        if let Some(other) = included.find(|part| *part != "reasoning.encrypted_content") {
            return Err(unsupported::refusal("include", &format!("“{other}” in “include”")));
        }
        let text = self.text.unwrap_or_default();
        let tools = self.tools.into_iter().flatten().map(|tool| nested(tool, "function"));
        let tool_choice = self.tool_choice.map(|choice| match choice {
            Value::Object(named) => nested(named, "function"),
            word => word,
        });
        let request = json!({
            "model": self.model,
            "messages": messages(self.instructions, self.input)?,
            "max_completion_tokens": self.max_output_tokens,
            "temperature": self.temperature,
            "top_p": self.top_p,
            "reasoning_effort": self.reasoning.unwrap_or_default().effort,
            "verbosity": text.verbosity,
            "response_format": text.format.map(|format| nested(format, "json_schema")),
            "tools": tools.collect::<Value>(),
            "tool_choice": tool_choice,
            "parallel_tool_calls": self.parallel_tool_calls,
        });
        serde_path_to_error::deserialize(request).map_err(|error| {
            let path = error.path().to_string();
            let name = path.split(['.', '[']).next().unwrap_or_default();
            Error::invalid(name, format!("“{name}” could not be read: {}.", error.inner()))
        })
    }
}

/// Moves the fields of an object of this type into a field named after it, as chat completions have them.
fn nested(mut flat: Map<String, Value>, kind: &str) -> Value {
    match flat.shift_remove("type") {
        Some(own) if own == kind => json!({ "type": kind, kind: flat }),
        other => json!({ "type": other }),
    }
}

fn messages(instructions: Option<String>, input: Value) -> Result<Vec<Value>> {
    let items = match input {
        Value::String(text) => vec![json!({ "role": "user", "content": text })],
        Value::Array(items) => items,
        _ => return Err(Error::invalid("input", "“input” must be a text or a list of items.")),
    };
    let mut messages =
        Vec::from_iter(instructions.map(|text| json!({ "role": "system", "content": text })));
    let mut reasoning = None;
    for item in items {
        match item["type"].as_str().unwrap_or("message") {
            "message" => {
                messages.push(json!({ "role": item["role"], "content": content(&item["content"]) }))
            }
            "reasoning" => reasoning = item["summary"][0]["text"].as_str().map(String::from),
            "function_call" => add_call(&mut messages, &item, reasoning.take()),
            "function_call_output" => messages.push(
                json!({ "role": "tool", "tool_call_id": item["call_id"], "content": content(&item["output"]) }),
            ),
            "item_reference" => return Err(unsupported::refusal("store", "An “item_reference”")),
            other => return Err(unsupported::refusal("input", &format!("An item of the type “{other}”"))),
        }
    }
    Ok(messages)
}

/// Adds a call to the model's turn, which it begins unless the model spoke last.
fn add_call(messages: &mut Vec<Value>, item: &Value, reasoning: Option<String>) {
    let is_models = |last: &mut Value| last["role"] == "assistant";
    let mut turn = messages.pop_if(is_models).unwrap_or(json!({ "role": "assistant" }));
    let function = json!({ "name": item["name"], "arguments": item["arguments"] });
    let mut calls = turn["tool_calls"].as_array_mut().map(std::mem::take).unwrap_or_default();
    calls.push(json!({ "id": item["call_id"], "function": function }));
    turn["tool_calls"] = calls.into();
    if let Some(reasoning) = reasoning {
        turn["reasoning_content"] = reasoning.into();
    }
    messages.push(turn);
}

fn content(sent: &Value) -> Value {
    let part = |part: &Value| match part["type"].as_str() {
        Some("input_text" | "output_text") => json!({ "type": "text", "text": part["text"] }),
        Some("input_image") => {
            json!({ "type": "image_url", "image_url": { "url": part["image_url"], "detail": part["detail"] } })
        }
        _ => part.clone(),
    };
    sent.as_array().map_or_else(|| sent.clone(), |parts| parts.iter().map(part).collect())
}
