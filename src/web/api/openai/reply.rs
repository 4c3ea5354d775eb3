//! Writes OpenAI's replies, whole or as a stream.

use std::{sync::Arc, time::Duration};

use actix_web::web::Bytes;
use anyhow::Context;
use futures_util::{Stream, stream};
use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};
use tokio::time::timeout;

use crate::ai::{RunHandle, RunResult};
use crate::features::chat::{answer::ChatAnswer, messages::Status};
use crate::types::{Error, Result};

/// Only a write shows that the client has hung up, so a silent stream gets a comment this often.
const PROBE_EVERY: Duration = Duration::from_secs(1);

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
    content: String,
}

#[derive(Serialize, JsonSchema)]
struct TokenUsage {
    prompt_tokens: i64,
    completion_tokens: i64,
    total_tokens: i64,
}

type Finished = RunResult<ChatAnswer>;

/// A writer of one running completion in OpenAI's format.
pub struct Writer {
    run: RunHandle<ChatAnswer>,
    model: String,
    created: i64,
    /// The text that has gone out.
    sent: String,
}

enum Step {
    Text(String),
    Ended(Arc<Finished>),
}

impl Writer {
    pub fn new(run: RunHandle<ChatAnswer>, model: String, created: i64) -> Self {
        Self { run, model, created, sent: String::new() }
    }

    pub async fn whole(mut self) -> Result<ChatCompletion> {
        let result = (&mut self.run.result).await.context("awaiting a completion")?;
        let message = AssistantMessage { role: "assistant", content: result.output.text.clone() };
        Ok(ChatCompletion {
            id: self.id(),
            object: "chat.completion",
            created: self.created,
            model: self.model.clone(),
            choices: [Choice { index: 0, message, finish_reason: finish_reason(&result)? }],
            usage: usage(&result),
        })
    }

    /// Streams the reply once its first words arrive, so that a call that fails at once gets an error status.
    pub async fn stream(mut self, with_usage: bool) -> Result<impl Stream<Item = Result<Bytes>>> {
        let first = self.next().await?;
        if let Step::Ended(result) = &first {
            finish_reason(result)?;
        }
        Ok(stream::try_unfold(Some((self, Some(first))), move |state| async move {
            let Some((mut writer, first)) = state else { return Ok(None) };
            let mut events = Vec::from_iter(
                first
                    .as_ref()
                    .map(|_| writer.chunk(json!({ "role": "assistant", "content": "" }), None)),
            );
            let step = match first {
                Some(first) => first,
                None => match timeout(PROBE_EVERY, writer.next()).await {
                    Ok(step) => step?,
                    Err(_) => {
                        return Ok(Some((Bytes::from_static(b":\n\n"), Some((writer, None)))));
                    }
                },
            };
            match &step {
                Step::Text(piece) => events.push(writer.chunk(json!({ "content": piece }), None)),
                Step::Ended(result) => events.extend(writer.closing(result, with_usage)),
            }
            let bytes = events
                .iter()
                .flat_map(|event| ["data: ", event, "\n\n"])
                .collect::<String>()
                .into();
            Ok(Some((bytes, matches!(step, Step::Text(_)).then_some((writer, None)))))
        }))
    }

    async fn next(&mut self) -> Result<Step> {
        let RunHandle { text, result, .. } = &mut self.run;
        let unsent = text
            .wait_for(|text| !text.is_empty() && *text != self.sent)
            .await
            .map(|text| catch_up(&mut self.sent, &text));
        match unsent {
            Ok(piece) => Ok(Step::Text(piece)),
            Err(_) => Ok(Step::Ended(result.await.context("awaiting a completion")?)),
        }
    }

    fn closing(&self, result: &Finished, with_usage: bool) -> Vec<String> {
        let Ok(reason) = finish_reason(result) else {
            let message = "The model failed midway, and you were not charged.";
            return vec![json!({ "error": { "message": message, "type": "server_error", "code": "model_failed", "param": null } }).to_string()];
        };
        let rest = result.output.text.strip_prefix(&self.sent).filter(|rest| !rest.is_empty());
        let mut events =
            Vec::from_iter(rest.map(|rest| self.chunk(json!({ "content": rest }), None)));
        events.push(self.chunk(json!({}), Some(reason)));
        events.extend(with_usage.then(|| self.event(json!([]), Some(usage(result)))));
        events.push("[DONE]".into());
        events
    }

    fn chunk(&self, delta: Value, finish_reason: Option<&str>) -> String {
        self.event(json!([{ "index": 0, "delta": delta, "finish_reason": finish_reason }]), None)
    }

    fn event(&self, choices: Value, usage: Option<TokenUsage>) -> String {
        let id = self.id();
        let model = &self.model;
        json!({ "id": id, "object": "chat.completion.chunk", "created": self.created, "model": model, "choices": choices, "usage": usage }).to_string()
    }

    fn id(&self) -> String {
        format!("chatcmpl-{}", self.run.id)
    }
}

fn finish_reason(result: &Finished) -> Result<&'static str> {
    match result.output.status {
        Status::Complete => Ok("stop"),
        Status::Cut => Ok("length"),
        Status::Blocked | Status::Refused => Ok("content_filter"),
        _ => Err(Error::ModelFailed),
    }
}

fn usage(result: &Finished) -> TokenUsage {
    let used = result.usage;
    TokenUsage {
        prompt_tokens: used.tokens_in,
        completion_tokens: used.tokens_out,
        total_tokens: used.tokens_in + used.tokens_out,
    }
}

/// Returns the part of the text that has not gone out. If what has gone out turned out to be reasoning, the
/// model's own closing tag says so.
fn catch_up(sent: &mut String, text: &str) -> String {
    let piece =
        text.strip_prefix(&*sent).map_or_else(|| format!("</think>\n\n{text}"), str::to_owned);
    text.clone_into(sent);
    piece
}
