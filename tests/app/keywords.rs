use chrono::TimeDelta;
use serde_json::json;

use crate::support::*;

pub async fn paste(user: &Browser, workspace: &str, keywords: &str) -> Page {
    user.post(&format!("{workspace}/keywords"), &[("keywords", keywords)]).await
}

fn numbered(numbers: std::ops::Range<usize>) -> String {
    numbers.map(|number| format!("word {number}\n")).collect()
}

#[tokio::test]
async fn keywords_are_kept_once_and_an_export_brings_its_figures() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let workspace = user.workspace().await;
    user.get(
        &paste(&user, &workspace, "Trail Shoes, trail  shoes\n<b>boots</b>\0").await.redirect(),
    )
    .await
    .says("2 new keywords added");
    let added = user
        .post_file(&format!("{workspace}/keywords"), &[], "file", &export("keywords.csv"))
        .await
        .redirect();
    user.get(&added).await.says("3 new keywords added").says("5 of 100 used");
    let rows = user.get(&format!("{workspace}/cluster?name=")).await.texts("#keywords tbody tr");
    let rows: Vec<_> = rows.iter().map(|row| row.split(" Delete this").next().unwrap()).collect();
    assert_eq!(
        rows,
        [
            "<b>boots</b>–– Delete",
            "café crème88012 Delete",
            "coffee grinder12,10048 Delete",
            "espresso machine40,50061 Delete",
            "trail shoes2,40035 Delete"
        ]
    );

    let file = format!("Top queries,Clicks\nwicks,3\n{},1\nlamps,2", "long ".repeat(30));
    let added =
        user.post_file(&format!("{workspace}/keywords"), &[], "file", file.as_bytes()).await;
    user.get(&added.redirect()).await.says("2 new keywords added. 1 line left out: “long long");

    let long = paste(&user, &workspace, &format!("kept\n{}", "long ".repeat(30))).await;
    assert!(long.is(422).says("100 characters").texts("textarea")[0].starts_with("kept"));
    paste(&user, &workspace, " , ").await.is(422).says("Paste some keywords");
    user.post_file(&format!("{workspace}/keywords"), &[], "file", b"%PDF-1.7")
        .await
        .is(422)
        .says("This is a PDF");
    user.post_file(&format!("{workspace}/keywords"), &[], "file", &vec![b'a'; 2_000_001])
        .await
        .is(422)
        .says("can have 2 MB");
}

#[tokio::test]
async fn the_keyword_limit_holds_at_100_across_workspaces_and_under_a_burst() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let first = user.workspace().await;
    let second = user.post("/workspaces", &[("name", "Second")]).await.redirect();
    paste(&user, &first, &numbered(0..95)).await.redirect();
    paste(&user, &second, &numbered(0..6))
        .await
        .is(403)
        .says("You have 95, and these would add 6, so none was added")
        .says("Professional");
    let pages =
        burst(12, async |index| paste(&user, &second, &numbered(index..index + 1)).await).await;
    assert_eq!((with_status(&pages, 303), with_status(&pages, 403)), (5, 7));
    paste(&user, &first, "one more")
        .await
        .is(403)
        .says("Your plan includes 100 keywords, and you have 100")
        .says("Professional");
    paste(&user, &first, &numbered(0..5)).await.redirect();

    user.post(&format!("{second}/cluster/delete?name="), &[]).await.redirect();
    paste(&user, &first, &numbered(95..100)).await.redirect();
    assert_eq!(user.me().await["usage"]["keywords"], 100);

    let (guest, _) = site.guest().await;
    assert!(
        paste(&guest, &guest.workspace().await, "shoes")
            .await
            .is(403)
            .says("Your plan includes no keywords")
            .has("#signup")
    );
}

#[tokio::test]
async fn author_profiles_stop_at_the_plans_number() {
    let site = Site::start().await;
    let user = site.user_on("professional").await;
    let authors = format!("{}/authors", user.workspace().await);
    user.post(&authors, &[("name", "Mira"), ("voice", " ")])
        .await
        .is(422)
        .says("Say how they write");
    let pages = burst(9, |_| user.post(&authors, &[("name", "Mira"), ("voice", "Dry")])).await;
    assert_eq!(with_status(&pages, 303), 5);
    pages
        .iter()
        .find(|page| page.status == 403)
        .unwrap()
        .says("5 author profiles, and you have 5")
        .says("Agency");
    let id = &site.db.column("id", "authors")[0];
    user.post(&authors, &[("author", id), ("name", "Noor"), ("voice", "Warm")]).await.redirect();
    user.get(&authors).await.says("Noor");
}

#[tokio::test]
async fn look_ups_are_counted_by_the_month_and_a_failed_one_is_not() {
    let (fake, site) = FakeStudio::with_site().await;
    let look_up = async |user: &Browser, workspace: &str| {
        user.post(&format!("{workspace}/lookup"), &[("seed", " Tea & Milk "), ("country", "UK")])
            .await
    };
    let free = site.user("ana@example.com").await;
    look_up(&free, &free.workspace().await)
        .await
        .is(403)
        .says("Your plan includes no keyword look-ups")
        .says("Professional");
    assert_eq!(fake.requests().len(), 0);

    site.set_limit("agency", "keyword_lookups", 3);
    let user = site.user_on("agency").await;
    let workspace = user.workspace().await;
    fake.next(403, json!({ "error": "Insufficient plan" }));
    look_up(&user, &workspace).await.is(422).says("was not counted").lacks("Insufficient");
    user.post(&format!("{workspace}/lookup"), &[("seed", "tea"), ("country", "India")])
        .await
        .is(422)
        .says("two letters");
    fake.next(200, json!({ "keywords": null }));
    user.get(&look_up(&user, &workspace).await.redirect())
        .await
        .says("knows no such searches")
        .says("1 of 3 used");

    let pages = burst(8, |_| look_up(&user, &workspace)).await;
    assert_eq!(
        (with_status(&pages, 303), with_status(&pages, 429), fake.requests().len()),
        (2, 6, 4)
    );
    assert_eq!(
        [
            &fake.requests()[3]["keywords"],
            &fake.requests()[3]["country"],
            &fake.requests()[3]["limit"]
        ],
        ["tea & milk", "gb", "20"]
    );
    let found = user.get(&format!("{workspace}/lookup")).await;
    assert_eq!(
        found.texts("#adopt tbody tr"),
        ["best tea & milk12,00040$0.85", "tea & milk <b>–––"]
    );
    user.submit(&found, "#adopt", &[("term", "best tea & milk"), ("term", "never found")])
        .await
        .redirect();
    assert_eq!(site.db.column("phrase", "keywords WHERE volume = 12000"), ["best tea & milk"]);
    assert_eq!(site.db.count("keywords"), 1);

    site.pass(TimeDelta::days(31)).await;
    look_up(&site.logged_in("agency@example.com").await, &workspace).await.redirect();
}
