//! Events for the operator's endpoints: what causes them, and how they are retried.

use std::collections::BTreeSet;

use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::support::*;

async fn listening(settings: &[(&str, &str)]) -> (Site, Operator, Receiver, String) {
    let site = Site::with(settings).await;
    let operator = site.operator().await;
    let receiver = Receiver::start().await;
    let log = format!("/webhooks/{}/deliveries", receiver.subscribe(&operator).await["id"]);
    (site, operator, receiver, log)
}

/// Some fields of each event of a type, sorted, since deliveries keep no order.
async fn heard(site: &Site, receiver: &Receiver, kind: &str, fields: &[&str]) -> Value {
    site.pass(TimeDelta::zero()).await;
    let pick = |data: Value| fields.iter().map(|field| data[field].clone()).collect::<Value>();
    let mut all: Vec<_> = receiver.taken(kind).into_iter().map(pick).collect();
    all.sort_by_key(Value::to_string);
    all.into()
}

#[tokio::test]
async fn a_customers_life_is_told_from_sign_up_to_deletion() {
    let (site, operator, receiver, _) = listening(&[]).await;
    let heard = async |kind, fields| heard(&site, &receiver, kind, fields).await;
    operator.add("ana", "guest").await;
    for _ in 0..2 {
        operator
            .put_customer("ana", json!({ "plan": "free", "email": "ana@example.com" }))
            .await
            .is(200);
    }
    operator.put_customer("bad", json!({ "plan": "free", "email": "none" })).await.is(422);
    site.user("zoe@example.com").await;
    assert_eq!(
        heard("customer.signed_up", &["customer", "email"][..]).await,
        json!([["ana", "ana@example.com"], [null, "zoe@example.com"]])
    );

    let browser = site.browser();
    browser.post(&operator.link("ana", json!({ "to": "pricing" })).await, &[]).await.redirect();
    site.mark_paid(&browser.choose_plan("professional").await.redirect()).await.redirect();
    let money = &["customer", "amount", "currency"];
    assert_eq!(heard("invoice.issued", money).await, json!([["ana", 29_900, "INR"]]));
    assert_eq!(heard("payment.received", money).await, json!([["ana", 29_900, "INR"]]));
    site.pass(TimeDelta::days(60)).await;
    assert_eq!(
        heard("customer.plan_changed", &["previous_plan", "plan"]).await,
        json!([["free", "professional"], ["professional", "free"]])
    );

    operator.add("idle", "guest").await;
    operator.call("DELETE", "/customers/ana", json!({})).await.is(204);
    site.pass_when_idle(TimeDelta::days(38)).await;
    assert_eq!(heard("customer.deleted", &["customer"]).await, json!([["ana"], ["idle"]]));
    assert_eq!(site.db.count("webhook_deliveries WHERE body LIKE '%example.com%'"), 0);
}

#[tokio::test]
async fn each_limit_is_told_once_when_near_and_once_when_reached() {
    let (site, operator, receiver, _) = listening(&[("SPEND_CAP_CALLS_PER_DAY", "6")]).await;
    operator.allow("month", json!({ "free": 10 })).await;
    operator.add("ana", "free").await;
    operator.add("guest", "guest").await;
    let hold = operator.hold("ana", 10).await;
    operator.post(&format!("{hold}/release"), json!({})).await.is(200);
    burst(30, |_| operator.export("ana", 1)).await;
    burst(9, |_| operator.complete_for("guest")).await;
    for _ in 0..2 {
        operator.complete_for("ana").await.is(503);
    }
    operator.price(20).await;
    burst(9, |_| operator.export("ana", 1)).await;

    let fields = ["feature", "used", "limit"];
    assert_eq!(
        heard(&site, &receiver, "limit.near", &fields).await,
        json!([["credits", 80, 100], ["exports", 8, 10], ["messages", 5, 6]])
    );
    assert_eq!(
        heard(&site, &receiver, "limit.reached", &fields).await,
        json!([["credits", 100, 100], ["exports", 10, 10], ["messages", 6, 6]])
    );
    let tripped = heard(&site, &receiver, "spend_cap.tripped", &["cap"]).await;
    assert_eq!(tripped, json!([["SPEND_CAP_CALLS_PER_DAY"]]));
}

#[tokio::test]
async fn a_refund_does_not_have_a_limit_told_twice() {
    let (site, operator, receiver, _) = listening(&[("TRIAL_MAX_MSG", "1")]).await;
    operator.add("guest", "guest").await;
    site.provider.next(&[fake_provider::finish()]);
    operator.complete_for("guest").await.is(502);
    operator.complete_for("guest").await.is(200);
    assert_eq!(heard(&site, &receiver, "limit.reached", &["used"]).await, json!([[1]]));
}

#[tokio::test]
async fn a_receiver_that_is_down_for_an_hour_misses_nothing() {
    let (site, operator, receiver, log) = listening(&[]).await;
    for minute in 0..60 {
        receiver.answer([500, 404, 302][minute % 3]);
        if minute % 10 == 0 {
            operator.add(&minute.to_string(), "free").await;
            site.pass(TimeDelta::zero()).await;
        }
        site.pass(TimeDelta::minutes(1)).await;
    }
    assert_eq!(operator.get(&log).await.json()["items"][5]["status"], "pending");
    receiver.answer(204);
    site.pass(TimeDelta::minutes(65)).await;
    assert_eq!(receiver.taken("customer.signed_up").len(), 6);
    let distinct = |header: &str| {
        receiver
            .tries()
            .iter()
            .map(|sent| sent.headers[header].clone())
            .collect::<BTreeSet<_>>()
            .len()
    };
    assert_eq!(distinct("webhook-id"), 6);
    assert!(distinct("webhook-timestamp") > 6 && receiver.tries().len() <= 6 * 8);
}

#[tokio::test]
async fn a_kill_during_a_delivery_loses_no_event() {
    let install = Install::new();
    let mut server = install.serve().await;
    let operator = install.operator(&server.url).await;
    let receiver = Receiver::start().await;
    receiver.subscribe(&operator).await;
    receiver.answer(Receiver::HANG);
    for number in 0..5 {
        operator.add(&number.to_string(), "free").await;
    }
    eventually("a delivery is under way", async || !receiver.tries().is_empty()).await;
    server.child.kill().await.unwrap();

    // Each round stands for one wait between tries. The seven come to an hour and three minutes.
    for status in [503, 503, 503, 503, 503, 503, 503, 204] {
        receiver.answer(status);
        install.db.execute("UPDATE jobs SET run_at = '2020-01-01 00:00:00', leased_until = NULL WHERE kind = 'webhook'");
        install.must_run(&["jobs", "run"]).await;
    }
    let customers =
        receiver.taken("customer.signed_up").into_iter().map(|data| data["customer"].to_string());
    assert_eq!(customers.collect::<BTreeSet<_>>().len(), 5);
    assert_eq!(
        install.db.count("webhook_deliveries WHERE status = 'delivered' AND attempts = 8"),
        5
    );
}

#[tokio::test]
async fn after_twelve_tries_a_delivery_has_failed_and_can_be_sent_again() {
    let (site, operator, receiver, log) = listening(&[]).await;
    receiver.answer(500);
    operator.add("ana", "free").await;
    for _ in 0..14 {
        site.pass_when_idle(TimeDelta::hours(9)).await;
    }
    let failed = operator.get(&log).await.json()["items"][0].clone();
    assert_eq!(
        json!([
            failed["status"],
            failed["attempts"],
            failed["last_result"],
            failed["event"]["type"]
        ]),
        json!(["failed", 12, "HTTP 500", "customer.signed_up"])
    );
    site.staff().await.get("/admin/webhooks").await.says("Failed").says("HTTP 500");
    receiver.answer(204);
    operator.post(&format!("/deliveries/{}/resend", failed["id"]), json!({})).await.is(200);
    site.pass(TimeDelta::zero()).await;
    assert_eq!(receiver.tries()[12].headers["webhook-id"], failed["event_id"]);
    assert_eq!(operator.get(&log).await.json()["items"][0]["status"], "delivered");
    site.pass(TimeDelta::days(30)).await;
    assert_eq!(operator.get(&log).await.json()["items"], json!([]));
}

#[tokio::test]
async fn an_endpoint_gets_only_its_events_and_none_once_it_is_gone_or_deleted() {
    let (site, operator, gone, log) = listening(&[]).await;
    let choosy = Receiver::start().await;
    let wanted = json!({ "url": choosy.url, "events": ["customer.deleted"] });
    let added = operator.post("/webhooks", wanted).await.is(201).json();
    operator.get("/webhooks").await.says(&choosy.url).lacks("whsec_");
    assert_eq!(site.db.count("webhook_endpoints WHERE secret LIKE 'whsec%'"), 0);
    operator
        .post("/webhooks", json!({ "url": choosy.url, "events": ["typo"] }))
        .await
        .is(422)
        .says("limit.near");
    operator.post("/webhooks", json!({ "url": "ftp://a.example" })).await.is(422);

    gone.answer(410);
    for id in ["ana", "ben"] {
        operator.add(id, "free").await;
        site.pass_when_idle(TimeDelta::hours(1)).await;
    }
    assert_eq!((gone.tries().len(), choosy.tries().len()), (1, 0));
    let staff = site.staff().await;
    staff.get("/admin/inbox").await.says("switched off");
    let resend =
        format!("/admin/deliveries/{}/resend", operator.get(&log).await.json()["items"][0]["id"]);
    staff.post(&resend, &[]).await.is(422).says("Turn it on first");
    gone.answer(204);
    staff
        .post(&format!("/admin{}", log.replace("deliveries", "enabled?on=1")), &[])
        .await
        .redirect();
    staff.post(&resend, &[]).await.redirect();
    assert_eq!(heard(&site, &gone, "customer.signed_up", &["customer"]).await, json!([["ana"]]));

    choosy.answer(500);
    operator.call("DELETE", "/customers/ben", json!({})).await.is(204);
    site.pass(TimeDelta::zero()).await;
    operator.call("DELETE", &format!("/webhooks/{}", added["id"]), json!({})).await.is(204);
    site.pass(TimeDelta::hours(1)).await;
    assert_eq!((choosy.tries().len(), site.db.count("jobs WHERE kind = 'webhook'")), (1, 0));
}
