//! Who may call the public API: listed origins, and staff's switch.

use serde_json::json;

use crate::support::*;

const LISTED: &str = "https://app.example.com";

fn from(browser: &Browser, origin: &str) -> Browser {
    browser.with("origin", origin).with("sec-fetch-site", "same-site")
}

#[tokio::test]
async fn a_listed_origins_page_calls_the_api_with_a_key_and_reads_its_refusals() {
    let site =
        Site::with(&[("EMBED_ORIGINS", "https://fixed.example.com/,"), ("TRIAL_MAX_MSG", "2")])
            .await;
    let staff = site.staff().await;
    for bad in ["*", "https://*.example.com", "app.example.com", "https://app.example.com/page"] {
        staff.post("/admin/api", &[("origins", bad)]).await.is(422).says("is not an origin");
    }
    staff.post("/admin/api", &[("origins", " HTTPS://App.Example.com:443/\r\n")]).await.redirect();
    let project = site.project().await;
    let body = json!({ "messages": [{ "role": "user", "content": "Hi" }] });
    for (origin, status, is_allowed) in [
        ("https://app.example.com.evil.example", 403, false),
        ("http://app.example.com", 403, false),
        (LISTED, 200, true),
        ("https://fixed.example.com", 200, true),
        (LISTED, 403, true),
    ] {
        let allowed = if is_allowed { origin } else { "" };
        let asking =
            from(&site.browser(), origin).with("access-control-request-headers", "authorization");
        let preflight = asking.call_raw("OPTIONS", "/v1/chat/completions", "").await;
        assert_eq!(preflight.header("access-control-allow-origin"), allowed);
        assert_eq!(preflight.header("access-control-allow-headers") == "authorization", is_allowed);
        let reply =
            from(&project.key, origin).call("POST", "/v1/chat/completions", body.clone()).await;
        assert_eq!(reply.is(status).header("access-control-allow-origin"), allowed);
        assert_eq!(reply.header("access-control-allow-credentials"), "");
    }
}

#[tokio::test]
async fn a_listed_origin_gets_neither_the_cookie_nor_pages_nor_an_operators_routes() {
    let site = Site::with(&[("EMBED_ORIGINS", LISTED)]).await;
    let user = from(&site.user("ana@example.com").await, LISTED);
    user.get("/api/me").await.is(401);
    user.call("POST", "/api/projects", json!({ "name": "Theirs" })).await.is(401);
    user.post("/workspaces", &[("name", "Theirs")]).await.is(403);
    assert_eq!(user.get("/account").await.header("access-control-allow-origin"), "");
    let operator = site.operator().await.with("origin", LISTED);
    let refused = operator.put_customer("a", json!({})).await;
    assert_eq!(refused.is(403).header("access-control-allow-origin"), "");
}

#[tokio::test]
async fn with_the_public_api_off_only_the_operator_gets_in() {
    let site = Site::start().await;
    let project = site.project().await;
    let staff = site.staff().await;
    let operator = site.operator_with(&staff, &Operator::SCOPES).await;
    staff.post("/admin/api", &[("boxes", "1")]).await.redirect();

    let start = json!({ "name": "N" });
    for caller in [site.browser(), staff.copy(), operator.client.copy()] {
        caller.call("POST", "/api/projects/anonymous", start.clone()).await.refuses(403, "api_off");
    }
    project.user.get("/api/me").await.refuses(403, "api_off");
    project.user.get("/%61pi/me").await.refuses(403, "api_off");
    project.complete(json!({})).await.is(403).says("api_off");
    operator.add("ana", "free").await;
    operator.complete_for("ana").await.is(200);
    staff.get("/api/docs").await.says("/api/operator/features").lacks("/api/projects");
    staff.get("/account/keys").await.says("switched its API off");
    staff.get("/admin/audit").await.says("public API from on to off");

    staff.post("/admin/api", &[("boxes", "1"), ("public_api", "1")]).await.redirect();
    project.complete(json!({})).await.is(200);
}
