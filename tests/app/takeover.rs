//! Ways in which an account could pass to someone else without its owner's knowing.

use crate::support::*;

const ANA: &str = "ana@example.com";
const NEW_PASSWORD: &str = "a brand new password";

async fn ask_to_change(site: &Site, user: &Browser, email: &str) -> String {
    user.post("/account/email", &[("email", email), ("email_password", PASSWORD)]).await.redirect();
    site.link(email, "/verify").await
}

/// A browser that was let into a trial which a program began, and then signed up.
async fn signed_up_in_a_programs_trial(site: &Site) -> (Project, Browser) {
    let project = site.project().await;
    let browser = site.browser();
    let opening = format!("/open/{}", project.made["session_token"].as_str().unwrap());
    browser.post(&opening, &[]).await.redirect();
    browser.get("/signup").await.says("This trial has 2 API keys");
    browser.sign_up(ANA).await.redirect();
    (project, browser)
}

#[tokio::test]
async fn a_newer_change_of_address_ends_the_older_link() {
    let site = Site::with_mail().await;
    let user = site.verified_user(ANA).await;
    let mistyped = ask_to_change(&site, &user, "wrong@example.com").await;
    let right = ask_to_change(&site, &user, "right@example.com").await;

    site.browser().post(&mistyped, &[]).await.is(410);
    user.post(&mistyped, &[]).await.is(410);
    user.post(&right, &[]).await.redirect();
    assert_eq!(user.me().await["email"], "right@example.com");
}

#[tokio::test]
async fn only_the_accounts_own_login_confirms_a_change_of_address() {
    let site = Site::with_mail().await;
    let user = site.verified_user(ANA).await;
    let link = ask_to_change(&site, &user, "new@example.com").await;

    let stranger = site.browser();
    let page = stranger.get(&link).await;
    assert!(!page.says("Log in to confirm").lacks(ANA).has("#verify"));
    assert!(stranger.post(&link, &[]).await.redirect().starts_with("/login"));
    site.guest().await.0.post(&link, &[]).await.redirect();
    site.user("eve@example.com").await.post(&link, &[]).await.is(422).says("another account");
    assert_eq!(user.me().await["email"], ANA);

    let phone = site.browser();
    let login = phone.get(&page.attribute("main a.button", "href")).await;
    let back = phone.submit(&login, "#login", &[("email", ANA), ("password", PASSWORD)]).await;
    phone.submit(&phone.get(&back.redirect()).await, "#verify", &[]).await.redirect();
    assert_eq!(user.me().await["email"], "new@example.com");
}

#[tokio::test]
async fn a_pending_address_is_shown_gets_the_link_again_and_can_be_cancelled() {
    let site = Site::with_mail().await;
    let user = site.user("mistyped@example.com").await;
    ask_to_change(&site, &user, ANA).await;

    for path in ["/account", "/account/security"] {
        let page = user.get(path).await;
        user.submit(page.says(ANA), "#verification", &[]).await.redirect();
    }
    assert_eq!(site.letters(ANA).await.len(), 3);
    assert_eq!(site.letters("mistyped@example.com").await.len(), 1);

    user.submit(&user.get("/account/security").await, "#cancel-email", &[]).await.redirect();
    user.get("/account/security").await.lacks(ANA);
    user.post(&site.link(ANA, "/verify").await, &[]).await.is(410);
}

#[tokio::test]
async fn a_trials_keys_outlast_sign_up_and_the_form_and_a_mail_say_so() {
    let site = Site::with_mail().await;
    let (project, browser) = signed_up_in_a_programs_trial(&site).await;

    assert_eq!(project.user.me().await["email"], ANA);
    assert!(site.letters(ANA).await.iter().any(|mail| mail.text.contains("2 API keys")));
    browser.get("/account/security").await.says("before you signed up");
}

#[tokio::test]
async fn a_change_of_password_revokes_the_keys_or_says_that_they_still_work() {
    let site = Site::with_mail().await;
    let (project, browser) = signed_up_in_a_programs_trial(&site).await;
    assert!(browser.get("/account/security").await.has("#password [name=revoke_keys][checked]"));

    let keeping = [("password", PASSWORD), ("new_password", NEW_PASSWORD)];
    let kept = browser.post("/account/password", &keeping).await.redirect();
    browser.get(&kept).await.says("Any API keys still work");
    project.user.get("/api/me").await.is(200);
    assert!(site.letters(ANA).await.pop().unwrap().text.contains("still has 2 API keys"));

    let revoking = [("password", NEW_PASSWORD), ("new_password", PASSWORD), ("revoke_keys", "1")];
    let revoked = browser.post("/account/password", &revoking).await.redirect();
    browser.get(&revoked).await.says("your API keys are revoked");
    project.user.get("/api/me").await.is(401);
    project.key.get("/v1/models").await.is(401);
    assert!(site.letters(ANA).await.pop().unwrap().text.contains("revoked 2 API keys"));
}

#[tokio::test]
async fn a_reset_says_before_and_after_that_it_revokes_the_keys() {
    let site = Site::with_mail().await;
    let project = site.project().await;
    project.convert(ANA).await.is(200);
    let browser = site.browser();
    browser.post("/forgot", &[("email", ANA)]).await.redirect();

    let form = browser.get(&site.link(ANA, "/reset").await).await;
    form.says("2 API keys will be revoked");
    browser.submit(&form, "#reset", &[("password", NEW_PASSWORD)]).await.redirect();
    project.user.get("/api/me").await.is(401);
    assert!(site.letters(ANA).await.pop().unwrap().text.contains("revoked 2 API keys"));
}
