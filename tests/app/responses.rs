//! `/v1/responses`.

use serde_json::{Value, json};

use crate::provider_rules::{delta, site_with};
use crate::support::{fake_provider::*, *};

async fn respond(project: &Project, mut body: Value) -> Page {
    body.as_object_mut().unwrap().entry("input").or_insert("Hi".into());
    project.key.call("POST", "/v1/responses", body).await
}

fn each(list: &Value, field: &str) -> Value {
    list.as_array().unwrap().iter().map(|item| item[field].clone()).collect()
}

#[tokio::test]
async fn a_responses_output_is_sent_back_as_input_with_a_calls_result() {
    let site = site_with("deepseek-v5").await;
    let project = site.project().await;
    let thought = delta(json!({ "reasoning_content": "Ask" }));
    site.provider.next(&[thought, text("One moment"), call("weather", json!({})), finish()]);
    let tools =
        json!([{ "type": "function", "name": "weather", "parameters": { "type": "object" } }]);
    let first = respond(&project, json!({ "tools": tools, "store": false })).await.is(200).json();
    assert_eq!(each(&first["output"], "type"), json!(["reasoning", "message", "function_call"]));
    assert_eq!(json!([first["status"], first["usage"]["total_tokens"]]), json!(["completed", 50]));

    let mut input =
        vec![json!({ "role": "user", "content": [{ "type": "input_text", "text": "Hi" }] })];
    input.extend(first["output"].as_array().unwrap().clone());
    input.push(json!({ "type": "function_call_output", "call_id": first["output"][2]["call_id"], "output": "Warm" }));
    let format = json!({ "type": "json_schema", "name": "a", "schema": { "type": "object" } });
    let asked = json!({ "input": input, "instructions": "Be brief", "tools": tools, "text": { "format": format }, "max_output_tokens": 20 });
    assert_eq!(respond(&project, asked).await.json()["output"][0]["content"][0]["text"], ANSWER);
    let sent = site.provider.last_request();
    assert_eq!(each(&sent["messages"], "content"), json!(["Be brief", "Hi", "One moment", "Warm"]));
    assert_eq!(
        json!([
            sent["messages"][2]["reasoning_content"],
            sent["tools"][0]["function"]["name"],
            sent["response_format"]["json_schema"]["name"],
            sent["max_tokens"]
        ]),
        json!(["Ask", "weather", "a", 20])
    );
    assert_eq!(project.used("messages").await, 2);
    site.settled().await;
}

#[tokio::test]
async fn a_stream_opens_and_closes_each_item_and_ends_as_the_model_did() {
    let site = Site::start().await;
    let project = site.project().await;
    for (last, ending) in [
        (finish(), "completed"),
        (Step::Finish("length", None), "incomplete"),
        (Step::Raw(Vec::new()), "failed"),
    ] {
        site.provider.next(&[text("Four"), Step::Pause(100), last]);
        let events = json!(respond(&project, json!({ "stream": true })).await.events());
        let stages = format!(
            "created in_progress output_item.added content_part.added output_text.delta output_text.done content_part.done output_item.done {ending}"
        );
        let types: Value = stages.split(' ').map(|stage| format!("response.{stage}")).collect();
        assert_eq!(each(&events, "type"), types);
        assert_eq!(each(&events, "sequence_number"), (0..9).collect::<Value>());
        assert_eq!(events[8]["response"]["output"][0]["content"][0]["text"], "Four");
    }
    assert_eq!(project.used("messages").await, 2);
}

#[tokio::test]
async fn what_needs_storage_or_cannot_be_done_is_refused_under_its_own_name() {
    let site = site_with("gpt-6.1-sol").await;
    let project = site.project().await;
    for (body, parameter) in [
        (json!({ "store": true }), "store"),
        (json!({ "previous_response_id": "resp_1" }), "previous_response_id"),
        (json!({ "input": [{ "type": "item_reference", "id": "a" }] }), "store"),
        (json!({ "background": true }), "background"),
        (json!({ "include": ["message.output_text.logprobs"] }), "include"),
        (json!({ "tools": [{ "type": "web_search" }] }), "tools"),
        (json!({ "max_output_tokens": 0 }), "max_output_tokens"),
        (json!({ "text": { "format": { "type": "xml" } } }), "text.format"),
        (json!({ "reasoning": { "effort": "none" } }), "reasoning.effort"),
        (json!({ "input": [{ "role": "user", "content": [{ "type": "input_file" }] }] }), "input"),
        (json!({ "input": [{ "content": "Hi" }] }), "input"),
        (json!({ "input": "x".repeat(4001) }), "input"),
    ] {
        assert_eq!(respond(&project, body).await.is(400).json()["error"]["param"], parameter);
    }
    assert_eq!(project.used("messages").await, 0);
}

#[tokio::test]
async fn a_burst_gets_a_guest_six_responses() {
    let site = Site::start().await;
    let project = site.project().await;
    let calls = burst(20, |n| respond(&project, json!({ "stream": n % 2 == 0 }))).await;
    assert_eq!(
        (with_status(&calls, 200), with_status(&calls, 403), site.provider.calls()),
        (6, 14, 6)
    );
    site.settled().await;
}
