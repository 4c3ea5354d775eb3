//! The API under other people's clients. `API_PYTHON` names a Python that has `tests/api/requirements.txt`.

use std::path::Path;

use serde_json::{Value, json};
use tokio::process::Command;

use crate::support::{fake_provider::*, *};

async fn output_of(folder: &Path, command: &mut Command) -> String {
    let output = command
        .current_dir(folder)
        .env("no_proxy", "*")
        .env("NO_PROXY", "*")
        .output()
        .await
        .unwrap();
    let printed = String::from_utf8_lossy(&output.stdout).into_owned();
    assert!(output.status.success(), "{printed}\n{}", String::from_utf8_lossy(&output.stderr));
    printed
}

fn python() -> Command {
    Command::new(std::env::var("API_PYTHON").expect("API_PYTHON is not set"))
}

#[tokio::test]
#[ignore = "needs curl and jq"]
async fn the_readmes_walk_leads_from_nothing_to_a_converted_account() {
    let site =
        Site::with(&[("AI_BASE_URL", ""), ("AI_API_KEY", ""), ("RATE_LIMIT_POSTS_PER_MINUTE", "")])
            .await;
    let blocks = include_str!("../../README.md").split("```sh\n");
    let walk = blocks
        .filter_map(|block| block.split("```").next())
        .find(|block| block.contains("/projects/anonymous"))
        .unwrap();
    let printed = output_of(
        site.folder.path(),
        Command::new("sh").args(["-ec", &walk.replace("http://127.0.0.1:8080", &site.url)]),
    )
    .await;
    let answers: Vec<Value> =
        serde_json::Deserializer::from_str(&printed).into_iter().map(Result::unwrap).collect();
    let [stored, logic, chat, refused, converted, read] = &answers[..] else { panic!("{printed}") };
    assert_eq!(
        json!([
            stored["key"],
            logic["result"],
            chat["object"],
            refused["requires_conversion"],
            converted["plan"],
            read["total"]
        ]),
        json!(["orders/1", true, "chat.completion", true, "free", 120])
    );
}

#[tokio::test]
#[ignore = "needs API_PYTHON"]
async fn the_openai_package_lists_streams_and_raises_its_own_errors() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "2")]).await;
    site.set_limit("professional", "messages", 0);
    let keys = [site.project().await, site.project_on("professional").await]
        .map(|project| project.made["project_api_key"].as_str().unwrap().to_owned());
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/openai_client.py");
    output_of(site.folder.path(), python().arg(script).arg(format!("{}/v1", site.url)).args(keys))
        .await;
    assert_eq!(site.provider.calls(), 2);
}

#[tokio::test]
#[ignore = "needs API_PYTHON"]
async fn the_openai_package_uses_tools_schemas_images_responses_and_embeddings() {
    let script = concat!(env!("CARGO_MANIFEST_DIR"), "/tests/api/openai_features.py");
    let anthropic = [
        ("AI_ANTHROPIC_API_KEY", "sk-ant-for-tests"),
        ("AI_ANTHROPIC_BASE_URL", "{provider}"),
        ("AI_ANTHROPIC_MODELS", "claude-opus-5-5 premium 1 1"),
        ("AI_EMBEDDING_MODEL", "small"),
    ];
    let site = Site::with(&anthropic).await;
    let operator = site.operator().await;
    operator.add("ana", "enterprise").await;
    for (model, route) in [("gpt-6-luna", "chat/completions"), ("claude-opus-5-5", "messages")] {
        let calling =
            [call("weather", json!({ "city": "Pune" })), Step::Finish("tool_calls", Some((9, 9)))];
        let answer = [text("A **fine**"), text(" answer."), finish()];
        let object = [text(r#"{"city": "Pune"}"#), finish()];
        for steps in [&calling[..], &answer, &object, &answer, &calling, &answer, &object] {
            site.provider.next(steps);
        }
        let before = site.provider.calls();
        let url = format!("{}/v1", site.url);
        output_of(site.folder.path(), python().args([script, &url, &operator.key, "ana", model]))
            .await;
        let sent = site.provider.requests().split_off(before);
        assert_eq!(sent[0]["_route"], format!("POST /v1/{route}"));
        for (place, part) in [
            (1, "31 °C"),
            (2, "json_schema"),
            (3, "iVBOR"),
            (5, "31 °C"),
            (6, "json_schema"),
            (7, "small"),
        ] {
            assert!(sent[place].to_string().contains(part), "{model}: {}", sent[place]);
        }
    }
    assert_eq!(operator.customer("ana").await["usage"]["messages"], 16);
    site.settled().await;
}

#[tokio::test]
#[ignore = "needs API_PYTHON"]
async fn the_guides_example_meters_an_app_and_verifies_its_webhook() {
    let provider = FakeProvider::start().await;
    let receiver = Receiver::start().await;
    let install = Install::with_provider(&provider).set("EMBED_ORIGINS", &receiver.url);
    let server = install.serve().await;
    let operator = install.operator(&server.url).await;
    let blocks = include_str!("../../docs/metering.md").split("```python\n").skip(1);
    let [setup, steps @ .., handler] =
        &blocks.filter_map(|block| block.split("```").next()).collect::<Vec<_>>()[..]
    else {
        panic!("the guide has too few blocks")
    };
    let run = async |code: String| {
        let mut python = python();
        python
            .env("ANTEROOM_URL", &server.url)
            .env("ANTEROOM_KEY", &operator.key)
            .env("APP_URL", &receiver.url);
        output_of(install.folder.path(), python.args(["-c", &code])).await
    };

    let printed = run(format!("{setup}{}print(webhook_secret)", steps.concat())).await;
    let [refusal, answer, used, link, secret] = printed.lines().collect::<Vec<_>>()[..] else {
        panic!("{printed}")
    };
    assert_eq!([refusal, answer, used], ["429 exports_limit", ANSWER, "3 47"]);
    let ticket = &link[link.find("/customer/").unwrap()..];
    assert_eq!(
        Browser::new(&server.url).post(ticket, &[]).await.redirect(),
        "/account/plan?plan=professional"
    );
    assert_eq!(operator.customer("user-42").await["credits"], 85);

    let is_sign_up = |body: &str| body.contains("customer.signed_up");
    eventually("the sign-up is told", async || {
        receiver.tries().iter().any(|sent| is_sign_up(&sent.body))
    })
    .await;
    let sent = receiver.tries().into_iter().find(|sent| is_sign_up(&sent.body)).unwrap();
    let verify = |body: &str| {
        format!(
            "{setup}webhook_secret = {secret:?}\n{handler}try:\n    on_webhook({}, {})\nexcept Exception as error:\n    print(type(error).__name__)",
            json!(body),
            json!(sent.headers)
        )
    };
    assert_eq!(run(verify(&sent.body)).await, "customer.signed_up user-42\n");
    assert_eq!(run(verify(&sent.body.replace("42", "43"))).await, "WebhookVerificationError\n");
    install.settled().await;
}

#[tokio::test(flavor = "multi_thread")]
#[ignore = "needs API_PYTHON"]
async fn schemathesis_finds_no_500_and_no_reply_outside_the_spec() {
    let site = Site::start().await;
    let project = site.project().await;
    let delete = "delete_a_project_and_all_in_it";
    // A session token is not among the keys, so the run cannot revoke what it runs on.
    let session = project.convert("ana@example.com").await.json()["session_token"].clone();
    site.app.set_plan("ana@example.com", "enterprise").await.unwrap();
    let trigger = project.add_trigger(json!({ "name": "T", "event": "api_call" })).await;
    let config = format!(
        "[parameters]\n\"path.external_id\" = \"ana\"\n\"path.id\" = {}\n[[operations]]\ninclude-path-regex = \"fire|dry-run\"\nparameters = {{ \"path.id\" = {}, trigger_id = {trigger} }}\n",
        project.id, project.id
    );
    std::fs::write(site.folder.path().join("schemathesis.toml"), config).unwrap();
    let operator = site.operator().await;
    operator.add("ana", "free").await;
    let session = session.as_str().unwrap();
    // Webhooks are left out, since they would post to made-up hosts.
    let operators = ["--include-path-regex", "^/api/operator/(features|customers|holds)"];
    for (selection, key) in [
        (&["--exclude-operation-id", delete, "--exclude-tag", "Operator"][..], session),
        (&["--include-operation-id", delete], session),
        (&operators, &operator.key),
    ] {
        let checks = "not_a_server_error,status_code_conformance,content_type_conformance,response_headers_conformance,response_schema_conformance";
        let mut run = python();
        run.args([
            "-c",
            "from schemathesis.cli import schemathesis; schemathesis()",
            "run",
            &format!("{}/api/openapi.json", site.url),
        ])
        .args([
            "--checks",
            checks,
            "--seed",
            "6",
            "--request-timeout",
            "60",
            "--max-examples",
            "25",
            "--phases",
            "coverage,fuzzing",
            "--suppress-health-check",
            "all",
        ])
        .args(selection)
        .args(["--header", &format!("Authorization: Bearer {key}")]);
        println!("{}", output_of(site.folder.path(), &mut run).await);
    }
    site.settled().await;
}
