//! Pages and sitemaps as knowledge, from a site on loopback.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use crate::support::*;

const PRIVATE_ALLOWED: [(&str, &str); 3] =
    [("KNOWLEDGE_ALLOW_PRIVATE_ADDRESSES", "true"), ("AI_BASE_URL", ""), ("AI_API_KEY", "")];

/// A web site. A page that begins with a status is answered with it, and after 302 comes its target.
#[derive(Clone, Default)]
struct Web {
    url: String,
    pages: Arc<Mutex<HashMap<String, String>>>,
    seen: Arc<Mutex<Vec<String>>>,
}

impl Web {
    async fn start() -> Self {
        let web = Self::default();
        let served = web.clone();
        let url = fake_http::serve(move |mut exchange| {
            let path = exchange.route.replace("GET ", "");
            let page = served.pages.lock().unwrap().get(&path).cloned().unwrap_or("404 ".into());
            served.seen.lock().unwrap().push(path);
            async move {
                match page
                    .split_once(' ')
                    .and_then(|(status, rest)| Some((status.parse().ok()?, rest)))
                {
                    Some((status, target)) => {
                        exchange
                            .begin(status, "text/html", &format!("location: {target}\r\n"))
                            .await
                    }
                    None => exchange.begin(200, "text/html; charset=utf-8", "").await,
                }
                exchange.write(page).await;
            }
        });
        Self { url: url.await, ..web }
    }

    fn put(&self, path: &str, page: &str) {
        self.pages.lock().unwrap().insert(path.into(), page.replace("{}", &self.url));
    }

    fn list(&self, paths: &[&str]) {
        let entries: String =
            paths.iter().map(|path| format!("<url><loc> {{}}{path} </loc></url>")).collect();
        self.put("/pages.xml", &format!("<?xml version=\"1.0\"?><urlset>{entries}</urlset>"));
    }

    async fn add(&self, to: &Assistant<'_>, path: &str) -> Page {
        to.post("/knowledge/pages", &[("url", &format!("{}{path}", self.url))]).await.redirect();
        to.sources().await
    }
}

#[tokio::test]
async fn a_private_address_is_refused_before_any_request() {
    let site = Site::with_no_provider().await;
    let shop = site.assistant("Shop", &[]).await;
    let web = Web::start().await;
    for host in ["127.0.0.1", "localhost", "2130706433", "[::ffff:127.0.0.1]"] {
        let url = format!("{}/{}", web.url.replace("127.0.0.1", host), host.len());
        shop.post("/knowledge/pages", &[("url", &url)]).await.redirect();
    }
    assert_eq!(shop.sources().await.words().matches("leads to a private address").count(), 4);
    assert_eq!(web.seen.lock().unwrap().len(), 0);
    for url in ["file:///notes.txt", "http://me:secret@127.0.0.1/", "not a url"] {
        shop.post("/knowledge/pages", &[("url", url)]).await.is(422);
    }
    site.user("ana@example.com")
        .await
        .post(&format!("{}/knowledge/pages", shop.path), &[("url", &web.url)])
        .await
        .is(404);
}

#[tokio::test]
async fn a_sitemap_brings_the_pages_that_robots_may_read_and_follows_its_site_on_refresh() {
    let site = Site::with(&PRIVATE_ALLOWED).await;
    let shop = site.assistant("Shop", &[]).await;
    let web = Web::start().await;
    web.put("/robots.txt", "User-agent: *\nDisallow: /secret");
    web.put(
        "/sitemap.xml",
        "<sitemapindex><sitemap><loc>{}/pages.xml</loc></sitemap></sitemapindex>",
    );
    web.list(&["/hours?a=1&amp;b=2", "/kites", "/secret", "/moved", "/gone"]);
    web.put("/hours?a=1&b=2", "<title>Opening hours</title><p>We open at nine.");
    web.put("/kites", "<p>Kites are red.");
    web.put("/moved", "302 /secret/two");
    let page = web.add(&shop, "/sitemap.xml").await;
    page.says("6 sources · 3 refused").says("Opening hours").says("answered with the status 404");
    assert_eq!(page.words().matches("closed to robots").count(), 2);
    assert!(web.seen.lock().unwrap().iter().all(|path| !path.starts_with("/secret")));
    let user = site.user("ana@example.com").await;
    assert_eq!(
        shop.ask(&user, "When do you open?").await.says("at nine").texts(".quote figcaption"),
        ["1 Opening hours"]
    );

    web.list(&["/hours?a=1&amp;b=2"]);
    web.put("/hours?a=1&b=2", "<p>We open at ten.");
    let sitemap = format!("{}/sitemap.xml", web.url);
    shop.press(&sitemap, "refresh").await;
    shop.sources().await.says("2 sources");
    shop.ask(&user, "When do you open?").await.says("at ten");
    shop.ask(&user, "Kites?").await.says("Nothing was found");

    web.put("/robots.txt", "503 ");
    shop.press(&sitemap, "refresh").await;
    shop.sources().await.says("robots.txt answered with 503");
    shop.ask(&user, "When do you open?").await.says("at ten");
    shop.press(&sitemap, "delete").await;
    assert_eq!(site.db.count("sources"), 0);
    site.settled().await;
}

#[tokio::test]
async fn fetching_is_bounded() {
    let site = Site::with(&PRIVATE_ALLOWED).await;
    let shop = site.assistant("Shop", &[]).await;
    let web = Web::start().await;
    web.put("/loop", "302 /loop");
    web.add(&shop, "/loop").await.says("redirects more than 5 times");
    web.put("/away", "302 file:///notes.txt");
    web.add(&shop, "/away").await.says("not http or https");
    web.put("/big", &"a".repeat(20_000_001));
    web.add(&shop, "/big").await.says("is larger than 20 MB");
    let paths: Vec<_> = (0..501).map(|page| format!("/{page}")).collect();
    web.list(&paths.iter().map(String::as_str).collect::<Vec<_>>());
    web.add(&shop, "/pages.xml")
        .await
        .says("lists 501 pages, and a sitemap can have 500")
        .says("4 sources");
}
