use base64::Engine;
use chrono::TimeDelta;

use crate::support::{fake_provider::*, *};

async fn with_proof_always(settings: &[(&str, &str)]) -> Site {
    let site = Site::with(settings).await;
    site.staff().await.post("/admin/abuse/proof-of-work", &[("mode", "always")]).await.redirect();
    site
}

async fn solution(site: &Site) -> String {
    let challenge = site
        .browser()
        .htmx()
        .ask("Hello")
        .await
        .is(403)
        .attribute("[data-challenge]", "data-challenge");
    solve(&challenge).await
}

async fn solve(challenge: &str) -> String {
    let challenge = serde_json::from_str(challenge).unwrap();
    let solve = move || {
        let solution = altcha::solve_challenge(altcha::SolveChallengeOptions::new(&challenge))
            .unwrap()
            .unwrap();
        base64::engine::general_purpose::STANDARD
            .encode(serde_json::to_string(&altcha::Payload { challenge, solution }).unwrap())
    };
    tokio::task::spawn_blocking(solve).await.unwrap()
}

#[tokio::test]
async fn a_solution_starts_one_trial_and_cannot_be_forged_replayed_or_kept() {
    let site = with_proof_always(&[]).await;
    let start = async |browser: Browser, altcha: &str| {
        browser.post("/chats", &[("message", "Hello"), ("altcha", altcha)]).await
    };
    let good = solution(&site).await;
    let kept = solution(&site).await;
    let mut forged: serde_json::Value =
        serde_json::from_slice(&base64::engine::general_purpose::STANDARD.decode(&good).unwrap())
            .unwrap();
    forged["solution"]["derivedKey"] =
        format!("{:0<64}", forged["challenge"]["parameters"]["keyPrefix"].as_str().unwrap()).into();
    for bad in
        ["", "nonsense", &base64::engine::general_purpose::STANDARD.encode(forged.to_string())]
    {
        start(site.browser(), bad).await.is(403);
    }
    site.browser().post("/workspaces", &[("name", "Mine")]).await.is(403);

    assert_eq!(with_status(&burst(6, |_| start(site.browser(), &good)).await, 303), 1);
    site.settled().await;
    site.clock.advance(TimeDelta::minutes(11));
    for stale in [&good, &kept] {
        start(site.browser(), stale).await.is(403);
    }
    assert_eq!(site.db.count("trials"), 1);
}

#[tokio::test]
async fn sign_up_needs_a_proof_and_without_a_script_a_mailed_link_or_an_explanation() {
    let mailless = with_proof_always(&[]).await;
    mailless.browser().sign_up("ana@example.com").await.is(403).says("no other way in");
    let fields = [
        ("name", "Ana"),
        ("email", "ana@example.com"),
        ("password", PASSWORD),
        ("altcha", &solution(&mailless).await),
    ];
    mailless.browser().post("/signup", &fields).await.redirect();
    mailless.browser().log_in("ana@example.com").await.redirect();

    let site = with_proof_always(&[("SMTP_URL", "{smtp}")]).await;
    let browser = site.browser();
    browser
        .submit(&browser.ask("Hello").await, "#by-link", &[("email", "Bo@Example.com")])
        .await
        .redirect();
    let link = site.link("bo@example.com", "/join").await;
    browser
        .post(&link, &[("name", "Eve"), ("email", "eve@example.com"), ("password", PASSWORD)])
        .await
        .is(410);
    browser
        .submit(&browser.get(&link).await, "#join", &[("name", "Bo"), ("password", PASSWORD)])
        .await
        .redirect();
    assert_eq!(browser.me().await["verified"], true);
    browser.start_chat("Hello").await;
    site.browser().get(&link).await.is(410);
}

#[tokio::test]
async fn a_spike_turns_the_proof_on_and_calm_turns_it_off() {
    let site = Site::with(&[("RATE_LIMIT_POSTS_PER_MINUTE", "100")]).await;
    site.staff().await.post("/admin/abuse/proof-of-work", &[("spike", "3")]).await.redirect();
    let mut guests = Vec::new();
    for _ in 0..3 {
        guests.push(site.guest().await);
        site.pass(TimeDelta::minutes(1)).await;
    }
    site.browser().ask("Hello").await.is(403).says("Checking your browser");
    guests[0].0.converse(&guests[0].1, "Those who are in go on").await;
    site.pass(TimeDelta::minutes(7)).await;
    site.browser().ask("Hello").await.redirect();
}

#[tokio::test]
async fn a_shared_network_gets_more_trials_in_full_and_a_higher_rate() {
    let site =
        Site::with(&[("TRUSTED_PROXIES", "127.0.0.1"), ("RATE_LIMIT_POSTS_PER_MINUTE", "10")])
            .await;
    let staff = site.staff().await;
    let list = async |network| {
        staff
            .post(
                "/admin/abuse/networks",
                &[("label", "Campus"), ("network", network), ("trials", "25")],
            )
            .await
    };
    list("203.0.113").await.is(422);
    list(" 203.0.113.77/24").await.redirect();
    let pages = burst(30, async |_| site.browser_from("203.0.113.9").ask("Hello").await).await;
    assert_eq!(
        (with_status(&pages, 303), with_status(&pages, 403), site.db.count("trials WHERE reduced")),
        (25, 5, 0)
    );

    staff.submit(&staff.get("/admin/abuse").await, "#networks form", &[]).await.redirect();
    assert_eq!(
        with_status(
            &burst(12, async |_| site.browser_from("203.0.113.10").ask("Hello").await).await,
            303
        ),
        10
    );
}

#[tokio::test]
async fn flagged_text_is_all_that_staff_can_read_and_reading_it_is_audited() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let (guest, chat) = site.guest().await;
    staff
        .post(
            "/admin/abuse/moderation",
            &[("words", "Ass, bad deed\r\n爆弾"), ("provider_moderation", "1")],
        )
        .await
        .redirect();
    guest.converse(&chat, "A class of bad, or a deed").await;
    assert_eq!(site.db.count("flags"), 0);
    site.provider.next(&[text("A dreadful answer."), finish()]);
    guest.converse(&chat, "A BAD\u{200b}  deed!").await.says("A dreadful answer.");
    guest.converse(&chat, "これは爆弾です").await;

    let queue = staff.get("/admin/flags").await;
    queue
        .says("A question · The word “bad deed”")
        .says("A reply · The provider: violence")
        .says("爆弾")
        .lacks("dreadful")
        .lacks("これは");
    staff.submit(&queue, "form[action$='/read']", &[]).await.says("これは爆弾です");
    staff.get("/admin/audit").await.says("Read the flagged text");
    staff.submit(&queue, "form[action$='/delete']", &[]).await.redirect();
    assert_eq!(site.db.count("flags"), 2);
    guest.get("/privacy").await.says("Staff can read one that is flagged");
    guest.post(&format!("{chat}/delete"), &[]).await.redirect();
    assert_eq!(site.db.count("flags"), 0);
}

#[tokio::test]
async fn a_blocked_question_reaches_no_model_and_a_blocked_reply_is_withheld() {
    let site = Site::start().await;
    site.staff()
        .await
        .post("/admin/abuse/moderation", &[("words", "forbidden"), ("blocks_flagged", "1")])
        .await
        .redirect();
    let guest = site.visitor().await;
    let chat = guest.start_chat("Something forbidden").await;
    guest.get(&chat).await.says("goes against the site’s terms").says("6 of 6");
    site.provider.next(&[text("It is Forbidden knowledge."), finish()]);
    guest.converse(&chat, "Something harmless").await.says("5 of 6").lacks("knowledge");
    assert_eq!(
        (site.provider.calls(), site.provider.last_request().to_string().contains("forbidden")),
        (1, false)
    );
    site.settled().await;
}

#[tokio::test]
async fn the_api_offers_the_same_challenge() {
    let site = with_proof_always(&[]).await;
    let start = async |altcha: &str| {
        site.browser()
            .call(
                "POST",
                "/api/projects/anonymous",
                serde_json::json!({ "name": "App", "altcha": altcha }),
            )
            .await
    };
    let solved =
        solve(&start("").await.refuses(403, "proof_needed")["challenge"].to_string()).await;
    start(&solved).await.is(201);
    start(&solved).await.refuses(403, "proof_needed");
}
