use chrono::TimeDelta;

use crate::support::{fake_provider::*, *};

async fn edit(user: &Browser, chat: &str, place: usize, message: &str) -> Page {
    let link = user.get(chat).await.attributes("a.edit", "href").remove(place);
    user.submit(&user.get(&link).await, "#composer", &[("message", message)]).await
}

async fn found(user: &Browser, words: &str) -> Vec<String> {
    let query: String = url::form_urlencoded::byte_serialize(words.as_bytes()).collect();
    user.get(&format!("/search?q={query}")).await.is(200).texts(".hits a > span")
}

async fn share(user: &Browser, chat: &str) -> String {
    let link = user
        .get(&user.post(&format!("{chat}/share"), &[]).await.redirect())
        .await
        .texts("#link")
        .remove(0);
    link[link.find("/shared/").unwrap()..].into()
}

#[tokio::test]
async fn an_edited_question_is_asked_anew_and_the_earlier_version_is_kept() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    guest.converse(&chat, "Second, mistaken").await;
    guest.converse(&chat, "Third").await;
    edit(&guest, &chat, 1, "Second, mended").await.redirect();
    let page = guest.answered(&chat).await;
    assert_eq!(
        page.texts(".question"),
        ["Question: My first question", "Question: Second, mended"]
    );
    let sent = site.provider.last_request().to_string();
    assert!(
        sent.contains("My first question") && !sent.contains("mistaken") && !sent.contains("Third")
    );
    let earlier = page.attribute("a[href*='/versions']", "href");
    assert_eq!(
        guest.get(&earlier).await.texts(".question"),
        ["Question: Second, mistaken", "Question: Third"]
    );
    assert_eq!(
        (found(&guest, "mistaken").await.len(), found(&guest, "mended").await.len()),
        (0, 1)
    );
    site.guest().await.0.get(&earlier).await.is(404);
}

#[tokio::test]
async fn editing_and_regenerating_get_no_reply_past_the_cap() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "3")]).await;
    let (guest, chat) = site.guest().await;
    guest.converse(&chat, "Second").await;
    let first = guest.get(&chat).await.attribute(".reply", "id").replace("message-", "/messages/")
        + "/regenerate";
    let form = guest.get(&guest.get(&chat).await.attributes("a.edit", "href")[1]).await;
    let either = async |index: usize| match index % 2 {
        0 => guest.submit(&form, "#composer", &[("message", &format!("Edit {index}"))]).await,
        _ => guest.post(&first, &[]).await,
    };
    burst(12, either).await;
    site.settled().await;
    let before = guest.get(&chat).await.texts(".question");
    assert_eq!(edit(&guest, &chat, 0, "Once more").await.is(403).draft(), "Once more");
    guest.post(&first, &[]).await.is(403);
    assert_eq!((site.provider.calls(), guest.get(&chat).await.texts(".question")), (3, before));
}

#[tokio::test]
async fn search_finds_ones_own_chats_within_the_plans_history() {
    let site = Site::start().await;
    let user = site.user_on("student").await;
    let other = site.user("other@example.com").await;
    site.provider.next(&[text("Zebras graze in हिंदी."), finish()]);
    let chat = user.start_chat("Café prices in Zürich").await;
    let theirs = other.start_chat("Cafe secrets").await;
    other.post(&format!("{theirs}/rename"), &[("name", "Menu of secrets")]).await.redirect();
    site.settled().await;
    for words in ["CAFE", "zurich zebra", "café  pri", "हिंदी", "\"café\" (zebras*)", "café\0"]
    {
        assert_eq!(found(&user, words).await, ["Café prices in Zürich"], "{words}");
    }
    for words in ["secrets", "cafe OR secrets", "cafe giraffe", "*", "' OR 1=1 --", "place:x", ""] {
        assert_eq!(found(&user, words).await, [""; 0], "{words}");
    }
    user.post(&format!("{chat}/rename"), &[("name", "Spring Menü")]).await.redirect();
    assert_eq!(found(&user, "menu spr").await, ["Spring Menü"]);
    site.pass(TimeDelta::days(31)).await;
    let user = site.logged_in("student@example.com").await;
    for words in ["cafe", "menu"] {
        assert_eq!(found(&user, words).await, [""; 0]);
    }
    site.app.set_plan("student@example.com", "student-pro").await.unwrap();
    let link = user.get("/search?q=cafe").await.attribute(".hits a", "href");
    user.get(&link).await.says("Zebras graze");
    user.post(&format!("{}/delete", link.split('?').next().unwrap()), &[]).await.redirect();
    assert_eq!(site.db.count("search_terms"), 1);
}

#[tokio::test]
async fn chats_are_titled_pinned_and_moved_to_where_other_instructions_hold() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let chat = user.start_chat("## **Plan** a launch for the spring. Add details").await;
    site.clock.advance(TimeDelta::minutes(1));
    let later = user.start_chat("Later").await;
    user.post(&format!("{chat}/pin"), &[("pinned", "true")]).await.redirect();
    assert_eq!(
        user.get(&later).await.texts(".sidebar-chats a"),
        ["Plan a launch for the spring. Pinned", "Later"]
    );
    assert_eq!(site.provider.calls(), 2);

    let second = user.post("/workspaces", &[("name", "Second")]).await.redirect();
    user.post(&format!("{second}/instructions"), &[("instructions", "Answer in Hindi")])
        .await
        .redirect();
    let move_to = async |workspace: &str| {
        user.post(&format!("{chat}/move"), &[("workspace", workspace.rsplit('/').next().unwrap())])
            .await
    };
    move_to(&site.user("other@example.com").await.workspace().await).await.is(404);
    move_to(&second).await.redirect();
    assert_eq!(
        user.converse(&chat, "Again").await.texts(".sidebar-chats a"),
        ["Plan a launch for the spring."]
    );
    assert!(site.provider.last_request().to_string().contains("Answer in Hindi"));
    assert_eq!(found(&user, "details").await, ["Plan a launch for the spring."]);
    user.converse(&later, "Again").await;
    assert!(!site.provider.last_request().to_string().contains("Hindi"));
}

#[tokio::test]
async fn a_pinned_chat_stays_on_top_when_it_is_older_than_the_first_page() {
    let site = Site::start().await;
    let user = site.user_on("enterprise").await;
    let chat = user.start_chat("Oldest").await;
    user.post(&format!("{chat}/pin"), &[("pinned", "true")]).await.redirect();
    for number in 1..=31 {
        site.clock.advance(TimeDelta::minutes(1));
        user.start_chat(&format!("Chat {number}")).await;
    }
    let listed = user.get(&chat).await.texts(".sidebar-chats a");
    assert_eq!(listed[..3], ["Oldest Pinned", "Chat 31", "Chat 30"]);
}

#[tokio::test]
async fn a_chat_is_exported_by_its_owner_even_at_the_cap() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "1")]).await;
    let (guest, chat) = site.guest().await;
    let (other, _) = site.guest().await;
    let markdown = guest.get(&format!("{chat}/export.md")).await;
    assert!(
        markdown.body.starts_with("# My first question")
            && markdown.body.contains(ANSWER)
            && markdown.header("content-disposition").starts_with("attachment")
    );
    assert_eq!(
        guest.get(&format!("{chat}/export.json")).await.json()["messages"][1]["body"],
        ANSWER
    );
    for path in ["export.md", "export.json", "settings"] {
        other.get(&format!("{chat}/{path}")).await.is(404);
    }
    guest.get(&format!("{chat}/export.pdf")).await.is(404);
}

#[tokio::test]
async fn a_share_shows_only_what_was_there_counts_in_the_funnel_and_is_revoked() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let link = share(&guest, &chat).await;
    guest.converse(&chat, "A later secret").await;
    let reader = site.browser();
    assert!(
        !reader
            .get(&link)
            .await
            .is(200)
            .says("My first question")
            .says("Try it yourself")
            .lacks("secret")
            .lacks(&chat)
            .has("form")
    );
    reader.start_chat("My own").await;
    for path in ["share", "share/delete", "pin"] {
        reader.post(&format!("{chat}/{path}"), &[]).await.is(404);
    }
    site.pass(TimeDelta::zero()).await;
    let sources = site.staff().await.get("/admin").await.texts("#sources tbody td");
    assert_eq!(sources[..3], ["1", "1", "0"]);

    assert_eq!(share(&guest, &chat).await, link);
    reader.get(&link).await.says("A later secret");
    edit(&guest, &chat, 1, "Never shared").await.redirect();
    reader.get(&link).await.says("My first question").lacks("Never shared").says("A later secret");
    guest.post(&format!("{chat}/share/delete"), &[]).await.redirect();
    reader.get(&link).await.is(404);
    assert_ne!(share(&guest, &chat).await, link);
}
