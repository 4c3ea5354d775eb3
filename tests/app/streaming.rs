use serde_json::json;

use crate::support::{fake_provider::*, *};

/// A guest whose reply has stalled after its first words: the browser, the chat and the reply.
async fn mid_reply(site: &Site) -> (Browser, String, String) {
    site.provider.stall();
    let guest = site.visitor().await;
    let chat = guest.ask("Slowly").await.redirect();
    let reply = guest.last_reply(&chat).await;
    guest.follow_until(&reply, "The first words").await;
    (guest, chat, reply)
}

#[tokio::test]
async fn closing_the_tab_just_before_the_end_stores_the_whole_reply_for_one_charge() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    site.provider.stall();
    let chat = user.ask("Slowly").await.redirect();
    drop(user.follow_until(&user.last_reply(&chat).await, "The first words").await);
    site.provider.release();
    site.settled().await;
    user.get(&chat).await.says("The first words, and the last.").says("99 credits");
    assert_eq!(site.db.count("ledger WHERE kind = 'deduction'"), 1);
}

#[tokio::test]
async fn a_failure_inside_a_200_is_shown_refunded_and_can_be_retried() {
    let error = Step::Event(json!({ "error": { "code": 500, "message": "secret detail" } }));
    let scripts = [
        vec![text("Half"), error.clone()],
        vec![text("Half"), error, finish()],
        vec![finish()],
        vec![text(" \n"), Step::Finish("length", None)],
        vec![text("Half")],
        vec![text("Half"), Step::Raw(b"data: [DONE]\n\n".into())],
        vec![text("Half"), Step::Finish("error", None)],
        vec![Step::Raw(b"data: {not json\n\n".into())],
    ];
    let site = Site::with(&[("TRIAL_MAX_PER_BROWSER", "off")]).await;
    let user = site.user("ana@example.com").await;
    for (retried, script) in (0..).zip(scripts) {
        for (browser, untouched) in [
            (&site.visitor().await, "6 of 6".to_string()),
            (&user, format!("{} credits", 100 - retried)),
        ] {
            site.provider.next(&script);
            let chat = browser.start_chat("Hello").await;
            let page = browser.get(&chat).await;
            page.says("The reply failed").says("Retry").says(&untouched).lacks("secret detail");
            browser.submit(&page, "[action*=regenerate]", &[]).await.redirect();
            browser.answered(&chat).await.says("A fine answer.").lacks("The reply failed");
        }
    }
    assert_eq!(
        site.db.count("usages WHERE failure IS NOT NULL AND credits = 0 AND cost_micros > 0"),
        16
    );
    assert_eq!(site.db.count("usages WHERE failure = '500: secret detail'"), 4);
    site.settled().await;
}

#[tokio::test]
async fn a_failure_of_the_last_message_opens_the_trial_again() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "1")]).await;
    site.provider.next(&[text("Half")]);
    let (guest, chat) = site.guest().await;
    assert_eq!(site.db.column("status", "trials"), ["active"]);
    guest.converse(&chat, "Second").await;
    assert_eq!(
        site.provider.last_request()["messages"].as_array().unwrap().len(),
        2,
        "the failure is no history"
    );
}

#[tokio::test]
async fn stop_keeps_the_text_closes_the_call_and_is_charged() {
    let site = Site::start().await;
    let (guest, chat, reply) = mid_reply(&site).await;
    assert_eq!(guest.post(&format!("{reply}/stop"), &[]).await.redirect(), chat);
    site.provider.saw_a_hang_up().await;
    guest.get(&chat).await.says("The first words").says("You stopped this reply").says("5 of 6");
    guest.post(&format!("{reply}/stop"), &[]).await.redirect();
    assert_eq!(site.db.count("usages WHERE estimated AND tokens_in > 0 AND tokens_out > 0"), 1);
    site.settled().await;
}

#[tokio::test]
async fn a_reload_shows_the_checkpoint_and_refreshes_without_javascript() {
    let site = Site::start().await;
    let (guest, chat, _) = mid_reply(&site).await;
    eventually("a checkpoint", async || guest.get(&chat).await.body.contains("The first words"))
        .await;
    assert!(guest.get(&chat).await.body.contains(r#"<noscript><meta http-equiv="refresh""#));
    site.provider.release();
    guest.answered(&chat).await.lacks("http-equiv");
}

#[tokio::test]
async fn another_node_follows_and_stops_a_reply() {
    let site = Site::start().await;
    let (guest, _, reply) = mid_reply(&site).await;
    let (other, _node) = site.node(&[]).await;
    let stream = guest.at(&other).follow_until(&reply, "The first words").await;
    guest.at(&other).post(&format!("{reply}/stop"), &[]).await.redirect();
    site.provider.saw_a_hang_up().await;
    assert!(stream.text().await.unwrap().contains("You stopped this reply"));
}

#[tokio::test]
async fn deleting_the_chat_ends_its_reply_and_returns_no_message() {
    let site = Site::start().await;
    let (guest, chat, _) = mid_reply(&site).await;
    guest.post(&format!("{chat}/delete"), &[]).await.redirect();
    site.provider.saw_a_hang_up().await;
    site.settled().await;
    guest.get("/").await.says("5 of 6");
}

#[tokio::test]
async fn a_double_click_regenerates_once_and_a_failure_loses_no_answer() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    site.provider.next(&[text("Another answer."), finish()]);
    let page = guest.get(&chat).await;
    burst(5, |_| guest.submit(&page, "[action*=regenerate]", &[])).await;
    let page = guest.answered(&chat).await;
    page.says("Another answer.").says("4 of 6").lacks("fine");
    assert_eq!(site.provider.last_request()["messages"].as_array().unwrap().len(), 2);

    site.provider.next(&[]);
    guest.submit(&page, "[action*=regenerate]", &[]).await.redirect();
    guest.answered(&chat).await.says("The new reply failed").says("Another answer.").says("4 of 6");
}

#[tokio::test]
async fn a_page_offers_to_regenerate_its_last_reply_and_to_retry_any_that_failed() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    site.provider.next(&[]);
    for question in ["This one fails", "Third"] {
        guest.converse(&chat, question).await;
    }
    let page = guest.get(&chat).await;
    assert_eq!(page.texts("[action*=regenerate]"), ["Retry", "Regenerate"]);
    assert_eq!(page.texts(".reply:last-child [action*=regenerate]"), ["Regenerate"]);
}

#[tokio::test]
async fn the_stream_is_neither_compressed_nor_buffered() {
    let site = Site::start().await;
    let (guest, _, reply) = mid_reply(&site).await;
    let stream =
        guest.with("accept-encoding", "gzip").follow_until(&reply, "The first words").await;
    assert_eq!(stream.headers()["x-accel-buffering"], "no");
    site.provider.release();
    assert!(stream.text().await.unwrap().ends_with("event: done\ndata:\n\n"));
}

#[tokio::test]
#[ignore = "needs nginx; .ci/run includes it"]
async fn behind_nginx_with_gzip_the_first_words_arrive_at_once() {
    let site = Site::start().await;
    let (guest, _, reply) = mid_reply(&site).await;
    let nginx = Nginx::start(site.folder.path(), &[&site.url]).await;
    let proxied = guest.at(&nginx.url).with("accept-encoding", "gzip");
    assert_eq!(proxied.get("/healthz").await.header("content-encoding"), "gzip");
    let stream = proxied.follow_until(&reply, "The first words").await;
    assert_eq!(site.db.count("holds"), 1, "the provider is still stalled");
    assert!(stream.headers()["server"].to_str().unwrap().starts_with("nginx"));
}
