use crate::support::*;

const ANA: &str = "ana@example.com";

#[tokio::test]
async fn settings_need_an_account_and_say_how_to_get_one() {
    let site = Site::start().await;
    let (guest, _) = site.guest().await;
    for path in ["/account", "/account/security", "/account/models", "/account/plan?plan=agency"] {
        assert!(
            site.browser().get(path).await.redirect().starts_with("/login?return_to=%2Faccount")
        );
        assert_eq!(
            guest.get(path).await.is(403).attribute("#signup [name=return_to]", "value"),
            path
        );
    }
    guest.get("/account/usage").await.says("Trial messages");
}

#[tokio::test]
async fn a_new_password_logs_out_every_other_browser() {
    let site = Site::start().await;
    let here = site.user(ANA).await;
    let there = site.browser();
    there.log_in(ANA).await.redirect();
    here.post(
        "/account/password",
        &[("password", "a wrong guess"), ("new_password", "a brand new one")],
    )
    .await
    .is(422);
    here.post("/account/password", &[("password", PASSWORD), ("new_password", "a brand new one")])
        .await
        .redirect();
    here.get("/api/me").await.is(200);
    there.get("/api/me").await.is(401);
    there.log_in(ANA).await.is(422);
}

#[tokio::test]
async fn logins_are_listed_and_ended_one_by_one_or_all_at_once() {
    let site = Site::start().await;
    let here = site.user(ANA).await;
    let phone = site
        .browser()
        .with("user-agent", "Mozilla/5.0 (Linux; Android 16) Chrome/150 Mobile Safari/537");
    phone.log_in(ANA).await.redirect();
    let page = here.get("/account/security").await;
    let end_phone = page.says("Chrome on Android").attribute("#logins form", "action");
    site.user("eve@example.com").await.post(&end_phone, &[]).await.is(404);
    here.post(&end_phone, &[]).await.redirect();
    phone.get("/api/me").await.is(401);

    phone.log_in(ANA).await.redirect();
    let before = here.copy();
    here.post("/account/logins/delete", &[]).await.redirect();
    for browser in [phone, before] {
        browser.get("/api/me").await.is(401);
    }
}

#[tokio::test]
async fn the_export_holds_everything_once_and_no_secret() {
    let site = Site::start().await;
    let user = site.user(ANA).await;
    assert_eq!(user.get("/account/export").await.json()["chats"], serde_json::json!([]));
    burst(23, async |index| user.ask(&format!("Question \"{index}\"")).await).await;
    site.settled().await;
    let download = user.get("/account/export").await;
    assert!(download.lacks("argon2").header("content-disposition").starts_with("attachment"));
    let export = download.json();
    let sizes = ["workspaces", "chats", "ledger", "usage"]
        .map(|section| export[section].as_array().unwrap().len());
    assert_eq!((sizes, &export["account"]["email"]), ([1, 23, 24, 23], &ANA.into()));
    assert_eq!(export["chats"][22]["messages"][1]["body"], fake_provider::ANSWER);
    assert_eq!(
        site.guest().await.0.get("/account/export").await.json()["chats"][0]["title"],
        "My first question"
    );
}

#[tokio::test]
async fn deleting_an_account_mid_reply_leaves_only_the_cost() {
    let site = Site::start().await;
    let user = site.user(ANA).await;
    site.provider.stall();
    let chat = user.ask("Slowly").await.redirect();
    user.follow_until(&user.last_reply(&chat).await, "The first words").await;
    user.post("/account/delete", &[("delete_password", "a wrong guess")]).await.is(422);
    user.post("/account/delete", &[("delete_password", PASSWORD)]).await.redirect();
    site.provider.saw_a_hang_up().await;
    site.settled().await;
    for table in ["accounts", "logins", "links", "workspaces", "messages", "ledger", "counters"] {
        assert_eq!(site.db.count(table), 0, "{table}");
    }
    assert_eq!(site.db.count("usages WHERE account_id IS NULL AND cost_micros > 0"), 1);
}
