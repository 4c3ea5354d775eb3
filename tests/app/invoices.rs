use chrono::TimeDelta;

use crate::support::*;

const ANA: &str = "ana@example.com";

async fn mark_paid(staff: &Browser, invoice: &str) -> Page {
    staff.post(&format!("{}/paid", invoice.replace("/account", "/admin")), &[]).await
}

async fn buy(site: &Site, user: &Browser, plan: &str) {
    mark_paid(&site.staff().await, &user.choose_plan(plan).await.redirect()).await.redirect();
}

#[tokio::test]
async fn an_invoice_changes_only_the_status_until_staff_mark_it_paid_once() {
    let site = Site::start().await;
    let user = site.user(ANA).await;
    let staff = site.staff().await;
    staff
        .post(
            "/admin/invoices/letterhead",
            &[("issuer", "Acme <Ltd>"), ("instructions", "UPI: acme@bank")],
        )
        .await
        .redirect();
    let asked = burst(4, |_| user.choose_plan("agency")).await;
    let invoice = asked[0].redirect();
    user.get(&invoice)
        .await
        .says("INV-00001")
        .says("₹999")
        .says("Acme <Ltd>")
        .says("UPI: acme@bank");
    assert_eq!(
        (user.plan_and_status().await.as_str(), site.db.count("invoices")),
        ("free pending_payment", 1)
    );

    let other = site.user("eve@example.com").await;
    other.get(&invoice).await.is(404);
    other.post(&format!("{invoice}/cancel"), &[]).await.is(404);
    mark_paid(&user, &invoice).await.is(404);

    assert_eq!(with_status(&burst(5, |_| mark_paid(&staff, &invoice)).await, 303), 1);
    assert_eq!(
        (user.plan_and_status().await.as_str(), user.me().await["credits"].as_i64()),
        ("agency active", Some(5000))
    );
    user.get("/account/billing").await.says("Renews10 Apr 2027").says("Agency plan, 1 month");
    assert_eq!(
        site.db.count("audit WHERE actor = 'staff@example.com' AND deed LIKE 'Marked INV-00001%'"),
        1
    );
    site.settled().await;
}

#[tokio::test]
async fn cancelling_or_lapsing_harms_no_plan_and_numbers_have_no_gap() {
    let site = Site::start().await;
    let user = site.user(ANA).await;
    buy(&site, &user, "professional").await;
    user.post(&format!("{}/cancel", user.choose_plan("agency").await.redirect()), &[])
        .await
        .redirect();
    assert_eq!(user.plan_and_status().await, "professional active");

    let late = user.post("/account/credits", &[("credits", "2000")]).await.redirect();
    site.pass(TimeDelta::days(13)).await;
    assert_eq!(user.plan_and_status().await, "professional pending_payment");
    site.pass(TimeDelta::days(1)).await;
    assert_eq!(user.plan_and_status().await, "professional active");
    assert_eq!(
        site.db.column("number || status", "invoices ORDER BY number"),
        ["1paid", "2cancelled", "3lapsed"]
    );

    mark_paid(&site.staff().await, &late).await.redirect();
    assert_eq!(user.get(&late).await.says("₹1,000").status, 200);
    assert_eq!(user.me().await["credits"], 3000);
}

#[tokio::test]
async fn only_a_plan_that_may_pay_gets_an_invoice() {
    let site = Site::start().await;
    let (guest, _) = site.guest().await;
    let user = site.user(ANA).await;
    guest.choose_plan("agency").await.is(403).has("#signup");
    user.choose_plan("agency").await.redirect();
    site.db.execute("UPDATE plans SET features = (SELECT features FROM plans WHERE slug = 'guest') WHERE slug = 'free'");
    user.choose_plan("professional").await.is(403);
    assert_eq!(site.db.count("invoices"), 1);
}

#[tokio::test]
async fn top_ups_need_a_plan_that_sells_them_and_a_sensible_number() {
    let site = Site::start().await;
    site.user(ANA)
        .await
        .post("/account/credits", &[("credits", "500")])
        .await
        .is(422)
        .says("no top-ups");
    let user = site.user_on("agency").await;
    for credits in ["", "99", "1000001", "-5", "1.5", "unlimited"] {
        user.post("/account/credits", &[("credits", credits)])
            .await
            .is(422)
            .says("from 100 to 1,000,000");
    }
    let pages = burst(9, async |index| {
        user.post("/account/credits", &[("credits", &format!("10{index}"))]).await
    })
    .await;
    assert_eq!(
        (
            with_status(&pages, 303),
            with_status(&pages, 429),
            site.db.count("invoices WHERE status = 'open'")
        ),
        (5, 4, 1)
    );
}

#[tokio::test]
async fn a_renewal_goes_out_early_at_the_subscribers_price_and_has_its_grace() {
    let site = Site::with_mail().await;
    let user = site.user(ANA).await;
    buy(&site, &user, "professional").await;
    site.db.execute("UPDATE plans SET monthly_price = 99900 WHERE slug = 'professional'");
    for (days, invoices) in [(23, 1), (1, 2), (1, 2)] {
        site.pass(TimeDelta::days(days)).await;
        assert_eq!(
            (site.db.count("invoices"), user.plan_and_status().await.as_str()),
            (invoices, "professional active")
        );
    }
    let renewal = site.link(ANA, "/account/invoices").await;
    user.get(&renewal).await.says("₹299");
    mark_paid(&site.staff().await, &renewal).await.redirect();
    user.get("/account/billing").await.says("Renews10 May 2027");

    for (days, standing) in [
        (30, "professional active"),
        (6, "professional pending_payment"),
        (6, "professional pending_payment"),
        (1, "free cancelled"),
    ] {
        site.pass(TimeDelta::days(days)).await;
        assert_eq!(user.plan_and_status().await, standing);
    }
    site.settled().await;
}

#[tokio::test]
async fn a_cancelled_plan_is_not_billed_again_and_a_change_keeps_its_worth() {
    let site = Site::start().await;
    let user = site.user(ANA).await;
    buy(&site, &user, "agency").await;
    buy(&site, &user, "professional").await;
    // 31 days at ₹999 are 103 at ₹299, and then comes the month that was paid for.
    user.get("/account/billing").await.says("Renews22 Jul 2027");
    user.choose_plan("instructor-trial").await.is(422).says("Cancel your paid plan first");
    user.choose_plan("free").await.redirect();
    site.pass(TimeDelta::days(133)).await;
    user.log_in(ANA).await.redirect();
    assert_eq!(
        (user.plan_and_status().await.as_str(), site.db.count("invoices")),
        ("professional active", 2)
    );
    site.pass(TimeDelta::days(1)).await;
    assert_eq!(user.plan_and_status().await, "free cancelled");
}

#[tokio::test]
async fn an_institutions_seats_are_claimed_by_code_exactly_and_end_together() {
    let site = Site::start().await;
    site.staff().await.post("/admin/site", &[("student_domains", "uni.edu")]).await.redirect();
    let buyer = site.user_on("instructor-trial").await;
    let invoice = buyer.post("/account/seats", &[("seats", "3"), ("months", "2")]).await.redirect();
    buyer.get(&invoice).await.says("3 seats of Student Pro, 2 months").says("₹594");
    mark_paid(&site.staff().await, &invoice).await.redirect();
    let code = buyer.get("/account/billing").await.texts("#pools .secret")[0]
        .to_lowercase()
        .replace('-', " ");
    let claim = async |user: &Browser| user.post("/account/seats/claim", &[("code", &code)]).await;
    claim(&buyer).await.is(422).says("An instructor account cannot");

    let first = site.user(ANA).await;
    burst(3, |_| claim(&first)).await;
    let pages =
        burst(6, async |index| claim(&site.user(&format!("{index}@example.com")).await).await)
            .await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 403)), (2, 4));
    buyer.get("/account/billing").await.says("3 of 3 claimed");
    assert_eq!(first.plan_and_status().await, "student-pro active");
    site.pass(TimeDelta::days(61)).await;
    assert_eq!(first.plan_and_status().await, "student cancelled");
    claim(&first).await.is(422).says("have ended");
}

#[tokio::test]
async fn each_allowed_move_keeps_all_data() {
    let site = Site::with_mail().await;
    let staff = site.staff().await;
    let journeys: [(_, &[_], _); 3] = [
        ("education", &["student-pro", "professional", "agency", "enterprise"], "business"),
        ("instructor", &["enterprise"], "instructor"),
        ("business", &["agency", "professional"], "business"),
    ];
    for (first_type, plans, last_type) in journeys {
        let email = format!("{first_type}@example.com");
        let user = site.user(&email).await;
        user.post("/account/type", &[("account_type", first_type)]).await.redirect();
        user.start_chat("Mine").await;
        let before = user.get("/account/export").await.json();
        if first_type == "education" {
            user.choose_plan("professional")
                .await
                .is(422)
                .says("Verify your e-mail address before");
            user.post(&site.link(&email, "/verify").await, &[]).await.redirect();
        }
        for &plan in plans {
            let mut invoice = user.choose_plan(plan).await.redirect();
            if invoice == "/contact" {
                staff
                    .post(
                        "/admin/invoices",
                        &[
                            ("email", &email),
                            ("plan", plan),
                            ("months", "12"),
                            ("amount", "250000"),
                        ],
                    )
                    .await
                    .redirect();
                invoice = site.link(&email, "/account/invoices").await;
            }
            mark_paid(&staff, &invoice).await.redirect();
            let after = user.get("/account/export").await.json();
            assert_eq!(
                (&after["account"]["plan"], &after["chats"], &after["workspaces"]),
                (&plan.into(), &before["chats"], &before["workspaces"])
            );
        }
        assert_eq!(user.me().await["account_type"], last_type);
    }
    site.settled().await;
}

#[tokio::test]
async fn the_contact_form_reaches_staff_as_text() {
    let site = Site::with_mail().await;
    let staff = site.staff().await;
    let stranger = site.browser();
    stranger.post("/contact", &[("name", "Ana")]).await.is(422).says("Say what you need");
    let enquiry = [
        ("name", "Ana"),
        ("email", ANA),
        ("organisation", "Acme\r\nBcc: eve@example.com"),
        ("message", "<b>200</b> seats"),
    ];
    assert_eq!(with_status(&burst(7, |_| stranger.post("/contact", &enquiry)).await, 303), 5);
    let inbox = staff.get("/admin/inbox").await;
    inbox.says("Ana <ana@example.com> writes: <b>200</b> seats");
    let mail = site.letters("staff@example.com").await.pop().unwrap();
    assert_eq!(
        (mail.subject.as_str(), mail.html.contains("<b>")),
        ("An enquiry from Acme Bcc: eve@example.com", false)
    );
    staff.submit(&inbox, "article form", &[]).await.redirect();
    assert_eq!(site.db.count("notices"), 4);
}

#[tokio::test]
async fn staff_add_makes_no_staff_of_someone_who_only_claimed_the_address() {
    let site = Site::with_mail().await;
    let squatter = site.user("boss@example.com").await;
    let owner = site.verified_user(ANA).await;
    for email in ["boss@example.com", ANA] {
        assert!(site.app.add_staff(email).await.unwrap().1);
    }
    owner.get("/admin").await.is(200);
    squatter.get("/admin").await.is(404);
    squatter.log_in("boss@example.com").await.is(422);
}
