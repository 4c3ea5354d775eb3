//! What Stripe's webhooks may do: come twice, late, in any order, or never.

use chrono::TimeDelta;
use serde_json::json;

use crate::{stripe::subscriber, support::*};

const ANA: &str = "ana@example.com";

async fn top_up(site: &Site, user: &Browser) {
    assert!(site.stripe.pay(&user.post("/account/credits", &[("credits", "1,000")]).await));
}

#[tokio::test]
async fn one_subscriptions_events_in_every_order_end_in_the_same_plan() {
    let site = Site::with_stripe(&[]).await;
    let orders = (0..256)
        .map(|code| [0, 2, 4, 6].map(|shift| code >> shift & 3))
        .filter(|order| (0..4).all(|at| order.contains(&at)));
    for (number, order) in orders.enumerate() {
        let user = site.user(&format!("{number}@example.com")).await;
        user.choose_plan("agency").await.redirect();
        let agency = site
            .stripe
            .books()
            .all("price")
            .into_iter()
            .find(|price| price["unit_amount"] == 99_900);
        site.stripe.pay(&user.choose_plan("professional").await);
        let id = site.stripe.latest("sub");
        site.stripe.books().get(&id)["items"]["data"][0]["price"] = agency.unwrap();
        site.stripe.books().announce("customer.subscription.updated", &id);

        let events = site.stripe.take_events();
        assert!(events.len() == 4 && events[0]["created"] == events[3]["created"]);
        for at in order {
            site.stripe.deliver(&events[at]).await.is(200);
        }
        assert_eq!(
            (user.plan_and_status().await.as_str(), user.me().await["credits"].as_i64()),
            ("agency active", Some(5000)),
            "{order:?}"
        );
    }
    assert_eq!(site.db.count("payments"), 24);
}

#[tokio::test]
async fn one_payment_told_many_times_is_granted_once() {
    let site = Site::with_stripe(&[]).await;
    let user = subscriber(&site, ANA, "professional").await;
    top_up(&site, &user).await;
    assert_eq!(site.stripe.books().all("cs")[0]["amount_total"], 50_000);
    let event = site.stripe.take_events().remove(0);
    let mut second = event.clone();
    second["id"] = "evt_other".into();
    second["type"] = "checkout.session.async_payment_succeeded".into();

    assert_eq!(
        with_status(
            &burst(4, |index| site.stripe.deliver([&event, &event, &event, &second][index])).await,
            200
        ),
        4
    );
    let asked = site.stripe.traffic().routes.len();
    for _ in 0..2 {
        site.stripe.deliver(&event).await.is(200);
    }
    assert_eq!(site.stripe.traffic().routes.len(), asked);
    assert_eq!(
        (user.me().await["credits"].as_i64(), site.db.count("ledger WHERE kind = 'purchase'")),
        (Some(2000), 1)
    );
    site.settled().await;
}

#[tokio::test]
async fn a_webhook_with_no_secret_or_a_bad_signature_is_refused() {
    for secret in ["", fake_stripe::SECRET] {
        let site = Site::with_stripe(&[("STRIPE_WEBHOOK_SECRET", secret)]).await;
        let user = site.user(ANA).await;
        site.pass(TimeDelta::zero()).await;
        site.stripe.pay(&user.choose_plan("agency").await);
        let event = site.stripe.take_events().remove(0);
        let now = site.stripe.books().now();
        for (signed_with, time) in
            [("", now), ("whsec_other", now), (fake_stripe::SECRET, now - 301)]
        {
            site.stripe.deliver_signed(&event, signed_with, time).await.is(400);
        }
        site.browser().post("/webhooks/stripe", &[]).await.is(400);
        assert_eq!(user.plan_and_status().await, "free trial");
    }
}

#[tokio::test]
async fn an_unpaid_checkout_grants_nothing_until_the_money_arrives() {
    let site = Site::with_stripe(&[]).await;
    let user = site.user(ANA).await;
    for (path, field, before, after) in [
        ("/account/plan", ("plan", "professional"), 100, 1000),
        ("/account/credits", ("credits", "500"), 1000, 1500),
    ] {
        user.post(path, &[field]).await.redirect();
        let session = site.stripe.latest("cs");
        site.stripe.books().complete(&session, false);
        site.stripe.deliver_all().await;
        assert_eq!(user.me().await["credits"], before);
        if before == 100 {
            user.choose_plan("agency").await.is(422).says("still on its way");
        }
        site.stripe.books().collect(&session);
        site.stripe.books().announce("checkout.session.async_payment_succeeded", &session);
        site.stripe.deliver_all().await;
        assert_eq!(user.me().await["credits"], after);
    }
}

#[tokio::test]
async fn a_failed_write_is_a_5xx_and_the_retry_succeeds() {
    let site = Site::with_stripe(&[]).await;
    let user = site.user(ANA).await;
    site.stripe.pay(&user.choose_plan("agency").await);
    let event = site.stripe.take_events().remove(0);
    site.db.execute("ALTER TABLE payments RENAME TO away");
    site.stripe.deliver(&event).await.is(500);
    assert_eq!(user.plan_and_status().await, "free trial");
    site.db.execute("ALTER TABLE away RENAME TO payments");
    site.stripe.deliver(&event).await.is(200);
    assert_eq!(user.plan_and_status().await, "agency active");
}

#[tokio::test]
async fn the_old_and_the_new_shape_give_the_same_renewal_date() {
    let site = Site::with_stripe(&[]).await;
    for is_old in [true, false] {
        site.stripe.books().has_old_shape = is_old;
        let user = subscriber(&site, &format!("{is_old}@example.com"), "agency").await;
        user.get("/account/billing").await.says("Renews9 Apr 2027");
    }
}

#[tokio::test]
async fn the_daily_job_finds_what_no_webhook_told() {
    let site = Site::with_stripe(&[]).await;
    let user = site.user(ANA).await;
    site.stripe.pay(&user.choose_plan("agency").await);
    site.pass(TimeDelta::days(1)).await;
    top_up(&site, &user).await;
    site.pass(TimeDelta::days(1)).await;
    assert_eq!(user.me().await["credits"], 6000);

    let id = site.stripe.latest("sub");
    site.stripe.books().get(&id)["status"] = "canceled".into();
    site.pass(TimeDelta::days(1)).await;
    assert_eq!(
        (user.plan_and_status().await.as_str(), user.me().await["credits"].as_i64()),
        ("free cancelled", Some(1100))
    );
}

#[tokio::test]
async fn a_failed_renewal_has_one_mail_and_seven_days_of_grace() {
    for way_back in ["retry", "checkout"] {
        let site = Site::with_stripe(&[("SMTP_URL", "{smtp}")]).await;
        let user = subscriber(&site, ANA, "professional").await;
        site.clock.advance(TimeDelta::days(30));
        site.stripe.books().declines_cards = true;
        for days in [3, 3] {
            site.stripe.renew();
            site.stripe.deliver_all().await;
            site.pass_when_idle(TimeDelta::days(days)).await;
            assert_eq!(user.plan_and_status().await, "professional pending_payment");
        }
        user.get("/").await.says("Your renewal has not been paid");
        assert_eq!(
            site.letters(ANA)
                .await
                .iter()
                .filter(|mail| mail.text.contains("in force until 16 April"))
                .count(),
            1
        );
        site.pass(TimeDelta::days(1)).await;
        assert_eq!(user.plan_and_status().await, "free cancelled");

        site.stripe.books().declines_cards = false;
        if way_back == "retry" {
            site.stripe.renew()
        } else {
            assert!(site.stripe.pay(&user.choose_plan("professional").await))
        }
        site.stripe.deliver_all().await;
        assert_eq!(
            (user.plan_and_status().await.as_str(), site.stripe.live_subscriptions().len()),
            ("professional active", 1)
        );
    }
}

#[tokio::test]
async fn a_refund_or_a_dispute_takes_back_what_is_unspent_and_tells_staff() {
    let site = Site::with_stripe(&[("SMTP_URL", "{smtp}")]).await;
    let user = subscriber(&site, ANA, "professional").await;
    let staff = site.staff().await;
    let for_plan = site.stripe.latest("ch");
    top_up(&site, &user).await;
    let for_credits = site.stripe.latest("ch");
    let refund = async |amount: i64| {
        site.stripe.books().get(&for_credits)["amount_refunded"] = amount.into();
        for _ in 0..2 {
            site.stripe.books().announce("charge.refunded", &for_credits);
        }
        site.stripe.deliver_all().await;
        user.me().await["credits"].as_i64().unwrap()
    };
    assert_eq!(refund(10_000).await, 1800);
    site.adjust("lasting_credits", "(CASE WHEN lasting_credits > 0 THEN -700 ELSE 0 END)");
    assert_eq!(refund(50_000).await, 1000);

    site.stripe.books().get(&for_plan)["disputed"] = true.into();
    let dispute = site.stripe.books().add("dp", json!({ "charge": for_plan }))["id"].clone();
    site.stripe.books().announce("charge.dispute.created", &dispute);
    site.stripe.deliver_all().await;
    assert_eq!(user.me().await["credits"], 0);
    assert_eq!(
        staff
            .get("/admin/inbox")
            .await
            .says("100 credits had not been spent")
            .texts("article")
            .len(),
        3
    );
    // Queued at one moment of the test's clock, they go out in any order.
    let letters = site.letters("staff@example.com").await;
    let about = |how| letters.iter().filter(|letter| letter.subject.ends_with(how)).count();
    assert_eq!(["payment was refunded", "payment was disputed"].map(about), [2, 1]);
    site.settled().await;
}
