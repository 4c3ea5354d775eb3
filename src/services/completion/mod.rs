//! What all text providers are asked, and what they answer.

mod estimate;
mod parameters;
pub mod tools;

use serde_json::{Value, json};

pub use self::estimate::{
    estimate_tokens, estimate_turn, most_surplus_bytes, most_tokens, surplus_bytes, within_tokens,
};
pub use self::parameters::Parameters;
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
    /// The tool calls that followed it, with their results.
    pub steps: Vec<ToolStep>,
}

/// An image in a prompt, with its estimated tokens.
#[derive(Clone, Debug)]
pub struct Image {
    /// A `data:` URL in Base64, or an address for the provider to fetch.
    pub url: String,
    /// Its width and height, if they are known.
    pub pixels: Option<(i64, i64)>,
    pub is_low_detail: bool,
    pub tokens: i64,
}

impl Image {
    /// Returns the media type and the Base64 of an image that is in the prompt itself.
    pub fn inline(&self) -> Option<(&str, &str)> {
        self.url.strip_prefix("data:")?.split_once(";base64,")
    }
}

impl Turn {
    pub fn new(role: Role, text: String) -> Self {
        Self { role, text, images: Vec::new(), steps: Vec::new() }
    }

    /// Builds the API's message: plain text, or parts if there are images, which `image` encodes.
    pub(super) fn message(&self, image: impl Fn(&Image) -> Value) -> Value {
        let text = json!({ "type": "text", "text": self.text });
        let text = Some(text).filter(|_| !self.text.trim().is_empty());
        let parts = self.images.iter().map(image).chain(text);
        json!({ "role": self.role, "content": if self.images.is_empty() { self.text.as_str().into() } else { parts.collect::<Value>() } })
    }
}

/// The system text, messages and parameters that a model is sent.
#[derive(Clone, Debug, Default)]
pub struct Prompt {
    pub system: String,
    pub turns: Vec<Turn>,
    pub parameters: Parameters,
    /// The tools that are run here. Those that a program runs are among its parameters.
    pub tools: Vec<ToolDefinition>,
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
    /// Output that is billed, and is no part of the text.
    Hidden(&'a str),
    /// The model's reasoning in words. It is reported as `Hidden` too.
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

/// Whether a failure's cause is that the provider did not take the request. OpenRouter says 404 where none of
/// a model's hosts takes a field.
pub fn is_rejection(cause: &str) -> bool {
    ["400:", "404:", "422:"].iter().any(|status| cause.starts_with(status))
}

impl Prompt {
    pub fn steps(&self) -> impl Iterator<Item = &ToolStep> {
        self.turns.iter().flat_map(|turn| &turn.steps)
    }

    pub fn images(&self) -> impl Iterator<Item = &Image> {
        self.turns.iter().flat_map(|turn| &turn.images)
    }

    /// Returns the `surplus_bytes` of all its texts.
    pub fn surplus_bytes(&self) -> i64 {
        let texts = self.turns.iter().map(|turn| &turn.text).chain([&self.system]);
        texts.map(|text| surplus_bytes(text)).sum::<i64>() + most_surplus_bytes(self.json_tokens())
    }

    pub fn estimate(&self) -> i64 {
        estimate_turn(&self.system)
            + self.json_tokens()
            + self.turns.iter().map(|turn| estimate_turn(&turn.text)).sum::<i64>()
            + self.images().map(|image| image.tokens).sum::<i64>()
    }

    /// Estimates the tools, their calls and results, and the schema of the reply.
    fn json_tokens(&self) -> i64 {
        self.tools.iter().map(ToolDefinition::estimate).sum::<i64>()
            + self.steps().map(ToolStep::estimate).sum::<i64>()
            + estimate_tokens(&self.parameters.prompt_text())
    }
}
