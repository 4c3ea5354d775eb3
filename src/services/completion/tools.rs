//! Tools that a model may call, its calls, and their results.

use base64::prelude::*;
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};

use super::{estimate_tokens, estimate_turn};
use crate::platform::text::count;

/// Parts a call's own id from the reasoning that travels with it.
const SEPARATOR: &str = "__reasoning__";
const TOKENS_AROUND_A_CALL: i64 = 30;

/// A tool as a model is told of it.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ToolDefinition {
    pub name: String,
    pub description: String,
    /// The JSON schema of its arguments.
    pub parameters: Value,
}

/// One call that a model asks for.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ToolCall {
    pub id: String,
    pub name: String,
    /// As the model wrote them, which may not be JSON.
    pub arguments: String,
}

/// A model's turn that ended in tool calls.
#[derive(Clone, Debug, PartialEq)]
pub struct ToolUse {
    /// What the model wrote before the calls.
    pub text: String,
    pub calls: Vec<ToolCall>,
    pub(in crate::services) reasoning: TurnReasoning,
}

/// The reasoning of a turn of calls, which its provider must be sent again with their results.
#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(default)]
pub(in crate::services) struct TurnReasoning {
    /// Anthropic's thinking blocks, each with its place among the turn's blocks.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub blocks: Vec<(usize, Value)>,
    /// DeepSeek refuses a turn of calls that comes back without it, even where it was empty.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub content: Option<String>,
    /// Signatures, as OpenRouter passes them on.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub details: Vec<Value>,
    /// Gemini's signatures, each with the place of its call.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub signatures: Vec<(usize, Value)>,
}

/// What a call came to.
#[derive(Clone, Debug)]
pub struct ToolResult {
    pub text: String,
    pub is_error: bool,
}

/// A turn of calls, with a result for each.
#[derive(Clone, Debug)]
pub struct ToolStep {
    pub asked: ToolUse,
    pub results: Vec<ToolResult>,
}

impl ToolDefinition {
    pub fn estimate(&self) -> i64 {
        estimate_turn(&self.description) + estimate_tokens(&self.parameters.to_string())
    }
}

impl ToolUse {
    /// Returns the calls for a program to run. Programs send back nothing of a turn but its text and its
    /// calls, so any signed reasoning travels in the first call's id.
    pub fn for_program(&self) -> Vec<ToolCall> {
        let mut calls = self.calls.clone();
        let content = self.reasoning.content.as_ref().map(|_| String::new());
        let carried = TurnReasoning { content, ..self.reasoning.clone() };
        if let Some(first) = calls.first_mut().filter(|_| carried != TurnReasoning::default()) {
            let encoded = BASE64_URL_SAFE_NO_PAD.encode(json!(carried).to_string());
            first.id.extend([SEPARATOR, &encoded]);
        }
        calls
    }

    /// Reads a turn that a program has sent back, with the reasoning in words if it kept that.
    pub fn from_program(text: String, mut calls: Vec<ToolCall>, words: Option<String>) -> Self {
        let mut reasoning = TurnReasoning::default();
        for call in &mut calls {
            let Some((id, encoded)) = call.id.split_once(SEPARATOR) else { continue };
            let json = BASE64_URL_SAFE_NO_PAD.decode(encoded).unwrap_or_default();
            reasoning = serde_json::from_slice(&json).unwrap_or_default();
            call.id = id.into();
        }
        // A made-up block could be a document for the provider to fetch, which no hold has priced.
        reasoning.blocks.retain(|(_, block)| is_thinking(block));
        reasoning.content = words.or(reasoning.content);
        Self { text, calls, reasoning }
    }

    /// Returns all that the model wrote in the turn.
    pub fn written(&self) -> String {
        let calls = self.calls.iter().flat_map(|call| [&call.id, &call.name, &call.arguments]);
        let parts: Vec<_> = [&self.text].into_iter().chain(calls).map(String::as_str).collect();
        format!("{} {}", parts.join(" "), json!(self.reasoning))
    }
}

impl ToolStep {
    pub fn estimate(&self) -> i64 {
        let results = self.results.iter().map(|result| estimate_turn(&result.text));
        let frames = TOKENS_AROUND_A_CALL * count(self.asked.calls.len());
        estimate_turn(&self.asked.written()) + frames + results.sum::<i64>()
    }

    pub(in crate::services) fn answers(&self) -> impl Iterator<Item = (&ToolCall, &ToolResult)> {
        self.asked.calls.iter().zip(&self.results)
    }
}

pub(in crate::services) fn is_thinking(block: &Value) -> bool {
    block["type"] == "thinking" || block["type"] == "redacted_thinking"
}

/// Parses a call's arguments for sending back. Servers refuse a history with any that are not an object.
pub(in crate::services) fn as_object(arguments: &str) -> Value {
    Value::Object(serde_json::from_str(arguments).unwrap_or_default())
}
