use serde_json::json;

use crate::support::{fake_provider::*, *};

fn rejection(status: u16, headers: &'static str, code: &str) -> [Step; 1] {
    [Step::Reject(
        status,
        headers,
        json!({ "error": { "code": code, "message": format!("for staff, about {KEY}") } }),
    )]
}

#[tokio::test]
async fn each_kind_of_server_gets_its_own_output_cap_field() {
    let field = ("AI_OUTPUT_CAP_FIELD", "max_completion_tokens");
    let cases: [(&[_], _, _); 3] = [
        (&[], "max_completion_tokens", "max_tokens"),
        (&[("AI_MODEL", "llama3")], "max_tokens", "max_completion_tokens"),
        (&[("AI_MODEL", "o-next"), field], "max_completion_tokens", "max_tokens"),
    ];
    for (settings, sent, left_out) in cases {
        let site = Site::with(settings).await;
        site.guest().await;
        let request = site.provider.last_request();
        assert_eq!((&request[sent], request.get(left_out)), (&1000.into(), None));
        assert_eq!(request.get("reasoning_effort").is_some(), settings.is_empty());
        assert_eq!(
            site.db.count("usages WHERE failure IS NULL AND tokens_in = 40 AND tokens_out = 10"),
            1
        );
    }
}

#[tokio::test]
async fn passing_trouble_is_retried_twice_and_lasting_trouble_is_not() {
    let now = "retry-after-ms: 1\r\n";
    let cases = [
        (
            vec![
                rejection(429, "retry-after: 0.01\r\n", "rate_limit_exceeded"),
                rejection(503, now, "busy"),
            ],
            3,
            true,
        ),
        (
            vec![rejection(500, now, "a"), rejection(408, now, "b"), rejection(502, now, "c")],
            3,
            false,
        ),
        (vec![rejection(429, now, "credit_balance_exhausted")], 1, false),
        (vec![rejection(429, "retry-after: 600\r\n", "slow_down")], 1, false),
        (
            vec![rejection(
                503,
                "date: Wed, 10 Mar 2027 12:00:00 GMT\r\nretry-after: Wed, 10 Mar 2027 13:00:00 GMT\r\n",
                "busy",
            )],
            1,
            false,
        ),
        (vec![rejection(500, "x-should-retry: false\r\n", "no")], 1, false),
        (vec![rejection(401, now, "invalid_api_key")], 1, false),
        (vec![rejection(200, "", "inside_a_200")], 1, false),
    ];
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    for (scripts, calls, succeeds) in cases {
        let before = site.provider.calls();
        scripts.iter().for_each(|script| site.provider.next(script));
        let page = user.get(&user.start_chat("Hello").await).await;
        page.says(if succeeds { "A fine answer" } else { "The reply failed" }).lacks("for staff");
        assert_eq!(site.provider.calls() - before, calls);
    }
    assert_eq!(site.db.count("usages WHERE failure LIKE '%for staff, about [hidden]%'"), 7);
    assert_eq!(site.db.count("usages WHERE failure IS NOT NULL AND cost_micros = 0"), 6);
    assert_eq!(user.me().await["credits"], 99);
}

#[tokio::test]
async fn a_silent_provider_times_out() {
    let site = Site::with(&[("AI_TIMEOUT_SECONDS", "1")]).await;
    site.provider.stall();
    let (guest, chat) = site.guest().await;
    guest.get(&chat).await.says("The reply failed").says("6 of 6");
    assert_eq!(site.db.column("failure", "usages"), ["silent for 1 s"]);
}

#[tokio::test]
async fn a_server_that_ignores_the_cap_is_cut_off() {
    let site = Site::start().await;
    site.provider.next(&[vec![text(&"word ".repeat(100)); 40], vec![Step::Stall]].concat());
    let (guest, chat) = site.guest().await;
    guest.get(&chat).await.says("cut short");
    site.provider.saw_a_hang_up().await;
    assert!(site.db.number("LENGTH(body)", "messages WHERE role = 'assistant'") <= 6500);
}

#[tokio::test]
async fn comments_reasoning_split_characters_and_nul_leave_a_clean_answer() {
    let site = Site::start().await;
    let split = "data: {\"choices\":[{\"delta\":{\"content\":\"caf\u{e9}\"}}]}\r\n\r\n".as_bytes();
    let middle = split.iter().position(|byte| *byte == 0xc3).unwrap() + 1;
    site.provider.next(&[
        Step::Raw(b": OPENROUTER PROCESSING\n\n:\n\n".into()),
        Step::Event(json!({ "choices": [{ "delta": { "reasoning": "Hmm", "content": "" } }], "usage": null })),
        text("<think>Secret</think>\n\n"),
        Step::Raw(split[..middle].into()),
        Step::Raw(split[middle..].into()),
        text("\0!"),
        Step::Event(json!({ "choices": [], "usage": { "prompt_tokens": 7, "completion_tokens": 3, "cost": 0.00042 } })),
        Step::Finish("stop", None),
    ]);
    site.guest().await;
    assert_eq!(site.db.column("body", "messages WHERE role = 'assistant'"), ["café!"]);
    assert_eq!(
        site.db.column("tokens_in || ' ' || tokens_out || ' ' || cost_micros", "usages"),
        ["7 3 420"]
    );
}

#[tokio::test]
async fn findings_are_context_only_for_a_question_about_the_data() {
    let site = Site::start().await;
    let instructions = || site.provider.last_request()["messages"][0]["content"].to_string();
    let (guest, chat) = site.guest().await;
    assert!(!instructions().contains("Organic Search"));
    guest.converse(&chat, "Why did traffic change this week?").await;
    assert!(
        instructions().contains("| Organic Search |")
            && instructions().contains("8 Mar to 9 Mar 2027")
    );
}

#[tokio::test]
async fn the_built_in_analyst_answers_from_each_workspaces_own_data() {
    let site = Site::with_no_provider().await;
    let user = site.user("ana@example.com").await;
    let guest = site.visitor().await;
    let question = user.get("/").await.attribute(".suggestions button", "value");
    let answer = async |browser: &Browser| browser.get(&browser.start_chat(&question).await).await;
    let first = answer(&user).await;
    let again = answer(&user).await;
    let other = answer(&guest).await;
    first.says("Not a language model").says("10 Feb to 9 Mar 2027").says("99 credits");
    assert_eq!(first.texts(".finding table"), again.texts(".finding table"));
    assert_ne!(first.texts(".finding table"), other.texts(".finding table"));

    user.get(&user.start_chat("Write me a poem").await).await.says("That is beyond me");
    for suggestion in user.get("/").await.attributes(".suggestions button", "value") {
        assert!(
            user.get(&user.start_chat(&suggestion).await).await.has(".finding table"),
            "{suggestion}"
        );
    }
    assert_eq!(site.provider.calls(), 0);
    site.settled().await;
}

#[tokio::test]
async fn a_provider_that_drips_is_waited_for_and_one_that_resets_is_refunded() {
    let site = Site::with(&[("AI_TIMEOUT_SECONDS", "2")]).await;
    let drips: Vec<_> = (0..12)
        .flat_map(|_| [text("drip "), Step::Pause(200)])
        .chain([text("done"), finish()])
        .collect();
    site.provider.next(&drips);
    site.provider.next(&[text("Half"), Step::Pause(50), Step::Reset]);
    let (guest, chat) = site.guest().await;
    let page = guest.converse(&chat, "Again").await;
    assert_eq!(
        page.says("drip done").says("5 of 6").attributes(".reply", "data-status"),
        ["complete", "failed"]
    );
    site.settled().await;
}
