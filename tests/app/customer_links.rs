//! One-time links into a customer's pricing and billing pages.

use chrono::TimeDelta;
use serde_json::json;

use crate::support::*;

const BACK: &str = "https://app.example.com/settings?tab=plan";

async fn with_ana(site: Site) -> (Site, Operator) {
    let operator = site.operator().await;
    site.staff()
        .await
        .post("/admin/api", &[("origins", "https://app.example.com")])
        .await
        .redirect();
    let ana = json!({ "plan": "free", "name": "Ana", "email": "ana@example.com" });
    operator.put_customer("ana", ana).await.is(200);
    (site, operator)
}

#[tokio::test]
async fn a_link_leads_through_checkout_and_back_to_the_app() {
    let (site, operator) = with_ana(Site::with_stripe(&[]).await).await;
    let link = operator
        .link("ana", json!({ "to": "checkout", "plan": "agency", "return_url": BACK }))
        .await;
    let browser = site.browser();
    browser.get(&link).await.is(200);
    let page = browser.get(&browser.post(&link, &[]).await.redirect()).await;
    page.says("Plans and billing of ana@example.com").lacks("New chat");
    assert!(site.stripe.pay(&browser.submit(&page, "#choose", &[]).await));
    assert_eq!(site.stripe.books().all("cus")[0]["email"], "ana@example.com");
    let checkout = site.stripe.books().all("cs").remove(0);
    let success = checkout["success_url"].as_str().unwrap().strip_prefix(&site.url).unwrap();
    let returned = browser
        .get(&success.replace("{CHECKOUT_SESSION_ID}", checkout["id"].as_str().unwrap()))
        .await;
    let last = browser.get(&browser.submit(&returned, "#confirm", &[]).await.redirect()).await;
    assert_eq!(last.attribute("meta[http-equiv=refresh]", "content"), format!("0; url={BACK}"));
    assert_eq!(operator.customer("ana").await["plan"], "agency");
    browser.get("/account/billing").await.says("Agency plan");

    site.clock.advance(TimeDelta::hours(2));
    let over = browser.get(&browser.get("/account/billing").await.redirect()).await;
    assert_eq!(over.attribute("main a", "href"), BACK);
    browser.get("/api/me").await.is(401);
}

#[tokio::test]
async fn a_refusals_link_shows_what_each_plan_gives_and_leads_back() {
    let (site, operator) = with_ana(Site::start().await).await;
    operator.allow("month", json!({ "free": 1, "agency": 9 })).await;
    let refusal = operator.export("ana", 2).await.json();
    let browser = site.user("zoe@example.com").await;
    let link = refusal["upgrade_url"].as_str().unwrap().strip_prefix(&site.url).unwrap();
    let page = browser.get(&browser.post(link, &[]).await.redirect()).await;
    page.says("Exports: 1 a month").says("Exports: 9 a month").says("Exports: none");
    page.lacks("Student").lacks("workspaces");
    assert_eq!(
        browser.get("/customer/return").await.attribute("main a", "href"),
        "https://app.example.com/"
    );
    assert_eq!(browser.me().await["email"], "zoe@example.com");

    let contract = [
        ("email", "ana@example.com"),
        ("plan", "enterprise"),
        ("months", "12"),
        ("amount", "5000"),
    ];
    site.staff().await.post("/admin/invoices", &contract).await.redirect();
    assert_eq!(operator.customer("ana").await["status"], "pending_payment");
}

#[tokio::test]
async fn a_link_works_once_for_its_own_customer_and_for_half_an_hour() {
    let (site, operator) = with_ana(Site::start().await).await;
    operator.add("ben", "free").await;
    let billing = json!({ "to": "billing" });
    let link = operator.link("ana", billing.clone()).await;
    let browsers: Vec<_> = (0..10).map(|_| site.browser()).collect();
    let opened = burst(10, |n| browsers[n].post(&link, &[])).await;
    assert_eq!((with_status(&opened, 303), with_status(&opened, 410)), (1, 9));
    let ana = &browsers[opened.iter().position(|page| page.status == 303).unwrap()];
    assert_eq!(ana.me().await["user_id"], operator.customer("ana").await["user_id"]);
    let (start, ticket) = link.rsplit_once('/').unwrap();
    site.browser().post(&format!("{start}/{}", ticket.to_uppercase()), &[]).await.is(410);
    site.browser().get(&link).await.is(410).lacks("Log in");

    let ben = site.browser();
    let link = operator.link("ben", billing.clone()).await;
    let (kept, last) = link.split_at(link.len() - 1);
    ben.post(&format!("{kept}{}", if last == "0" { 1 } else { 0 }), &[]).await.is(410);
    ben.post(&link, &[]).await.redirect();
    let invoice = ben.choose_plan("agency").await.redirect();
    ben.get(&invoice).await.is(200);
    ana.get(&invoice).await.is(404);

    let [late, orphaned] =
        [operator.link("ana", billing.clone()).await, operator.link("ben", billing).await];
    operator.call("DELETE", "/customers/ben", json!({})).await.is(204);
    operator.add("ben", "free").await;
    site.browser().post(&orphaned, &[]).await.is(410);
    ben.get(&ben.get("/account/billing").await.redirect()).await.says("Go back to the app");
    site.clock.advance(TimeDelta::minutes(31));
    site.browser().post(&late, &[]).await.is(410);
    ana.get("/account/billing").await.is(200);
    site.clock.advance(TimeDelta::minutes(90));
    ana.get(&ana.get("/account/billing").await.redirect()).await.says("Go back to the app");
}

#[tokio::test]
async fn a_link_opens_nothing_but_billing_and_leaves_the_browsers_own_login() {
    let (site, operator) = with_ana(Site::start().await).await;
    let stranger = site.browser();
    stranger.post(&operator.link("ana", json!({ "to": "billing" })).await, &[]).await.redirect();
    for page in ["/account", "/account/keys", "/account/security", "/account/export"] {
        assert!(stranger.get(page).await.redirect().starts_with("/login"), "{page}");
    }
    stranger.call("POST", "/api/keys", json!({ "name": "K" })).await.is(401);
    stranger.get("/v1/models").await.is(401);

    let user = site.user("zoe@example.com").await;
    user.post(&operator.link("ana", json!({ "to": "billing" })).await, &[]).await.redirect();
    user.get("/account/billing").await.says("ana@example.com").lacks("zoe@example.com");
    user.get("/account").await.says("zoe@example.com");
    assert_eq!(user.get("/customer/return").await.redirect(), "/account/billing");
    user.post("/customer/return", &[]).await.redirect();
    user.get("/account/billing").await.says("zoe@example.com").lacks("ana@example.com");
}

#[tokio::test]
async fn no_link_returns_to_an_origin_that_is_not_listed() {
    let (site, operator) = with_ana(Site::start().await).await;
    for url in [
        "https://evil.example/",
        "https://app.example.com.evil.example/",
        "https://app.example.com@evil.example/",
        "https://evil.example\\@app.example.com/",
        "https://app.example.com:8443/",
        "http://app.example.com/",
        "//app.example.com/",
        "blob:https://app.example.com/1",
        "javascript:alert(1)",
    ] {
        let refused = operator
            .post("/customers/ana/links", json!({ "to": "pricing", "return_url": url }))
            .await;
        assert_eq!(refused.refuses(422, "invalid")["field"], "return_url", "{url}");
    }
    let browser = site.browser();
    let link = operator.link("ana", json!({ "to": "pricing", "return_url": BACK })).await;
    browser.post(&link, &[]).await.redirect();
    site.staff().await.post("/admin/api", &[("origins", "")]).await.redirect();
    assert_eq!(browser.get("/customer/return").await.redirect(), "/account/billing");
}

#[tokio::test]
async fn a_guests_link_shows_the_plans_and_sends_them_to_the_app_to_sign_up() {
    let (site, operator) = with_ana(Site::start().await).await;
    operator.add("guest", "guest").await;
    let browser = site.browser();
    let link = operator.link("guest", json!({ "to": "checkout", "plan": "agency" })).await;
    let page = browser.get(&browser.post(&link, &[]).await.redirect()).await;
    page.says("sign up in the app").says("Agency").lacks("/signup");
    browser.choose_plan("agency").await.is(403);
    browser.sign_up("new@example.com").await.redirect();
    assert_eq!(operator.customer("guest").await["is_anonymous"], true);
}
