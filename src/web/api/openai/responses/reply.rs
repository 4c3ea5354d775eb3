//! Writes a response's output items, whole or as events.

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::request::Settings;
use crate::services::completion::{Finish, tools::ToolCall};
use crate::web::api::openai::running::{Ending, FAILED_MIDWAY, Format, Identity, Piece};

#[derive(Clone, Serialize, JsonSchema)]
pub struct ModelResponse {
    id: String,
    object: &'static str,
    created_at: i64,
    model: String,
    /// `completed`, or `incomplete` with the reason in `incomplete_details`.
    status: &'static str,
    /// Items of the types `reasoning`, `message` and `function_call`.
    output: Vec<Value>,
    incomplete_details: Option<Value>,
    error: Option<Value>,
    usage: Option<Value>,
    #[serde(flatten)]
    settings: Settings,
}

/// The format of responses.
pub struct Items {
    response: ModelResponse,
    /// The item that is being written, with its text so far.
    open: Option<(&'static TextKind, String)>,
    sequence: u64,
    events: String,
}

/// The names that an item with text has in its events.
#[derive(PartialEq)]
struct TextKind {
    item: &'static str,
    /// The item's field that lists its parts, and the events' field with a part's place there.
    list: &'static str,
    index: &'static str,
    part_type: &'static str,
    part_event: &'static str,
    text_event: &'static str,
}

const MESSAGE: TextKind = TextKind {
    item: "message",
    list: "content",
    index: "content_index",
    part_type: "output_text",
    part_event: "content_part",
    text_event: "output_text",
};

const REASONING: TextKind = TextKind {
    item: "reasoning",
    list: "summary",
    index: "summary_index",
    part_type: "summary_text",
    part_event: "reasoning_summary_part",
    text_event: "reasoning_summary_text",
};

impl Format for Items {
    fn whole(mut self, ending: Ending) -> impl Serialize {
        self.write(&REASONING, &ending.reasoning);
        self.write(&MESSAGE, &ending.text);
        self.closing(&ending);
        self.response
    }

    fn opening(&mut self) -> String {
        self.announce("created") + &self.announce("in_progress")
    }

    fn piece(&mut self, piece: Piece) -> String {
        match piece {
            Piece::Reasoning(words) => self.write(&REASONING, &words),
            Piece::Text(words) => self.write(&MESSAGE, &words),
        }
        std::mem::take(&mut self.events)
    }

    fn closing(&mut self, ending: &Ending) -> String {
        let reason = match ending.finish {
            Finish::Complete => None,
            Finish::Cut => Some("max_output_tokens"),
            Finish::Refused => Some("content_filter"),
        };
        let status = if reason.is_some() { "incomplete" } else { "completed" };
        self.close_item(status);
        ending.calls.iter().for_each(|call| self.add_call(call));
        let usage = ending.usage;
        self.response.status = status;
        self.response.incomplete_details = reason.map(|reason| json!({ "reason": reason }));
        // Not every provider counts reasoning apart, so it is only within `output_tokens`.
        self.response.usage = Some(json!({
            "input_tokens": usage.tokens_in,
            "input_tokens_details": { "cached_tokens": usage.cache_read, "cache_write_tokens": usage.cache_written },
            "output_tokens": usage.tokens_out,
            "output_tokens_details": { "reasoning_tokens": 0 },
            "total_tokens": usage.tokens_in + usage.tokens_out,
        }));
        self.announce(status)
    }

    fn failure(&mut self) -> String {
        self.close_item("incomplete");
        self.response.status = "failed";
        self.response.error = Some(json!({ "code": "server_error", "message": FAILED_MIDWAY }));
        self.announce("failed")
    }
}

impl Items {
    pub fn new(Identity { id, model, created }: Identity, settings: Settings) -> Self {
        let response = ModelResponse {
            id: format!("resp_{id}"),
            object: "response",
            created_at: created,
            model,
            status: "in_progress",
            output: Vec::new(),
            incomplete_details: None,
            error: None,
            usage: None,
            settings,
        };
        Self { response, open: None, sequence: 0, events: String::new() }
    }

    /// Adds words to the open item, after opening one if that is of another kind.
    fn write(&mut self, kind: &'static TextKind, words: &str) {
        if words.is_empty() {
            return;
        }
        if self.open.as_ref().is_none_or(|(open, _)| *open != kind) {
            self.close_item("completed");
            let item = self.text_item(kind, "in_progress", Vec::new());
            self.item_event("output_item.added", json!({ "item": item }));
            self.part_event(kind, kind.part_event, "added", json!({ "part": kind.part("") }));
        }
        self.open.get_or_insert((kind, String::new())).1 += words;
        self.part_event(kind, kind.text_event, "delta", json!({ "delta": words, "logprobs": [] }));
    }

    fn close_item(&mut self, status: &str) {
        let Some((kind, text)) = self.open.take() else { return };
        self.part_event(kind, kind.text_event, "done", json!({ "text": text, "logprobs": [] }));
        self.part_event(kind, kind.part_event, "done", json!({ "part": kind.part(&text) }));
        self.finish_item(self.text_item(kind, status, vec![kind.part(&text)]));
    }

    fn add_call(&mut self, ToolCall { id, name, arguments }: &ToolCall) {
        let item_id = self.item_id();
        let item = |status: &str, arguments: &str| json!({ "type": "function_call", "id": item_id, "call_id": id, "name": name, "arguments": arguments, "status": status });
        self.item_event("output_item.added", json!({ "item": item("in_progress", "") }));
        self.item_event(
            "function_call_arguments.delta",
            json!({ "item_id": item_id, "delta": arguments }),
        );
        self.item_event(
            "function_call_arguments.done",
            json!({ "item_id": item_id, "arguments": arguments }),
        );
        self.finish_item(item("completed", arguments));
    }

    fn finish_item(&mut self, item: Value) {
        self.item_event("output_item.done", json!({ "item": item }));
        self.response.output.push(item);
    }

    fn text_item(&self, kind: &TextKind, status: &str, parts: Vec<Value>) -> Value {
        let mut item =
            json!({ "type": kind.item, "id": self.item_id(), "status": status, kind.list: parts });
        if *kind == MESSAGE {
            item["role"] = "assistant".into();
        }
        item
    }

    /// Returns the id of the item that is being written.
    fn item_id(&self) -> String {
        format!("{}_{}", self.response.id, self.response.output.len())
    }

    fn part_event(&mut self, kind: &TextKind, subject: &str, stage: &str, mut fields: Value) {
        fields["item_id"] = self.item_id().into();
        fields[kind.index] = 0.into();
        self.item_event(&format!("{subject}.{stage}"), fields);
    }

    fn item_event(&mut self, name: &str, mut fields: Value) {
        fields["output_index"] = self.response.output.len().into();
        self.event(name, fields);
    }

    /// Adds an event with the whole response, and takes all that are waiting.
    fn announce(&mut self, stage: &str) -> String {
        self.event(stage, json!({ "response": self.response }));
        std::mem::take(&mut self.events)
    }

    fn event(&mut self, name: &str, mut fields: Value) {
        fields["type"] = format!("response.{name}").into();
        fields["sequence_number"] = self.sequence.into();
        self.sequence += 1;
        self.events += &format!("event: response.{name}\ndata: {fields}\n\n");
    }
}

impl TextKind {
    fn part(&self, text: &str) -> Value {
        let mut part = json!({ "type": self.part_type, "text": text });
        if *self == MESSAGE {
            part["annotations"] = json!([]);
        }
        part
    }
}
