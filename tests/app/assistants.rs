//! The site's assistants: who may use each, and where.

use serde_json::json;

use crate::support::*;

fn system_prompt(site: &Site) -> String {
    site.provider.last_request()["messages"][0]["content"].as_str().unwrap().into()
}

#[tokio::test]
async fn a_draft_is_for_staff_alone_until_it_is_published_to_the_landing_page() {
    let site = Site::start().await;
    let (earlier, earlier_chat) = site.guest().await;
    let tax = site.draft("Tax helper").await;
    let fields = [
        ("instructions", "Speak of tax."),
        ("greeting", "Hello <there>"),
        ("suggestions", "What is VAT?\r\n\r\nWhen?"),
    ];
    tax.staff.post_file(&tax.path, &fields, "picture", &export("logo.png")).await.redirect();
    tax.staff
        .post_file(&tax.path, &[("name", "Kept")], "picture", b"<svg/>")
        .await
        .is(422)
        .says("not a PNG");

    let guest = site.visitor().await;
    guest.get("/").await.lacks("Tax helper");
    for path in ["/a/tax-helper", "/a/tax-helper/picture", &tax.path] {
        guest.get(path).await.is(404);
    }
    tax.send(&guest, "Hello").await.is(422).says("no such assistant");
    let tried = tax.staff.htmx().post(&format!("{}/try", tax.path), &[("message", "Hello")]).await;
    assert!(tried.is(200).has(".reply") && tried.has("[name=chat]"));
    site.settled().await;
    assert!(system_prompt(&site).contains("Speak of tax."));

    tax.post("/publication", &[("on", "1")]).await.redirect();
    for path in ["/", "/a/TAX-helper"] {
        let page = guest.get(path).await;
        assert_eq!(page.says("Hello <there>").lacks("Speak of tax").texts("h1"), ["Tax helper"]);
        assert_eq!(page.texts(".suggestions button"), ["What is VAT?", "When?"]);
        assert_eq!(
            guest.get(&page.attribute(".avatar", "src")).await.header("content-type"),
            "image/png"
        );
    }
    let chat = guest.start_chat("What is VAT?").await;
    assert!(
        guest.converse(&chat, "And then?").await.texts(".reply-author")[1]
            .starts_with("Tax helper")
    );
    assert!(system_prompt(&site).contains("Speak of tax."));
    assert_eq!(guest.get("/a/tax-helper").await.redirect(), chat);
    earlier.converse(&earlier_chat, "Go on").await;
    assert!(!system_prompt(&site).contains("Speak of tax."));

    tax.post("/delete", &[]).await.redirect();
    assert_eq!(
        guest.converse(&chat, "Still there?").await.says("Tax helper").texts(".reply").len(),
        3
    );
    assert!(!system_prompt(&site).contains("Speak of tax."));
    tax.staff
        .get("/admin/audit")
        .await
        .says("published from off to on")
        .says("Deleted the assistant Tax helper");
}

#[tokio::test]
async fn a_slug_is_plain_and_used_once() {
    let site = Site::start().await;
    let staff = site.staff().await;
    let made =
        burst(4, |_| staff.post("/admin/assistants", &[("name", "Tax"), ("slug", " My_Tax ")]))
            .await;
    assert_eq!((with_status(&made, 303), with_status(&made, 422)), (1, 3));
    staff.get("/a/my-tax").await.says("This is a draft");
    staff.post("/admin/assistants", &[("name", "税务")]).await.is(422).says("Give it a slug");
    staff
        .post("/admin/assistants", &[("name", "Mine"), ("slug", "analysts")])
        .await
        .is(422)
        .says("already");
}

#[tokio::test]
async fn a_locked_assistant_says_what_lifts_the_lock_and_gives_no_passage() {
    let site = Site::with_no_provider().await;
    let expert = site.assistant("Expert", &[REFUNDS]).await;
    expert.press("refunds.md", "readable?on=1").await;
    expert.post("", &[("audience", "some")]).await.is(422).says("at least one plan");
    expert.set(&[("audience", "some"), ("plans", "agency"), ("plans", "professional")]).await;
    let source = format!("/sources/{}", site.db.number("id", "sources"));

    let guest = site.visitor().await;
    guest.get("/a/expert").await.says("“Expert” comes with Professional or Agency.");
    assert_eq!(
        expert
            .send(&guest, "Refunds?")
            .await
            .is(403)
            .says("That assistant is not in your plan")
            .draft(),
        "Refunds?"
    );
    let free = site.user("ana@example.com").await;
    let pricing = free.get("/pricing").await;
    assert!(pricing.has("#professional a[href^='/a/']") && !pricing.has("#free a[href^='/a/']"));
    expert.send(&free, "Refunds?").await.is(403).says("Professional").lacks("14 days");
    for path in [source.clone(), format!("{source}/file")] {
        free.get(&path).await.is(403).lacks("14 days");
    }

    let payer = site.user_on("professional").await;
    let chat = expert.send(&payer, "Refunds?").await.redirect();
    payer.answered(&chat).await.says("14 days");
    payer.get(&source).await.says("14 days");
    payer.post(&format!("{chat}/share"), &[]).await.redirect();
    let link =
        payer.get(&format!("{chat}/settings")).await.texts(".secret")[0].replace(&site.url, "");
    free.get(&link).await.says("are not shared").lacks("14 days").lacks("refunds.md");
    payer.get(&link).await.says("14 days");

    site.app.set_plan("professional@example.com", "free").await.unwrap();
    payer.say(&chat, "Refunds again?").await.is(403).says("“Expert” comes with");
    payer.post(&format!("{}/regenerate", payer.last_reply(&chat).await), &[]).await.is(403);
    payer.get(&chat).await.says("14 days");

    expert.set(&[("audience", "some"), ("plans", "free")]).await;
    guest.get("/").await.says("comes with a free account");
    expert
        .staff
        .post("/admin/plans/free/copy", &[("slug", "free-two"), ("name", "Free two")])
        .await
        .redirect();
    site.app.set_plan("ana@example.com", "free-two").await.unwrap();
    expert.ask(&free, "Refunds?").await.says("14 days");
    site.settled().await;
}

#[tokio::test]
async fn an_assistants_class_picks_the_model_only_within_the_plan() {
    let site = Site::start().await;
    let tutor = site.assistant("Tutor", &[]).await;
    let users = [site.user_on("enterprise").await, site.user_on("professional").await];
    for (class, models) in [("premium", ["gpt-6-sol", "gpt-6-luna"]), ("basic", ["gpt-6-luna"; 2])]
    {
        tutor.set(&[("model_class", class)]).await;
        for (user, model) in users.iter().zip(models) {
            tutor.ask(user, "Hello").await;
            assert_eq!(site.provider.last_request()["model"], model);
        }
    }
}

#[tokio::test]
async fn an_assistant_is_a_model_of_the_api() {
    let site = Site::start().await;
    let shop = site.assistant("Shop", &[REFUNDS]).await;
    shop.set(&[("instructions", "Be brief.")]).await;
    let new = site
        .browser()
        .call("POST", "/api/projects/anonymous", json!({ "name": "Mine" }))
        .await
        .json();
    let program = site.browser().with_key(&new["user_api_key"]);
    let ask = async |model: &str, stream: bool| {
        let messages = json!([{ "role": "system", "content": "In French." }, { "role": "user", "content": "Refunds?" }]);
        program
            .call(
                "POST",
                "/v1/chat/completions",
                json!({ "model": model, "messages": messages, "stream": stream }),
            )
            .await
    };
    assert!(program.get("/v1/models").await.body.contains(r#""id":"shop""#));

    site.provider.always(&[
        fake_provider::text("In 14 days [1] ["),
        fake_provider::text("4]."),
        fake_provider::finish(),
    ]);
    let expected = "In 14 days [1].\n\n[1] refunds.md, Returns";
    let whole = ask("shop", false).await.json();
    assert_eq!(
        (&whole["model"], &whole["choices"][0]["message"]["content"]),
        (&json!("shop"), &json!(expected))
    );
    assert!(system_prompt(&site).starts_with("Be brief.\n\nIn French."));
    let events = ask("shop", true).await.body;
    let chunks = events.lines().filter_map(|line| {
        serde_json::from_str::<serde_json::Value>(line.strip_prefix("data: ")?).ok()
    });
    let streamed: String = chunks
        .filter_map(|chunk| chunk["choices"][0]["delta"]["content"].as_str().map(String::from))
        .collect();
    assert_eq!(streamed, expected);

    ask("gpt-6-luna", false).await.is(200);
    assert!(!site.provider.last_request().to_string().contains("warehouse"));
    shop.set(&[("audience", "some"), ("plans", "agency")]).await;
    assert_eq!(ask("shop", false).await.is(403).json()["error"]["code"], "assistant_locked");
    assert!(!program.get("/v1/models").await.body.contains("shop"));
    site.settled().await;
}

#[tokio::test]
async fn the_analysts_are_an_assistant_that_goes_with_its_switch() {
    let site = Site::with_no_provider().await;
    let shop = site.assistant("Shop", &[REFUNDS]).await;
    let user = site.user("ana@example.com").await;
    assert_eq!(user.get("/").await.attributes(".assistants a", "href"), ["/a/analysts"]);
    let page = user.get("/a/analysts").await;
    let chat =
        user.submit(&page, ".suggestions", &[("message", "How is traffic?")]).await.redirect();
    assert!(user.answered(&chat).await.has(".finding"));
    assert!(!shop.ask(&user, "How is traffic?").await.has(".finding"));

    let id = site.db.number("id", "assistants WHERE slug = 'analysts'");
    shop.staff.post(&format!("/admin/assistants/{id}/delete"), &[]).await.is(409);
    shop.staff.post("/admin/site", &[("boxes", "1")]).await.redirect();
    user.get("/a/analysts").await.is(404);
    user.get("/").await.says("Shop").lacks("nalyst");
    shop.staff.get("/admin/assistants").await.lacks("nalyst");
}
