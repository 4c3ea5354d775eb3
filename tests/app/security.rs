use crate::support::*;

#[tokio::test]
async fn cross_site_writes_are_refused() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    let foreign = [
        ("sec-fetch-site", "cross-site"),
        ("sec-fetch-site", "same-site"),
        ("origin", "https://example.com"),
        ("origin", "null"),
    ];
    for (header, value) in foreign {
        guest
            .with(header, value)
            .post(&format!("{chat}/delete"), &[])
            .await
            .is(403)
            .says("another site");
        guest.with(header, value).get(&chat).await.is(200);
    }
    let localhost = site.url.replace("127.0.0.1", "localhost");
    guest.with("origin", &site.url).say(&chat, "Mine").await.redirect();
    guest.at(&localhost).with("origin", &localhost).say(&chat, "Mine").await.redirect();
    guest.with("sec-fetch-site", "same-origin").say(&chat, "Mine").await.redirect();
}

#[tokio::test]
async fn the_cookie_is_guarded_and_outlives_the_browser() {
    for (base_url, secure) in [("", false), ("https://chat.example.com", true)] {
        let site = Site::with(&[("BASE_URL", base_url)]).await;
        let page = site.browser().get("/").await;
        let cookie = page.header("set-cookie");
        assert!(
            ["HttpOnly", "SameSite=Lax", "Max-Age=34560000"]
                .iter()
                .all(|part| cookie.contains(part)),
            "{cookie}"
        );
        assert_eq!(
            (cookie.contains("Secure"), page.headers.contains_key("strict-transport-security")),
            (secure, secure)
        );
    }
}

#[tokio::test]
async fn every_answer_carries_the_security_headers() {
    let site = Site::start().await;
    let stylesheet = site.browser().get("/").await.attribute("link[rel=stylesheet]", "href");
    for (path, caching) in [
        ("/", "no-store"),
        ("/nothing", "no-store"),
        ("/api/me", "no-store"),
        (&stylesheet, "immutable"),
    ] {
        let page = site.browser().get(path).await;
        assert!(
            page.header("content-security-policy")
                .starts_with("default-src 'none'; script-src 'self';"),
            "{path}"
        );
        assert_eq!(page.header("x-content-type-options"), "nosniff");
        assert!(page.header("cache-control").ends_with(caching), "{path}");
    }
    site.browser().get("/static/x/..%2FCargo.toml").await.is(404);
}

#[tokio::test]
async fn errors_are_friendly_and_keep_their_cause_to_themselves() {
    let site = Site::start().await;
    let (guest, chat) = site.guest().await;
    for path in ["/nothing", "/chats/abc", "/chats/99999999999999999999"] {
        guest.get(path).await.is(404).says("There is nothing here");
    }
    guest.get("/readyz").await.is(200);
    // The cause names the table that is missing.
    site.db.execute("ALTER TABLE messages RENAME TO gone");
    guest.get(&chat).await.is(500).says("Something went wrong here").lacks("messages");
    site.db.execute("ALTER TABLE revision RENAME TO lost");
    guest.get("/readyz").await.is(503);
    guest.get("/healthz").await.is(200);
}
