use chrono::TimeDelta;

use crate::support::*;

#[tokio::test]
async fn an_address_is_one_account_however_it_is_typed() {
    let site = Site::start().await;
    site.user(" Ana@Example.com ").await;
    site.browser().sign_up("ANA@example.com").await.is(422).says("has an account already");
    let browser = site.browser();
    browser.log_in("ana@example.com").await.redirect();
    assert_eq!(browser.me().await["email"], "ana@example.com");
    assert_eq!((site.db.count("accounts"), site.db.count("ledger")), (1, 1));
    assert!(
        site.db.column("password_hash", "accounts")[0]
            .starts_with("$argon2id$v=19$m=19456,t=2,p=1$")
    );
}

#[tokio::test]
async fn a_race_for_one_address_has_one_winner() {
    let site = Site::start().await;
    let pages = burst(6, async |_| site.browser().sign_up("ana@example.com").await).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 422)), (1, 5));
}

#[tokio::test]
async fn each_problem_stands_beside_its_field() {
    let site = Site::start().await;
    let page = site
        .browser()
        .post("/signup", &[("name", " \0"), ("email", "ana@"), ("account_type", "pirate")])
        .await;
    page.is(422).says("Choose business, education or instructor");
    assert_eq!(page.attributes("[aria-invalid]", "name"), ["name", "email", "password"]);
    assert_eq!(
        page.texts("#signup-email-note"),
        ["Enter an e-mail address like name@example.com."]
    );
}

#[tokio::test]
async fn passwords_have_8_to_128_characters() {
    let site = Site::start().await;
    for (length, status) in [(7, 422), (8, 303), (128, 303), (129, 422)] {
        let email = format!("{length}@example.com");
        let password = "é".repeat(length);
        let fields = [("name", "Ana"), ("email", &email), ("password", &password)];
        site.browser().post("/signup", &fields).await.is(status);
        site.browser().post("/login", &fields).await.is(status);
    }
}

#[tokio::test]
async fn logout_revokes_that_login_alone() {
    let site = Site::start().await;
    let laptop = site.user("ana@example.com").await;
    let phone = site.browser();
    phone.log_in("ana@example.com").await.redirect();
    let stolen = laptop.copy();
    laptop.post("/logout", &[]).await.redirect();
    laptop.get("/api/me").await.is(401);
    stolen.get("/api/me").await.is(401);
    phone.get("/api/me").await.is(200);
}

#[tokio::test]
async fn a_message_typed_after_the_login_ended_waits_through_the_next_login() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let chat = user.start_chat("Hello").await;
    site.clock.advance(TimeDelta::days(90));
    let login = user.say(&chat, "Long thought").await;
    login.says("You were logged out");
    let back = user
        .submit(&login, "#login", &[("email", "ana@example.com"), ("password", PASSWORD)])
        .await;
    assert_eq!(back.redirect(), chat);
    assert_eq!(user.get(&chat).await.draft(), "Long thought");
    assert_eq!(site.db.count("trials"), 0);
}

#[tokio::test]
async fn ten_guesses_are_all_that_a_burst_gets_and_the_owner_elsewhere_gets_in() {
    let site = Site::with(&[("TRUSTED_PROXIES", "127.0.0.1")]).await;
    site.user("ana@example.com").await;
    let guesser = site.browser().with("x-forwarded-for", "203.0.113.9");
    let guess = [("email", "ana@example.com"), ("password", "a wrong guess")];
    let pages = burst(25, |_| guesser.post("/login", &guess)).await;
    assert_eq!((with_status(&pages, 422), with_status(&pages, 429)), (10, 15));

    let refused = guesser.log_in("ana@example.com").await;
    assert_eq!(refused.is(429).says("10 wrong passwords").header("retry-after"), "900");
    site.browser().log_in("ana@example.com").await.redirect();
    site.clock.advance(TimeDelta::minutes(15));
    guesser.log_in("ana@example.com").await.redirect();
}

#[tokio::test]
async fn fifty_guesses_are_all_that_many_networks_get() {
    let site = Site::with(&[("TRUSTED_PROXIES", "127.0.0.1")]).await;
    let from = |index| site.browser().with("x-forwarded-for", &format!("203.0.113.{index}"));
    let pages = burst(55, async |index| from(index).log_in("nobody@example.com").await).await;
    assert_eq!((with_status(&pages, 422), with_status(&pages, 429)), (50, 5));
}

#[tokio::test]
async fn login_never_leads_off_the_site() {
    let site = Site::start().await;
    site.user("ana@example.com").await;
    for target in
        ["https://example.com", "//example.com", "/\\example.com", "/\t/example.com", "/a\r\nx: y"]
    {
        let fields = [("email", "ana@example.com"), ("password", PASSWORD), ("return_to", target)];
        assert_eq!(site.browser().post("/login", &fields).await.redirect(), "/");
    }
}
