//! Writes a chat completion, whole or in chunks.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::messages::Call;
use crate::services::completion::Finish;
use crate::web::api::openai::running::{Ending, FAILED_MIDWAY, Format, Identity, Piece};

#[derive(Serialize, JsonSchema)]
pub struct ChatCompletion {
    id: String,
    object: &'static str,
    created: i64,
    model: String,
    choices: [Choice; 1],
    usage: TokenUsage,
}

#[derive(Serialize, JsonSchema)]
struct Choice {
    index: u8,
    message: AssistantMessage,
    finish_reason: &'static str,
}

#[derive(Serialize, JsonSchema)]
struct AssistantMessage {
    role: &'static str,
    /// Null where the model only calls tools.
    content: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    reasoning_content: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    tool_calls: Option<Vec<Call>>,
}

#[derive(Serialize, JsonSchema)]
struct TokenUsage {
    prompt_tokens: i64,
    completion_tokens: i64,
    total_tokens: i64,
}

/// The format of chat completions.
pub struct Chunks {
    pub identity: Identity,
    /// Whether a stream ends with a chunk of usage.
    pub with_usage: bool,
}

impl Format for Chunks {
    fn whole(self, ending: Ending) -> impl Serialize {
        let finish_reason = finish_reason(&ending);
        let usage = usage(&ending);
        let has_calls = !ending.calls.is_empty();
        let message = AssistantMessage {
            role: "assistant",
            content: Some(ending.text).filter(|text| !has_calls || !text.is_empty()),
            reasoning_content: Some(ending.reasoning).filter(|reasoning| !reasoning.is_empty()),
            tool_calls: has_calls.then(|| ending.calls.into_iter().map(Call::from).collect()),
        };
        ChatCompletion {
            id: self.id(),
            object: "chat.completion",
            created: self.identity.created,
            model: self.identity.model,
            choices: [Choice { index: 0, message, finish_reason }],
            usage,
        }
    }

    fn opening(&mut self) -> String {
        self.chunk(json!({ "role": "assistant", "content": "" }), None)
    }

    fn piece(&mut self, piece: Piece) -> String {
        match piece {
            Piece::Reasoning(words) => self.chunk(json!({ "reasoning_content": words }), None),
            Piece::Text(words) => self.chunk(json!({ "content": words }), None),
        }
    }

    fn closing(&mut self, ending: &Ending) -> String {
        let mut events = String::new();
        for (index, call) in ending.calls.iter().enumerate() {
            let mut call = json!(Call::from(call.clone()));
            call["index"] = index.into();
            events += &self.chunk(json!({ "tool_calls": [call] }), None);
        }
        events += &self.chunk(json!({}), Some(finish_reason(ending)));
        if self.with_usage {
            events += &self.event(json!([]), Some(usage(ending)));
        }
        events + "data: [DONE]\n\n"
    }

    fn failure(&mut self) -> String {
        let error = json!({ "message": FAILED_MIDWAY, "type": "server_error", "code": "model_failed", "param": null });
        format!("data: {}\n\n", json!({ "error": error }))
    }
}

impl Chunks {
    fn chunk(&self, delta: Value, finish_reason: Option<&str>) -> String {
        self.event(json!([{ "index": 0, "delta": delta, "finish_reason": finish_reason }]), None)
    }

    fn event(&self, choices: Value, usage: Option<TokenUsage>) -> String {
        let Identity { model, created, .. } = &self.identity;
        let chunk = json!({ "id": self.id(), "object": "chat.completion.chunk", "created": created, "model": model, "choices": choices, "usage": usage });
        format!("data: {chunk}\n\n")
    }

    fn id(&self) -> String {
        format!("chatcmpl-{}", self.identity.id)
    }
}

fn finish_reason(ending: &Ending) -> &'static str {
    match ending.finish {
        Finish::Complete if !ending.calls.is_empty() => "tool_calls",
        Finish::Complete => "stop",
        Finish::Cut => "length",
        Finish::Refused => "content_filter",
    }
}

fn usage(Ending { usage, .. }: &Ending) -> TokenUsage {
    TokenUsage {
        prompt_tokens: usage.tokens_in,
        completion_tokens: usage.tokens_out,
        total_tokens: usage.tokens_in + usage.tokens_out,
    }
}
