//! The files that users add to their own workspace.

use chrono::TimeDelta;

use crate::support::{documents::docx, *};

async fn add(user: &Browser, workspace: &str, files: &[(&str, &[u8])]) -> Page {
    user.post_files(&format!("{workspace}/knowledge"), &[], "files", files).await
}

#[tokio::test]
async fn a_workspaces_files_answer_in_it_alone_and_come_along_at_sign_up() {
    let site = Site::with_no_provider().await;
    let guest = site.visitor().await;
    let workspace = guest.workspace().await;
    add(&guest, &workspace, &[REFUNDS]).await.redirect();
    site.indexed().await;
    let chat = guest.start_chat("When are refunds paid?").await;
    let source = guest.get(&chat).await.says("14 days").attribute(".quote a", "href");
    assert!(guest.converse(&chat, "How is traffic?").await.has(".finding"));

    let other = site.user("ben@example.com").await;
    other.get(&other.start_chat("When are refunds paid?").await).await.lacks("14 days");
    let remove =
        guest.get(&format!("{workspace}/knowledge")).await.attribute(".sources form", "action");
    for stranger in [&other, &site.staff().await] {
        stranger.get(&source).await.is(404);
        stranger.get(&format!("{workspace}/knowledge")).await.is(404);
        stranger.post(&remove.replace(&workspace, &stranger.workspace().await), &[]).await.is(404);
    }
    add(&other, &workspace, &[SHIPPING]).await.is(404);

    guest.sign_up("ana@example.com").await.redirect();
    guest.get(&source).await.says("14 days");
    assert_eq!(guest.get("/account/export").await.json()["knowledge"][0]["name"], "refunds.md");
    guest.post(&format!("{chat}/share"), &[]).await.redirect();
    let link =
        guest.get(&format!("{chat}/settings")).await.texts(".secret")[0].replace(&site.url, "");
    other.get(&link).await.says("are not shared").lacks("14 days");

    guest.post(&remove, &[]).await.redirect();
    guest.get(&guest.start_chat("When are refunds paid?").await).await.lacks("14 days");
    add(&guest, &workspace, &[SHIPPING]).await.redirect();
    site.indexed().await;
    guest.post(&format!("{workspace}/delete"), &[]).await.redirect();
    assert_eq!(
        ["passages", "source_files", "collections"].map(|table| site.db.count(table)),
        [0; 3]
    );
}

#[tokio::test]
async fn files_and_the_text_packed_in_them_count_as_storage() {
    let site = Site::with_no_provider().await;
    site.set_limit("free", "storage_mb", 1);
    let user = &site.user("ana@example.com").await;
    let workspace = &user.workspace().await;
    let quarter = &[b"Text".as_slice(), &[b' '; 249_996]].concat();
    let sent = burst(7, |number| async move {
        add(user, workspace, &[(&format!("{number}.txt"), quarter)]).await
    })
    .await;
    assert_eq!((with_status(&sent, 303), with_status(&sent, 429)), (4, 3));
    add(user, workspace, &[("one.txt", b"x")]).await.is(429).says("this would make 1,000,001");

    site.indexed().await;
    let remove =
        user.get(&format!("{workspace}/knowledge")).await.attribute(".sources form", "action");
    user.post(&remove, &[]).await.redirect();
    let packed =
        docx(&format!("<w:p><w:r><w:t>{}</w:t></w:r></w:p>", "many words ".repeat(30_000)));
    add(user, workspace, &[("packed.docx", &packed)]).await.redirect();
    site.indexed().await;
    user.get(&format!("{workspace}/knowledge"))
        .await
        .says("packed.docx Refused: it has too much text. Your plan stores");
    assert_eq!((site.db.count("source_files"), site.db.count("passages")), (3, 3));
    site.settled().await;
}

#[tokio::test]
async fn a_workspace_has_a_bounded_share_of_the_queue() {
    let site = Site::with_no_provider().await;
    let user = site.user("ana@example.com").await;
    let workspace = user.workspace().await;
    let names: Vec<_> = (0..11).map(|number| format!("{number}.txt")).collect();
    let files: Vec<_> = names.iter().map(|name| (name.as_str(), &b"Text"[..])).collect();
    add(&user, &workspace, &files).await.is(422).says("10 files can be read at a time");
    add(&user, &workspace, &files[..10]).await.redirect();
    site.pass(TimeDelta::zero()).await;
    add(&user, &workspace, &files[10..]).await.redirect();
}

#[tokio::test]
async fn a_users_passages_are_moderated_like_their_messages() {
    let site = Site::start().await;
    let shop = site.assistant("Shop", &[REFUNDS]).await;
    shop.set(&[("instructions", "Never say warehouse.")]).await;
    shop.staff
        .post("/admin/abuse/moderation", &[("words", "warehouse, leeds"), ("blocks_flagged", "1")])
        .await
        .redirect();
    let user = site.user("ana@example.com").await;
    add(&user, &user.workspace().await, &[SHIPPING]).await.redirect();
    site.indexed().await;
    shop.ask(&user, "Refunds?").await.says("A fine answer");
    shop.ask(&user, "Delivery?").await.says("goes against");
    assert_eq!(site.provider.calls(), 1);
    site.settled().await;
}
