//! Regenerating, switching between replies, sharing before a change, and feedback.

use crate::support::fake_provider::{Step, finish, text};
use crate::support::{Browser, Site};

async fn regenerate(site: &Site, user: &Browser, chat: &str, steps: &[Step]) -> String {
    site.provider.next(steps);
    let reply = user.last_reply(chat).await;
    user.post(&format!("{reply}/regenerate"), &[]).await.redirect();
    reply
}

async fn answered_with(site: &Site, words: &str) -> (Browser, String) {
    let user = site.user("ana@example.com").await;
    site.provider.next(&[text(words), finish()]);
    let chat = user.start_chat("Which lantern?").await;
    user.answered(&chat).await.says(words);
    (user, chat)
}

#[tokio::test]
async fn a_stopped_or_failed_reply_never_replaces_a_good_one() {
    let site = Site::start().await;
    let (user, chat) = answered_with(&site, "The brass one.").await;
    for words in ["Perhaps", "Or else"] {
        let reply = regenerate(&site, &user, &chat, &[text(words), Step::Stall]).await;
        drop(user.follow_until(&reply, words).await);
        user.post(&format!("{reply}/stop"), &[]).await.redirect();
        let page = user.answered(&chat).await;
        assert_eq!(page.says("You stopped the new reply").texts(".prose"), ["The brass one."]);
    }
    regenerate(&site, &user, &chat, &[text("Half")]).await;
    user.answered(&chat).await.says("The new reply failed").says("1 of 3").says("The brass one.");
    user.get("/search?q=brass").await.says("Which lantern?");
    site.settled().await;
}

#[tokio::test]
async fn the_reply_that_is_switched_to_is_the_one_that_prompts_and_search_use() {
    let site = Site::start().await;
    let (user, chat) = answered_with(&site, "The brass one.").await;
    let reply = regenerate(&site, &user, &chat, &[text("The tin one."), finish()]).await;
    user.answered(&chat).await.says("2 of 2").lacks("brass");

    let switch = format!("{reply}/alternative");
    for _ in 0..2 {
        user.post(&switch, &[("number", "1")]).await.redirect();
        user.get(&chat).await.says("1 of 2").says("The brass one.").lacks("The tin one.");
    }
    user.post(&switch, &[("number", "7")]).await.is(404);
    site.user("bo@example.com").await.post(&switch, &[("number", "2")]).await.is(404);
    assert_eq!(user.get(&format!("{reply}/text")).await.body, "The brass one.");
    user.get("/search?q=brass").await.says("The brass one.");
    user.converse(&chat, "Why?").await;
    assert_eq!(site.provider.last_request()["messages"][2]["content"], "The brass one.");
    user.get(&format!("{chat}/export.json")).await.is(200).says("The tin one.");
}

#[tokio::test]
async fn a_link_keeps_what_was_shared_through_regenerating_and_editing() {
    let site = Site::start().await;
    let (user, chat) = answered_with(&site, "The brass one.").await;
    let settings = user.post(&format!("{chat}/share"), &[]).await.redirect();
    let link = user.get(&settings).await.texts("#link").remove(0);
    let link = &link[link.find("/shared/").unwrap()..];
    let reader = site.visitor().await;

    regenerate(&site, &user, &chat, &[text("The tin one."), finish()]).await;
    let edit = user.answered(&chat).await.attribute(".edit", "href");
    reader.get(link).await.says("The brass one.").lacks("The tin one.");
    user.submit(&user.get(&edit).await, "#composer", &[("message", "A secret")]).await.redirect();
    user.answered(&chat).await;
    reader
        .get(link)
        .await
        .says("Question: Which lantern?")
        .says("The brass one.")
        .lacks("A secret");
    user.post(&format!("{chat}/share"), &[]).await.redirect();
    reader.get(link).await.says("A secret").lacks("The brass one.");
}

#[tokio::test]
async fn a_question_whose_reply_still_runs_is_in_the_next_prompt() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    site.provider.next(&[text("Hello"), Step::Stall, finish()]);
    let chat = user.ask("My name is Zed").await.redirect();
    drop(user.follow_until(&user.last_reply(&chat).await, "Hello").await);
    site.provider.next(&[text("Zed."), finish()]);
    user.say(&chat, "What is my name?").await.redirect();
    drop(user.follow_until(&user.last_reply(&chat).await, "Zed.").await);
    let sent = site.provider.last_request();
    assert_eq!(sent["messages"][1]["content"], "My name is Zed");
    assert_eq!(sent["messages"][3]["content"], "What is my name?");
    site.provider.release();
}

#[tokio::test]
async fn a_thought_with_only_its_closing_tag_is_kept_out_of_the_reply() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    site.provider.next(&[
        text("Weighing it, é.\n</th"),
        text("ink>\n\nBrass"),
        text("."),
        finish(),
    ]);
    let chat = user.start_chat("Which lantern?").await;
    assert_eq!(user.answered(&chat).await.texts(".prose"), ["Brass."]);
}

#[tokio::test]
async fn staff_see_thumbs_and_remarks_and_a_chats_text_only_if_it_was_sent() {
    let site = Site::start().await;
    let (user, chat) = answered_with(&site, "The brass one.").await;
    let staff = site.staff().await;
    let rate = format!("{}/feedback", user.last_reply(&chat).await);
    let form = user.post(&rate, &[("rating", "bad")]).await.redirect();
    let long = "long ".repeat(201);
    user.submit(&user.get(&form).await, ".remark", &[("remark", &long)])
        .await
        .is(422)
        .says("1,000");
    user.submit(&user.get(&form).await, ".remark", &[("remark", "<b>Too short</b>")])
        .await
        .redirect();
    let page = staff.get("/admin/feedback").await;
    page.says("0 good, 1 bad").says("<b>Too short</b>").lacks("Which lantern?").lacks("ana@");

    regenerate(&site, &user, &chat, &[text("The tin one."), finish()]).await;
    assert!(!user.answered(&chat).await.has("[aria-pressed=true]"));
    for _ in 0..2 {
        user.post(&rate, &[("rating", "good"), ("remark", ""), ("with_text", "1")])
            .await
            .redirect();
    }
    staff
        .get("/admin/feedback")
        .await
        .says("1 good, 1 bad")
        .says("Which lantern?")
        .says("The tin one.");
    staff.post(&rate, &[("rating", "good")]).await.is(404);

    user.post(&rate, &[("rating", "")]).await.redirect();
    staff.get("/admin/feedback").await.says("0 good, 1 bad").lacks("Which lantern?");
    user.post(&format!("{chat}/delete"), &[]).await.redirect();
    staff.get("/admin/feedback").await.says("No feedback yet");
}
