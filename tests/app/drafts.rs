//! What a person has typed or attached, through a refusal, an edit, a login and a long chat.

use crate::support::{Browser, Page, Site};

const NOTES: (&str, &[u8]) = ("notes.txt", b"The wick is of cotton.");

/// Sends the composer as a browser would, with its boxes as they are ticked.
async fn send(user: &Browser, page: &Page, text: &str, files: &[(&str, &[u8])]) -> Page {
    let mut fields = page.hidden_fields("#composer");
    fields
        .extend(page.attributes("[name=keep]", "value").into_iter().map(|id| ("keep".into(), id)));
    fields.push(("message".into(), text.into()));
    let fields: Vec<_> =
        fields.iter().map(|(name, value)| (name.as_str(), value.as_str())).collect();
    user.post_files(&page.attribute("#composer", "action"), &fields, "files", files).await
}

#[tokio::test]
async fn a_refused_messages_file_is_sent_after_sign_up_or_login() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "1")]).await;
    for has_account in [false, true] {
        let (guest, chat) = site.guest().await;
        send(&guest, &guest.get(&chat).await, "What is it of?", &[NOTES]).await.is(403);
        match has_account {
            true => guest.log_in("ana@example.com").await.redirect(),
            false => guest.sign_up("ana@example.com").await.redirect(),
        };
        let page = guest.get(&chat).await;
        assert_eq!(page.says("notes.txt").draft(), "What is it of?");
        send(&guest, &page, "What is it of?", &[]).await.redirect();
        assert!(!guest.answered(&chat).await.has("[name=keep]"));
        assert!(site.provider.last_request().to_string().contains("of cotton"));
        assert_eq!(site.db.count("draft_files"), 0);
    }
}

#[tokio::test]
async fn a_refused_edit_comes_back_as_an_edit_until_it_is_cancelled() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "1")]).await;
    let (guest, chat) = site.guest().await;
    let edit = guest.get(&chat).await.attribute(".edit", "href");
    send(&guest, &guest.get(&edit).await, "Never mind", &[]).await.is(403);
    guest
        .submit(guest.get(&chat).await.says("You are editing"), "#cancel-edit", &[])
        .await
        .redirect();
    assert_eq!(guest.get(&chat).await.lacks("You are editing").draft(), "");

    send(&guest, &guest.get(&edit).await, "Put better", &[]).await.is(403);
    guest.sign_up("ana@example.com").await.redirect();
    send(&guest, &guest.get(&chat).await, "Put better", &[]).await.redirect();
    assert_eq!(guest.answered(&chat).await.texts(".question"), ["Question: Put better"]);
}

#[tokio::test]
async fn an_edit_shows_its_files_lets_them_go_and_keeps_to_four() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let chat = send(&user, &user.get("/chats/new").await, "Read", &[NOTES; 3]).await.redirect();
    let edit = user.get(&user.answered(&chat).await.attribute(".edit", "href")).await;
    send(&user, &edit, "Read more", &[NOTES; 2]).await.is(422).says("can have 4 files");
    assert_eq!(edit.texts("#composer-kept label"), ["notes.txt"; 3]);
    let one = edit.attributes("[name=keep]", "value").remove(0);
    user.submit(&edit, "#composer", &[("message", "Read one"), ("keep", &one)]).await.redirect();
    assert_eq!(user.answered(&chat).await.texts(".attachment").len(), 1);
}

#[tokio::test]
async fn the_page_names_a_file_as_soon_as_it_no_longer_fits_the_prompt() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let file = "cotton wick ".repeat(2000);
    let new = user.get("/chats/new").await;
    let chat = send(&user, &new, "Read", &[("big.txt", file.as_bytes())]).await.redirect();
    assert!(!user.answered(&chat).await.has(".left-out"));
    for _ in 0..12 {
        let page = user.converse(&chat, &"And then? ".repeat(300)).await;
        if !site.provider.last_request().to_string().contains("cotton wick") {
            return assert!(page.says("no longer fit").texts(".left-out")[0].contains("big.txt"));
        }
        assert!(!page.has(".left-out"));
    }
    panic!("the file never left the prompt");
}

#[tokio::test]
async fn logins_bring_their_trials_chats_into_one_workspace() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    user.start_chat("From the account").await;
    for _ in 0..3 {
        let (guest, chat) = site.guest().await;
        guest.log_in("ana@example.com").await.redirect();
        user.converse(&chat, "More").await.says("From the account").lacks("paused");
    }
    assert_eq!(site.db.column("name", "workspaces"), ["My workspace"]);
    site.settled().await;
}

#[tokio::test]
async fn a_deleted_account_is_told_so_and_security_says_whether_two_step_is_on() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let security = user.get("/account/security").await;
    let password = [("delete_password", crate::support::PASSWORD)];
    let gone = user.submit(&security, "#delete", &password).await.redirect();
    user.get(&gone).await.says("Your account is deleted");
    security.says("Two-step login is off");
}
