//! One client cannot use up a node's memory, cores or connections.

use std::time::Duration;

use chrono::TimeDelta;
use futures_util::{StreamExt, future::join_all, stream::FuturesUnordered};
use reqwest::Method;
use tokio::{
    io::{AsyncReadExt, AsyncWriteExt},
    net::TcpStream,
    time::timeout,
};

use crate::support::{fake_provider::*, *};

async fn attach(user: &Browser, path: &str, bytes: &[u8]) -> Page {
    user.post_file(path, &[("message", "What is in this?")], "files", bytes).await
}

/// Sends all of a post but its last kilobyte, and leaves the connection open.
async fn stalled_post(site: &Site, sender: &Browser, content_type: &str, body: &[u8]) -> TcpStream {
    let mut socket = TcpStream::connect(site.url.trim_start_matches("http://")).await.unwrap();
    let head = format!(
        "POST /chats HTTP/1.1\r\nhost: localhost\r\ncookie: {}\r\ncontent-type: {content_type}\r\ncontent-length: {}\r\n\r\n",
        sender.cookie.lock().unwrap(),
        body.len() + 1000,
    );
    // The server may refuse it midway.
    socket.write_all(&[head.as_bytes(), body].concat()).await.ok();
    socket
}

/// A PDF of 200 pages that each take long to read, and have no text.
fn slow_pdf() -> Vec<u8> {
    let content = "q Q ".repeat(250_000);
    let kids: String = (4..204).map(|page| format!("{page} 0 R ")).collect();
    let mut objects = vec![
        "<< /Type /Catalog /Pages 2 0 R >>".to_string(),
        format!("<< /Type /Pages /Count 200 /Kids [{kids}] >>"),
        format!("<< /Length {} >>\nstream\n{content}\nendstream", content.len()),
    ];
    objects.resize(203, "<< /Type /Page /Parent 2 0 R /Contents 3 0 R >>".into());
    let mut pdf = "%PDF-1.4\n".to_string();
    let mut table = "xref\n0 204\n0000000000 65535 f \n".to_string();
    for (number, object) in (1..).zip(objects) {
        table += &format!("{:010} 00000 n \n", pdf.len());
        pdf += &format!("{number} 0 obj\n{object}\nendobj\n");
    }
    format!("{pdf}{table}trailer\n<< /Size 204 /Root 1 0 R >>\nstartxref\n{}\n%%EOF", pdf.len())
        .into()
}

#[tokio::test]
async fn stalled_uploads_leave_memory_for_another_visitors_file() {
    let site = Site::with_rate_limits(&[]).await;
    let (guest, _) = site.guest().await;
    let part = "--edge\r\ncontent-disposition: form-data; name=\"files\"; filename=\"a\"\r\n\r\n";
    let mut stalled = Vec::new();
    // Together they come to just under all of the 160 MB.
    for _ in 0..8 {
        let body = [part.as_bytes(), &vec![b'a'; 19_999_000]].concat();
        stalled
            .push(stalled_post(&site, &guest, "multipart/form-data; boundary=edge", &body).await);
    }
    tokio::time::sleep(Duration::from_millis(500)).await;

    let mut image = export("logo.png");
    image.resize(24_000, 0);
    let visitor = site.visitor().await;
    visitor
        .answered(&attach(&visitor, "/chats", &image).await.redirect())
        .await
        .says("A fine answer");
}

#[tokio::test]
async fn stalled_forms_are_refused_past_their_senders_share_of_the_memory() {
    let site = Site::start().await;
    let (guest, _) = site.guest().await;
    // Each says that it has 250,000 bytes, so 320 are half of the 160 MB.
    let body = vec![b'a'; 249_000];
    let mut stalled = Vec::new();
    for _ in 0..321 {
        stalled.push(stalled_post(&site, &guest, "application/x-www-form-urlencoded", &body).await);
    }
    let mut answers: FuturesUnordered<_> = stalled
        .iter_mut()
        .map(async |socket| {
            let mut status = [0; 12];
            socket.read_exact(&mut status).await.map(|_| status)
        })
        .collect();
    let first = timeout(Duration::from_secs(30), answers.next()).await.expect("none was refused");
    assert_eq!(&first.unwrap().unwrap(), b"HTTP/1.1 503");
    site.guest().await;
}

#[tokio::test]
async fn a_file_is_read_only_for_a_message_that_would_be_admitted() {
    let site = Site::with(&[("TRIAL_MAX_MSG", "1")]).await;
    let (used_up, chat) = site.guest().await;
    let path = format!("{chat}/messages");
    // Reading this would end in a 422.
    let broken = b"%PDF-1.7 broken";

    attach(&site.browser(), &path, broken).await.is(404);
    attach(&site.guest().await.0, &path, broken).await.is(404);
    attach(&used_up, &path, broken).await.is(403).says("You have used your trial messages");
    attach(&site.visitor().await, "/chats", broken).await.is(422);
    assert_eq!(site.db.count("trials"), 2);
}

#[tokio::test]
async fn slow_pdfs_end_at_a_deadline_and_hold_up_nobody_else() {
    let site = Site::with_rate_limits(&[]).await;
    let pdf = slow_pdf();
    let stranger = site.browser();
    let mut uploads: FuturesUnordered<_> =
        (0..6).map(|_| attach(&stranger, "/chats", &pdf)).collect();
    let visitor = async {
        tokio::time::sleep(Duration::from_secs(1)).await;
        let visitor = site.visitor().await;
        let chat = visitor.start_chat("Why did traffic change this week?").await;
        assert!(visitor.get(&chat).await.has(".finding table"));
    };

    tokio::select! {
        () = visitor => {}
        _ = uploads.next() => panic!("the visitor waited for a PDF"),
    }
    let first = uploads.next().await.unwrap();
    assert_eq!(first.is(422).says("took too long to read").draft(), "What is in this?");
}

#[tokio::test]
async fn a_reply_keeps_its_lease_while_it_waits_for_something_other_than_the_model() {
    let site = Site::start().await;
    site.staff()
        .await
        .post("/admin/abuse/moderation", &[("provider_moderation", "1")])
        .await
        .redirect();
    site.provider.stall_moderation();
    let guest = site.visitor().await;
    let chat = guest.ask("Hello").await.redirect();
    let first_lease = site.db.column("leased_until", "holds");
    site.clock.advance(TimeDelta::seconds(20));

    let is_renewed = async || site.db.column("leased_until", "holds") != first_lease;
    eventually("the lease is renewed", is_renewed).await;
    assert_eq!((site.db.count("holds"), site.provider.calls()), (1, 0));
    site.provider.release();
    guest.answered(&chat).await.says("A fine answer");
}

#[tokio::test]
async fn an_account_follows_32_replies_at_once_and_others_still_follow_theirs() {
    let site = Site::with_rate_limits(&[]).await;
    site.provider.stall();
    let guest = site.visitor().await;
    let reply = guest.last_reply(&guest.ask("Hello").await.redirect()).await;
    let follow =
        async || guest.request(Method::GET, &format!("{reply}/stream")).send().await.unwrap();

    let streams = join_all((0..50).map(|_| follow())).await;
    let with = |status| streams.iter().filter(|stream| stream.status() == status).count();
    assert_eq!((with(200), with(429)), (32, 18));
    guest.get(&format!("{reply}/stream")).await.is(429).says("Close some tabs");

    site.provider.always(&[text(ANSWER), finish()]);
    let (visitor, chat) = site.guest().await;
    visitor.get(&chat).await.says("A fine answer");
    site.provider.release();
    eventually("the streams' places come back", async || follow().await.status() == 200).await;
}

#[tokio::test]
async fn keep_alives_do_not_put_off_the_time_out() {
    let anthropic = [
        ("AI_BASE_URL", ""),
        ("AI_API_KEY", ""),
        ("AI_ANTHROPIC_API_KEY", "sk-ant-for-tests"),
        ("AI_ANTHROPIC_BASE_URL", "{provider}"),
    ];
    for provider in [&[][..], &anthropic] {
        let site = Site::with(&[provider, &[("AI_TIMEOUT_SECONDS", "1")]].concat()).await;
        site.provider.next(&[text("Half"), Step::KeepAlive]);
        site.guest().await;
        assert_eq!(site.db.column("failure", "usages"), ["silent for 1 s"]);
    }
}

#[tokio::test]
async fn an_escaped_path_is_the_same_path_to_every_check() {
    let site = Site::start().await;
    let user = site.user_on("instructor-trial").await;
    let workspace = user.workspace().await;
    let paths = [
        "/%63lassroom".to_string(),
        format!("{workspace}/%64ashboard"),
        format!("{workspace}/keyword%73"),
        format!("{}/documents", workspace.replace("/w", "/%77")),
    ];
    for path in &paths {
        user.get(path).await.is(200);
    }
    site.staff().await.post("/admin/site", &[("boxes", "1")]).await.redirect();
    for path in &paths {
        user.get(path).await.is(404);
    }
    site.browser().get("/%61pi/me").await.refuses(401, "unauthorized");
}

#[tokio::test]
async fn forms_with_files_wait_longer_than_the_server_does() {
    let site = Site::start().await;
    let user = site.user_on("agency").await;
    let workspace = user.workspace().await;
    let pages = ["data", "report/settings", "keywords"].map(|page| format!("{workspace}/{page}"));
    for path in pages.iter().map(String::as_str).chain(["/chats/new"]) {
        let config = user.get(path).await.attribute("form[enctype]", "hx-config");
        let config: serde_json::Value = serde_json::from_str(&config).expect(path);
        assert!(config["timeout"].as_i64() > Some(300_000), "{path}");
    }
}
