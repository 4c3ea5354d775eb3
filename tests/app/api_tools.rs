//! The API under other people's clients. `API_PYTHON` names a Python that has `tests/api/requirements.txt`.

use serde_json::{Value, json};
use tokio::process::Command;

use crate::support::*;

async fn output_of(site: &Site, command: &mut Command) -> String {
    let output = command
        .current_dir(site.folder.path())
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
        &site,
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
    output_of(&site, python().arg(script).arg(format!("{}/v1", site.url)).args(keys)).await;
    assert_eq!(site.provider.calls(), 2);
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
        "[parameters]\n\"path.id\" = {}\n[[operations]]\ninclude-path-regex = \"fire|dry-run\"\nparameters = {{ \"path.id\" = {}, trigger_id = {trigger} }}\n",
        project.id, project.id
    );
    std::fs::write(site.folder.path().join("schemathesis.toml"), config).unwrap();
    for selection in ["--exclude-operation-id", "--include-operation-id"] {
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
            selection,
            delete,
        ])
        .args(["--header", &format!("Authorization: Bearer {}", session.as_str().unwrap())]);
        println!("{}", output_of(&site, &mut run).await);
    }
    site.settled().await;
}
