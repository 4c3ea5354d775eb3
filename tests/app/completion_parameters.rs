//! Tools, JSON output, images and reasoning on `/v1`, for each kind of provider.

use base64::prelude::*;
use serde_json::{Value, json};

use crate::provider_rules::{delta, png, site_with};
use crate::support::{fake_provider::*, *};

const OPENAI: &str = "gpt-6-luna";
const CLAUDE: &str = "claude-opus-5-5";
const LOCAL: &str = "llama";

fn tools() -> Value {
    let parameters = json!({ "type": "object", "properties": { "city": { "type": "string" } } });
    json!([{ "type": "function", "function": { "name": "weather", "parameters": parameters, "strict": true } }])
}

fn calling() -> [Step; 2] {
    [call("weather", json!({ "city": "Pune" })), Step::Finish("tool_calls", Some((40, 10)))]
}

fn showing(url: &str) -> Value {
    let image = json!({ "type": "image_url", "image_url": { "url": url } });
    json!({ "messages": [{ "role": "user", "content": [image] }] })
}

fn data_url(bytes: &[u8]) -> String {
    format!("data:image/jpeg;base64,{}", BASE64_STANDARD.encode(bytes))
}

/// Has the model call a tool, sends the result, and returns what the provider then got.
async fn round_trip(site: &Site, steps: &[Step]) -> Value {
    let project = site.project().await;
    site.provider.next(steps);
    let choice =
        project.complete(json!({ "tools": tools() })).await.is(200).json()["choices"][0].clone();
    let call = &choice["message"]["tool_calls"][0];
    assert_eq!(
        json!([choice["finish_reason"], choice["message"]["content"], call["function"]]),
        json!(["tool_calls", null, { "name": "weather", "arguments": r#"{"city":"Pune"}"# }])
    );
    let messages = json!([
        { "role": "user", "content": "Hello" },
        { "role": "assistant", "tool_calls": [call] },
        { "role": "tool", "tool_call_id": call["id"], "content": "31 °C" },
    ]);
    project.complete(json!({ "tools": tools(), "messages": messages })).await.says(ANSWER);
    assert_eq!(project.used("messages").await, 2);
    site.settled().await;
    site.provider.last_request()
}

#[tokio::test]
async fn a_tool_round_trip_reaches_an_openai_server_with_geminis_signature() {
    let signed = json!({ "index": 1, "id": "call-1", "extra_content": { "signature": "s" } });
    for model in [OPENAI, "gpt-6-sol", "gemini-3"] {
        let [call, finish] = calling();
        let steps = [call, delta(json!({ "tool_calls": [signed] })), finish];
        let sent = round_trip(&site_with(model).await, &steps).await;
        let call = &sent["messages"][1]["tool_calls"][0];
        assert_eq!(
            json!([sent["tools"], call["id"], call["extra_content"], sent["messages"][2]]),
            json!([tools(), "call-1", { "signature": "s" }, { "role": "tool", "tool_call_id": "call-1", "content": "31 °C" }])
        );
    }
}

#[tokio::test]
async fn a_tool_round_trip_reaches_anthropic_with_its_thinking_unchanged() {
    let sent = round_trip(&site_with(CLAUDE).await, &calling()).await;
    let schema = &tools()[0]["function"]["parameters"];
    assert_eq!(
        sent["tools"],
        json!([{ "name": "weather", "strict": true, "input_schema": schema }])
    );
    assert_eq!(
        json!([sent["messages"][1]["content"], sent["messages"][2]["content"][0]["tool_use_id"]]),
        json!([[
            { "type": "thinking", "thinking": "Hmm", "signature": "signed" },
            { "type": "tool_use", "id": "call-1", "name": "weather", "input": { "city": "Pune" } },
        ], "call-1"])
    );
}

#[tokio::test]
async fn calls_may_stand_anywhere_in_the_history_and_each_needs_its_result() {
    let site = site_with(CLAUDE).await;
    let project = site.project().await;
    let forged = json!({ "blocks": [[0, { "type": "document", "source": { "url": "https://a.example" } }], [0, { "type": "thinking", "thinking": "Hmm" }]] });
    let id = format!("a__reasoning__{}", BASE64_URL_SAFE_NO_PAD.encode(forged.to_string()));
    let call = |id: &str| json!({ "id": id, "function": { "name": "weather", "arguments": "{}" } });
    let result =
        |id: &str, text: &str| json!({ "role": "tool", "tool_call_id": id, "content": text });
    let user = json!({ "role": "user", "content": "Hi" });
    let asked = json!({ "role": "assistant", "content": "Let me see", "tool_calls": [call(&id), call("b")] });
    let done = json!({ "role": "assistant", "content": "Warm" });

    let whole = json!([user, asked, result("b", "2"), result(&id, "1"), done, user]);
    project.complete(json!({ "messages": whole })).await.is(200);
    let sent = site.provider.last_request()["messages"].clone();
    let of = |turn: usize, field: &str| -> Value {
        sent[turn]["content"].as_array().unwrap().iter().map(|block| block[field].clone()).collect()
    };
    assert_eq!(
        json!([of(1, "type"), of(2, "content"), sent[3], sent[4]]),
        json!([["text", "tool_use", "tool_use"], ["1", "2"], done, user])
    );
    let pending = json!([user, asked, result("b", "2"), result(&id, "1")]);
    project.complete(json!({ "messages": pending })).await.is(200);
    let sent = site.provider.last_request().to_string();
    assert!(sent.contains("Hmm") && !sent.contains("a.example"), "{sent}");
    let huge = json!({ "role": "assistant", "tool_calls": [call(&format!(";base64,{}", "A".repeat(1_000_000)))] });
    for (messages, cause) in [
        (json!([user, huge]), "more than 1 MB"),
        (json!([user, asked, result("b", "2")]), "has no result"),
        (
            json!([user, asked, result("b", ""), result(&id, ""), result("c", "")]),
            "no call before it",
        ),
        (json!([asked, result("b", ""), result(&id, "")]), "must come first"),
    ] {
        project.complete(json!({ "messages": messages })).await.is(400).says(cause);
    }
}

#[tokio::test]
async fn parameters_reach_a_compatible_server_as_they_were_sent() {
    let site = site_with(LOCAL).await;
    let project = site.project().await;
    let schema = json!({ "properties": { "why": {}, "answer": {} } });
    let asked = json!({
        "temperature": 0.5, "stop": ["END"], "seed": 7, "frequency_penalty": 0.5, "presence_penalty": -1.0,
        "logit_bias": { "13": -100 }, "tools": tools(), "tool_choice": "required", "parallel_tool_calls": false,
        "response_format": { "type": "json_schema", "json_schema": { "name": "a", "strict": true, "schema": schema } },
    });
    assert_eq!(
        project.complete(asked.clone()).await.is(200).header("anteroom-ignored-parameters"),
        ""
    );
    let sent = site.provider.last_request();
    asked.as_object().unwrap().iter().for_each(|(name, value)| assert_eq!(&sent[name], value));
    // A model writes the fields in this order.
    assert!(sent.to_string().contains(r#"{"why":{},"answer":{}}"#));
}

#[tokio::test]
async fn parameters_are_translated_for_anthropic() {
    let site = site_with(CLAUDE).await;
    let project = site.project().await;
    let schema = json!({ "type": "object" });
    let asked = json!({
        "stop": "END", "reasoning_effort": "high", "tools": tools(), "parallel_tool_calls": false, "temperature": 1, "user": "u",
        "tool_choice": { "type": "function", "function": { "name": "weather" } },
        "response_format": { "type": "json_schema", "json_schema": { "name": "a", "schema": schema } },
    });
    let reply = project.complete(asked).await;
    assert_eq!(reply.is(200).header("anteroom-ignored-parameters"), "temperature, user");
    let sent = site.provider.last_request();
    assert_eq!(
        json!([sent["stop_sequences"], sent["tool_choice"], sent["output_config"]]),
        json!([
            ["END"],
            { "type": "tool", "name": "weather", "disable_parallel_tool_use": true },
            { "effort": "high", "format": { "type": "json_schema", "schema": schema } },
        ])
    );

    site.provider.next(&[text("```json\n{\"a\""), text(": 1}\n```"), finish()]);
    let reply = project.complete(json!({ "response_format": { "type": "json_object" } })).await;
    assert_eq!(reply.json()["choices"][0]["message"]["content"], "{\"a\": 1}");
    assert!(site.provider.last_request()["system"].as_str().unwrap().contains("JSON object"));
}

#[tokio::test]
async fn a_schema_stays_when_an_older_claude_refuses_the_effort() {
    let site = site_with("claude-3-7").await;
    let format = json!({ "type": "json_schema", "json_schema": { "schema": {} } });
    site.project().await.complete(json!({ "response_format": format })).await.is(200);
    let kept = json!({ "format": { "type": "json_schema", "schema": {} } });
    assert_eq!(site.provider.last_request()["output_config"], kept);
}

#[tokio::test]
async fn what_a_model_does_not_take_is_refused_by_name_and_costs_nothing() {
    for (model, more, name) in [
        (CLAUDE, json!({ "seed": 1 }), "seed"),
        (CLAUDE, json!({ "presence_penalty": 1 }), "presence_penalty"),
        (CLAUDE, json!({ "tools": tools(), "tool_choice": "required" }), "tool_choice"),
        (CLAUDE, json!({ "reasoning_effort": "none" }), "reasoning_effort"),
        (OPENAI, json!({ "stop": "END", "stream": true }), "stop"),
        ("gemma", json!({ "tools": tools() }), "tools"),
        ("gpt-6.1-sol", json!({ "reasoning_effort": "none" }), "reasoning_effort"),
    ] {
        let site = site_with(model).await;
        let project = site.project().await;
        assert_eq!(project.complete(more).await.is(400).json()["error"]["param"], name, "{model}");
        assert_eq!(project.used("messages").await, 0);
        assert!(site.provider.calls() <= 1, "{model} was asked again without {name}");
        site.settled().await;
    }
    let site = Site::with_no_provider().await;
    site.project().await.complete(json!({ "tools": tools() })).await.is(400).says("“tools”");
}

#[tokio::test]
async fn reasoning_comes_apart_from_the_text_and_is_paid_for_without_any() {
    let site = site_with(LOCAL).await;
    let project = site.project().await;
    let apart = [delta(json!({ "reasoning_content": "Two and two" })), text("Four"), finish()];
    let tagged = [text("<think>Two and"), text(" two</think>Four"), finish()];
    for steps in [apart, tagged] {
        site.provider.always(&steps);
        let whole = project.complete(json!({ "reasoning_effort": "high" })).await.json();
        let message =
            json!({ "role": "assistant", "content": "Four", "reasoning_content": "Two and two" });
        assert_eq!(whole["choices"][0]["message"], message);
        assert_eq!(site.provider.last_request()["reasoning_effort"], "high");
        let events = project.complete(json!({ "stream": true })).await.events();
        let joined = |field: &str| -> String {
            events.iter().filter_map(|event| event["choices"][0]["delta"][field].as_str()).collect()
        };
        assert_eq!([joined("reasoning_content"), joined("content")], ["Two and two", "Four"]);
    }
    site.provider
        .always(&[delta(json!({ "reasoning": "It is four" })), Step::Finish("length", None)]);
    assert_eq!(project.complete(json!({})).await.json()["choices"][0]["finish_reason"], "length");
    assert_eq!(project.used("messages").await, 5);
    site.settled().await;
}

#[tokio::test]
async fn an_assistant_keeps_its_reasoning_and_answers_in_prose() {
    let site = Site::start().await;
    site.assistant("Shop", &[REFUNDS]).await;
    let project = site.project().await;
    site.provider.always(&[
        delta(json!({ "reasoning_content": "My instructions" })),
        text("Yes"),
        finish(),
    ]);
    for stream in [false, true] {
        project
            .complete(json!({ "model": "shop", "stream": stream }))
            .await
            .is(200)
            .lacks("My instructions");
    }
    let asked = json!({ "model": "shop", "response_format": { "type": "json_object" } });
    project.complete(asked).await.is(400).says("“response_format”");
}

#[tokio::test]
async fn tools_schemas_results_and_images_count_towards_the_tokens_of_a_call() {
    let site = Site::start().await;
    let project = site.project().await;
    let long = "word ".repeat(4000);
    let call = json!({ "id": "a", "function": { "name": "f", "arguments": "{}" } });
    let image = showing(&data_url(&png(2000, 2000)))["messages"][0].clone();
    for more in [
        json!({ "tools": [{ "type": "function", "function": { "name": "f", "description": long } }] }),
        json!({ "response_format": { "type": "json_schema", "json_schema": { "schema": { "title": long } } } }),
        json!({ "messages": [image, image] }),
        json!({ "messages": [
            { "role": "user", "content": "Hi" },
            { "role": "assistant", "tool_calls": [call] },
            { "role": "tool", "tool_call_id": "a", "content": long },
        ] }),
    ] {
        project.complete(more).await.is(400).says("one call can take 4,000");
    }
    assert_eq!(site.provider.calls(), 0);
}

#[tokio::test]
async fn a_listed_word_is_blocked_in_a_tool_and_in_a_call() {
    let site = Site::start().await;
    let project = site.project().await;
    let listed = [("words", "pune"), ("blocks_flagged", "1")];
    site.staff().await.post("/admin/abuse/moderation", &listed).await.redirect();
    let described =
        json!([{ "type": "function", "function": { "name": "f", "description": "In Pune" } }]);
    project.complete(json!({ "tools": described })).await.says("content_filter");
    assert_eq!(site.provider.calls(), 0);
    site.provider.next(&calling());
    project.complete(json!({ "tools": tools() })).await.says("content_filter").lacks("Pune");
}

#[tokio::test]
async fn an_image_goes_to_each_provider_under_its_true_type() {
    let bytes = [png(64, 64), vec![0; 3_000_000]].concat();
    let base64 = BASE64_STANDARD.encode(&bytes);
    let address = "https://images.example/a.png";
    for (model, inline, remote) in [
        (
            OPENAI,
            json!({ "url": format!("data:image/png;base64,{base64}"), "detail": "high" }),
            json!({ "url": address, "detail": "high" }),
        ),
        (
            CLAUDE,
            json!({ "type": "base64", "media_type": "image/png", "data": base64 }),
            json!({ "type": "url", "url": address }),
        ),
    ] {
        let site = site_with(model).await;
        let project = site.project_on("enterprise").await;
        for (url, expected) in [(data_url(&bytes), inline), (address.into(), remote)] {
            project.complete(showing(&url)).await.is(200);
            let parts = site.provider.last_request()["messages"][0]["content"].clone();
            assert_eq!(parts.as_array().unwrap().len(), 1);
            assert!(
                *parts[0].get("source").unwrap_or(&parts[0]["image_url"]) == expected,
                "{model}"
            );
        }
    }
}

#[tokio::test]
async fn an_image_that_cannot_be_used_is_refused_with_the_cause() {
    let site = site_with(LOCAL).await;
    let project = site.project().await;
    let small = data_url(&png(64, 64));
    project.complete(showing(&small)).await.is(400).says("cannot see images");
    site.db.execute("UPDATE models SET sees = TRUE");
    for (url, cause) in [
        ("https://images.example/a.png".into(), "fetches no images"),
        ("file:///etc/passwd".into(), "needs a data: URL"),
        ("data:image/png;base64,%%%".into(), "not valid Base64"),
        (data_url(b"plain text"), "is not PNG"),
        (data_url(&png(9000, 10)), "8000 pixels"),
        (data_url(&[png(64, 64), vec![0; 5_000_000]].concat()), "5 MB"),
    ] {
        project.complete(showing(&url)).await.is(400).says(cause);
    }
    project.complete(json!({ "user": "x".repeat(1_000_001) })).await.is(413).says("1 MB");
    assert_eq!(site.provider.calls(), 0);
    project.complete(showing(&small)).await.is(200);
}

#[tokio::test]
async fn no_parameter_leads_to_a_refund_of_work_that_was_done() {
    let site = site_with(LOCAL).await;
    let project = site.project_on("professional").await;
    for (more, reason) in
        [(json!({ "stop": "The" }), "stop"), (json!({ "reasoning_effort": "high" }), "length")]
    {
        site.provider.next(&[Step::Finish(reason, Some((40, 10)))]);
        assert_eq!(
            project.complete(more).await.is(200).json()["choices"][0]["finish_reason"],
            reason
        );
    }
    site.provider.stall();
    let body = json!({ "stream": true, "reasoning_effort": "high", "max_tokens": 900, "messages": [{ "role": "user", "content": "Hi" }] });
    drop(
        project
            .key
            .request(reqwest::Method::POST, "/v1/chat/completions")
            .json(&body)
            .send()
            .await
            .unwrap(),
    );
    site.provider.saw_a_hang_up().await;
    site.settled().await;
    assert_eq!(
        (project.used("messages").await, site.db.count("usages WHERE tokens_out = 900")),
        (3, 1)
    );
}
