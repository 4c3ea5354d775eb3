//! Operator keys and their scopes, over every operator route in the spec.

use serde_json::{Value, json};

use crate::support::*;

/// Each operator route, with its scope and a body that it would accept.
pub async fn operator_routes(
    site: &Site,
    operator: &Operator,
) -> Vec<(String, String, String, Value)> {
    let endpoint = Receiver::start().await.subscribe(operator).await["id"].to_string();
    operator.allow("month", json!({ "free": 50 })).await;
    operator.add("ana", "free").await;
    operator.add("visitor", "guest").await;
    let log = operator.get(&format!("/webhooks/{endpoint}/deliveries")).await.json();
    let spec = site.browser().get("/api/openapi.json").await.json();
    let mut routes = Vec::new();
    for (pattern, methods) in spec["paths"].as_object().unwrap() {
        let Some(rest) = pattern.strip_prefix("/api/operator") else { continue };
        for (method, about) in methods.as_object().unwrap() {
            let hold = if rest.starts_with("/holds") {
                operator.hold("ana", 1).await
            } else {
                String::new()
            };
            let path = pattern
                .replace("{external_id}", "ana")
                .replace("{slug}", "exports")
                .replace("/holds/{hold_id}", &hold)
                .replace("{webhook_id}", &endpoint)
                .replace("{delivery_id}", &log["items"][0]["id"].to_string());
            let body = match rest.rsplit('/').next().unwrap() {
                "{slug}" => {
                    json!({ "name": "Exports", "period": "month", "limits": { "free": 50 } })
                }
                "usage" | "holds" => json!({ "feature": "exports" }),
                "merge" => json!({ "from": "visitor" }),
                "links" => json!({ "to": "billing" }),
                "webhooks" => json!({ "url": site.url }),
                _ => json!({}),
            };
            let scope = about["security"][0]["operator"][0].as_str().unwrap().into();
            routes.push((method.to_uppercase(), path, scope, body));
        }
    }
    assert_eq!(routes.len(), 17);
    routes.sort_by_key(|(method, ..)| method == "DELETE");
    routes
}

#[tokio::test]
async fn an_operator_route_takes_only_an_operator_key_with_its_scope() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let operator = site.operator_with(&staff, &Operator::SCOPES).await;
    let project = site.project_on("enterprise").await;
    let staffs_key =
        staff.post("/account/keys", &[("name", "Mine")]).await.texts(".secret").remove(0);
    let outsiders = [
        site.browser(),
        staff.copy(),
        project.user.copy(),
        project.key.copy(),
        site.browser().with_key(&site.project().await.made["session_token"]),
        site.browser().with_key(&json!(staffs_key)),
        site.browser().with_key(&json!("aok_made_up")),
    ];
    for (method, path, scope, body) in operator_routes(&site, &operator).await {
        for outsider in &outsiders {
            outsider.call(&method, &path, body.clone()).await.is(401);
        }
        let others: Vec<_> = Operator::SCOPES.into_iter().filter(|other| *other != scope).collect();
        let lacking = site.operator_with(&staff, &others).await.client;
        lacking.call(&method, &path, body.clone()).await.refuses(403, "operator_key_scope");
        let answer =
            site.operator_with(&staff, &[&scope]).await.client.call(&method, &path, body).await;
        assert!(answer.status < 300, "{method} {path}: {}", answer.body);
    }
}

#[tokio::test]
async fn only_an_operator_key_acts_for_a_customer_and_only_on_v1() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let operator = site.operator_with(&staff, &Operator::SCOPES).await;
    operator.add("ana", "free").await;
    let project = site.project().await;
    for client in [&project.user, &project.key, &staff] {
        client.with("anteroom-customer", "ana").get("/v1/models").await.is(403);
    }
    let acting = operator.client.with("anteroom-customer", "ana");
    acting.get("/v1/models").await.is(200);
    acting.get("/api/me").await.is(403);
    operator.client.get("/api/me").await.is(401);
    acting.get("/admin").await.is(404);
    operator.client.get("/v1/models").await.is(400).says("Anteroom-Customer");
    operator.complete_for("Ana").await.is(404).says("adds a customer");
    site.operator_with(&staff, &["usage"]).await.complete_for("ana").await.is(403).says("“models”");
    let foreign = operator.with("openai-project", &project.id.to_string());
    foreign.complete_for("ana").await.is(404);
    assert_eq!(site.provider.calls(), 0);
}

#[tokio::test]
async fn a_key_is_shown_once_and_its_making_use_and_end_are_audited() {
    let site = Site::start().await;
    let staff = site.staff().await;
    staff.post("/admin/operator-keys", &[("name", "None")]).await.is(422).says("at least one");
    let operator = site.operator_with(&staff, &["features"]).await;
    operator.allow("day", json!({ "free": 5 })).await;
    let page = staff.get("/admin/api").await;
    page.says("Last used").lacks(&operator.key);
    assert_eq!(site.db.count(&format!("operator_keys WHERE token_hash = '{}'", operator.key)), 0);

    staff.post(&page.attribute("#keys .ask form", "action"), &[]).await.redirect();
    operator.get("/features").await.is(401);
    let audit = staff.get("/admin/audit").await;
    audit.says("Made the operator key “Backend”").says("Set the feature exports: free: 5 a day");
    audit.says("Revoked the operator key “Backend”").lacks(&operator.key);
}
