//! Streams from Anthropic's Messages API.

use reqwest::RequestBuilder;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use crate::services::completion::tools::{ToolCall, ToolStep, ToolUse, as_object};
use crate::services::completion::{Event, Failure, Finish, Image, Listener, Request, Usage};
use crate::services::transport::{OptionalField, Step, Transport, error_in, token_count};

/// This version refuses `temperature`, `top_p` and `top_k`.
pub(super) const VERSION: &str = "2026-10-21";
const INPUT_FIELDS: [&str; 3] =
    ["input_tokens", "cache_creation_input_tokens", "cache_read_input_tokens"];
/// Older models have no effort to set.
const OPTIONAL: [OptionalField; 2] = [
    OptionalField { name: "output_config", signs: &["output_config", "effort"] },
    OptionalField { name: "thinking", signs: &["thinking"] },
];

/// A client for Anthropic's Messages API.
pub struct Anthropic<'a> {
    pub transport: &'a Transport,
    pub base_url: &'a str,
    pub key: Option<&'a SecretString>,
}

impl Anthropic<'_> {
    /// Streams a reply to the listener. Dropping the future closes the connection and so stops the call.
    pub async fn complete(
        &self,
        request: &Request<'_>,
        listener: Listener<'_>,
    ) -> Result<Finish, Failure> {
        let url = format!("{}/v1/messages", self.base_url.trim_end_matches("/v1"));
        let turns = request.prompt.turns.iter();
        let image = |image: &Image| json!({ "type": "image", "source": { "type": "base64", "media_type": image.media_type, "data": image.base64 } });
        let steps = request.prompt.steps.iter().flat_map(messages_of);
        let mut body = json!({
            "model": request.model,
            "max_tokens": request.output_cap,
            "messages": turns.map(|turn| turn.message(image)).chain(steps).collect::<Vec<_>>(),
            "metadata": { "user_id": request.user_hash },
            "stream": true,
        });
        if !request.prompt.system.is_empty() {
            body["system"] = request.prompt.system.as_str().into();
        }
        if !request.prompt.tools.is_empty() {
            let tools = request.prompt.tools.iter().map(|tool| {
                json!({ "name": tool.name, "description": tool.description, "input_schema": tool.parameters })
            });
            body["tools"] = tools.collect();
            if request.prompt.must_answer {
                body["tool_choice"] = json!({ "type": "none" });
            }
        }
        // Claude thinks unless it is told not to, and only Haiku can be told so.
        match request.reasoning_effort.unwrap_or("none") {
            "none" if request.model.contains("haiku") => {
                body["thinking"] = json!({ "type": "disabled" })
            }
            "none" | "minimal" => body["output_config"] = json!({ "effort": "low" }),
            effort => body["output_config"] = json!({ "effort": effort }),
        }
        let key = self.key.map_or("", |key| key.expose_secret().trim());
        let sign =
            |post: RequestBuilder| post.bearer_auth(key).header("anthropic-version", VERSION);
        let response = self.transport.post(&url, body, &OPTIONAL, sign).await?;
        listener(Event::Accepted);

        let mut reply = Reply::default();
        self.transport.read_events(response, |data| reply.take(data, listener)).await?;
        let finish =
            reply.finish.ok_or_else(|| Failure("the stream ended with no stop reason".into()))?;
        if let Some(asked) = reply.tool_use().filter(|_| finish == Finish::Complete) {
            listener(Event::ToolUse(asked));
        }
        Ok(finish)
    }
}

/// Returns a step's two messages: the model's turn, and one with all of the results.
fn messages_of(step: &ToolStep) -> [Value; 2] {
    let results = step.answers().map(|(call, result)| {
        json!({ "type": "tool_result", "tool_use_id": call.id, "content": result.text, "is_error": result.is_error })
    });
    [step.asked.message.clone(), json!({ "role": "user", "content": results.collect::<Value>() })]
}

#[derive(Default)]
struct Reply {
    input: [i64; 3],
    /// The content blocks so far. Each is whole before the next begins.
    blocks: Vec<Value>,
    finish: Option<Finish>,
}

impl Reply {
    fn take(&mut self, data: &str, listener: Listener) -> Result<Step, Failure> {
        let event: Value = serde_json::from_str(data)
            .map_err(|error| Failure(format!("an event was not JSON: {error}")))?;
        if let Some(failure) = error_in(&event) {
            return Err(failure);
        }
        match event["type"].as_str().unwrap_or_default() {
            "message_start" => self.note_input(&event["message"]["usage"]),
            "content_block_start" => self.blocks.push(event["content_block"].clone()),
            "content_block_delta" => self.add(&event["delta"], listener),
            "content_block_stop" => {}
            "message_delta" => {
                self.note_input(&event["usage"]);
                if let Some(tokens_out) = token_count(&event["usage"]["output_tokens"]) {
                    let [_, cache_written, cache_read] = self.input;
                    listener(Event::Usage(Usage {
                        tokens_in: self.input.iter().sum(),
                        tokens_out,
                        cache_read,
                        cache_written,
                        cost_micros: None,
                    }));
                }
                self.finish = match event["delta"]["stop_reason"].as_str() {
                    Some("max_tokens" | "model_context_window_exceeded") => Some(Finish::Cut),
                    Some("refusal") => Some(Finish::Refused),
                    Some(_) => Some(Finish::Complete),
                    None => self.finish,
                };
            }
            "message_stop" => return Ok(Step::Done),
            _ => return Ok(Step::Idle),
        }
        Ok(Step::Progress)
    }

    /// Adds a delta to the last block, and reports it.
    fn add(&mut self, delta: &Value, listener: Listener) {
        for field in ["text", "thinking", "signature", "partial_json"] {
            let Some(piece) = delta[field].as_str() else { continue };
            match field {
                "text" => listener(Event::Text(piece)),
                "signature" => {}
                _ => listener(Event::Reasoning(piece)),
            }
            let block = self.blocks.last_mut().and_then(Value::as_object_mut);
            if let Some(Value::String(text)) =
                block.map(|block| block.entry(field).or_insert("".into()))
            {
                text.push_str(piece);
            }
        }
    }

    /// Returns the turn, if it called anything.
    fn tool_use(mut self) -> Option<ToolUse> {
        let mut calls = Vec::new();
        for block in self.blocks.iter_mut().filter(|block| block["type"] == "tool_use") {
            let text = |value: &Value| value.as_str().unwrap_or_default().to_owned();
            let arguments =
                text(&block.as_object_mut()?.remove("partial_json").unwrap_or_default());
            block["input"] = as_object(&arguments);
            calls.push(ToolCall { id: text(&block["id"]), name: text(&block["name"]), arguments });
        }
        // A blank text block is refused when it comes back.
        self.blocks
            .retain(|block| block["text"].as_str().is_none_or(|text| !text.trim().is_empty()));
        let message = json!({ "role": "assistant", "content": self.blocks });
        (!calls.is_empty()).then_some(ToolUse { calls, message })
    }

    /// Records the input token counts. They are cumulative, so a later one replaces an earlier.
    fn note_input(&mut self, usage: &Value) {
        for (count, field) in self.input.iter_mut().zip(INPUT_FIELDS) {
            *count = token_count(&usage[field]).unwrap_or(*count);
        }
    }
}
