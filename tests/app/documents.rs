use serde_json::{Value, json};

use crate::support::*;

/// JSON of exactly this many bytes.
fn of_size(bytes: usize) -> Value {
    json!("x".repeat(bytes - 2))
}

#[tokio::test]
async fn a_document_comes_back_byte_for_byte_and_its_bytes_are_counted_exactly() {
    let site = Site::start().await;
    let project = site.project().await;
    let path = project.path("/data/caf%C3%A9/50%25%20off");
    let text = "{ \"z\": 1.10, \"a\": \"é\\u0000\" }\n";
    project.key.call_raw("PUT", &path, format!("\u{feff}{text}")).await.is(201);
    assert_eq!(project.key.get(&path).await.body, text);
    assert_eq!(project.get("/data").await.json()["items"][0]["key"], "café/50% off");
    assert_eq!(project.used("stored_bytes").await, 31);
    project.key.call_raw("PUT", &path, "null").await.is(200);
    assert_eq!(project.used("stored_bytes").await, 4);
    site.settled().await;
    project.key.call("DELETE", &path, Value::Null).await.is(204);
    project.key.get(&path).await.is(404);
    assert_eq!(project.used("stored_bytes").await, 0);

    site.db.execute("UPDATE workspaces SET stored_bytes = 9");
    assert!(site.app.check().await.unwrap().concat().contains("counts 9 bytes"));
}

#[tokio::test]
async fn bad_documents_are_refused_with_the_cause() {
    let site = Site::start().await;
    let project = site.project().await;
    let path = project.path("/data/k");
    let nested = |levels| format!("{}{}", "[".repeat(levels), "]".repeat(levels)).into_bytes();
    project.key.call_raw("PUT", &path, nested(64)).await.is(201);
    for (body, cause) in [
        (nested(65), "64 levels"),
        (nested(100_000), "64 levels"),
        (b"{'a': 1}".into(), "not JSON"),
        (b"\"\xe9\"".into(), "UTF-8"),
        (vec![], "not JSON"),
    ] {
        project.key.call_raw("PUT", &path, body).await.is(422).says(cause);
    }
    project.put("k", of_size(1_000_001)).await.is(413).says("1 MB");
    project.put(&"k".repeat(200), json!(1)).await.is(201);
    for key in [&"k".repeat(201), "a%00b", "%20"] {
        project.put(key, json!(1)).await.is(422);
    }
    assert_eq!(project.key.get(&path).await.body.len(), 128);
}

#[tokio::test]
async fn keys_are_listed_by_prefix_in_pages() {
    let site = Site::start().await;
    let project = site.project().await;
    for key in ["a_/2", "ab/1", "a_/10", "A_/1", "a_/é", "a_/Z", "a_0"] {
        project.put(key, json!(1)).await.is(201);
    }
    let mut keys = Vec::new();
    let mut from = json!("");
    while let Some(place) = from.as_str() {
        let page = project.get(&format!("/data?prefix=a_/&limit=3&from={place}")).await.json();
        keys.extend(page["items"].as_array().unwrap().iter().map(|item| item["key"].clone()));
        from = page["next"].clone();
    }
    assert_eq!(keys, ["a_/10", "a_/2", "a_/Z", "a_/é"]);
}

#[tokio::test]
async fn of_many_writes_on_one_etag_one_wins() {
    let site = Site::start().await;
    let project = site.project().await;
    let path = project.path("/data/k");
    let only_new = project.key.with("if-none-match", "*");
    project.key.with("if-match", "*").call("PUT", &path, json!(0)).await.is(412);
    let etag = only_new.call("PUT", &path, json!("first")).await.is(201).header("etag").to_owned();
    only_new.call("PUT", &path, json!(0)).await.is(412);
    assert_eq!(project.key.get(&path).await.header("etag"), etag);

    let writer = project.key.with("if-match", &format!("W/{etag}"));
    let writes = burst(10, |n| writer.call("PUT", &path, json!(n))).await;
    assert_eq!((with_status(&writes, 200), with_status(&writes, 412)), (1, 9));
    writer.call("DELETE", &path, Value::Null).await.is(412);
}

#[tokio::test]
async fn the_first_byte_past_20_mb_is_refused_also_under_a_burst() {
    let site = Site::start().await;
    let project = site.project().await;
    let keys: Vec<_> = (0..24).map(|n| n.to_string()).collect();
    // Encoded ahead: the server gives a connection 5 s to send, which encoding 24 can use up.
    let body = of_size(1_000_000).to_string();
    let paths: Vec<_> = keys.iter().map(|key| project.path(&format!("/data/{key}"))).collect();
    let writes = burst(24, |n| project.key.call_raw("PUT", &paths[n], body.clone())).await;
    assert_eq!((with_status(&writes, 201), with_status(&writes, 429)), (20, 4));
    let refusal = project.put("one", json!(1)).await.refuses(429, "storage_limit");
    assert_eq!(
        json!([refusal["limit"], refusal["current"], refusal["requires_conversion"]]),
        json!([20_000_000, 20_000_001, true])
    );

    let stored = &keys[writes.iter().position(|write| write.status == 201).unwrap()];
    project.put(stored, of_size(999_997)).await.is(200);
    let bytes: Vec<_> = (0..10).map(|n| format!("byte{n}")).collect();
    assert_eq!(with_status(&burst(10, |n| project.put(&bytes[n], json!(1))).await, 201), 3);
    site.settled().await;

    // Over a lowered limit, what frees room still works.
    site.set_limit("guest", "storage_mb", 1);
    project.put(stored, of_size(999_998)).await.is(429);
    project.put(stored, json!(1)).await.is(200);
}

#[tokio::test]
async fn tiny_documents_stop_at_one_for_each_kb_of_the_plan() {
    let site = Site::start().await;
    let project = site.project().await;
    site.db.execute("UPDATE workspaces SET document_count = 19997");
    let keys: Vec<_> = (0..8).map(|n| n.to_string()).collect();
    assert_eq!(with_status(&burst(8, |n| project.put(&keys[n], json!(1))).await, 201), 3);
    assert_eq!(
        project.put("more", json!(1)).await.refuses(429, "documents_limit")["limit"],
        20_000
    );
}

#[tokio::test]
async fn the_form_keeps_its_text_when_the_document_changed_meanwhile() {
    let site = Site::start().await;
    let project = site.project_on("free").await;
    let owner = site.logged_in("free@example.com").await;
    project.put("k", json!("</textarea><b>old")).await.is(201);
    owner
        .post(&project.page("/document"), &[("key", " k "), ("document", "1")])
        .await
        .is(422)
        .says("already");
    let form = owner.get(&project.page("/document?stored=k")).await;
    assert!(!form.has("main b"));
    project.put("k", json!("theirs")).await.is(200);
    let again = owner.submit(&form, "#document", &[("document", "\"mine\"")]).await;
    again.is(422).says("changed or deleted while you edited").says("\"mine\"");
    owner.submit(&again, "#document", &[("document", "\"mine\"")]).await.redirect();
    assert_eq!(project.get("/data/k").await.json(), "mine");
}
