//! Builds the body of a request to Anthropic's Messages API.

use serde_json::{Value, json};

use crate::services::completion::tools::{ToolDefinition, ToolStep, ToolUse, as_object};
use crate::services::completion::{Image, Parameters, Request};

/// The parameters of OpenAI's API that have no counterpart here.
pub const UNSUPPORTED: [&str; 5] =
    ["seed", "frequency_penalty", "presence_penalty", "logit_bias", "verbosity"];
/// There is a mode for a schema, and none for any JSON object.
const ONLY_JSON: &str = "\n\nReply with one JSON object, and nothing before or after it.";

pub(super) fn body(request: &Request) -> Value {
    let prompt = request.prompt;
    let parameters = &prompt.parameters;
    let messages = prompt.turns.iter().enumerate().flat_map(|(place, turn)| {
        // Thinking is void once anything before it changes, and only the present turn's is needed.
        let keeps_thinking = place + 1 == prompt.turns.len();
        let steps = turn.steps.iter().flat_map(move |step| messages_of(step, keeps_thinking));
        [turn.message(image)].into_iter().chain(steps)
    });
    let mut body = json!({
        "model": request.model,
        "max_tokens": request.output_cap,
        "messages": messages.collect::<Vec<_>>(),
        "metadata": { "user_id": request.user_hash },
        "stream": true,
    });
    let system = prompt.system.clone() + if wants_any_object(parameters) { ONLY_JSON } else { "" };
    if !system.is_empty() {
        body["system"] = system.trim_start().into();
    }
    let programs_tools = parameters.get("tools").as_array().into_iter().flatten();
    let tools: Vec<_> =
        prompt.tools.iter().map(own_tool).chain(programs_tools.map(programs_tool)).collect();
    if !tools.is_empty() {
        body["tools"] = tools.into();
        if let Some(choice) = tool_choice(parameters, prompt.must_answer) {
            body["tool_choice"] = choice;
        }
    }
    if let Some(stop) = parameters.0.get("stop") {
        body["stop_sequences"] = if stop.is_array() { stop.clone() } else { json!([stop]) };
    }
    if let Some(format) = parameters.get("response_format").get("json_schema") {
        body["output_config"]["format"] =
            json!({ "type": "json_schema", "schema": format["schema"] });
    }
    // Claude thinks unless it is told not to, and only Haiku can be told so.
    let is_asked = parameters.has("reasoning_effort");
    match request.reasoning_effort.unwrap_or("none") {
        "none" if request.model.contains("haiku") || is_asked => {
            body["thinking"] = json!({ "type": "disabled" })
        }
        "none" | "minimal" => body["output_config"]["effort"] = "low".into(),
        effort => body["output_config"]["effort"] = effort.into(),
    }
    body
}

pub(super) fn wants_any_object(parameters: &Parameters) -> bool {
    parameters.get("response_format")["type"] == "json_object"
}

fn image(image: &Image) -> Value {
    let source = match image.inline() {
        Some((media_type, data)) => {
            json!({ "type": "base64", "media_type": media_type, "data": data })
        }
        None => json!({ "type": "url", "url": image.url }),
    };
    json!({ "type": "image", "source": source })
}

fn own_tool(tool: &ToolDefinition) -> Value {
    json!({ "name": tool.name, "description": tool.description, "input_schema": tool.parameters })
}

fn programs_tool(tool: &Value) -> Value {
    let mut function = tool["function"].as_object().cloned().unwrap_or_default();
    let schema = function.remove("parameters").filter(|schema| *schema != json!({}));
    function.insert("input_schema".into(), schema.unwrap_or(json!({ "type": "object" })));
    function.into()
}

fn tool_choice(parameters: &Parameters, must_answer: bool) -> Option<Value> {
    let is_single = *parameters.get("parallel_tool_calls") == false;
    let mut choice = match parameters.get("tool_choice") {
        asked if must_answer || *asked == "none" => return Some(json!({ "type": "none" })),
        asked if *asked == "required" => json!({ "type": "any" }),
        asked if asked.is_object() => json!({ "type": "tool", "name": asked["function"]["name"] }),
        _ if is_single => json!({ "type": "auto" }),
        _ => return None,
    };
    if is_single {
        choice["disable_parallel_tool_use"] = true.into();
    }
    Some(choice)
}

/// Returns a step's two messages: the model's turn, and one with all of the results.
fn messages_of(step: &ToolStep, keeps_thinking: bool) -> [Value; 2] {
    let results = step.answers().map(|(call, result)| {
        json!({ "type": "tool_result", "tool_use_id": call.id, "content": result.text, "is_error": result.is_error })
    });
    [
        turn_of(&step.asked, keeps_thinking),
        json!({ "role": "user", "content": results.collect::<Value>() }),
    ]
}

fn turn_of(ToolUse { text, calls, reasoning }: &ToolUse, keeps_thinking: bool) -> Value {
    // A blank text block is refused.
    let text = (!text.trim().is_empty()).then(|| json!({ "type": "text", "text": text }));
    let calls = calls.iter().map(|call| {
        json!({ "type": "tool_use", "id": call.id, "name": call.name, "input": as_object(&call.arguments) })
    });
    let mut blocks: Vec<_> = text.into_iter().chain(calls).collect();
    for (place, thinking) in reasoning.blocks.iter().filter(|_| keeps_thinking) {
        blocks.insert(blocks.len().min(*place), thinking.clone());
    }
    json!({ "role": "assistant", "content": blocks })
}
