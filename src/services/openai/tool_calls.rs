//! Tools in the form of OpenAI's chat completions.

use serde_json::{Value, json};

use super::Delta;
use crate::services::completion::tools::{
    ToolCall, ToolDefinition, ToolStep, ToolUse, TurnReasoning, as_object,
};

/// The calls of a reply that is still arriving, with what else its turn must be sent back with.
#[derive(Default)]
pub(super) struct PendingCalls {
    calls: Vec<PendingCall>,
    text: String,
    reasoning: TurnReasoning,
}

struct PendingCall {
    index: Option<u64>,
    call: ToolCall,
}

impl PendingCalls {
    /// Takes one delta's pieces, and returns what they added to the calls.
    pub fn add(&mut self, delta: &Delta, text: &str) -> String {
        self.text += text;
        if let Some(reasoning) = delta.reasoning_content.as_str() {
            *self.reasoning.content.get_or_insert_default() += reasoning;
        }
        let details = delta.reasoning_details.as_array().into_iter().flatten();
        self.reasoning
            .details
            .extend(details.filter(|detail| detail["type"] == "reasoning.encrypted").cloned());
        let mut added = String::new();
        for piece in delta.tool_calls.as_array().into_iter().flatten() {
            let index = piece["index"].as_u64();
            let id = piece["id"].as_str().unwrap_or_default();
            // Some servers give every call the same index, or none.
            let is_unmarked_start =
                index.is_none() && id.is_empty() && piece["function"]["name"].is_string();
            let is_same = |own: &PendingCall| {
                !is_unmarked_start && own.index == index && (id.is_empty() || id == own.call.id)
            };
            let place = self.calls.iter().rposition(is_same).unwrap_or_else(|| {
                let call = ToolCall { id: id.into(), ..ToolCall::default() };
                self.calls.push(PendingCall { index, call });
                added.push(' ');
                self.calls.len() - 1
            });
            let pending = &mut self.calls[place];
            if let Some(name) = piece["function"]["name"].as_str().filter(|name| !name.is_empty()) {
                pending.call.name = name.into();
            }
            let arguments = match &piece["function"]["arguments"] {
                Value::Null => String::new(),
                Value::String(text) => text.clone(),
                whole => whole.to_string(),
            };
            pending.call.arguments += &arguments;
            added += &arguments;
            if !piece["extra_content"].is_null() {
                self.reasoning.signatures.push((place, piece["extra_content"].clone()));
            }
        }
        added
    }

    /// Returns the turn, if it called anything.
    pub fn finish(self) -> Option<ToolUse> {
        let identified = |(number, PendingCall { mut call, .. })| {
            if call.id.is_empty() {
                call.id = format!("call_{number}");
            }
            call
        };
        let calls: Vec<_> = self.calls.into_iter().enumerate().map(identified).collect();
        (!calls.is_empty()).then_some(ToolUse { text: self.text, calls, reasoning: self.reasoning })
    }
}

pub(super) fn definition(tool: &ToolDefinition) -> Value {
    let function = json!({ "name": tool.name, "description": tool.description, "parameters": tool.parameters });
    json!({ "type": "function", "function": function })
}

/// Returns a step's messages: the model's turn, and then each result.
pub(super) fn messages(step: &ToolStep) -> impl Iterator<Item = Value> {
    let results = step.answers().map(
        |(call, result)| json!({ "role": "tool", "tool_call_id": call.id, "content": result.text }),
    );
    [message(&step.asked)].into_iter().chain(results)
}

fn message(ToolUse { text, calls, reasoning }: &ToolUse) -> Value {
    let call = |call: &ToolCall| {
        let arguments = as_object(&call.arguments).to_string();
        json!({ "id": call.id, "type": "function", "function": { "name": call.name, "arguments": arguments } })
    };
    let mut calls: Vec<_> = calls.iter().map(call).collect();
    for (place, signature) in &reasoning.signatures {
        if let Some(call) = calls.get_mut(*place) {
            call["extra_content"] = signature.clone();
        }
    }
    let mut message = json!({ "role": "assistant", "content": text, "tool_calls": calls });
    if let Some(content) = &reasoning.content {
        message["reasoning_content"] = content.as_str().into();
    }
    if !reasoning.details.is_empty() {
        message["reasoning_details"] = reasoning.details.clone().into();
    }
    message
}

#[cfg(test)]
mod tests {
    use super::*;

    fn calls_of(pieces: &[Value]) -> Vec<String> {
        let mut pending = PendingCalls::default();
        for piece in pieces {
            pending.add(&Delta { tool_calls: json!([piece]), ..Delta::default() }, "");
        }
        let calls = pending.finish().map(|asked| asked.calls).unwrap_or_default();
        calls.iter().map(|call| format!("{} {} {}", call.id, call.name, call.arguments)).collect()
    }

    #[test]
    fn pieces_are_joined_however_a_server_marks_its_calls() {
        let first = |index: Value, id: &str, arguments: Value| json!({ "index": index, "id": id, "function": { "name": "sum", "arguments": arguments } });
        let rest = |index: i64| json!({ "index": index, "function": { "arguments": "}" } });
        let interleaved =
            [first(json!(0), "a", json!("{")), first(json!(1), "b", json!("{")), rest(0), rest(1)];
        assert_eq!(calls_of(&interleaved), ["a sum {}", "b sum {}"]);
        let one_index = [first(json!(0), "a", json!("{}")), first(json!(0), "b", json!("{}"))];
        assert_eq!(calls_of(&one_index), ["a sum {}", "b sum {}"]);
        assert_eq!(
            calls_of(&[first(Value::Null, "", json!({ "x": 1 }))]),
            [r#"call_0 sum {"x":1}"#]
        );
        let unmarked = [first(Value::Null, "", json!("{}")), first(Value::Null, "", json!("{}"))];
        assert_eq!(calls_of(&unmarked), ["call_0 sum {}", "call_1 sum {}"]);
        assert_eq!(calls_of(&[]), [""; 0]);
    }
}
