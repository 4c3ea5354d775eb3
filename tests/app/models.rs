use serde_json::json;

use crate::support::{fake_provider::*, *};

const ANTHROPIC: [(&str, &str); 3] = [
    ("AI_ANTHROPIC_API_KEY", "sk-ant-for-tests"),
    ("AI_ANTHROPIC_BASE_URL", "{provider}"),
    ("AI_ANTHROPIC_MODELS", "claude-haiku-5-5 basic 1 5, claude-opus-5-5 Premium"),
];

fn id_of(site: &Site, model: &str) -> String {
    site.db.column("id", &format!("models WHERE remote_id = '{model}'")).remove(0)
}

/// Asks with a model chosen, and returns the model that the provider was asked for.
async fn answered_by(site: &Site, user: &Browser, choice: &str) -> String {
    user.answered(
        &user.post("/chats", &[("message", "Hello"), ("model", choice)]).await.redirect(),
    )
    .await;
    site.provider.last_request()["model"].as_str().unwrap().into()
}

#[tokio::test]
async fn the_picker_shows_locked_models_or_gives_way_to_a_link() {
    let site = Site::with(&ANTHROPIC).await;
    let forced = site.user("ana@example.com").await.get("/").await;
    assert_eq!(forced.texts(".composer-model span"), ["GPT-6 Luna · Upgrade for more models"]);

    let page = site.user_on("professional").await.get("/").await;
    assert_eq!(page.texts("#model option:not([disabled])"), ["GPT-6 Luna", "claude-haiku-5-5"]);
    assert_eq!(
        page.texts("#model option[disabled]"),
        ["GPT-6 Sol (with Enterprise)", "claude-opus-5-5 (with Enterprise)"]
    );
    page.lacks("HiDream");
    assert_eq!(
        site.db.count("models WHERE name = 'HiDream Full' AND kind = 'image' AND class = 'basic'"),
        1
    );
    Site::with_no_provider()
        .await
        .user_on("enterprise")
        .await
        .get("/")
        .await
        .lacks("GPT-6")
        .says("built-in analyst");
}

#[tokio::test]
async fn forced_default_then_choice_then_preference_then_the_plans_default() {
    let site = Site::with(&ANTHROPIC).await;
    let free = site.user("ana@example.com").await;
    let paying = site.user_on("agency").await;
    let enterprise = site.user_on("enterprise").await;
    let haiku = id_of(&site, "claude-haiku-5-5");
    assert_eq!(answered_by(&site, &free, &haiku).await, "gpt-6-luna");
    assert_eq!(answered_by(&site, &enterprise, "").await, "gpt-6-sol");
    assert_eq!(answered_by(&site, &paying, "gpt-6-sol").await, "gpt-6-luna");

    free.post("/account/models", &[("model", &haiku)]).await.is(422);
    paying.post("/account/models", &[("model", &id_of(&site, "gpt-6-sol"))]).await.is(422);
    paying.post("/account/models", &[("model", &haiku)]).await.redirect();
    assert_eq!(answered_by(&site, &paying, "gpt-6-sol").await, "claude-haiku-5-5");
    assert_eq!(answered_by(&site, &paying, "gpt-6-luna").await, "gpt-6-luna");

    let named = json!({ "classes": [], "named": [id_of(&site, "claude-opus-5-5").parse::<i64>().unwrap()], "default_class": "basic", "forced": false });
    site.db.execute(&format!("UPDATE plans SET models = '{named}' WHERE slug = 'agency'"));
    assert_eq!(answered_by(&site, &paying, "gpt-6-luna").await, "claude-opus-5-5");
}

#[tokio::test]
async fn after_a_downgrade_the_provider_never_sees_the_premium_model() {
    let site = Site::start().await;
    let user = site.user_on("enterprise").await;
    let sol = id_of(&site, "gpt-6-sol");
    user.post("/account/models", &[("model", &sol)]).await.redirect();
    let chat = user.post("/chats", &[("message", "Hello"), ("model", &sol)]).await.redirect();
    user.answered(&chat).await.says("GPT-6 Sol");

    for plan in ["professional", "free"] {
        site.app.set_plan("enterprise@example.com", plan).await.unwrap();
        user.post(&format!("{}/regenerate", user.last_reply(&chat).await), &[]).await.redirect();
        user.post(&format!("{chat}/messages"), &[("message", "More"), ("model", &sol)])
            .await
            .redirect();
        user.start_chat("New").await;
        site.settled().await;
    }
    let asked: Vec<_> =
        site.provider.requests().iter().map(|request| request["model"].clone()).collect();
    assert_eq!(asked, [vec!["gpt-6-sol"], vec!["gpt-6-luna"; 6]].concat());
}

#[tokio::test]
async fn anthropic_streams_with_cumulative_usage_retries_and_errors() {
    let site =
        Site::with(&[&ANTHROPIC[..], &[("AI_BASE_URL", ""), ("AI_API_KEY", "")]].concat()).await;
    let error = |kind: &str, details| json!({ "type": "error", "error": { "type": kind, "message": "for staff", "details": details } });
    site.provider.next(&[Step::Reject(
        529,
        "retry-after: 0\r\n",
        error("overloaded_error", json!(null)),
    )]);
    let (guest, chat) = site.guest().await;
    guest.get(&chat).await.says("A fine answer").lacks("Hmm");
    let request = site.provider.last_request();
    assert_eq!(
        (&request["_route"], &request["max_tokens"]),
        (&"POST /v1/messages".into(), &1000.into())
    );
    assert_eq!(
        site.db.column("tokens_in || ' ' || tokens_out || ' ' || cost_micros", "usages"),
        // Half of the prompt was read from the cache, at a tenth of the price.
        ["40 10 72"]
    );

    let out_of_money =
        error("rate_limit_error", json!({ "error_code": "enforced_spend_limit_reached" }));
    let endings = [
        (
            vec![text("Half"), Step::Event(error("overloaded_error", json!(null)))],
            "The reply failed",
        ),
        (vec![text("Half")], "The reply failed"),
        (vec![Step::Reject(429, "retry-after: 0\r\n", out_of_money)], "The reply failed"),
        (vec![text("Long"), Step::Finish("length", Some((40, 1000)))], "cut short"),
    ];
    for (script, shown) in endings {
        site.provider.next(&script);
        assert!(
            guest.converse(&chat, "More").await.lacks("for staff").texts(".reply:last-child")[0]
                .contains(shown)
        );
    }
    assert_eq!(site.provider.calls(), 6);
    site.settled().await;
}

#[tokio::test]
async fn several_providers_serve_at_once_each_with_its_own_key() {
    let others = [
        ("AI_OPENROUTER_API_KEY", "sk-or-for-tests"),
        ("AI_OPENROUTER_BASE_URL", "{provider}"),
        ("AI_OPENROUTER_MODELS", "meta/llama"),
        ("AI_OLLAMA_BASE_URL", "{provider}"),
        ("AI_OLLAMA_MODELS", "qwen:7b"),
    ];
    let site = Site::with(&[&ANTHROPIC[..], &others].concat()).await;
    let user = site.user_on("professional").await;
    for (model, key) in [
        ("gpt-6-luna", Some(KEY)),
        ("claude-haiku-5-5", Some("sk-ant-for-tests")),
        ("meta/llama", Some("sk-or-for-tests")),
        ("qwen:7b", None),
    ] {
        assert_eq!(answered_by(&site, &user, model).await, model);
        assert_eq!(
            site.provider.last_request()["_key"],
            json!(key.map(|key| format!("Bearer {key}")))
        );
    }
    assert_eq!(site.provider.last_request()["max_tokens"], 2048, "half of Ollama's context");
    assert_eq!(site.db.count("usages WHERE failure IS NULL"), 4);
}

#[tokio::test]
async fn an_own_key_is_stored_encrypted_costs_nothing_and_ends_with_the_plan() {
    let site = Site::start().await;
    site.set_limit("professional", "credits_per_message", 2);
    let key = [("provider", "openai"), ("key", " sk-my-very-own-1234\n")];
    site.user("ana@example.com")
        .await
        .post("/account/provider-keys", &key)
        .await
        .is(403)
        .says("Professional");
    let user = site.user_on("professional").await;
    user.post("/account/provider-keys", &[("provider", "http://127.0.0.1:1"), key[1]])
        .await
        .is(422);
    user.post("/account/provider-keys", &[key[0], ("key", "sk-with\r\nx-header: 1")]).await.is(422);
    user.post("/account/provider-keys", &key).await.redirect();
    user.get("/account/models").await.says("ends in 1234").lacks("very-own");
    assert!(!site.db.column("sealed_key", "own_keys")[0].contains(&hex::encode("very-own")));

    user.get(&user.start_chat("Hello").await).await.says("with your key").says("1,000 credits");
    assert_eq!(site.provider.last_request()["_key"], "Bearer sk-my-very-own-1234");
    assert_eq!(site.db.number("cost_micros + credits", "usages"), 0);

    site.app.set_plan("professional@example.com", "free").await.unwrap();
    user.get(&user.start_chat("Hello").await).await.says("99 credits");
    assert_eq!(site.provider.last_request()["_key"], format!("Bearer {KEY}"));
}
