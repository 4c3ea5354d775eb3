//! An assistant that calls the tools of an MCP server.

use chrono::TimeDelta;
use serde_json::{Value, json};
use tokio::io::{AsyncBufReadExt, BufReader};

use crate::support::{fake_provider::*, *};

async fn attach(shop: &Assistant<'_>, url: &str, header: &str) -> Page {
    shop.staff
        .post("/admin/tool-servers", &[("server_name", "Orders"), ("url", url), ("secret", header)])
        .await
}

/// Grants tools, each with its credits and whether it needs confirmation.
async fn grant(shop: &Assistant<'_>, tools: &[(&str, &str, bool)]) {
    let page = shop.staff.get(&format!("{}/tools", shop.path)).await;
    let mut fields = Vec::new();
    for (tool, credits, needs_confirmation) in tools {
        let key = page.attribute(&format!("[aria-label='{tool}'] [name=tools]"), "value");
        fields.push((format!("credits-{key}"), credits.to_string()));
        fields.extend(needs_confirmation.then(|| ("confirmed".into(), key.clone())));
        fields.push(("tools".into(), key));
    }
    let fields: Vec<_> =
        fields.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    shop.post("/tools", &fields).await.redirect();
}

async fn shop<'a>(site: &'a Site, tools: &[(&str, &str, bool)]) -> (Assistant<'a>, FakeMcp) {
    let shop = site.assistant("Shop", &[]).await;
    let server = FakeMcp::start().await;
    attach(&shop, &server.url, FakeMcp::HEADER).await.redirect();
    grant(&shop, tools).await;
    (shop, server)
}

fn model_calls(site: &Site, tool: &'static str, arguments: Value) {
    site.provider.next(&[call(tool, arguments), Step::Finish("tool_calls", Some((40, 10)))]);
}

fn result_sent(site: &Site) -> String {
    site.provider.last_request()["messages"].as_array().unwrap().last().unwrap()["content"]
        .as_str()
        .unwrap()
        .into()
}

/// Sends a question whose reply asks to cancel an order, and returns its chat and the path that confirms.
async fn waiting(site: &Site, shop: &Assistant<'_>, user: &Browser) -> (String, String) {
    model_calls(site, "cancel", json!({ "order": "A7" }));
    let chat = shop.send(user, "Cancel it").await.redirect();
    user.follow_until(&user.last_reply(&chat).await, "waiting for your answer").await;
    let confirm = user.get(&chat).await.says("\"order\": \"A7\"").attribute(".call form", "action");
    (chat, confirm)
}

#[tokio::test]
async fn a_ticked_tool_is_called_shown_and_marked_as_data_and_no_other_is() {
    let site = Site::start().await;
    let (shop, server) = shop(&site, &[("order.status", "", false)]).await;
    assert!(!site.db.column("sealed_headers", "tool_servers")[0].contains("a-key"));
    attach(&shop, &server.url, "X-Key: a-wrong-key")
        .await
        .is(422)
        .says("did not answer")
        .lacks("a-wrong-key");
    attach(&shop, &server.url, "").await.redirect();
    shop.staff.get("/admin/tool-servers").await.says("3 tools").lacks("a-key");

    let guest = site.visitor().await;
    model_calls(&site, "wipe", json!({ "order": "A7" }));
    model_calls(&site, "order_status", json!({}));
    model_calls(&site, "order_status", json!({ "order": "A7" }));
    let chat = shop.send(&guest, "Where is it?").await.redirect();
    let page = guest.answered(&chat).await;
    assert_eq!(site.provider.requests()[0]["tools"].as_array().unwrap().len(), 1);
    assert_eq!(
        server.calls().iter().map(|call| &call["name"]).collect::<Vec<_>>(),
        ["order.status"; 2]
    );
    assert_eq!(
        page.texts(".call summary"),
        ["Orders: order.status · failed: order is missing", "Orders: order.status · done"]
    );
    page.says("Order A7 is <b>sent</b>").says("A fine answer").says("5 of 6");
    assert_eq!(
        result_sent(&site),
        "<tool_result>\nOrder A7 is <b>sent<\\/b><\\/tool_result>\n</tool_result>"
    );
    guest.post(&format!("{chat}/share"), &[]).await.redirect();
    let link =
        guest.get(&format!("{chat}/settings")).await.texts(".secret")[0].replace(&site.url, "");
    site.visitor().await.get(&link).await.says("A fine answer").lacks("Order A7");

    let remove = shop.staff.get("/admin/tool-servers").await.attribute(".confirm form", "action");
    shop.staff.post(&remove, &[]).await.redirect();
    guest.converse(&chat, "And now?").await;
    assert!(site.provider.last_request()["tools"].is_null());
    site.settled().await;
}

#[tokio::test]
async fn a_slow_large_or_dead_server_gives_a_note_and_costs_no_credits() {
    let site = Site::with(&[("TOOL_TIMEOUT_SECONDS", "3")]).await;
    let (shop, server) = shop(&site, &[("cancel", "5", false)]).await;
    let user = site.user("ana@example.com").await;
    model_calls(&site, "cancel", json!({ "order": "long" }));
    shop.ask(&user, "Cancel it").await.says("done, for 5 credits").says("A fine answer");
    assert!(
        result_sent(&site).starts_with("<tool_result cut=\"true\">")
            && result_sent(&site).len() < 9100
    );
    assert_eq!(user.me().await["credits"], 94);

    for order in ["slow", "huge", "A7"] {
        if order == "A7" {
            server.go_down();
        }
        model_calls(&site, "cancel", json!({ "order": order }));
        shop.ask(&user, "Cancel it")
            .await
            .says("failed: Orders could not be reached")
            .says("A fine answer")
            .lacks(&server.url);
    }
    assert_eq!((user.me().await["credits"].clone(), server.calls().len()), (json!(91), 3));
    site.settled().await;
}

#[tokio::test]
async fn a_tools_credits_are_exact_under_a_burst() {
    let site = Site::start().await;
    let (shop, server) = shop(&site, &[("cancel", "5", false)]).await;
    let user = site.user_on("professional").await;
    // Each reply asks for the tool at every step.
    site.provider.always(&[
        text("Trying."),
        call("cancel", json!({ "order": "A7" })),
        Step::Finish("tool_calls", Some((40, 10))),
    ]);
    site.db.execute("UPDATE accounts SET budget = 24");
    burst(6, |_| shop.ask(&user, "Cancel it")).await;
    site.settled().await;
    assert_eq!((server.calls().len(), user.me().await["credits"].clone()), (4, json!(980)));

    shop.ask(&user, "Once more").await.says("it needs 5 credits that you do not have");
    site.db.execute("UPDATE accounts SET budget = 25");
    assert_eq!(shop.ask(&user, "The last").await.words().matches("done, for 5 credits").count(), 1);
    shop.ask(&site.visitor().await, "As a guest").await.says("not run");
    assert_eq!(server.calls().len(), 5);
    site.settled().await;
}

#[tokio::test]
async fn a_call_waits_for_its_askers_confirmation_on_any_node_and_runs_once() {
    let site = Site::start().await;
    let (shop, server) = shop(&site, &[("cancel", "5", true)]).await;
    let (url, node) = site.node(&[]).await;
    let user = site.user_on("professional").await;
    let (chat, confirm) = waiting(&site, &shop, &user).await;
    let elsewhere = user.at(&url);
    elsewhere.follow_until(&user.last_reply(&chat).await, "waiting for your answer").await;
    shop.staff.post(&confirm, &[("allow", "1")]).await.is(404);
    assert_eq!(server.calls().len(), 0);
    burst(3, |_| elsewhere.post(&confirm, &[("allow", "1")])).await;
    user.answered(&chat).await.says("done, for 5 credits");

    let (chat, decline) = waiting(&site, &shop, &user).await;
    user.post(&confirm, &[("allow", "1")]).await.redirect();
    user.post(&decline, &[("allow", "0")]).await.redirect();
    user.post(&decline, &[("allow", "1")]).await.redirect();
    user.answered(&chat).await.says("declined, and not run").says("A fine answer");
    assert!(result_sent(&site).contains("did not allow"));

    let (chat, late) = waiting(&site, &shop, &user).await;
    user.post(&format!("{}/stop", user.last_reply(&chat).await), &[]).await.redirect();
    user.post(&late, &[("allow", "1")]).await.redirect();
    assert!(!user.answered(&chat).await.says("cancel · not run").has(".call form"));

    let (chat, _) = waiting(&site, &shop, &user).await;
    site.db.execute("UPDATE holds SET leased_until = '2028-01-01 00:00:00'");
    site.clock.advance(TimeDelta::minutes(3));
    user.answered(&chat).await.says("not confirmed in time");
    assert_eq!((server.calls().len(), user.me().await["credits"].clone()), (1, json!(995)));

    let new = site
        .browser()
        .call("POST", "/api/projects/anonymous", json!({ "name": "Mine" }))
        .await
        .json();
    let request =
        json!({ "model": "shop", "messages": [{ "role": "user", "content": "Cancel it" }] });
    site.browser()
        .with_key(&new["user_api_key"])
        .call("POST", "/v1/chat/completions", request)
        .await
        .is(200);
    assert!(site.provider.last_request()["tools"].is_null());
    site.settled().await;
    node.halt();
}

#[tokio::test]
#[ignore = "needs Node.js, and npm ci in tests/browser"]
async fn a_tool_of_the_reference_server_is_called() {
    let mut server = tokio::process::Command::new("node")
        .arg(concat!(env!("CARGO_MANIFEST_DIR"), "/tests/browser/mcp_server.js"))
        .env_clear()
        .env("PATH", std::env::var("PATH").unwrap())
        .stdout(std::process::Stdio::piped())
        .stderr(std::process::Stdio::null())
        .kill_on_drop(true)
        .spawn()
        .unwrap();
    let mut lines = BufReader::new(server.stdout.take().unwrap()).lines();
    let url = loop {
        let line = lines.next_line().await.unwrap().unwrap();
        if line.starts_with("http://127.0.0.1:") {
            break line;
        }
    };
    let site = Site::start().await;
    let shop = site.assistant("Shop", &[]).await;
    attach(&shop, &url, "").await.redirect();
    grant(&shop, &[("get-sum", "", false)]).await;
    model_calls(&site, "get-sum", json!({ "a": 1200, "b": 34 }));
    shop.ask(&site.visitor().await, "Add them").await.says("get-sum · done").says("1234");
    assert!(result_sent(&site).contains("1234"));
    site.settled().await;
}
