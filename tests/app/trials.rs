use chrono::TimeDelta;
use reqwest::Method;

use crate::support::*;

#[tokio::test]
async fn looking_around_makes_no_guest() {
    let site = Site::start().await;
    let paths = [
        "/",
        "/chats/new",
        "/signup",
        "/login",
        "/privacy",
        "/terms",
        "/workspaces",
        "/api/me",
        "/chats/1",
        "/nothing",
    ];
    let pages = burst(100, async |index| site.browser().get(paths[index % 10]).await).await;
    assert_eq!(with_status(&pages, 200), 60);
    assert_eq!(
        site.db.count("accounts") + site.db.count("trials") + site.db.count("workspaces"),
        0
    );
}

#[tokio::test]
async fn a_first_write_that_fails_makes_no_guest() {
    let site = Site::start().await;
    site.visitor().await.ask("  \n ").await.is(422).says("Type a message first");
    assert_eq!(site.db.count("accounts") + site.db.count("trials"), 0);
}

#[tokio::test]
async fn parallel_first_requests_share_one_trial() {
    let site = Site::with(&[("TRIAL_MAX_CHATS", "3")]).await;
    let browser = site.visitor().await;
    let pages = burst(12, |_| browser.ask("Hello")).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 403)), (3, 9));
    assert_eq!(
        [site.db.count("trials"), site.db.count("workspaces"), site.db.count("chats")],
        [1, 1, 3]
    );
}

#[tokio::test]
async fn the_banner_counts_down_and_the_seventh_message_meets_the_dialog() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    for left in (0..5).rev() {
        guest.converse(&chat, "More").await.says(&format!("{left} of 6 trial messages left"));
    }
    let refused = guest.say(&chat, "The <b>seventh</b>").await;
    refused
        .is(403)
        .says("This trial includes 6 messages, and you have used 6.")
        .says("100 credits a month");
    assert!(refused.has("dialog[open] form#signup"));
    assert_eq!(refused.draft(), "The <b>seventh</b>");
    assert_eq!(site.provider.calls(), 6);
    assert_eq!(site.db.column("status", "trials"), ["exhausted"]);

    guest.post(&format!("{chat}/rename"), &[("name", "Still mine")]).await.redirect();
    guest.get(&chat).await.is(200).says("Still mine");
    guest.post(&format!("{}/regenerate", guest.last_reply(&chat).await), &[]).await.is(403);
    guest.post(&format!("{chat}/delete"), &[]).await.redirect();
    guest.ask("Deleting gave nothing back").await.is(403).says("You have used your trial messages");
    site.settled().await;
}

#[tokio::test]
async fn the_banner_shows_the_smaller_of_messages_and_model_calls() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "9"), ("TRIAL_AI_MAX_REQUESTS", "2")]).await;
    let (guest, chat) = site.guest().await;
    guest.get(&chat).await.says("1 of 2 trial messages left");
    let pages = burst(10, |_| guest.say(&chat, "More")).await;
    assert_eq!(with_status(&pages, 303), 1);
    guest.say(&chat, "More").await.is(403).says("2 model calls");
}

#[tokio::test]
async fn a_returning_guest_lands_in_their_chat_and_me_describes_them() {
    let site =
        Site::with(&[("TRIAL_TTL_DAYS", "2"), ("TRIAL_PURGE_DAYS", "3"), ("TRIAL_MAX_MSG", "8")])
            .await;
    let (guest, chat) = site.guest().await;
    assert_eq!(guest.get("/").await.redirect(), chat);
    let me = guest.me().await;
    assert_eq!(
        (&me["is_anonymous"], &me["plan"], &me["status"]),
        (&true.into(), &"guest".into(), &"trial".into())
    );
    assert_eq!((&me["limits"]["model_calls"], &me["usage"]["messages"]), (&8.into(), &1.into()));
    assert_eq!(
        (&me["expires_at"], &me["purge_at"]),
        (&"2027-03-12T12:00:00Z".into(), &"2027-03-15T12:00:00Z".into())
    );
    assert_eq!(site.browser().get("/api/me").await.is(401).json()["code"], "unauthorized");
}

#[tokio::test]
async fn a_second_guest_on_the_same_network_finds_nothing_of_the_first() {
    let site = Site::start().await;
    site.provider.stall();
    let first = site.visitor().await;
    let chat = first.ask("A secret").await.redirect();
    let reply = first.last_reply(&chat).await;
    let workspace = format!("/workspaces/{}", site.db.number("id", "workspaces"));
    let second = site.visitor().await;
    second.ask("Mine").await.redirect();

    let stranger = site.visitor().await;
    let new_chat = workspace.replace("/workspaces/", "/chats/new?workspace=");
    stranger.get(&new_chat).await.is(200).lacks("A secret");
    let id = workspace.trim_start_matches("/workspaces/");
    stranger.post("/chats", &[("message", "Hi"), ("workspace", id)]).await.is(404);
    let user = site.user("eve@example.com").await;
    for other in [&second, &user] {
        other.get(&new_chat).await.is(404);
    }

    for other in [second, stranger, user] {
        for path in [chat.clone(), workspace.clone(), format!("{reply}/stream")] {
            other.get(&path).await.is(404).lacks("A secret");
        }
        for (record, actions) in [
            (&chat, "messages rename delete"),
            (&reply, "stop regenerate"),
            (&workspace, "rename delete"),
        ] {
            for action in actions.split(' ') {
                other
                    .post(&format!("{record}/{action}"), &[("message", "Hi"), ("name", "Hi")])
                    .await
                    .is(404);
            }
        }
        other.get("/account/export").await.lacks("A secret");
        other.get(&chat).await.is(404);
        other.post("/chats", &[("message", "Hi"), ("workspace", &workspace[12..])]).await.is(404);
    }
    site.provider.release();
    first.answered(&chat).await.says("and the last.");
}

#[tokio::test]
async fn an_expired_trial_can_only_read_and_delete() {
    let site = Site::with(&[("TRIAL_MAX_ROOMS", "5")]).await;
    let (guest, chat) = site.guest().await;
    site.clock.advance(TimeDelta::days(7) - TimeDelta::minutes(1));
    guest.converse(&chat, "Just in time").await;
    site.clock.advance(TimeDelta::minutes(1));

    guest.get(&chat).await.is(200).says("Just in time").says("Your trial has ended");
    guest.say(&chat, "Late").await.is(403).says("deleted after 16 April 2027");
    guest.post("/workspaces", &[("name", "Late")]).await.is(403);
    guest.post(&format!("{chat}/rename"), &[("name", "Late")]).await.is(403);
    site.pass(TimeDelta::zero()).await;
    assert_eq!(site.db.column("status", "trials"), ["expired"]);
    guest.post(&format!("{chat}/delete"), &[]).await.redirect();
}

#[tokio::test]
async fn the_daily_job_erases_addresses_then_purges_content_and_keeps_the_counts() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let hashed = "trials WHERE network_hash IS NOT NULL OR browser_hash IS NOT NULL";
    assert!(!site.db.column("network_hash || browser_hash", "trials")[0].contains("127.0.0.1"));

    site.pass(TimeDelta::days(29)).await;
    assert_eq!(site.db.count(hashed), 1);
    site.pass(TimeDelta::days(7)).await;
    assert_eq!(site.db.count(hashed), 0);
    guest.get(&chat).await.is(200);

    site.pass(TimeDelta::days(1)).await;
    guest.get(&chat).await.is(404);
    for table in ["accounts", "workspaces", "chats", "messages", "counters"] {
        assert_eq!(site.db.count(table), 0, "{table}");
    }
    assert_eq!((site.db.count("trials"), site.db.count("usages WHERE account_id IS NULL")), (1, 1));
    guest.start_chat("A new start").await;
    site.settled().await;
}

#[tokio::test]
async fn with_trials_off_an_old_cookie_reads_and_can_sign_up() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let (closed, _node) = site.node(&[("TRIAL_ENABLED", "false")]).await;
    let guest = guest.at(&closed);

    assert_eq!(guest.get("/").await.redirect(), chat);
    guest.get(&chat).await.is(200).says("Guest trials are switched off");
    guest.say(&chat, "More").await.is(403).says("switched off");
    let stranger = Browser::new(&closed);
    stranger.get("/").await.is(200).lacks("No account needed");
    stranger.ask("Hello").await.is(403);
    assert_eq!(site.db.count("trials"), 1);

    guest.sign_up("ana@example.com").await.redirect();
    guest.converse(&chat, "More").await.says("My first question");
}

#[tokio::test]
async fn a_forged_cookie_is_a_strangers() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let cookie = guest.cookie.lock().unwrap().clone();
    *guest.cookie.lock().unwrap() = cookie.replacen("anteroom=", "anteroom=A", 1);
    guest.get(&chat).await.is(404);
    guest.send(guest.request(Method::HEAD, "/")).await.is(200);
}

#[tokio::test]
async fn privacy_and_terms_follow_the_settings() {
    let site =
        Site::with(&[("TRIAL_TTL_DAYS", "3"), ("TRIAL_PURGE_DAYS", "1"), ("TRIAL_MAX_MSG", "11")])
            .await;
    site.browser()
        .get("/privacy")
        .await
        .says("lasts 3 days")
        .says("deleted 1 day after")
        .says("OpenAI (GPT-6 Luna, GPT-6 Sol)");
    site.browser().get("/terms").await.says("lasts 3 days").says("11 in all");
    Site::with_no_provider().await.browser().get("/privacy").await.says("No outside service");
}
