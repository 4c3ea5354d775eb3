use chrono::TimeDelta;

use crate::support::*;

const ANA: [(&str, &str); 3] =
    [("name", "Ana"), ("email", "ana@example.com"), ("password", PASSWORD)];

#[tokio::test]
async fn sign_up_keeps_the_chat_at_its_url_with_free_limits_at_once() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let before = guest.get(&chat).await;
    let old_cookie = guest.copy();
    let id = guest.me().await["user_id"].clone();

    guest.sign_up("ana@example.com").await.redirect();
    let after = guest.get(&chat).await;
    assert_eq!(after.texts(".messages article"), before.texts(".messages article"));
    assert!(before.has(".banner") && !after.has(".banner"));
    let me = guest.me().await;
    assert_eq!((&me["user_id"], &me["plan"], &me["credits"]), (&id, &"free".into(), &100.into()));
    assert_eq!(
        (&me["limits"]["chats"], &me["limits"]["workspaces"]),
        (&"unlimited".into(), &2.into())
    );
    assert_eq!(site.db.column("status", "trials"), ["adopted"]);
    old_cookie.get(&chat).await.is(404);
    old_cookie.say(&chat, "Hello?").await.is(404);
}

#[tokio::test]
async fn the_refused_text_survives_a_mistake_and_the_sign_up() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "1")]).await;
    let (guest, chat) = site.guest().await;
    let text = "  indented\nand <b>日本語</b> & more";
    let dialog = guest.say(&chat, text).await;
    let again = guest.submit(&dialog, "#signup", &[ANA[0], ANA[1], ("password", "short")]).await;
    again.is(422).says("Use at least 8 characters").says("My first question");
    assert_eq!(again.attribute("#signup-email", "value"), "ana@example.com");

    assert_eq!(guest.submit(&again, "#signup", &ANA).await.redirect(), chat);
    assert_eq!(guest.get(&chat).await.draft(), text);
    assert_eq!(guest.converse(&chat, text).await.draft(), "");
}

#[tokio::test]
async fn a_strangers_refused_text_survives_sign_up_or_login() {
    let site = Site::with(&[("TRIAL_ENABLED", "off")]).await;
    let first = site.visitor().await;
    let dialog = first.ask("Keep me").await;
    let page = first.submit(&dialog, "#signup", &ANA).await.redirect();
    assert_eq!(first.get(&page).await.draft(), "Keep me");

    let second = site.visitor().await;
    let dialog = second.ask("Keep me too").await;
    let login = second.submit(&dialog, "form[action='/login']", &[("show", "1")]).await;
    let page = second.submit(login.is(200), "#login", &ANA[1..]).await.redirect();
    assert_eq!(second.get(&page).await.draft(), "Keep me too");
}

#[tokio::test]
async fn login_sent_twice_gives_both_sets_of_chats_once() {
    let site = Site::start().await;
    let own = site.user("ana@example.com").await.start_chat("From the account").await;
    let (guest, brought) = site.guest().await;
    guest
        .get("/login")
        .await
        .says("My first question will move into the account of the address above");

    let one = guest.copy();
    let two = guest.copy();
    let old_cookie = guest.copy();
    let (first, second) =
        tokio::join!(one.log_in("ana@example.com"), two.log_in("ana@example.com"));
    assert_eq!((first.status, second.status), (303, 303));
    guest.log_in("ana@example.com").await.redirect();

    for tab in [one, two, guest] {
        assert_eq!(tab.me().await["usage"]["chats"], 2);
        tab.get(&own).await.is(200);
        assert_eq!(tab.get(&brought).await.texts(".question").len(), 1);
    }
    assert_eq!(site.db.number("COUNT(DISTINCT author_id)", "messages"), 1);
    old_cookie.get(&brought).await.is(404);
    site.settled().await;
}

#[tokio::test]
async fn sign_up_sent_twice_makes_one_account_and_one_grant() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let one = guest.copy();
    let two = guest.copy();
    tokio::join!(one.sign_up("ana@example.com"), two.sign_up("ana@example.com"));
    one.get(&chat).await.is(200);
    two.get(&chat).await.is(200);
    assert_eq!((site.db.count("accounts"), site.db.count("ledger")), (1, 1));
}

#[tokio::test]
async fn a_trial_can_be_left_behind_at_sign_up_or_login() {
    let site = Site::start().await;
    for path in ["/signup", "/login"] {
        let (guest, chat) = site.guest().await;
        let old_cookie = guest.copy();
        let fields = [&ANA[..], &[("leave_trial", "on"), ("return_to", &chat)]].concat();
        assert_eq!(guest.post(path, &fields).await.redirect(), "/");
        guest.get(&chat).await.is(404);
        old_cookie.get(&chat).await.is(200);
    }
}

#[tokio::test]
async fn an_exhausted_and_expired_trial_is_adopted_and_outlives_the_purge() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "1")]).await;
    let (signs_up, first) = site.guest().await;
    let (logs_in, second) = site.guest().await;
    logs_in.say(&second, "Refused").await.is(403);
    site.pass(TimeDelta::days(8)).await;
    signs_up.sign_up("ana@example.com").await.redirect();
    logs_in.log_in("ana@example.com").await.redirect();

    site.pass(TimeDelta::days(60)).await;
    for chat in [&first, &second] {
        signs_up.get(chat).await.is(200).says("My first question").says("fine answer");
    }
    assert_eq!(signs_up.get(&second).await.draft(), "Refused");
    assert_eq!((site.db.count("accounts"), site.db.count("workspaces")), (1, 1));
    site.settled().await;
}

#[tokio::test]
async fn a_reply_that_runs_through_a_login_arrives_and_costs_the_account_nothing() {
    let site = Site::start().await;
    site.user("ana@example.com").await;
    site.provider.stall();
    let guest = site.visitor().await;
    let chat = guest.ask("Slowly").await.redirect();
    guest.log_in("ana@example.com").await.redirect();
    site.provider.release();
    guest.answered(&chat).await.says("and the last.");
    assert_eq!(guest.me().await["credits"], 100);
    site.settled().await;
}

#[tokio::test]
async fn a_workspace_over_the_limit_arrives_paused_until_the_owner_picks_it() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let arriving = site.db.column("id", "workspaces").remove(0);
    // It holds more than chats, so it stays whole.
    guest.import(&format!("/workspaces/{arriving}"), "Day,Clicks\n2026-03-02,1", &[]).await;
    let user = site.user("ana@example.com").await;
    let kept = user.post("/workspaces", &[("name", "Kept")]).await.redirect();
    user.post("/workspaces", &[("name", "Other")]).await.redirect();
    guest.log_in("ana@example.com").await.redirect();

    user.get(&chat).await.is(200).says("This workspace is paused");
    user.say(&chat, "More").await.is(403).says("Your plan allows 2 active workspaces");
    user.post("/workspaces/active", &[("active", &arriving)])
        .await
        .is(422)
        .says("that would make 3");
    let choice = [("active", arriving.as_str()), ("active", &kept[12..])];
    user.submit(&user.get("/workspaces").await, "#active", &choice).await.redirect();
    user.converse(&chat, "More").await;
    assert_eq!(site.db.column("name", "workspaces WHERE paused"), ["Other"]);

    assert_eq!(site.db.count("workspaces WHERE name LIKE 'Trial of %'"), 1);

    user.post(&format!("{kept}/delete"), &[]).await.redirect();
    assert_eq!(site.db.count("workspaces WHERE paused"), 0);
}
