use chrono::TimeDelta;

use crate::support::{fake_provider::*, *};

#[tokio::test]
async fn a_hundred_sends_at_once_against_a_cap_of_six_make_six_calls() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let pages = burst(100, |_| guest.say(&chat, "Again")).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 403)), (5, 95));
    site.settled().await;
    assert_eq!((site.provider.calls(), site.db.count("messages")), (6, 12));
}

#[tokio::test]
async fn a_hundred_first_sends_on_two_nodes_make_six_calls() {
    let settings = [("TRIAL_MAX_CHATS", "unlimited")];
    let site = Site::with(&settings).await;
    let (other, _node) = site.node(&settings).await;
    let here = site.visitor().await;
    let tabs = [here.at(&other), here];
    let pages = burst(100, |index| tabs[index % 2].ask("Hello")).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 403)), (6, 94));
    site.settled().await;
    assert_eq!((site.provider.calls(), site.db.count("chats")), (6, 6));
}

#[tokio::test]
async fn with_room_for_one_reply_and_a_stalled_provider_twenty_sends_make_one_call() {
    for credits in [1, 2] {
        let site = Site::start().await;
        let user = site.user("ana@example.com").await;
        site.leave_credits(credits);
        site.provider.stall();
        let pages = burst(20, |_| user.ask("Hello")).await;
        assert_eq!((with_status(&pages, 303), with_status(&pages, 429)), (1, 19));
        user.ask("Hello").await.says("set aside for work that is still running");
        site.provider.release();
        site.settled().await;
        assert_eq!(
            (site.provider.calls(), user.me().await["credits"].as_i64()),
            (1, Some(credits - 1))
        );
    }
}

#[tokio::test]
async fn free_chat_costs_a_credit_for_each_thousand_tokens_and_two_at_most() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    for usage in [(900, 100), (900, 101), (7000, 2000)] {
        site.provider.next(&[text("Yes."), Step::Finish("stop", Some(usage))]);
        user.start_chat("Hello").await;
    }
    assert_eq!(
        site.db.column("amount || ' ' || balance_after", "ledger ORDER BY position"),
        ["100 100", "-1 99", "-2 97", "-2 95"]
    );
    // The operator's cost is not capped: 7,000 × $0.10 and 2,000 × $0.50 a million.
    assert_eq!(site.db.number("MAX(cost_micros)", "usages"), 1700);
    user.get("/").await.says("95 credits");
    site.settled().await;
}

#[tokio::test]
async fn the_last_credit_lowers_the_output_cap_and_then_calls_stop() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    site.leave_credits(1);
    user.ask(&"word ".repeat(1000)).await.is(429).says("This needs 2 credits, and you have 1.");
    let chat = user.start_chat("Short").await;
    assert!(
        (200..1000)
            .contains(&site.provider.last_request()["max_completion_tokens"].as_i64().unwrap())
    );

    for _ in 0..10 {
        let refused = user.say(&chat, "More").await;
        refused.is(429).says("You are out of credits").says("10 Apr 2027");
        assert_eq!(refused.header("retry-after"), (31 * 86_400).to_string());
    }
    assert_eq!(site.provider.calls(), 1);
}

#[tokio::test]
async fn twenty_sends_just_past_the_months_end_get_one_grant() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    site.leave_credits(7);
    site.clock.advance(TimeDelta::days(31) + TimeDelta::seconds(1));
    assert_eq!(user.me().await["credits"], 100);
    burst(20, |_| user.ask("Hello")).await;
    site.settled().await;
    assert_eq!(
        site.db
            .column("amount", "ledger WHERE kind IN ('subscription', 'expiry') ORDER BY position"),
        ["100", "-7", "100"]
    );
    assert_eq!(user.me().await["credits"], 80);
}

#[tokio::test]
async fn history_is_trimmed_to_the_plans_cap_oldest_first() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    for round in 1..=5 {
        guest.converse(&chat, &format!("Round {round} {}", "words".repeat(790))).await;
    }
    let request = site.provider.last_request();
    let turns = request["messages"].as_array().unwrap();
    let opening = |turn: &serde_json::Value| turn["content"].as_str().unwrap()[..7].to_string();
    assert_eq!(
        turns.iter().map(opening).collect::<Vec<_>>(),
        ["You are", "Round 3", "A **fin", "Round 4", "A **fin", "Round 5"]
    );
    assert_eq!(request["max_completion_tokens"], 1000);
}

#[tokio::test]
async fn a_question_over_the_token_cap_is_named_and_costs_nothing() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    guest
        .say(&chat, &"7".repeat(4000))
        .await
        .is(422)
        .says("one call can take 4,000")
        .says("5 of 6");
}
