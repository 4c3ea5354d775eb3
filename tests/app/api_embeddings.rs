//! `/v1/embeddings`.

use base64::prelude::*;
use serde_json::{Value, json};

use crate::support::*;

const SETTINGS: [(&str, &str); 2] =
    [("AI_EMBEDDING_MODEL", "small"), ("AI_EMBEDDING_USD_PER_MTOK", "1")];

async fn embed(project: &Project, body: Value) -> Page {
    project.key.call("POST", "/v1/embeddings", body).await
}

#[tokio::test]
async fn texts_and_tokens_are_embedded_and_each_request_is_metered() {
    let site = Site::with(&SETTINGS).await;
    let project = site.project_on("free").await;
    let reply =
        embed(&project, json!({ "model": "Small", "input": ["a", "b"], "dimensions": 2 })).await;
    assert_eq!(
        json!([reply.json()["data"][1], reply.json()["usage"]["total_tokens"]]),
        json!([{ "object": "embedding", "index": 1, "embedding": [1.0, 0.5] }, 7])
    );
    assert_eq!(site.provider.last_request()["dimensions"], 2);

    let reply = embed(&project, json!({ "input": [5, 6], "encoding_format": "base64" })).await;
    let bytes = [0_f32.to_le_bytes(), 0.5_f32.to_le_bytes()].concat();
    assert_eq!(reply.json()["data"][0]["embedding"], BASE64_STANDARD.encode(bytes));
    assert_eq!(site.provider.last_request()["input"], json!([[5, 6]]));
    assert_eq!(project.user.me().await["credits"], 98);
    assert_eq!(site.db.count("usages WHERE cost_micros = 7"), 2);
    project.key.get("/v1/models/small").await.is(200);
    site.settled().await;
}

#[tokio::test]
async fn what_cannot_be_embedded_is_named_and_costs_nothing() {
    let site = Site::with(&SETTINGS).await;
    let project = site.project().await;
    for (body, parameter, cause) in [
        (json!({ "input": "a", "model": "large" }), "model", "one of: small"),
        (json!({ "input": ["a", ""] }), "input", "not empty"),
        (json!({ "input": [] }), "input", "1 to 256"),
        (json!({ "input": vec!["a"; 257] }), "input", "1 to 256"),
        (json!({ "input": "word ".repeat(4000) }), "input", "one call can take 4,000"),
        (json!({ "input": "a", "dimensions": 3 }), "dimensions", "“dimensions”"),
        (json!({ "input": "a", "truncate": true }), "truncate", "“truncate”"),
    ] {
        assert_eq!(
            embed(&project, body).await.is(400).says(cause).json()["error"]["param"],
            parameter
        );
    }
    assert_eq!(project.used("messages").await, 0);
    embed(&project, json!({ "input": vec!["a"; 256] })).await.is(200);
    site.settled().await;

    let bare = Site::start().await;
    embed(&bare.project().await, json!({ "input": "a" })).await.is(400).says("no embedding model");
}

#[tokio::test]
async fn a_burst_is_held_to_the_trial_and_to_the_spend_guard() {
    let site = Site::with(&[&SETTINGS[..], &[("SPEND_CAP_CALLS_PER_DAY", "9")]].concat()).await;
    for (admitted, refusal) in [(6, 403), (3, 503)] {
        let project = site.project().await;
        let calls = burst(20, |_| embed(&project, json!({ "input": "a" }))).await;
        assert_eq!(
            (with_status(&calls, 200), with_status(&calls, refusal)),
            (admitted, 20 - admitted)
        );
    }
    assert_eq!(site.provider.calls(), 9);
    site.settled().await;
}
