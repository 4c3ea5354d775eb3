//! Changing `SECRET_KEY`, with `PREVIOUS_SECRET_KEY` set to the one before.

use chrono::TimeDelta;
use serde_json::json;

use crate::{support::*, two_step};

const ANA: &str = "ana@example.com";
const SECOND: &str = "the second key, which also has 32 characters";
const THIRD: &str = "the third key, which also has 32 characters";

async fn rotate(site: &mut Site, from: &str, to: &str) {
    site.restart(&[("SECRET_KEY", to), ("PREVIOUS_SECRET_KEY", from)]).await;
}

#[tokio::test]
async fn stored_secrets_hashes_and_queued_mail_outlast_two_rotations() {
    let mut site = Site::with_mail().await;
    let user = site.verified_user(ANA).await;
    site.app.set_plan(ANA, "professional").await.unwrap();
    let key = [("provider", "openai"), ("key", "sk-my-very-own-1234")];
    user.post("/account/provider-keys", &key).await.redirect();
    let chat = user.start_chat("Hello").await;
    user.post(&format!("{chat}/share"), &[]).await.redirect();
    let shared =
        user.get(&format!("{chat}/settings")).await.texts("#link")[0].replace(&site.url, "");
    let (secret, recovery) = two_step::turn_on(&site, &user).await;
    let (operator, receiver) = (site.operator().await, Receiver::start().await);
    receiver.subscribe(&operator).await;
    let repeatable = operator.with("idempotency-key", "once");
    let first = repeatable.post("/webhooks", json!({ "url": "http://127.0.0.1:9/" })).await.json();
    site.letters(ANA).await;
    site.smtp.set_down(true);
    site.browser().post("/forgot", &[("email", ANA)]).await;
    site.pass(TimeDelta::zero()).await;

    rotate(&mut site, SECRET_KEY, SECOND).await;
    rotate(&mut site, SECRET_KEY, SECOND).await;
    rotate(&mut site, SECOND, THIRD).await;
    site.restart(&[("PREVIOUS_SECRET_KEY", "")]).await;
    site.smtp.set_down(false);
    site.pass(TimeDelta::minutes(5)).await;

    assert!(site.letters(ANA).await.iter().any(|letter| letter.text.contains("/reset/")));
    let user = site.browser();
    for code in [two_step::code(&site, &secret), recovery[0].clone()] {
        user.post("/logout", &[]).await;
        user.submit(user.log_in(ANA).await.is(200), "#login", &[("code", &code)]).await.redirect();
    }
    user.converse(&chat, "Again").await;
    assert_eq!(site.provider.last_request()["_key"], "Bearer sk-my-very-own-1234");
    user.get(&format!("{chat}/settings")).await.says(&shared);
    let operator = Operator::new(&site.url, &operator.key);
    let again = operator.with("idempotency-key", "once");
    assert_eq!(
        again.post("/webhooks", json!({ "url": "http://127.0.0.1:9/" })).await.json(),
        first
    );
    operator.add("new", "free").await;
    site.pass(TimeDelta::zero()).await;
    assert!(!receiver.tries().is_empty());
    // The mailbox's hash still matches, so it gets no second lot of free credits.
    assert_eq!(site.verified_user("ana+2@example.com").await.me().await["credits"], 0);
    assert_eq!(site.db.count("site_settings WHERE name LIKE 'key %'"), 1);
}

#[tokio::test]
async fn trials_and_logins_are_renewed_while_the_previous_key_is_set_and_a_customers_session_is_not()
 {
    let mut site = Site::start().await;
    let ((guest, chat), user, absent) =
        (site.guest().await, site.user(ANA).await, site.user("b@example.com").await);
    let (operator, customer) = (site.operator().await, site.browser());
    operator.add("shop", "free").await;
    customer.post(&operator.link("shop", json!({ "to": "billing" })).await, &[]).await.redirect();
    customer.get("/account/billing").await.is(200);

    rotate(&mut site, SECRET_KEY, SECOND).await;
    let (guest, user) = (guest.at(&site.url), user.at(&site.url));
    guest.get(&chat).await.is(200);
    user.get("/account").await.is(200);
    assert!(customer.at(&site.url).get("/account/billing").await.redirect().starts_with("/login"));

    site.restart(&[("PREVIOUS_SECRET_KEY", "")]).await;
    guest.at(&site.url).get(&chat).await.is(200);
    user.at(&site.url).get("/account").await.is(200);
    assert!(absent.at(&site.url).get("/account").await.redirect().starts_with("/login"));
}

#[tokio::test]
async fn a_sent_reports_unsubscribe_link_outlasts_a_rotation() {
    let mut site = Site::with_mail().await;
    let user = site.verified_user(ANA).await;
    site.app.set_plan(ANA, "agency").await.unwrap();
    let workspace = user.workspace().await;
    user.import(&workspace, "Day,Campaign,Cost (EUR)\n2027-03-09,A,5", &[]).await;
    let fields = [("cadence", "weekly"), ("time_zone", "UTC"), ("recipients", "b@example.org")];
    user.post(&format!("{workspace}/report/delivery"), &fields).await.redirect();
    site.pass(TimeDelta::days(5)).await;
    let letter = site.letters("b@example.org").await.remove(0);
    let link = letter.text.trim().rsplit(' ').next().unwrap().replace(&site.url, "");

    rotate(&mut site, SECRET_KEY, SECOND).await;
    site.restart(&[("PREVIOUS_SECRET_KEY", "")]).await;
    let client = site.browser();
    client.get(&client.post(&link, &[]).await.redirect()).await.says("You are unsubscribed");
}

#[tokio::test]
async fn a_start_with_the_new_key_alone_is_mended_by_naming_the_old_one() {
    let mut site = Site::start().await;
    let (_, recovery) = two_step::turn_on(&site, &site.user(ANA).await).await;
    site.restart(&[("SECRET_KEY", SECOND)]).await;
    rotate(&mut site, SECRET_KEY, SECOND).await;
    let user = site.browser();
    user.submit(&user.log_in(ANA).await, "#login", &[("code", &recovery[0])]).await.redirect();
}

#[tokio::test]
async fn a_mistyped_or_unchanged_previous_key_stops_the_start_and_changes_nothing() {
    let install = Install::new();
    install.must_run(&["check"]).await;
    let stored = install.db.column("name || value", "site_settings ORDER BY name");
    let install = install.set("PREVIOUS_SECRET_KEY", SECRET_KEY);
    assert!(install.run(&["check"]).await.1.contains("PREVIOUS_SECRET_KEY is the key in use"));
    let install = install.set("SECRET_KEY", SECOND).set("PREVIOUS_SECRET_KEY", THIRD);
    let (started, said) = install.run(&["check"]).await;
    assert!(!started && said.contains("neither SECRET_KEY nor") && !said.contains(THIRD), "{said}");
    assert_eq!(install.db.column("name || value", "site_settings ORDER BY name"), stored);
}
