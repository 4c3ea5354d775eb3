//! Changing and cancelling a plan that is paid by card, and what Stripe demands of a Checkout.

use chrono::TimeDelta;
use serde_json::json;

use crate::{stripe::subscriber, support::*};

const ANA: &str = "ana@example.com";

async fn cancel_page(user: &Browser) -> Page {
    let billing = user.get("/account/billing").await;
    user.get(&billing.attribute("#subscription a[href*='plan=free']", "href")).await
}

async fn pass_days(site: &Site, days: i64) {
    site.clock.advance(TimeDelta::days(days));
    site.stripe.collect_what_is_due();
    site.stripe.deliver_all().await;
    site.pass(TimeDelta::zero()).await;
}

fn charges(site: &Site) -> Vec<i64> {
    let all = site.stripe.books().all("ch");
    all.iter().rev().map(|charge| charge["amount"].as_i64().unwrap() / 100).collect()
}

#[tokio::test]
async fn a_declined_change_leaves_a_cancellation_standing_and_a_paid_one_lifts_it() {
    for is_declined in [true, false] {
        let site = Site::with_stripe(&[]).await;
        let user = subscriber(&site, ANA, "professional").await;
        user.post("/account/billing/cancel", &[]).await.redirect();
        site.stripe.books().declines_cards = is_declined;
        user.choose_plan("agency").await.redirect();
        site.stripe.books().declines_cards = false;

        pass_days(&site, 30).await;
        let expected = if is_declined {
            ("free cancelled", vec![299])
        } else {
            ("agency active", vec![299, 700, 999])
        };
        assert_eq!((user.plan_and_status().await.as_str(), charges(&site)), expected);
    }
}

#[tokio::test]
async fn a_suspended_subscriber_can_cancel_and_cannot_resume() {
    let site = Site::with_stripe(&[]).await;
    let user = subscriber(&site, ANA, "professional").await;
    let suspension = format!("{}/suspension?on=1", site.staff_page_of(&user).await);
    site.staff().await.post(&suspension, &[]).await.redirect();

    let page = cancel_page(&user).await;
    assert_eq!(page.texts("h1"), ["Cancel your plan"]);
    user.submit(&page, "#choose", &[]).await.redirect();
    user.post("/account/billing/resume", &[]).await.is(403);
    pass_days(&site, 30).await;
    assert_eq!(charges(&site), [299]);
}

#[tokio::test]
async fn cancelling_while_overdue_says_that_it_ends_at_once_and_stops_the_collection() {
    let site = Site::with_stripe(&[]).await;
    let user = subscriber(&site, ANA, "professional").await;
    site.stripe.books().declines_cards = true;
    pass_days(&site, 31).await;

    let page = cancel_page(&user).await;
    user.submit(page.says("ends your plan at once").lacks("runs until"), "#choose", &[])
        .await
        .redirect();
    assert_eq!(user.plan_and_status().await, "free cancelled");
    site.stripe.books().declines_cards = false;
    pass_days(&site, 2).await;
    assert_eq!(
        (user.plan_and_status().await.as_str(), charges(&site)),
        ("free cancelled", vec![299])
    );
}

#[tokio::test]
async fn a_change_shows_its_charge_first_and_is_confirmed_afterwards() {
    let site = Site::with_stripe(&[("SMTP_URL", "{smtp}")]).await;
    let user = subscriber(&site, ANA, "professional").await;
    let path = "/account/plan?plan=agency&return_to=/workspaces";
    site.stripe.traffic().is_down = true;
    user.get(path).await.is(200).says("Up to ₹999 is charged now");
    site.stripe.traffic().is_down = false;

    let page = user.get(path).await;
    page.says("₹700 is charged now");
    assert_eq!((charges(&site), site.stripe.books().all("price").len()), (vec![299], 1));
    let done = user.get(&user.submit(&page, "#choose", &[]).await.redirect()).await;
    done.says("Your plan is changed").says("₹700");
    assert_eq!(done.attribute("#subscription a", "href"), "/workspaces");
    let mail = site.letters(ANA).await.pop().unwrap();
    assert!(mail.subject.contains("Agency") && mail.text.contains("₹700 was charged"), "{mail:?}");
}

#[tokio::test]
async fn a_monthly_subscriber_reaches_the_yearly_price_and_only_that_starts_a_new_period() {
    let site = Site::with_stripe(&[]).await;
    site.db.execute("UPDATE plans SET yearly_price = 999000 WHERE slug = 'agency'");
    let user = subscriber(&site, ANA, "professional").await;
    site.clock.advance(TimeDelta::days(10));
    user.choose_plan("agency").await.redirect();
    let billing = user.get("/account/billing").await;
    billing.says("Renews9 Apr 2027");
    assert!(user.get("/pricing").await.has("#agency a[href*='plan=agency']"));

    let page = user.get(&billing.attribute("a[href*='interval=year']", "href")).await;
    assert_eq!(page.says("₹8,991 is charged now").attribute("#choose [checked]", "value"), "year");
    user.submit(&page, "#choose", &[("interval", "year")]).await.redirect();
    user.get("/account/billing").await.says("₹9,990 for 12 months").says("Renews19 Mar 2028");
}

#[tokio::test]
async fn the_way_back_from_checkout_tells_a_payment_on_its_way_from_one_that_failed() {
    let site = Site::with_stripe(&[]).await;
    let user = site.user(ANA).await;
    user.choose_plan("agency").await.redirect();
    let session = site.stripe.latest("cs");
    let fields = [("session", session.as_str().unwrap())];
    let come_back = async || user.post("/account/billing/return", &fields).await;

    come_back().await.says("No payment was made");
    site.stripe.books().complete(&session, false);
    come_back().await.says("on its way");
    let subscription = site.stripe.latest("sub");
    site.stripe.books().get(&subscription)["latest_invoice"] = json!({ "status": "void" });
    come_back().await.says("No payment was made");
}

#[tokio::test]
async fn checkout_works_on_a_new_account_and_on_an_indian_one() {
    for is_in_india in [false, true] {
        let site = Site::with_stripe(&[]).await;
        site.stripe.books().has_managed_payments = !is_in_india;
        site.stripe.books().is_in_india = is_in_india;
        let user = subscriber(&site, ANA, "professional").await;
        assert!(site.stripe.pay(&user.post("/account/credits", &[("credits", "1000")]).await));
        assert_eq!(charges(&site), [299, 500]);
    }
}

#[tokio::test]
async fn an_indian_card_upgrades_by_a_new_checkout_so_that_its_renewals_go_through() {
    let site = Site::with_stripe(&[]).await;
    site.stripe.books().is_in_india = true;
    let user = subscriber(&site, ANA, "professional").await;
    let old = site.stripe.latest("sub");
    user.get("/account/plan?plan=agency").await.says("You pay ₹999 at Stripe");
    let checkout = user.choose_plan("agency").await;
    assert_eq!(user.plan_and_status().await, "professional active");

    assert!(site.stripe.pay(&checkout));
    site.stripe.deliver_all().await;
    assert_eq!(site.stripe.books().get(&old)["credited"], true);
    pass_days(&site, 30).await;
    assert_eq!(
        (user.plan_and_status().await.as_str(), charges(&site)),
        ("agency active", vec![299, 999, 999])
    );
    assert_eq!((site.stripe.live_subscriptions().len(), site.db.count("notices")), (1, 0));
    assert_eq!(user.choose_plan("professional").await.redirect(), "/");
}

#[tokio::test]
async fn a_subscription_with_no_payment_method_of_its_own_shows_the_customers() {
    let site = Site::with_stripe(&[]).await;
    let user = subscriber(&site, ANA, "professional").await;
    let customer = site.stripe.latest("cus");
    let subscription = site.stripe.latest("sub");
    site.stripe.books().get(&subscription)["default_payment_method"].take();
    site.stripe.books().get(&customer)["invoice_settings"] =
        json!({ "default_payment_method": { "type": "sepa_debit" } });
    pass_days(&site, 1).await;
    user.get("/account/billing").await.says("SEPA DEBIT");
}

#[tokio::test]
async fn the_daily_job_reads_subscribers_and_open_checkouts_and_nobody_else() {
    let site = Site::with_stripe(&[]).await;
    site.user("left@example.com").await.choose_plan("agency").await.redirect();
    let former = subscriber(&site, "former@example.com", "agency").await;
    former.post("/account/billing/cancel", &[]).await.redirect();
    subscriber(&site, ANA, "agency").await;
    site.user("slow@example.com").await.choose_plan("agency").await.redirect();
    let debit = site.stripe.latest("cs");
    site.stripe.books().complete(&debit, false);
    site.stripe.take_events();
    for _ in 0..2 {
        site.pass(TimeDelta::days(16)).await;
    }

    site.stripe.traffic().routes.clear();
    site.pass(TimeDelta::hours(1)).await;
    let reads = site
        .stripe
        .traffic()
        .routes
        .iter()
        .filter(|route| *route == "GET /v1/subscriptions")
        .count();
    assert_eq!(reads, 2, "the subscriber, and the debit that is on its way");
}

#[tokio::test]
async fn stripes_own_words_reach_the_log_without_the_key() {
    let stripe = FakeStripe::start(Default::default()).await;
    let install = Install::new()
        .set("STRIPE_API_BASE", &stripe.url)
        .set("STRIPE_SECRET_KEY", "sk_test_mistyped");
    let server = install.serve().await;
    let user = Browser::new(&server.url);
    user.sign_up(ANA).await.redirect();
    user.choose_plan("agency").await.is(502);
    let log = install.log();
    assert!(log.contains("Invalid API Key provided") && !log.contains("mistyped"), "{log}");
}
