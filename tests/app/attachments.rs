use crate::support::*;

async fn attach(user: &Browser, path: &str, bytes: &[u8]) -> Page {
    user.post_file(path, &[("message", "What is in this?")], "files", bytes).await
}

#[tokio::test]
async fn text_pdf_and_images_reach_the_model_by_their_content_and_nobody_else() {
    let site = Site::start().await;
    let user = site.user_on("professional").await;
    let pdf = user
        .request(reqwest::Method::GET, &format!("{}/report.pdf", user.workspace().await))
        .send()
        .await
        .unwrap()
        .bytes()
        .await
        .unwrap();
    let wide: Vec<u8> = "\u{feff}prix;café".encode_utf16().flat_map(u16::to_le_bytes).collect();
    let chat = user.start_chat("Hello").await;
    let chinese = encoding_rs::GBK.encode("商品名称,备注\n竹编灯笼,春季促销活动第一天").0;
    let word = documents::docx("<w:p><w:r><w:t>The budget is 340.</w:t></w:r></w:p>");
    let placed =
        "BT /F 10 Tf 50 700 Td (O) Tj 5 0 Td (i) Tj 5 0 Td (l) Tj 10 0 Td (c) Tj 5 0 Td (an) Tj ET";
    for (bytes, seen) in [
        (&b"prix;caf\xe9"[..], "prix;café"),
        (&wide, "prix;café"),
        (&pdf, "Sessions"),
        (&export("logo.png"), "data:image/png;base64,iVBOR"),
        (&chinese, "竹编灯笼"),
        (&word, "The budget is 340."),
        (&documents::pdf(&[placed], ""), "Oil can"),
    ] {
        attach(&user, &format!("{chat}/messages"), bytes).await.redirect();
        site.settled().await;
        let sent = site.provider.last_request()["messages"]
            .as_array()
            .unwrap()
            .last()
            .unwrap()
            .to_string();
        assert!(sent.contains(seen), "{sent}");
    }
    let files = user.get(&chat).await.attributes(".attachment", "href");
    assert_eq!(
        [
            user.get(&files[0]).await.header("content-type"),
            user.get(&files[3]).await.header("content-type")
        ],
        ["application/octet-stream", "image/png"]
    );
    let (other, own) = site.guest().await;
    other.get(&files[0]).await.is(404);
    other.get(&files[0].replace(&chat, &own)).await.is(404);
    user.post(&format!("{chat}/delete"), &[]).await.redirect();
    assert_eq!(site.db.count("files"), 0);
}

#[tokio::test]
async fn a_file_that_cannot_be_used_is_refused_with_the_reason_and_the_text_kept() {
    let site = Site::start().await;
    let guest = site.visitor().await;
    for (bytes, reason) in [
        (&b"MZ\x90\0\x03"[..], "is not text"),
        (b"%PDF-1.7 broken", "could not be read"),
        (b"\x89PNG", "damaged"),
        (b" \n", "has no text"),
        ("word ".repeat(4000).as_bytes(), "one call can take 4,000"),
    ] {
        assert_eq!(
            attach(&guest, "/chats", bytes).await.is(422).says(reason).draft(),
            "What is in this?"
        );
    }
    site.db.execute("UPDATE models SET sees = FALSE");
    attach(&guest, "/chats", &export("logo.png"))
        .await
        .is(422)
        .says("cannot see images. Send it without.");
    assert_eq!((site.provider.calls(), site.db.count("files")), (0, 0));
    attach(&Site::with_no_provider().await.visitor().await, "/chats", b"a,b")
        .await
        .is(422)
        .says("Only a language model");
}

#[tokio::test]
async fn a_files_tokens_count_in_the_hold_and_its_bytes_as_storage() {
    let site = Site::start().await;
    let user = site.user_on("enterprise").await;
    site.provider.stall();
    attach(&user, "/chats", "word".repeat(10_000).as_bytes()).await.redirect();
    assert!((10_000..10_200).contains(&site.db.number("tokens_in", "holds")));
    site.provider.release();

    site.set_limit("free", "storage_mb", 1);
    let user = site.user("ana@example.com").await;
    let mut image = export("logo.png");
    image.resize(250_000, 0);
    let pages = burst(7, |_| attach(&user, "/chats", &image)).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 429)), (4, 3));
    attach(&user, "/chats", b"x").await.is(429).says("this would make 1,000,001");
    site.settled().await;
}
