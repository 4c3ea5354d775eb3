//! What an operator makes of the site.

use crate::support::{crawl::pages, *};

const TRACES: [&str; 17] = [
    "marketing",
    "traffic",
    " ads",
    "campaign",
    "analyst",
    "sample data",
    "dashboard",
    "keyword",
    "studio",
    "article",
    "student",
    "instructor",
    "scenario",
    "classroom",
    "trigger",
    "logic call",
    "anteroom",
];

#[tokio::test]
async fn with_all_parts_off_and_its_own_look_a_site_shows_no_trace_of_marketing() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let own = [
        ("site_name", "Kitchen Help"),
        ("colour", "#FF0"),
        ("assistant", "You help home cooks."),
        ("suggestions", "What can I cook?\r\n\r\nHow long do eggs keep?"),
        ("boxes", "1"),
    ];
    staff.post("/admin/site", &own).await.redirect();
    let landing = site.browser().get("/").await;
    assert_eq!(
        landing.texts(".suggestions button"),
        ["What can I cook?", "How long do eggs keep?"]
    );
    assert!(
        site.browser()
            .get(&landing.attribute("link[href^='/theme']", "href"))
            .await
            .body
            .contains(", #ffff00)")
    );

    let icon = site.browser().get(&landing.attribute("link[rel=icon]", "href")).await;
    assert!(icon.body.contains("fill=\"#") && !icon.body.contains("#0b6e62"), "{}", icon.body);

    let (guest, user) = (site.guest().await.0, site.user_on("agency").await);
    let chat = user.start_chat("Why is traffic down?").await;
    let sent = site.provider.last_request().to_string();
    assert!(sent.contains("You help home cooks.") && !sent.contains("findings"), "{sent}");
    user.post(&format!("{chat}/delete"), &[]).await.redirect();
    for browser in [&site.browser(), &guest, &user, &site.user("new@example.com").await] {
        for (path, page) in pages(browser, &["/", "/welcome"])
            .await
            .values()
            .filter(|(_, page)| page.header("content-type").starts_with("text/html"))
        {
            // The API keeps its fields, whatever is off.
            let words = if path == "/api/docs" { page.texts("h2").concat() } else { page.words() }
                .to_lowercase();
            assert_eq!(
                TRACES
                    .iter()
                    .find_map(|trace| words.find(trace))
                    .map(|at| words[at..].chars().take(60).collect::<String>()),
                None,
                "{path}"
            );
            assert_ne!(page.status, 404, "{path}");
        }
    }
    let workspace =
        user.get("/workspaces").await.attribute(".sidebar-lists a[href^='/workspaces/']", "href");
    for path in ["dashboard", "report.pdf", "keywords", "automations"] {
        user.get(&format!("{workspace}/{path}")).await.is(404);
    }

    let editor = staff.get("/admin/plans/agency").await;
    editor.lacks("Traffic analyst").lacks("Keywords");
    staff
        .post(
            "/admin/plans/agency",
            &[("boxes", "1"), ("account_types", "business"), ("classes", "basic")],
        )
        .await
        .redirect();
    staff
        .post("/admin/site", &[("boxes", "1"), ("parts", "marketing"), ("parts", "studio")])
        .await
        .redirect();
    assert_eq!(
        user.get(&format!("{workspace}/report")).await.is(200).texts(".tabs a"),
        ["Chats", "Dashboard", "Data", "Report", "Studio", "More"]
    );
}

#[tokio::test]
async fn seed_example_fills_only_an_empty_database_calls_no_model_and_mails_nobody() {
    let provider = FakeProvider::start().await;
    let install = Install::with_provider(&provider);
    install.must_run(&["seed-example"]).await;
    install.must_run(&["check"]).await;
    assert!(install.db.count("(SELECT DISTINCT day FROM usages) AS days") >= 30);
    assert!(install.db.count("payments") > 0 && install.db.count("steps WHERE step = 'limit'") > 0);
    assert_eq!(
        (
            provider.calls(),
            install.db.count("jobs WHERE kind = 'mail'"),
            install.db.count("accounts WHERE email IS NOT NULL AND name NOT LIKE 'Made-up%'")
        ),
        (0, 0, 0)
    );
    let (passed, output) = install.run(&["seed-example"]).await;
    assert!(!passed && output.contains("has accounts"), "{output}");
}
