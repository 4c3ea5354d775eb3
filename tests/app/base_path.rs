//! A site whose `BASE_URL` has a path.

use crate::support::*;

const LINKS: [&str; 8] =
    ["href", "src", "action", "formaction", "hx-get", "hx-post", "hx-sse:connect", "data-copy"];

/// Every attribute's value that is a path, with the attribute's name.
fn paths(page: &Page) -> Vec<(String, String)> {
    // A PDF's compressed bytes can by chance look like a tag.
    if !page.header("content-type").starts_with("text/html") {
        return Vec::new();
    }
    let own = page.select("*", |element| {
        let local = element.value().attrs().filter(|(_, value)| value.starts_with('/'));
        local.map(|(name, value)| (name.to_owned(), value.to_owned())).collect::<Vec<_>>()
    });
    own.concat()
}

#[tokio::test]
async fn every_link_redirect_cookie_and_mail_has_the_path_whether_or_not_the_proxy_takes_it_off() {
    let site = Site::with(&[("BASE_URL", "{site}/tools/chat/"), ("SMTP_URL", "{smtp}")]).await;
    let user = site.browser();
    let landing = user.get("/tools/chat").await;
    assert!(landing.is(200).header("set-cookie").contains("Path=/tools/chat;"));
    assert!(!paths(&landing).is_empty());
    let typed = r#"Is <a href="/x"> or href="/y" kept?"#;
    site.provider.next(&[fake_provider::text(&format!("`{typed}`")), fake_provider::finish()]);
    let chat = user.post("/tools/chat/chats", &[("message", typed)]).await.redirect();
    let stream = user.get(&format!("{}/stream", user.last_reply(&chat).await)).await;
    assert!(
        stream.body.contains("action=\"/tools/chat/messages/")
            && !stream.body.contains("action=\"/messages")
    );
    assert_eq!(user.get(&chat).await.texts(".reply code"), [typed]);

    assert_eq!(user.sign_up("ana@example.com").await.redirect(), "/tools/chat/welcome");
    user.post(&site.link("ana@example.com", "/tools/chat/verify/").await, &[]).await.redirect();
    site.app.set_plan("ana@example.com", "enterprise").await.unwrap();
    for browser in [site.browser(), user, site.staff().await] {
        let found = crawl::pages(&browser, &["/tools/chat/"]).await;
        assert!(found.len() > 5);
        // An export is not HTML, so the crawl takes what was typed in it for a link.
        let is_typed = |path: &str| path.contains("/export") || path == "/x";
        for (path, page) in found.values().filter(|(path, _)| !is_typed(path)) {
            assert_ne!(page.status, 404, "{path}");
            for (name, value) in
                paths(page).into_iter().chain([("href".into(), page.header("location").into())])
            {
                // A form's `return_to` is the site's own business, and gets the path when it is followed.
                let is_right = value.is_empty()
                    || name == "value"
                    || LINKS.contains(&name.as_str()) && value.starts_with("/tools/chat/");
                assert!(is_right && !value.contains("/tools/chat/tools"), "{path}: {name}={value}");
            }
        }
    }
    let asked = site.browser().get("/tools/chat/account?tab=1").await.redirect();
    assert_eq!(asked, "/tools/chat/login?return_to=%2Faccount%3Ftab%3D1");
    assert_eq!(
        site.browser().get("/tools/chat/api/openapi.json").await.json()["servers"][0]["url"],
        "/tools/chat"
    );
    site.browser().get("/tools/chat/robots.txt").await.says("Disallow: /tools/chat/account");
    site.browser().get("/tools/chatty").await.is(404);
}
