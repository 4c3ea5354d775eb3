//! An operator's customers: guests, plans, merges and deletion.

use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::support::*;

fn visitor(address: &str) -> Value {
    json!({ "visitor": { "address": address, "user_agent": "Firefox" } })
}

#[tokio::test]
async fn a_guest_has_the_trial_and_signs_up_in_place_with_their_use() {
    let site = Site::with_mail().await;
    let operator = site.operator().await;
    operator.allow("month", json!({ "guest": 3, "free": 10 })).await;
    let guest = operator.put_customer("u1", json!({})).await.is(200).json();
    assert_eq!(
        json!([guest["is_anonymous"], guest["plan"], guest["external_id"]]),
        json!([true, "guest", "u1"])
    );
    operator.export("u1", 3).await.is(200);
    let calls = burst(20, |_| operator.complete_for("u1")).await;
    assert_eq!((with_status(&calls, 200), with_status(&calls, 403)), (6, 14));
    let refusal = operator.complete_for("u1").await.json()["error"].clone();
    assert_eq!(
        json!([refusal["code"], refusal["requires_conversion"], refusal["conversion_url"]]),
        json!(["messages_limit", true, "/api/operator/customers/u1"])
    );

    let details = json!({ "plan": " Free ", "email": "Ana@Example.com", "name": "Ana" });
    operator.put_customer("u1", details).await.is(200);
    let user = operator.put_customer("u1", json!({})).await.json();
    assert_eq!(
        json!([
            user["user_id"],
            user["is_anonymous"],
            user["email"],
            user["name"],
            user["credits"]
        ]),
        json!([guest["user_id"], false, "ana@example.com", "Ana", 100])
    );
    assert_eq!(operator.exports_of("u1").await, json!([3, 7]));
    operator.complete_for("u1").await.is(200);
    operator.put_customer("u1", json!({ "plan": "guest" })).await.is(422);

    site.pass(TimeDelta::days(40)).await;
    site.pass(TimeDelta::days(1)).await;
    assert_eq!(operator.exports_of("u1").await, json!([0, 10]));
    assert!(site.letters("ana@example.com").await.is_empty());
    site.settled().await;
}

#[tokio::test]
async fn a_customers_address_opens_no_account_of_the_site() {
    let site = Site::with_mail().await;
    let user = site.user("ana@example.com").await;
    let operator = site.operator().await;
    for id in ["a", "b"] {
        let details = json!({ "plan": "agency", "email": "ana@example.com" });
        let customer = operator.put_customer(id, details).await.is(200).json();
        assert_ne!(customer["user_id"], user.me().await["user_id"]);
    }
    assert_eq!(user.me().await["plan"], "free");
    let staff = site.staff().await;
    let found = staff.get("/admin/accounts?q=ana").await.texts("#accounts tbody a");
    assert_eq!(found, ["Customer b", "Customer a", "ana@example.com"]);
    let page = format!("/admin/accounts/{}", operator.customer("a").await["user_id"]);
    staff.get(&page).await.says("Customer a").lacks("Make staff");
    staff.post(&format!("{page}/staff?on=1"), &[]).await.is(422);
    staff.post(&format!("{page}/suspension?on=1"), &[]).await.redirect();
    operator.complete_for("a").await.is(403).says("suspended");
}

#[tokio::test]
async fn ids_are_exact_and_bad_input_is_named_and_adds_nobody() {
    let site = Site::start().await;
    let operator = site.operator().await;
    for (escaped, id) in
        [("auth0%7C12", "auth0|12"), ("a%2Fb%20%25+%C3%A9", "a/b %+é"), ("A", "A"), ("a", "a")]
    {
        assert_eq!(operator.put_customer(escaped, json!({})).await.json()["external_id"], id);
        let models = operator.client.request(reqwest::Method::GET, "/v1/models");
        operator.client.send(models.header("anteroom-customer", id.as_bytes())).await.is(200);
    }
    for (id, details, field) in [
        ("a%00", json!({}), "external_id"),
        ("%20a", json!({}), "external_id"),
        (&"x".repeat(201), json!({}), "external_id"),
        ("new", json!({ "plan": "gold" }), "plan"),
        ("new", json!({ "plan": "demo" }), "plan"),
        ("new", json!({ "email": "nobody" }), "email"),
        ("new", json!({ "plna": "free" }), "plna"),
        ("new", visitor("1.2.3.4, 5.6.7.8"), "visitor.address"),
    ] {
        assert_eq!(
            operator.put_customer(id, details).await.refuses(422, "invalid")["field"],
            field
        );
    }
    let twins = burst(20, |_| operator.put_customer("twin", json!({}))).await;
    assert_eq!(with_status(&twins, 200), 20);
    assert_eq!(site.db.count("accounts WHERE external_id IS NOT NULL"), 5);
}

#[tokio::test]
async fn trial_caps_and_the_rate_limit_fall_on_the_visitor_and_not_on_the_backend() {
    let site = Site::with_rate_limits(&[("TRIAL_MAX_PER_NETWORK", "5")]).await;
    let operator = site.operator().await;
    for number in 0..30 {
        operator.put_customer(&format!("a{number}"), json!({})).await.is(200);
        operator
            .put_customer(&format!("b{number}"), visitor(&format!("198.51.100.{number}")))
            .await
            .is(200);
    }
    let same =
        async |number| operator.put_customer(&format!("c{number}"), visitor("203.0.113.9")).await;
    let burst = burst(12, same).await;
    assert_eq!([200, 403, 429].map(|status| with_status(&burst, status)), [5, 5, 2]);
    let made = burst.iter().filter(|page| page.status == 200);
    assert_eq!(made.filter(|page| page.json()["limits"]["messages"] == 2).count(), 2);
    site.clock.advance(TimeDelta::minutes(1));
    assert_eq!(same(99).await.refuses(403, "network_trials_limit")["requires_conversion"], true);
    site.browser_from("203.0.113.9").ask("Hi").await.is(403);
    operator.add("c99", "free").await;
}

#[tokio::test]
async fn each_customer_has_a_rate_limit_of_their_own() {
    let site = Site::with_rate_limits(&[("RATE_LIMIT_KEY_POSTS_PER_MINUTE", "12")]).await;
    let operator = site.operator().await;
    operator.allow("day", json!({ "free": "unlimited" })).await;
    for id in ["ana", "ben"] {
        operator.add(id, "free").await;
        let keyed = operator.with("idempotency-key", id);
        keyed.export(id, 1).await.is(200);
        let uses = burst(20, |_| operator.export(id, 1)).await;
        assert_eq!((with_status(&uses, 200), with_status(&uses, 429)), (11, 9));
        keyed.export(id, 1).await.is(200);
        operator.complete_for(id).await.is(429).says("rate_limit");
    }
}

#[tokio::test]
async fn one_visitors_guests_share_a_part_of_the_spend_cap_and_others_are_spared() {
    let caps = [("SPEND_CAP_CALLS_PER_DAY", "20"), ("TRIAL_MAX_PER_BROWSER", "off")];
    let site = Site::with_rate_limits(&caps).await;
    let operator = site.operator().await;
    let mut answered = 0;
    for number in 0..10 {
        let id = format!("g{number}");
        operator.put_customer(&id, visitor("203.0.113.9")).await.is(200);
        for _ in 0..2 {
            answered += usize::from(operator.complete_for(&id).await.status == 200);
        }
    }
    assert_eq!(answered, 15);
    operator.put_customer("other", visitor("198.51.100.1")).await.is(200);
    operator.complete_for("other").await.is(200);
}

#[tokio::test]
async fn a_merge_moves_use_and_holds_and_gives_no_second_trial() {
    let site = Site::start().await;
    let operator = site.operator().await;
    let merge = async |into: &str, from: &str| {
        operator.post(&format!("/customers/{into}/merge"), json!({ "from": from })).await
    };
    for period in ["day", "month", "ever"] {
        let (guest, user) = (&format!("guest-{period}"), &format!("user-{period}"));
        operator.allow(period, json!({ "guest": 5, "free": 10 })).await;
        operator.add(guest, "guest").await;
        operator.add(user, "free").await;
        operator.complete_for(guest).await.is(200);
        operator.export(guest, 3).await.is(200);
        operator.export(user, 1).await.is(200);
        let hold = operator.hold(guest, 2).await;

        let merges = burst(5, |_| merge(user, guest)).await;
        assert_eq!((with_status(&merges, 200), with_status(&merges, 409)), (1, 4));
        assert_eq!(operator.exports_of(user).await, json!([6, 4]));
        operator.post(&format!("{hold}/settle"), json!({ "amount": 1 })).await.is(200);
        assert_eq!(operator.exports_of(user).await, json!([5, 5]));
        let customer = operator.customer(user).await;
        assert_eq!(json!([customer["credits"], customer["usage"]["workspaces"]]), json!([100, 1]));

        operator.get(&format!("/customers/{guest}")).await.is(404);
        operator.export(guest, 1).await.is(404);
        operator.complete_for(guest).await.is(404);
        operator.put_customer(guest, json!({})).await.is(409).says("was merged");
    }
    merge("user-day", "user-ever").await.is(422).says("Only a guest");
    merge("user-day", "user-day").await.is(422);
    merge("user-day", "nobody").await.is(422);
    operator.add("spare", "guest").await;
    merge("nobody", "spare").await.is(404);
    merge("guest-day", "spare").await.is(404);
    site.settled().await;
}

#[tokio::test]
async fn no_use_is_lost_to_a_merge_that_runs_beside_it() {
    let site = Site::start().await;
    let operator = site.operator().await;
    operator.allow("month", json!({ "guest": 50, "free": 100 })).await;
    operator.add("guest", "guest").await;
    operator.add("ana", "free").await;
    let either = async |number| match number {
        10 => operator.post("/customers/ana/merge", json!({ "from": "guest" })).await,
        _ => operator.export("guest", 1).await,
    };
    let answers = burst(40, either).await;
    assert_eq!(with_status(&answers, 200) + with_status(&answers, 404), 40);
    assert_eq!(operator.exports_of("ana").await[0], with_status(&answers, 200) - 1);
}

#[tokio::test]
async fn a_guest_expires_and_is_purged_and_a_customer_is_deleted_with_their_subscription() {
    let site = Site::with_stripe(&[]).await;
    let operator = site.operator().await;
    operator.allow("ever", json!({ "guest": 5 })).await;
    operator.add("guest", "guest").await;
    operator.add("ana", "free").await;
    let browser = site.browser();
    browser.post(&operator.link("ana", json!({ "to": "pricing" })).await, &[]).await.redirect();
    browser.post("/account/try-out", &[("plan", "professional")]).await.redirect();
    operator.put_customer("ana", json!({ "plan": "free" })).await.is(409).says("trying it out");
    assert!(site.stripe.pay(&browser.choose_plan("professional").await));
    site.stripe.deliver_all().await;
    operator.put_customer("ana", json!({ "plan": "free" })).await.is(409).says("subscribes");
    operator.add("ana", "professional").await;

    let deleting = operator.with("idempotency-key", "bye");
    deleting.call("DELETE", "/customers/ana", json!({})).await.is(204);
    assert!(site.stripe.live_subscriptions().is_empty());
    operator.call("DELETE", "/customers/ana", json!({})).await.is(404);
    browser.get("/api/me").await.is(401);
    operator.add("ana", "free").await;
    deleting.call("DELETE", "/customers/ana", json!({})).await.is(204);
    operator.customer("ana").await;

    site.pass(TimeDelta::days(8)).await;
    operator.export("guest", 1).await.refuses(403, "trial_expired");
    site.pass(TimeDelta::days(30)).await;
    operator.get("/customers/guest").await.is(404);
    operator.customer("ana").await;
    site.settled().await;
}
