//! Reads a request for a chat completion. What cannot be honoured is refused by name.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::{Map, Value, json};

use super::messages::{self, Message};
use crate::features::chat::completions::CompletionRequest;
use crate::platform::Cap;
use crate::services::completion::Parameters;
use crate::types::{Error, Result, WorkspaceId};
use crate::web::api::openai::unsupported::{self, Others};

/// More than any model takes. A larger prompt is refused before it reaches the meter.
const MOST_TOKENS: i64 = 1_000_000;
const MOST_STOPS: usize = 4;

#[derive(Deserialize, JsonSchema)]
pub struct Request {
    /// A model, or an assistant's slug. Where the plan does not allow the model, the plan's own answers.
    /// The reply names the one that did.
    model: Option<String>,
    #[schemars(length(min = 1))]
    messages: Vec<Message>,
    pub stream: Option<bool>,
    stream_options: Option<StreamOptions>,
    /// It can only lower the plan's cap, like `max_tokens`. Reasoning counts towards it.
    #[schemars(range(min = 1))]
    max_completion_tokens: Option<i64>,
    #[schemars(range(min = 1))]
    max_tokens: Option<i64>,
    /// Passed on to models that take it, like `top_p`.
    #[schemars(range(min = 0, max = 2))]
    temperature: Option<f64>,
    #[schemars(range(min = 0, max = 1))]
    top_p: Option<f64>,
    #[schemars(range(min = -2, max = 2))]
    frequency_penalty: Option<f64>,
    #[schemars(range(min = -2, max = 2))]
    presence_penalty: Option<f64>,
    #[serde(default, deserialize_with = "unsupported::unless_empty")]
    logit_bias: Option<BTreeMap<String, i8>>,
    seed: Option<i64>,
    /// A text, or a list of up to four.
    #[serde(default, deserialize_with = "unsupported::unless_empty")]
    stop: Option<Value>,
    #[schemars(extend("examples" = ["none", "low", "medium", "high"]))]
    reasoning_effort: Option<String>,
    #[schemars(extend("examples" = ["low", "medium", "high"]))]
    verbosity: Option<String>,
    #[serde(default, deserialize_with = "unsupported::unless_empty")]
    response_format: Option<ResponseFormat>,
    #[serde(default, deserialize_with = "unsupported::unless_empty")]
    tools: Option<Vec<Tool>>,
    /// `auto`, `none`, `required`, or `{"type": "function", "function": {"name": …}}`.
    #[serde(default, deserialize_with = "unsupported::unless_empty")]
    tool_choice: Option<Value>,
    parallel_tool_calls: Option<bool>,
    #[serde(flatten)]
    #[schemars(skip)]
    others: Others,
}

#[derive(Deserialize, JsonSchema)]
struct StreamOptions {
    include_usage: Option<bool>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct ResponseFormat {
    #[schemars(extend("enum" = ["text", "json_object", "json_schema"]))]
    r#type: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    json_schema: Option<Map<String, Value>>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
struct Tool {
    #[schemars(extend("const" = "function"))]
    r#type: String,
    function: Option<Function>,
}

#[derive(Deserialize, Serialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Function {
    name: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    description: Option<String>,
    /// The JSON schema of its arguments.
    #[serde(skip_serializing_if = "Option::is_none")]
    parameters: Option<Map<String, Value>>,
    #[serde(skip_serializing_if = "Option::is_none")]
    strict: Option<bool>,
}

impl Request {
    pub fn wants_usage(&self) -> bool {
        self.stream_options.as_ref().is_some_and(|options| options.include_usage == Some(true))
    }

    /// Checks the request, and returns it with the names of the labels that it had.
    pub fn read(
        self,
        workspace: Option<WorkspaceId>,
    ) -> Result<(CompletionRequest, Vec<&'static str>)> {
        let labels = unsupported::check(&self.others)?;
        self.check_ranges()?;
        self.check_shapes()?;
        self.check_tools()?;
        let parameters = self.parameters();
        let caps = [self.max_tokens, self.max_completion_tokens];
        let tokens_out = caps.into_iter().flatten().min().map_or(Cap::Unlimited, Cap::At);
        let mut prompt = messages::read(self.messages)?;
        prompt.parameters = parameters;
        if prompt.estimate() > MOST_TOKENS {
            return Err(Error::invalid("messages", "This is longer than any model takes."));
        }
        let model = self.model.unwrap_or_default();
        Ok((CompletionRequest { model, prompt, tokens_out, workspace }, labels))
    }

    fn parameters(&self) -> Parameters {
        let has_tools = self.tools.as_ref().is_some_and(|tools| !tools.is_empty());
        let all = [
            ("temperature", json!(self.temperature)),
            ("top_p", json!(self.top_p)),
            ("frequency_penalty", json!(self.frequency_penalty)),
            ("presence_penalty", json!(self.presence_penalty)),
            ("logit_bias", json!(self.logit_bias)),
            ("seed", json!(self.seed)),
            ("stop", json!(self.stop)),
            ("reasoning_effort", json!(self.reasoning_effort)),
            ("verbosity", json!(self.verbosity)),
            ("response_format", json!(self.response_format)),
            ("tools", json!(self.tools)),
            ("tool_choice", json!(self.tool_choice.as_ref().filter(|_| has_tools))),
            ("parallel_tool_calls", json!(self.parallel_tool_calls.filter(|_| has_tools))),
        ];
        let asked = all.into_iter().filter(|(name, value)| !unsupported::asks_nothing(name, value));
        Parameters(asked.map(|(name, value)| (name.into(), value)).collect())
    }

    fn check_ranges(&self) -> Result<()> {
        for (name, most) in
            [("max_tokens", self.max_tokens), ("max_completion_tokens", self.max_completion_tokens)]
        {
            require(most.is_none_or(|most| most > 0), name, "at least 1")?;
        }
        for (name, value, least, most) in [
            ("temperature", self.temperature, 0.0, 2.0),
            ("top_p", self.top_p, 0.0, 1.0),
            ("frequency_penalty", self.frequency_penalty, -2.0, 2.0),
            ("presence_penalty", self.presence_penalty, -2.0, 2.0),
        ] {
            let is_within = value.is_none_or(|value| (least..=most).contains(&value));
            require(is_within, name, &format!("from {least} to {most}"))?;
        }
        Ok(())
    }

    fn check_shapes(&self) -> Result<()> {
        let efforts = ["none", "minimal", "low", "medium", "high", "xhigh", "max"];
        for (name, value, words) in [
            ("reasoning_effort", &self.reasoning_effort, &efforts[..]),
            ("verbosity", &self.verbosity, &efforts[2..5]),
        ] {
            let is_known = value.as_deref().is_none_or(|word| words.contains(&word));
            require(is_known, name, &format!("one of: {}", words.join(", ")))?;
        }
        let is_stop = |stop: &Value| match stop.as_array() {
            Some(stops) => stops.len() <= MOST_STOPS && stops.iter().all(Value::is_string),
            None => stop.is_string(),
        };
        require(self.stop.as_ref().is_none_or(is_stop), "stop", "a text, or a list of up to four")?;
        let is_format =
            |format: &ResponseFormat| match (format.r#type.as_str(), &format.json_schema) {
                ("json_schema", Some(named)) => named.get("schema").is_some_and(Value::is_object),
                ("text" | "json_object", None) => true,
                _ => false,
            };
        require(
            self.response_format.as_ref().is_none_or(is_format),
            "response_format",
            "of the type text, json_object, or json_schema with a schema",
        )
    }

    fn check_tools(&self) -> Result<()> {
        let mut names = Vec::new();
        for tool in self.tools.iter().flatten() {
            let function = tool.function.as_ref().filter(|_| tool.r#type == "function");
            require(function.is_some(), "tools", "functions, each with a name")?;
            names.extend(function.map(|function| function.name.as_str()));
        }
        let is_possible = |choice: &Value| match choice.as_str() {
            Some("auto" | "none") => true,
            Some("required") => !names.is_empty(),
            _ => names
                .iter()
                .any(|name| *choice == json!({ "type": "function", "function": { "name": name } })),
        };
        require(
            self.tool_choice.as_ref().is_none_or(is_possible),
            "tool_choice",
            "auto or none, or with tools also required or one of their functions",
        )
    }
}

fn require(holds: bool, name: &str, expected: &str) -> Result<()> {
    if holds {
        Ok(())
    } else {
        Err(Error::invalid(name, format!("“{name}” must be {expected}.")))
    }
}
