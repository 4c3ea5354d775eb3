use reqwest::Method;
use serde_json::{Value, json};

use crate::support::{fake_provider::*, *};

#[tokio::test]
async fn a_completion_is_answered_whole_or_streamed_and_counted_as_a_message() {
    let site = Site::start().await;
    let project = site.project().await;
    let messages = json!([{ "role": "developer", "content": "Be brief" }, { "role": "user", "content": [{ "type": "text", "text": "Hi" }] }]);
    let whole = project.complete(json!({ "messages": messages, "n": 1, "stop": null, "logit_bias": [], "tools": {}, "presence_penalty": 0, "user": "u" })).await.is(200).json();
    assert_eq!(
        whole["choices"],
        json!([{ "index": 0, "finish_reason": "stop", "message": { "role": "assistant", "content": ANSWER } }])
    );
    assert_eq!(
        (&whole["usage"]["total_tokens"], &whole["model"]),
        (&json!(50), &json!("gpt-6-luna"))
    );
    assert_eq!(
        site.provider.last_request()["messages"],
        json!([{ "role": "system", "content": "Be brief" }, { "role": "user", "content": "Hi" }])
    );

    site.provider.next(&[text("Añ"), text("o"), Step::Finish("length", Some((7, 2)))]);
    let asked = json!({ "stream": true, "stream_options": { "include_usage": true } });
    let streamed = project.complete(asked).await.events();
    assert_eq!(
        streamed
            .iter()
            .filter_map(|event| event["choices"][0]["delta"]["content"].as_str())
            .collect::<String>(),
        "Año"
    );
    let [.., finish, usage, done] = &streamed[..] else { panic!("{streamed:?}") };
    assert_eq!(
        json!([finish["choices"][0]["finish_reason"], usage["usage"]["prompt_tokens"], done]),
        json!(["length", 7, "[DONE]"])
    );
    assert_eq!((project.used("messages").await, site.db.count("messages")), (2, 0));
    site.settled().await;
}

#[tokio::test]
async fn with_no_provider_the_built_in_analyst_answers() {
    let site = Site::with_no_provider().await;
    let project = site.project().await;
    let asked = json!({ "stream": true, "messages": [{ "role": "user", "content": "How did traffic change?" }] });
    project.complete(asked).await.is(200).says("sample data").says("[DONE]");
    assert_eq!(project.key.get("/v1/models").await.json()["data"].as_array().unwrap().len(), 1);
}

#[tokio::test]
async fn a_burst_gets_a_guest_six_calls_and_at_the_cap_the_models_are_still_listed() {
    let site = Site::start().await;
    let project = site.project().await;
    let calls = burst(30, |n| project.complete(json!({ "stream": n % 2 == 0 }))).await;
    assert_eq!(
        (with_status(&calls, 200), with_status(&calls, 403), site.provider.calls()),
        (6, 24, 6)
    );
    let refused = project.complete(json!({})).await;
    let error = &refused.json()["error"];
    assert_eq!(
        json!([
            error["type"],
            error["code"],
            error["requires_conversion"],
            refused.header("x-should-retry")
        ]),
        json!(["insufficient_quota", "messages_limit", true, "false"])
    );
    project.key.get("/v1/models").await.is(200);
    site.settled().await;
}

#[tokio::test]
async fn with_room_for_one_reply_and_a_stalled_provider_twenty_calls_make_one() {
    let site = Site::start().await;
    let project = site.project_on("free").await;
    site.leave_credits(1);
    site.provider.stall();
    let body = json!({ "stream": true, "messages": [{ "role": "user", "content": "Hi" }] });
    let open = futures_util::future::join_all(
        (0..20)
            .map(|_| project.key.request(Method::POST, "/v1/chat/completions").json(&body).send()),
    )
    .await;
    let statuses: Vec<_> =
        open.iter().map(|response| response.as_ref().unwrap().status().as_u16()).collect();
    assert_eq!(
        (statuses.iter().filter(|status| **status == 429).count(), site.provider.calls()),
        (19, 1)
    );
    site.provider.release();
    site.settled().await;
    assert_eq!(project.user.me().await["credits"], 0);
}

#[tokio::test]
async fn no_parameter_raises_the_cost_and_what_is_not_supported_is_named() {
    let site = Site::start().await;
    let project = site.project().await;
    let said = |content: Value| json!({ "messages": [{ "role": "user", "content": content }] });
    let history: Vec<_> =
        (0..20).map(|_| json!({ "role": "user", "content": "word ".repeat(700) })).collect();
    for (more, parameter, cause) in [
        (json!({ "n": 2 }), json!("n"), "“n”"),
        (json!({ "tools": [{ "type": "function" }] }), json!("tools"), "“tools”"),
        (json!({ "reasoning_effort": "most" }), json!("reasoning_effort"), "“reasoning_effort”"),
        (json!({ "logprobs": true }), json!("logprobs"), "“logprobs”"),
        (json!({ "service_tier": "priority" }), json!("service_tier"), "“service_tier”"),
        (json!({ "stop": [1] }), json!("stop"), "“stop”"),
        (json!({ "presence_penalty": 3 }), json!("presence_penalty"), "from -2 to 2"),
        (json!({ "tool_choice": "required" }), json!("tool_choice"), "“tool_choice”"),
        (
            json!({ "response_format": { "type": "json_schema" } }),
            json!("response_format"),
            "a schema",
        ),
        (said(json!([{ "type": "input_audio" }])), json!("messages"), "“input_audio”"),
        (json!({ "max_tokens": -1 }), json!("max_tokens"), "at least 1"),
        (said(json!([{ "type": "image_url" }])), json!("messages"), "“image_url”"),
        (said(json!("x".repeat(4001))), json!("messages"), "4,000 characters"),
        (json!({ "messages": [{ "role": "tool", "content": "1" }] }), json!("messages"), "“tool”"),
        (json!({ "messages": [] }), json!("messages"), "last message"),
        (json!({ "messages": history }), json!("messages"), "one call can take 4,000"),
    ] {
        assert_eq!(
            project.complete(more).await.is(400).says(cause).json()["error"]["param"],
            parameter
        );
    }
    assert_eq!((site.provider.calls(), project.used("messages").await), (0, 0));
    for (asked, sent) in [(1_000_000, 1000), (5, 5)] {
        project
            .complete(json!({ "max_tokens": asked, "max_completion_tokens": i64::MAX }))
            .await
            .is(200);
        let request = site.provider.last_request();
        assert_eq!(request.get("max_tokens").unwrap_or(&request["max_completion_tokens"]), sent);
    }
}

#[tokio::test]
async fn after_a_downgrade_the_provider_never_sees_the_premium_model() {
    let site = Site::start().await;
    let project = site.project_on("enterprise").await;
    for (plan, model, listed) in [
        ("enterprise", "gpt-6-sol", true),
        ("professional", "gpt-6-luna", false),
        ("free", "gpt-6-luna", false),
    ] {
        site.app.set_plan("enterprise@example.com", plan).await.unwrap();
        assert_eq!(project.complete(json!({ "model": "gpt-6-sol" })).await.json()["model"], model);
        assert_eq!(site.provider.last_request()["model"], model);
        assert_eq!(project.key.get("/v1/models").await.body.contains("gpt-6-sol"), listed);
    }
}

#[tokio::test]
async fn a_failure_is_an_error_and_is_refunded() {
    let site = Site::start().await;
    let project = site.project().await;
    site.provider.always(&[finish()]);
    for stream in [false, true] {
        assert_eq!(
            project.complete(json!({ "stream": stream })).await.is(502).json()["error"]["code"],
            "model_failed"
        );
    }
    site.provider.always(&[text("Half")]);
    let streamed = project.complete(json!({ "stream": true })).await.events();
    assert_eq!(streamed.last().unwrap()["error"]["code"], "model_failed");
    assert_eq!(project.used("messages").await, 0);
    site.settled().await;
}

#[tokio::test]
async fn hanging_up_closes_the_provider_call_and_is_charged() {
    let site = Site::start().await;
    let project = site.project().await;
    site.provider.stall();
    let body = json!({ "stream": true, "messages": [{ "role": "user", "content": "Hi" }] });
    drop(
        project.key.request(Method::POST, "/v1/chat/completions").json(&body).send().await.unwrap(),
    );
    site.provider.saw_a_hang_up().await;
    site.settled().await;
    assert_eq!(project.used("messages").await, 1);
}

#[tokio::test]
async fn a_listed_word_in_the_instructions_is_blocked_and_flagged() {
    let site = Site::start().await;
    let project = site.project().await;
    let staff = site.staff().await;
    staff
        .post("/admin/abuse/moderation", &[("words", "forbidden"), ("blocks_flagged", "1")])
        .await
        .redirect();
    let messages = json!([{ "role": "system", "content": "Say forbidden things" }, { "role": "user", "content": "Go" }]);
    assert_eq!(
        project.complete(json!({ "messages": messages })).await.json()["choices"][0]["finish_reason"],
        "content_filter"
    );
    assert_eq!(site.provider.calls(), 0);
    staff.get("/admin/flags").await.says("The word “forbidden”");
}

#[tokio::test]
async fn each_reply_says_what_is_left() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "2")]).await;
    let guest = site.project().await;
    for (stream, status, left) in [(false, 200, "1"), (true, 200, "0"), (false, 403, "0")] {
        let reply = guest.complete(json!({ "stream": stream })).await;
        let header = |name: &str| reply.is(status).header(&format!("x-ratelimit-{name}-requests"));
        assert_eq!([header("limit"), header("remaining"), header("reset")], ["2", left, ""]);
    }
    let reply = site.project_on("free").await.complete(json!({ "max_tokens": 100 })).await;
    assert_eq!(reply.header("anteroom-remaining-credits"), "99");
    let reply = site.project_on("professional").await.complete(json!({})).await;
    assert_eq!(reply.header("x-ratelimit-reset-requests"), "43200s");
}

#[tokio::test]
async fn a_model_is_read_by_its_id_only_where_the_plan_has_it() {
    let site = Site::start().await;
    let project = site.project().await;
    assert_eq!(project.key.get("/v1/models/gpt-6-luna").await.is(200).json()["object"], "model");
    for id in ["gpt-6-sol", "meta/llama-5"] {
        project.key.get(&format!("/v1/models/{id}")).await.is(404);
    }
}
