use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::support::*;

fn spend(rows: &[(u32, u32)]) -> String {
    rows.iter().fold("Day,Campaign,Cost (EUR)\n".into(), |file, (day, cost)| {
        format!("{file}2027-02-{day:02},A,{cost}\n")
    })
}

/// Names that do not compress, of about so many bytes.
fn bulky(bytes: usize) -> String {
    let row = |_| {
        format!(
            "2027-02-01,{},1\n",
            (0..6).map(|_| format!("{:032x}", rand::random::<u128>())).collect::<String>()
        )
    };
    format!("Day,Campaign,Cost\n{}", (0..bytes / 206).map(row).collect::<String>())
}

#[tokio::test]
async fn a_dry_run_prints_what_each_platforms_export_holds() {
    let install = Install::new();
    let cases = [
        (
            "google_ads.csv",
            json!([
                "google_ads",
                "GBP",
                "2027-02-25",
                "2027-02-26",
                3,
                1300,
                16_014,
                400,
                null,
                24.5,
                2500.25
            ]),
        ),
        (
            "linkedin.csv",
            json!(["linkedin", "BRL", "2027-01-04", "2027-03-02", 2, 310, 8000, 30, null, 2, 0]),
        ),
        (
            "meta.csv",
            json!([
                "meta",
                "INR",
                "2027-02-14",
                "2027-02-15",
                3,
                5400.75,
                21_000,
                460,
                null,
                12,
                16_800
            ]),
        ),
        (
            "ga4.csv",
            json!([
                "ga4",
                null,
                "2027-02-01",
                "2027-02-28",
                3,
                null,
                null,
                null,
                2000,
                40,
                1450.49
            ]),
        ),
        (
            "ga4_overview.csv",
            json!(["ga4", null, "2027-02-01", "2027-02-28", 5, null, null, null, 2000, null, null]),
        ),
        (
            "shop.csv",
            json!([
                "other",
                null,
                "2027-02-13",
                "2027-02-16",
                4,
                null,
                null,
                null,
                4934,
                52,
                14_221.35
            ]),
        ),
        (
            "spend.xlsx",
            json!([
                "other",
                "EUR",
                "2027-02-03",
                "2027-02-04",
                2,
                21.234,
                null,
                2500,
                null,
                null,
                null
            ]),
        ),
    ];
    let file = install.folder.path().join("export");
    for (name, expected) in cases {
        std::fs::write(&file, export(name)).unwrap();
        let printed: Value =
            install.must_run(&["import", "--dry-run", "export"]).await.parse().unwrap();
        let totals = ["spend", "impressions", "clicks", "sessions", "conversions", "revenue"]
            .map(|name| &printed["totals"][name]);
        assert_eq!(
            json!(
                [
                    &["platform", "currency", "from", "to", "rows"].map(|name| &printed[name])[..],
                    &totals
                ]
                .concat()
            ),
            expected,
            "{name}"
        );
    }
    std::fs::write(&file, "Date,Cost\n3/4/2027,€5\n3/4/2027,£7").unwrap();
    let (succeeded, said) = install.run(&["import", "--dry-run", "export"]).await;
    assert!(
        !succeeded && said.contains("“3/4/2027”") && said.contains("--choose dates=dmy"),
        "{said}"
    );
    let printed: Value = install
        .must_run(&["import", "--dry-run", "export", "--choose", "dates=dmy"])
        .await
        .parse()
        .unwrap();
    assert_eq!(
        json!([
            printed["from"],
            printed["totals"]["spend"],
            printed["by_currency"]["GBP"]["spend"]
        ]),
        json!(["2027-04-03", null, 7])
    );
}

#[tokio::test]
async fn a_stranger_previews_imports_asks_and_keeps_it_all_through_sign_up() {
    let site = Site::with_no_provider().await;
    let guest = site.visitor().await;
    let workspace = guest.workspace().await;
    let preview =
        guest.get(&guest.upload(&workspace, export("google_ads.csv")).await.redirect()).await;
    preview
        .says("Février <1>.csv")
        .says("Google Ads")
        .says("£1,300")
        .says("Skipped 2 rows of totals, from line 7");
    guest.get(&format!("{workspace}/dashboard")).await.says("This is sample data");

    let clicks = burst(4, |_| guest.submit(&preview, "#import", &[])).await;
    assert_eq!(
        (with_status(&clicks, 303), site.db.count("imports"), site.db.count("files")),
        (4, 1, 1)
    );
    let chat = guest.start_chat("Which campaign has the best return?").await;
    guest
        .get(&chat)
        .await
        .says("Thé vert – Recherche (Google Ads) had the highest ROAS of 1 campaign from 25 Feb to 26 Feb 2027, at 1.92×")
        .says("From your data, 25 Feb to 26 Feb 2027");
    guest.converse(&chat, "How is traffic?").await.says("Upload GA4’s Traffic acquisition report");

    guest.sign_up("ana@example.com").await.redirect();
    site.pass(TimeDelta::days(60)).await;
    assert_eq!(guest.totals(&workspace).await[0], "Ad spend £1,300");
    let csv = guest.get("/account/export").await.json()["imports"][0]["csv"].clone();
    assert!(
        csv.as_str()
            .unwrap()
            .contains("2027-02-25,2027-02-25,Thé vert – Recherche,GBP,1230.5,12400,310,20.5,2100"),
        "{csv}"
    );
}

#[tokio::test]
async fn the_preview_asks_what_is_ambiguous_and_imports_nothing_until_it_is_answered() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let workspace = user.workspace().await;
    let path = user.upload(&workspace, "Wann;Wer;Geld\n03/02/2027;A;1.234").await.redirect();
    let mut query = String::new();
    for (question, answer) in [
        ("Say which hold the date", "column_date=Wann&column_spend=Geld"),
        ("either way round", "dates=dmy"),
        ("thousands or for decimals", "decimal=comma&currency=eur"),
    ] {
        assert!(!user.get(&format!("{path}?{query}")).await.says(question).has("#import"));
        user.post(&format!("{path}?{query}"), &[]).await.is(422).says(question);
        query += &format!("{answer}&");
    }
    user.get(&format!("{path}?{query}from=soon")).await.is(422).says("Enter a date");
    user.submit(user.get(&format!("{path}?{query}")).await.says("3 Feb 2027"), "#import", &[])
        .await
        .redirect();
    assert_eq!(user.totals(&workspace).await, ["Ad spend €1,234"]);
}

#[tokio::test]
async fn importing_again_replaces_those_dates_and_undoing_brings_them_back() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let workspace = user.workspace().await;
    for _ in 0..4 {
        user.import(&workspace, spend(&[(1, 1), (2, 10), (3, 100)]), &[]).await;
    }
    assert_eq!(
        (user.totals(&workspace).await.concat(), site.db.count("files")),
        ("Ad spend €111".into(), 2)
    );
    user.get(&user.upload(&workspace, spend(&[(3, 1)])).await.redirect())
        .await
        .says("it replaces the spend of “A” on 3 Feb 2027");
    user.import(&workspace, spend(&[(3, 200), (4, 400)]), &[]).await;
    assert_eq!(user.totals(&workspace).await, ["Ad spend €611"]);

    let data = user.get(&format!("{workspace}/data")).await;
    user.submit(data.says("Partly replaced"), "#sources form", &[]).await.redirect();
    assert_eq!(user.totals(&workspace).await, ["Ad spend €111"]);
    user.import(&workspace, spend(&[(3, 5)]), &[("account", "Second")]).await;
    user.import(&workspace, export("meta.csv"), &[]).await;
    assert_eq!(user.totals(&workspace).await[..2], ["Ad spend €116", "Ad spend ₹5,401"]);
}

#[tokio::test]
async fn a_large_file_is_imported_by_a_job_and_sets_off_its_trigger() {
    let site = Site::start().await;
    let project = site.project_on("agency").await;
    let user = site.logged_in("agency@example.com").await;
    let workspace = project.page("");
    project.add_trigger(json!({ "name": "Note", "event": "data_imported", "actions": [{ "type": "set_document", "key": "rows/{{import.rows}}", "value": 1 }] })).await;
    let path = user.upload(&workspace, bulky(1_030_000)).await.redirect();
    user.post(&path, &[]).await.redirect();
    let page = user.get(&path).await;
    assert!(page.status == 303 || page.has("progress[max='100']"));
    eventually("it is imported", async || user.get(&path).await.status == 303).await;
    assert_eq!(user.totals(&workspace).await, ["Ad spend 5,000"]);
    project.get("/data/rows/5000").await.is(200);
}

#[tokio::test]
async fn files_count_as_storage_to_the_byte_and_under_a_burst() {
    let site = Site::start().await;
    site.set_limit("agency", "storage_mb", 1);
    let project = site.project_on("agency").await;
    let user = site.logged_in("agency@example.com").await;
    let file = bulky(500_000);
    let mut workspaces = Vec::new();
    for _ in 0..6 {
        workspaces.push(user.post("/workspaces", &[("name", "Client")]).await.redirect());
    }
    let answers = burst(6, |place| user.upload(&workspaces[place], &file)).await;
    let stored = site.db.number("SUM(bytes)", "files");
    let each = site.db.number("MAX(bytes)", "files");
    assert_eq!(
        (stored / each, with_status(&answers, 303) + with_status(&answers, 429)),
        (1_000_000 / each, 6)
    );
    project
        .put("rest", json!("x".repeat(usize::try_from(1_000_000 - stored - 2).unwrap())))
        .await
        .is(201);
    project.put("more", json!(1)).await.refuses(429, "storage_limit");

    site.pass(TimeDelta::hours(2)).await;
    assert_eq!(site.db.count("files"), 0);
    let gone = answers.iter().find(|answer| answer.status == 303).unwrap().redirect();
    user.get(&user.get(&gone).await.redirect()).await.says("no longer waiting");
}

#[tokio::test]
async fn a_workspace_holds_so_many_rows_and_a_refusal_keeps_the_file() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let workspace = user.workspace().await;
    user.import(&workspace, spend(&[(1, 1)]), &[]).await;
    site.db.execute("UPDATE imports SET row_count = 399999");
    user.import(&workspace, spend(&[(2, 1)]), &[]).await;
    let path = user.upload(&workspace, spend(&[(3, 1)])).await.redirect();
    user.post(&path, &[]).await.is(403).says("400,000 rows, and this would make 400,001");
    user.get(&path).await.says("Import it");
    user.import(&workspace, spend(&[(1, 1), (3, 1)]), &[]).await;
}

#[tokio::test]
async fn what_cannot_be_read_or_is_too_large_is_refused_with_its_cause() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let workspace = user.workspace().await;
    user.upload(&workspace, "%PDF-1.4").await.is(422).says("This is a PDF");
    user.upload(&workspace, "").await.is(422).says("no rows of data");
    user.upload(&workspace, [&b"%PDF"[..], &vec![b' '; 19_999_996]].concat())
        .await
        .is(422)
        .says("This is a PDF");
    user.upload(&workspace, vec![b' '; 20_000_001]).await.is(422).says("A file can have 20 MB");
    user.post(&format!("{workspace}/uploads"), &[("file", "x")]).await.is(422);
    assert_eq!(site.db.count("files"), 0);
}

#[tokio::test]
async fn students_see_education_mode_and_others_data_is_out_of_reach() {
    let site = Site::start().await;
    let student = site.user_on("student").await;
    let owner = site.user_on("agency").await;
    let own = student.workspace().await;
    let others = owner.workspace().await;
    assert!(
        !student
            .get(&format!("{own}/data"))
            .await
            .says("Education mode")
            .lacks("Connections")
            .has("#upload")
    );
    student.upload(&own, export("meta.csv")).await.is(403);

    owner.import(&others, export("meta.csv"), &[]).await;
    let undo = owner.get(&format!("{others}/data")).await.attribute("#sources form", "action");
    let waiting = owner.upload(&others, export("ga4.csv")).await.redirect();
    for path in ["/data", "/dashboard", "/report", "/report.pdf", "/report/settings", "/agents"]
        .map(|rest| format!("{others}{rest}"))
        .iter()
        .chain([&waiting])
    {
        student.get(path).await.is(404);
        owner.get(path).await.is(200);
    }
    for path in [&undo, &undo.replace(&others, &own), &waiting, &format!("{waiting}/delete")] {
        student.post(path, &[]).await.is(404);
    }
    student.post(&format!("{}/delete", waiting.replace(&others, &own)), &[]).await.redirect();
    assert_eq!(site.db.count("files"), 2);
}
