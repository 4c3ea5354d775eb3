//! What all text providers are asked, and what they answer.

mod estimate;
pub mod tools;

use serde_json::{Value, json};

pub use self::estimate::{
    estimate_tokens, estimate_turn, most_surplus_bytes, most_tokens, surplus_bytes, within_tokens,
};
use self::tools::{ToolDefinition, ToolStep, ToolUse};
use crate::platform::db::text_enum;

text_enum!(
    /// Who wrote a message: the user or the assistant.
    Role { User = "user", Assistant = "assistant" }
);

/// One message of a prompt.
#[derive(Clone, Debug)]
pub struct Turn {
    pub role: Role,
    pub text: String,
    pub images: Vec<Image>,
}

/// An image in a prompt, with its estimated tokens.
#[derive(Clone, Debug)]
pub struct Image {
    pub media_type: String,
    pub base64: String,
    pub tokens: i64,
}

impl Turn {
    pub fn new(role: Role, text: String) -> Self {
        Self { role, text, images: Vec::new() }
    }

    /// Builds the API's message: plain text, or parts if there are images, which `image` encodes.
    pub(super) fn message(&self, image: impl Fn(&Image) -> Value) -> Value {
        let parts =
            self.images.iter().map(image).chain([json!({ "type": "text", "text": self.text })]);
        json!({ "role": self.role, "content": if self.images.is_empty() { self.text.as_str().into() } else { parts.collect::<Value>() } })
    }
}

/// The system text, messages and sampling settings that a model is sent.
#[derive(Clone, Debug, Default)]
pub struct Prompt {
    pub system: String,
    pub turns: Vec<Turn>,
    /// `temperature` and `top_p`, for the models that take them.
    pub sampling: Vec<(&'static str, f64)>,
    pub tools: Vec<ToolDefinition>,
    /// The tool calls since the last turn, with their results.
    pub steps: Vec<ToolStep>,
    /// The model is to call no more tools.
    pub must_answer: bool,
}

/// One call to a text model.
pub struct Request<'a> {
    pub model: &'a str,
    pub prompt: &'a Prompt,
    pub output_cap: i64,
    pub reasoning_effort: Option<&'a str>,
    /// The reply begins inside a `<think>` block that the prompt opened.
    pub starts_in_thought: bool,
    /// Lets a provider tell users apart without knowing who they are.
    pub user_hash: &'a str,
}

/// The tokens that a call used, as the provider reports them.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Usage {
    pub tokens_in: i64,
    pub tokens_out: i64,
    /// Of `tokens_in`, those read from the provider's cache, and those written to it.
    pub cache_read: i64,
    pub cache_written: i64,
    /// Where the provider states its own price.
    pub cost_micros: Option<i64>,
}

/// Something that arrives while a reply streams.
#[derive(Debug, PartialEq)]
pub enum Event<'a> {
    /// The provider has begun, so the call may cost money whatever follows.
    Accepted,
    Text(&'a str),
    /// Billed as output, and not shown.
    Reasoning(&'a str),
    /// The text of this call so far has turned out to be reasoning.
    Retraction,
    Usage(Usage),
    /// The reply ended by asking for tools.
    ToolUse(ToolUse),
}

/// The callback to which a client reports each event.
pub type Listener<'a> = &'a mut (dyn FnMut(Event) + Send);

/// How a reply ended.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Finish {
    Complete,
    /// Ended early, by the output cap.
    Cut,
    /// The model or the provider's filter declined to go on.
    Refused,
}

/// Why a call failed, in the provider's words. It is for staff and the log, never for requesters.
#[derive(Debug, PartialEq, thiserror::Error)]
#[error("{0}")]
pub struct Failure(pub String);

impl Prompt {
    /// Returns the `surplus_bytes` of all its texts.
    pub fn surplus_bytes(&self) -> i64 {
        let tools = self.tools.iter().map(ToolDefinition::estimate);
        let of_tools: i64 = tools.chain(self.steps.iter().map(ToolStep::estimate)).sum();
        let texts = self.turns.iter().map(|turn| &turn.text).chain([&self.system]);
        texts.map(|text| surplus_bytes(text)).sum::<i64>() + most_surplus_bytes(of_tools)
    }

    pub fn estimate(&self) -> i64 {
        estimate_turn(&self.system)
            + self.tools.iter().map(ToolDefinition::estimate).sum::<i64>()
            + self.steps.iter().map(ToolStep::estimate).sum::<i64>()
            + self
                .turns
                .iter()
                .map(|turn| {
                    estimate_turn(&turn.text)
                        + turn.images.iter().map(|image| image.tokens).sum::<i64>()
                })
                .sum::<i64>()
    }
}
