//! A server that follows a script in OpenAI's or Anthropic's format, and refuses what they refuse.

use std::{
    collections::VecDeque,
    sync::{Arc, Mutex},
};

use serde_json::{Value, json};
use tokio::sync::watch;

use super::{
    eventually,
    fake_http::{self, Exchange},
};

pub const KEY: &str = "sk-key-for-tests";
const ANTHROPIC_ROUTE: &str = "POST /v1/messages";
pub const ANSWER: &str = "A **fine** answer.";

#[derive(Clone)]
pub enum Step {
    Text(String),
    /// A tool's name and its arguments, which arrive in two pieces.
    Call(&'static str, String),
    /// Waits for `release`, or for the client to hang up.
    Stall,
    /// Milliseconds.
    Pause(u64),
    /// Sends comments, pings and empty deltas until the client hangs up.
    KeepAlive,
    /// Ends the connection with a TCP reset.
    Reset,
    /// The finish reason, then the usage: tokens in and out.
    Finish(&'static str, Option<(i64, i64)>),
    Event(Value),
    Raw(Vec<u8>),
    /// In place of a stream: status, header lines and body.
    Reject(u16, &'static str, Value),
}

pub fn text(words: &str) -> Step {
    Step::Text(words.into())
}

pub fn call(tool: &'static str, arguments: Value) -> Step {
    Step::Call(tool, arguments.to_string())
}

pub fn finish() -> Step {
    Step::Finish("stop", Some((40, 10)))
}

#[derive(Clone)]
pub struct FakeProvider {
    pub url: String,
    state: Arc<Mutex<State>>,
    released: watch::Sender<bool>,
}

#[derive(Default)]
struct State {
    next: VecDeque<Vec<Step>>,
    usual: Vec<Step>,
    requests: Vec<Value>,
    hang_ups: usize,
    listed: Option<Value>,
    stalls_moderation: bool,
}

impl FakeProvider {
    pub async fn start() -> Self {
        let state = State { usual: vec![text(ANSWER), finish()], ..State::default() };
        let fake = Self {
            url: String::new(),
            state: Arc::new(state.into()),
            released: watch::Sender::new(false),
        };
        let served = fake.clone();
        let url = fake_http::serve(move |exchange| served.clone().answer(exchange)).await;
        Self { url: format!("{url}/v1"), ..fake }
    }

    /// Scripts the next call that has no script yet.
    pub fn next(&self, steps: &[Step]) {
        self.state.lock().unwrap().next.push_back(steps.into());
    }

    pub fn always(&self, steps: &[Step]) {
        self.state.lock().unwrap().usual = steps.into();
    }

    /// From now on each call stalls after its first words.
    pub fn stall(&self) {
        self.released.send_replace(false);
        self.always(&[text("The first words"), Step::Stall, text(", and the last."), finish()]);
    }

    pub fn list_models(&self, models: Value) {
        self.state.lock().unwrap().listed = Some(models);
    }

    /// From now on moderation waits for `release`.
    pub fn stall_moderation(&self) {
        self.state.lock().unwrap().stalls_moderation = true;
    }

    pub fn release(&self) {
        self.released.send_replace(true);
    }

    pub fn requests(&self) -> Vec<Value> {
        self.state.lock().unwrap().requests.clone()
    }

    pub fn last_request(&self) -> Value {
        self.requests().pop().unwrap()
    }

    pub fn calls(&self) -> usize {
        self.requests().len()
    }

    pub async fn saw_a_hang_up(&self) {
        eventually("the provider's connection closes", async || {
            self.state.lock().unwrap().hang_ups > 0
        })
        .await;
    }

    async fn answer(self, mut exchange: Exchange) {
        if exchange.route == "POST /v1/moderations" && self.state.lock().unwrap().stalls_moderation
        {
            self.outlast_stall(&mut exchange).await;
        }
        if let Some((status, body)) = self.free_answer(&exchange) {
            exchange.begin(status, "application/json", "").await;
            return exchange.write(body.to_string()).await;
        }
        let mut request: Value = serde_json::from_slice(&exchange.body).unwrap();
        request["_key"] = exchange.headers.get("authorization").cloned().into();
        request["_route"] = exchange.route.clone().into();
        if exchange.route == "POST /v1/embeddings" {
            self.state.lock().unwrap().requests.push(request.clone());
            exchange.begin(200, "application/json", "").await;
            return exchange.write(embeddings(&request).to_string()).await;
        }
        let steps = {
            let mut state = self.state.lock().unwrap();
            state.requests.push(request.clone());
            let rejection = objection(&exchange, &request).or_else(|| models_objection(&request));
            let rejection = rejection
                .map(|rejection| vec![rejection])
                .or_else(|| thinking_to_the_cap(&request));
            rejection.or_else(|| state.next.pop_front()).unwrap_or_else(|| state.usual.clone())
        };
        if let Some(Step::Reject(status, headers, body)) = steps.first() {
            exchange.begin(*status, "application/json", headers).await;
            return exchange.write(body.to_string()).await;
        }
        exchange.begin(200, "text/event-stream", "").await;
        let steps = match exchange.route.as_str() {
            ANTHROPIC_ROUTE => as_anthropic(steps),
            _ => [
                vec![Step::Raw(
                    delta(json!({ "role": "assistant", "content": null }), None).into(),
                )],
                steps,
            ]
            .concat(),
        };
        for (index, step) in steps.into_iter().enumerate() {
            match step {
                Step::Call(name, arguments) => {
                    let (head, tail) = arguments.split_at(arguments.len() / 2);
                    let pieces = [
                        json!({ "index": index, "id": format!("call-{index}"), "function": { "name": name, "arguments": head } }),
                        json!({ "index": index, "function": { "arguments": tail } }),
                    ];
                    for piece in pieces {
                        exchange.write(delta(json!({ "tool_calls": [piece] }), None)).await;
                    }
                }
                Step::Text(words) => exchange.write(delta(json!({ "content": words }), None)).await,
                Step::Event(event) => exchange.write(format!("data: {event}\n\n")).await,
                Step::Raw(bytes) => exchange.write(bytes).await,
                Step::Finish(reason, usage) => {
                    exchange.write(delta(json!({}), Some(reason))).await;
                    if let Some((prompt, completion)) =
                        usage.filter(|_| request["stream_options"]["include_usage"] == true)
                    {
                        let usage =
                            json!({ "prompt_tokens": prompt, "completion_tokens": completion });
                        exchange
                            .write(format!(
                                "data: {}\n\n",
                                json!({ "choices": [], "usage": usage })
                            ))
                            .await;
                    }
                    exchange.write("data: [DONE]\n\n").await;
                }
                Step::Pause(millis) => {
                    tokio::time::sleep(std::time::Duration::from_millis(millis)).await
                }
                Step::Reset => return exchange.reset(),
                Step::KeepAlive => {
                    for _ in 0..600 {
                        exchange
                            .write(format!(
                                ": busy\n\ndata: {{\"type\":\"ping\"}}\n\n{}",
                                delta(json!({}), None)
                            ))
                            .await;
                        tokio::time::sleep(std::time::Duration::from_millis(100)).await;
                    }
                }
                Step::Stall if !self.outlast_stall(&mut exchange).await => return,
                Step::Stall | Step::Reject(..) => {}
            }
        }
    }

    /// The list of models, and moderation, which flags the word "dreadful". Neither counts as a call.
    fn free_answer(&self, exchange: &Exchange) -> Option<(u16, Value)> {
        let has_key = exchange
            .headers
            .get("authorization")
            .is_some_and(|header| header.starts_with("Bearer sk-"));
        match exchange.route.split('?').next()? {
            "GET /v1/models" if !has_key => {
                Some((401, json!({ "error": { "message": "a wrong key" } })))
            }
            "GET /v1/models" => Some(
                self.state
                    .lock()
                    .unwrap()
                    .listed
                    .clone()
                    .map_or((404, json!({})), |data| (200, json!({ "data": data }))),
            ),
            "POST /v1/moderations" => {
                let flagged = String::from_utf8_lossy(&exchange.body).contains("dreadful");
                Some((
                    200,
                    json!({ "results": [{ "flagged": flagged, "categories": { "violence": flagged, "illicit": null } }] }),
                ))
            }
            _ => None,
        }
    }

    async fn outlast_stall(&self, exchange: &mut Exchange) -> bool {
        let mut released = self.released.subscribe();
        tokio::select! {
            _ = released.wait_for(|released| *released) => true,
            () = exchange.closed_by_client() => {
                self.state.lock().unwrap().hang_ups += 1;
                false
            }
        }
    }
}

/// Gives each input the vector of its place and 0.5, whatever `dimensions` asks for.
fn embeddings(request: &Value) -> Value {
    let item = |index| json!({ "index": index, "embedding": [index, 0.5] });
    let data: Value = (0..request["input"].as_array().unwrap().len()).map(item).collect();
    json!({ "data": data, "usage": { "prompt_tokens": 7 } })
}

fn delta(delta: Value, finish_reason: Option<&str>) -> String {
    format!(
        "data: {}\n\n",
        json!({ "choices": [{ "index": 0, "delta": delta, "finish_reason": finish_reason }] })
    )
}

/// Half of the prompt is reported as read from the cache, and output is counted up as it goes.
fn as_anthropic(steps: Vec<Step>) -> Vec<Step> {
    let event = |event: Value| {
        Step::Raw(format!("event: {}\ndata: {event}\n\n", event["type"].as_str().unwrap()).into())
    };
    let piece = |delta| event(json!({ "type": "content_block_delta", "index": 0, "delta": delta }));
    let block = |block| event(json!({ "type": "content_block_start", "content_block": block }));
    let prompt =
        steps.iter().find_map(|step| if let Step::Finish(_, usage) = step { *usage } else { None });
    let half = prompt.map_or(0, |(tokens, _)| tokens / 2);
    let usage =
        json!({ "input_tokens": half, "cache_read_input_tokens": half, "output_tokens": 1 });
    let opening = [
        event(json!({ "type": "message_start", "message": { "usage": usage } })),
        event(json!({ "type": "ping" })),
        block(json!({ "type": "thinking", "thinking": "" })),
        piece(json!({ "type": "thinking_delta", "thinking": "Hmm" })),
        piece(json!({ "type": "signature_delta", "signature": "signed" })),
        block(json!({ "type": "text", "text": "" })),
    ];
    let translate = |step| match step {
        Step::Text(words) => vec![piece(json!({ "type": "text_delta", "text": words }))],
        Step::Call(name, arguments) => {
            let (head, tail) = arguments.split_at(arguments.len() / 2);
            let json = |part| piece(json!({ "type": "input_json_delta", "partial_json": part }));
            vec![
                block(json!({ "type": "tool_use", "id": "call-1", "name": name, "input": {} })),
                json(head),
                json(tail),
            ]
        }
        Step::Finish(reason, usage) => {
            let so_far = |reason: Option<&str>, tokens: i64| {
                event(
                    json!({ "type": "message_delta", "delta": { "stop_reason": reason }, "usage": { "output_tokens": tokens } }),
                )
            };
            let reason = match reason {
                "length" => "max_tokens",
                "content_filter" => "refusal",
                "tool_calls" => "tool_use",
                _ => "end_turn",
            };
            vec![
                so_far(None, 2),
                so_far(Some(reason), usage.map_or(0, |(_, tokens)| tokens)),
                event(json!({ "type": "message_stop" })),
            ]
        }
        other => vec![other],
    };
    opening.into_iter().chain(steps.into_iter().flat_map(translate)).collect()
}

fn objection(exchange: &Exchange, request: &Value) -> Option<Step> {
    let reject = |status, message: String| {
        Some(Step::Reject(status, "", json!({ "error": { "message": message } })))
    };
    let is_anthropic = exchange.route == ANTHROPIC_ROUTE;
    if !is_anthropic && exchange.route != "POST /v1/chat/completions" {
        return reject(404, format!("no route {}", exchange.route));
    }
    let is_local = request["model"].as_str()?.contains(':');
    if !is_local
        && !exchange
            .headers
            .get("authorization")
            .is_some_and(|header| header.starts_with("Bearer sk-"))
    {
        return reject(401, "no API key".into());
    }
    let turns = request["messages"].as_array()?;
    let is_well_formed = exchange
        .headers
        .get("anthropic-version")
        .is_some_and(|version| version == "2026-10-21")
        && request["max_tokens"].is_i64()
        && ["temperature", "top_p", "top_k", "stream_options", "stop", "seed", "response_format"]
            .iter()
            .all(|field| request.get(field).is_none())
        && turns.iter().all(|turn| turn["role"] != "system")
        && turns.last()?["role"] == "user";
    if is_anthropic && !is_well_formed {
        return reject(400, "invalid_request_error".into());
    }
    let is_openai = request["model"].as_str()?.starts_with("gpt-");
    let unsupported = ["max_tokens", "n", "stop"]
        .into_iter()
        .find(|field| is_openai && request.get(field).is_some())?;
    reject(400, format!("unsupported parameter {unsupported}"))
}

/// What one family of models refuses, beyond what its API does.
fn models_objection(request: &Value) -> Option<Step> {
    let is = |family: &str| request["model"].as_str().unwrap().starts_with(family);
    let parts = request["messages"]
        .as_array()?
        .iter()
        .filter_map(|turn| turn["content"].as_array())
        .flatten();
    let has_full_size_image = parts
        .filter(|part| part["type"] == "image_url")
        .any(|part| part["image_url"]["detail"].is_null());
    if is("mistral") && request["stream_options"].is_object() {
        let detail = json!([{ "type": "extra_forbidden", "loc": ["body", "stream_options"] }]);
        return Some(Step::Reject(
            422,
            "",
            json!({ "object": "error", "message": { "detail": detail } }),
        ));
    }
    let message = match () {
        () if is("claude-opus") && request["thinking"]["type"] == "disabled" => {
            "thinking cannot be disabled"
        }
        () if is("claude-opus") && request["tool_choice"]["type"] == "any" => {
            "tool_choice: this model cannot be forced to use a tool"
        }
        () if is("claude-3") && request["output_config"]["effort"].is_string() => {
            "This model does not support the effort parameter."
        }
        () if (is("gpt-6.1-sol") || is("deepseek-v4")) && request["reasoning_effort"] == "none" => {
            "reasoning_effort does not support 'none'"
        }
        () if is("gpt-6")
            && request["tools"].is_array()
            && request["reasoning_effort"] != "none" =>
        {
            "function tools need reasoning_effort to be none"
        }
        () if is("gemma") && request["tools"].is_array() => "gemma does not support tools",
        () if is("gpt-6") && has_full_size_image => "the image has too many patches",
        () => return None,
    };
    Some(Step::Reject(400, "", json!({ "error": { "message": message } })))
}

/// These models reason unless they are told not to, and here use their whole output cap for it.
fn thinking_to_the_cap(request: &Value) -> Option<Vec<Step>> {
    let families = ["claude-haiku-5", "claude-opus-5", "gpt-6", "deepseek-", "gemini-", "qwen3:"];
    let reasons =
        families.iter().any(|family| request["model"].as_str().unwrap().starts_with(family));
    let is_told = ["reasoning_effort", "thinking", "output_config"]
        .iter()
        .any(|field| request.get(field).is_some());
    (reasons && !is_told).then(|| vec![Step::Finish("length", Some((40, 1000)))])
}
