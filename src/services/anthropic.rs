//! Streams from Anthropic's Messages API.

use reqwest::RequestBuilder;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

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
        let mut body = json!({
            "model": request.model,
            "max_tokens": request.output_cap,
            "messages": turns.map(|turn| turn.message(image)).collect::<Vec<_>>(),
            "metadata": { "user_id": request.user_hash },
            "stream": true,
        });
        if !request.prompt.system.is_empty() {
            body["system"] = request.prompt.system.as_str().into();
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
        reply.finish.ok_or_else(|| Failure("the stream ended with no stop reason".into()))
    }
}

#[derive(Default)]
struct Reply {
    input: [i64; 3],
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
            "content_block_delta" if event["delta"]["type"] == "text_delta" => {
                listener(Event::Text(event["delta"]["text"].as_str().unwrap_or_default()));
            }
            "content_block_delta" => {
                listener(Event::Reasoning(event["delta"]["thinking"].as_str().unwrap_or_default()))
            }
            "content_block_start" | "content_block_stop" => {}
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

    /// Records the input token counts. They are cumulative, so a later one replaces an earlier.
    fn note_input(&mut self, usage: &Value) {
        for (count, field) in self.input.iter_mut().zip(INPUT_FIELDS) {
            *count = token_count(&usage[field]).unwrap_or(*count);
        }
    }
}
