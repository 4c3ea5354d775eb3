//! Tools that a model may call, its calls, and their results.

use serde_json::Value;

use super::{estimate_tokens, estimate_turn};

/// A tool as a model is told of it.
#[derive(Clone, Debug, serde::Serialize, serde::Deserialize)]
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
    pub calls: Vec<ToolCall>,
    /// The turn in its provider's own form. It goes back unchanged, since reasoning in it may be signed.
    pub(in crate::services) message: Value,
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

impl ToolStep {
    pub fn estimate(&self) -> i64 {
        let results = self.results.iter().map(|result| estimate_turn(&result.text));
        estimate_turn(&self.asked.message.to_string()) + results.sum::<i64>()
    }

    pub(in crate::services) fn answers(&self) -> impl Iterator<Item = (&ToolCall, &ToolResult)> {
        self.asked.calls.iter().zip(&self.results)
    }
}

/// Parses a call's arguments for sending back. Servers refuse a history with any that are not an object.
pub(in crate::services) fn as_object(arguments: &str) -> Value {
    Value::Object(serde_json::from_str(arguments).unwrap_or_default())
}
