//! What staff's changes of plan, contracts and letterhead do to subscriptions and invoices.

use chrono::TimeDelta;

use crate::{stripe::subscriber, support::*};

const ANA: &str = "ana@example.com";

async fn invoiced_subscriber(site: &Site, plan: &str) -> Browser {
    let user = site.user(ANA).await;
    site.mark_paid(&user.choose_plan(plan).await.redirect()).await.redirect();
    user
}

fn open_invoices(site: &Site) -> Vec<String> {
    site.db.column("'/account/invoices/' || id", "invoices WHERE status = 'open' ORDER BY number")
}

async fn issue_contract(staff: &Browser, amount: &str) -> Page {
    let contract = [("email", ANA), ("plan", "enterprise"), ("months", "12"), ("amount", amount)];
    staff.post("/admin/invoices", &contract).await
}

#[tokio::test]
async fn a_subscriber_moved_to_a_copy_is_billed_on_and_loses_it_unpaid() {
    // The move comes before the renewal's invoice, or after it.
    for days_before in [1, 25] {
        let site = Site::start().await;
        let user = invoiced_subscriber(&site, "professional").await;
        site.pass(TimeDelta::days(days_before)).await;
        let staff = site.staff().await;
        assert!(staff.get("/admin/plans/professional/copy").await.has("[name=internal][checked]"));
        let copy = [("slug", "classic"), ("name", "Classic"), ("monthly_price", "500")];
        staff.post("/admin/plans/professional/copy", &copy).await.redirect();
        site.browser().get("/pricing").await.lacks("Classic");
        let preview =
            staff.get("/admin/accounts/bulk?on_plan=professional&plan=classic&preview=1").await;
        staff.submit(&preview, "#apply", &[]).await.redirect();
        site.pass(TimeDelta::zero()).await;

        site.pass(TimeDelta::days(26 - days_before)).await;
        let [renewal] = &open_invoices(&site)[..] else { panic!("not one renewal") };
        user.get(renewal).await.says("₹299");
        site.mark_paid(renewal).await.redirect();
        for (days, expected) in
            [(30, "classic active"), (6, "classic pending_payment"), (7, "free cancelled")]
        {
            site.pass(TimeDelta::days(days)).await;
            assert_eq!(user.plan_and_status().await, expected);
        }
    }
}

#[tokio::test]
async fn a_plan_set_for_a_subscriber_ends_with_their_subscription_whichever_comes_first() {
    for (by_card, cancels_first) in [(false, true), (false, false), (true, true), (true, false)] {
        let site = if by_card { Site::with_stripe(&[]).await } else { Site::start().await };
        let user = match by_card {
            true => subscriber(&site, ANA, "professional").await,
            false => invoiced_subscriber(&site, "professional").await,
        };
        for cancels in [cancels_first, !cancels_first] {
            match cancels {
                true => drop(user.post("/account/billing/cancel", &[]).await.redirect()),
                false => drop(site.app.set_plan(ANA, "agency").await.unwrap()),
            }
        }
        site.pass(TimeDelta::days(29)).await;
        assert_eq!(user.plan_and_status().await, "agency active");
        site.pass(TimeDelta::days(2)).await;
        assert_eq!(user.plan_and_status().await, "free cancelled");

        site.app.set_plan(ANA, "agency").await.unwrap();
        site.pass(TimeDelta::days(50)).await;
        assert_eq!(user.plan_and_status().await, "agency active", "a gift has no end");
    }
}

#[tokio::test]
async fn a_subscriber_set_to_free_is_billed_no_more_and_gets_the_plan_that_they_then_pay_for() {
    let site = Site::start().await;
    let user = invoiced_subscriber(&site, "professional").await;
    site.app.set_plan(ANA, "free").await.unwrap();
    let billing = user.get("/account/billing").await;
    billing.says("which costs nothing, and cancelled your subscription").lacks("Keep my plan");
    site.pass(TimeDelta::days(25)).await;
    assert_eq!(open_invoices(&site), [""; 0]);

    site.mark_paid(&user.choose_plan("professional").await.redirect()).await.redirect();
    assert_eq!(user.plan_and_status().await, "professional active");
    user.get("/account/billing").await.says("Renews10 May 2027");
}

#[tokio::test]
async fn setting_a_card_subscriber_to_free_stops_stripe_renewing() {
    let site = Site::with_stripe(&[]).await;
    let user = subscriber(&site, ANA, "professional").await;
    site.app.set_plan(ANA, "free").await.unwrap();
    site.pass(TimeDelta::zero()).await;
    assert_eq!(site.stripe.live_subscriptions()[0]["cancel_at_period_end"], true);
    assert_eq!(user.plan_and_status().await, "free cancelled");

    user.choose_plan("professional").await.redirect();
    assert_eq!(user.plan_and_status().await, "professional active");
}

#[tokio::test]
async fn a_users_request_leaves_a_contracts_invoice_open_and_says_which_it_replaces() {
    let site = Site::start().await;
    let user = site.user(ANA).await;
    let staff = site.staff().await;
    issue_contract(&staff, "300000").await.redirect();
    let contract = open_invoices(&site).remove(0);
    user.get("/account/plan?plan=agency").await.lacks("takes the place");
    user.choose_plan("agency").await.redirect();
    user.get("/account/plan?plan=professional").await.says("takes the place of INV-00002");

    site.mark_paid(&contract).await.redirect();
    assert_eq!(user.me().await["plan"], "enterprise");

    let staff = site.staff().await;
    issue_contract(&staff, "300000").await.redirect();
    user.post(&format!("{}/cancel", open_invoices(&site).pop().unwrap()), &[]).await.redirect();
    staff.get("/admin/inbox").await.says("The customer cancelled INV-00003");
}

#[tokio::test]
async fn a_paid_invoice_keeps_its_letterhead_and_shows_when_it_was_paid() {
    let site = Site::start().await;
    let user = site.user(ANA).await;
    let set_letterhead = async |issuer| {
        site.staff()
            .await
            .post("/admin/invoices/letterhead", &[("issuer", issuer)])
            .await
            .redirect()
    };
    let invoice = user.choose_plan("agency").await.redirect();
    set_letterhead("Old Ltd").await;
    site.clock.advance(TimeDelta::days(3));
    site.mark_paid(&invoice).await.redirect();
    set_letterhead("New Ltd").await;

    user.get(&invoice).await.says("Old Ltd").lacks("New Ltd").says("Paid13 March 2027");
}

#[tokio::test]
async fn a_contracts_amount_is_read_as_it_was_meant_or_refused() {
    let site = Site::start().await;
    site.user(ANA).await;
    let staff = site.staff().await;
    for amount in ["25k", "2 lakh"] {
        issue_contract(&staff, amount).await.redirect();
    }
    for amount in ["$500", "500 a month"] {
        issue_contract(&staff, amount).await.is(422).says("Enter an amount in INR");
    }
    assert_eq!(site.db.column("amount / 100", "invoices ORDER BY number"), ["25000", "200000"]);
}

#[tokio::test]
async fn an_overdue_subscriber_by_invoice_is_told_no_past_date_on_cancelling() {
    let site = Site::start().await;
    let user = invoiced_subscriber(&site, "professional").await;
    site.pass(TimeDelta::days(33)).await;

    let page = user.get("/account/plan?plan=free").await;
    user.submit(page.says("at once").lacks("10 Apr"), "#choose", &[]).await.redirect();
    assert_eq!(
        (user.plan_and_status().await.as_str(), open_invoices(&site).len()),
        ("free cancelled", 0)
    );
}
