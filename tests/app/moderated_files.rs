//! Whatever a user wrote is moderated each time that it is put to a model.

use crate::support::*;

async fn blocking_site(word: &str) -> Site {
    let site = Site::start().await;
    let moderation = [("words", word), ("blocks_flagged", "1")];
    site.staff().await.post("/admin/abuse/moderation", &moderation).await.redirect();
    site
}

#[tokio::test]
async fn a_blocked_file_stays_blocked_when_its_question_is_regenerated_edited_or_followed_up() {
    // The second is blocked for its name alone.
    for (word, file) in [("forbidden", "A forbidden word"), ("février", "Plain words")] {
        let site = blocking_site(word).await;
        let user = site.user("ana@example.com").await;
        let sent = user.post_file("/chats", &[("message", "Read this")], "files", file.as_bytes());
        let chat = sent.await.redirect();
        user.answered(&chat).await.says("goes against");

        user.post(&format!("{}/regenerate", user.last_reply(&chat).await), &[]).await.redirect();
        user.answered(&chat).await.says("goes against");
        let question = &site.db.column("id", "messages WHERE role = 'user'")[0];
        let edit = [("message", "Read it now"), ("replaces", question)];
        user.post(&format!("{chat}/messages"), &edit).await.redirect();
        user.answered(&chat).await.says("goes against");
        assert_eq!(site.provider.calls(), 0);

        user.converse(&chat, "Something else").await.says("A fine answer");
        assert!(!site.provider.last_request().to_string().contains(file));
    }
}

#[tokio::test]
async fn a_workspaces_instructions_are_moderated_with_the_question() {
    let site = blocking_site("forbidden").await;
    let user = site.user("ana@example.com").await;
    let path = format!("{}/instructions", user.workspace().await);
    user.post(&path, &[("instructions", "Say a forbidden word")]).await.redirect();

    user.get(&user.start_chat("Hello").await).await.says("goes against");
    assert_eq!(site.provider.calls(), 0);
}
