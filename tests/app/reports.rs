use chrono::TimeDelta;
use serde_json::{Value, json};

use crate::support::*;

const OWNER: &str = "agency@example.com";

async fn agency(site: &Site) -> (Browser, String) {
    let user = site.verified_user(OWNER).await;
    site.app.set_plan(OWNER, "agency").await.unwrap();
    let workspace = user.workspace().await;
    let days: String = (1..=31).map(|day| format!("\n2027-03-{day:02},Spring,10,20")).collect();
    user.import(&workspace, format!("Day,Campaign,Cost (USD),Clicks{days}"), &[]).await;
    (user, workspace)
}

async fn reports_mailed(site: &Site) -> Vec<Letter> {
    site.letters(OWNER)
        .await
        .into_iter()
        .filter(|letter| letter.subject.starts_with("My workspace"))
        .collect()
}

#[tokio::test]
async fn each_part_of_a_report_follows_its_plan_feature() {
    let site = Site::start().await;
    for (plan, has_pdf, has_all) in [
        ("free", false, false),
        ("student", false, false),
        ("professional", true, false),
        ("agency", true, true),
    ] {
        let project = site.project_on(plan).await;
        let user = site.logged_in(&format!("{plan}@example.com")).await;
        assert_eq!(user.get(&project.page("/report")).await.texts(".finding .eyebrow").len(), 5);
        let pdf = user.get(&project.page("/report.pdf?days=7")).await;
        assert_eq!(pdf.is(if has_pdf { 200 } else { 403 }).body.starts_with("%PDF"), has_pdf);
        let statuses = [
            user.post(
                &project.page("/report/delivery"),
                &[("cadence", "weekly"), ("time_zone", "UTC")],
            )
            .await
            .status,
            user.post_file(
                &project.page("/report/brand"),
                &[("name", "Firm"), ("colour", "#123")],
                "logo",
                b"",
            )
            .await
            .status,
            project.get("/reports").await.status,
            project.get("/reports/pdf").await.status,
        ];
        assert_eq!(statuses, if has_all { [303, 303, 200, 200] } else { [403; 4] }, "{plan}");
    }
    let (guest, _) = site.guest().await;
    let workspace =
        guest.get("/workspaces").await.attribute(".sidebar-lists a[href^='/workspaces/']", "href");
    guest.get(&format!("{workspace}/report.pdf")).await.is(403).says("It comes with Professional");
}

#[tokio::test]
async fn a_report_is_mailed_once_at_eight_in_the_owners_zone_across_a_change_of_the_clocks() {
    let site = Site::with_mail().await;
    let (user, workspace) = agency(&site).await;
    let _node = site.node(&[]).await;
    let schedule = async |cadence, zone| {
        user.post(
            &format!("{workspace}/report/delivery"),
            &[("cadence", cadence), ("time_zone", zone)],
        )
        .await
    };
    schedule("weekly", "Mars/Olympus").await.is(422).says("Enter a time zone");
    schedule("weekly", " america/new york").await.redirect();
    // New York's clocks go forward on 14 March, so Monday's eight is 12:00 in UTC.
    site.pass(TimeDelta::days(5) - TimeDelta::minutes(1)).await;
    assert!(reports_mailed(&site).await.is_empty());
    site.pass(TimeDelta::minutes(1)).await;
    eventually("it is mailed", async || !reports_mailed(&site).await.is_empty()).await;
    let letter = reports_mailed(&site).await.remove(0);
    assert_eq!(letter.subject, "My workspace: 8 Mar to 14 Mar 2027");
    assert!(
        letter.text.contains("Ad spend: $") && letter.raw.contains("application/pdf"),
        "{}",
        letter.text
    );

    schedule("monthly", "Asia/Kolkata").await.redirect();
    assert!(site.db.column("next_at", "deliveries")[0].starts_with("2027-04-01 02:30"));
    site.pass(TimeDelta::days(17)).await;
    eventually("it is mailed", async || reports_mailed(&site).await.len() > 1).await;
    site.app.set_plan(OWNER, "professional").await.unwrap();
    site.pass(TimeDelta::days(31)).await;
    assert_eq!(
        reports_mailed(&site).await.iter().map(|letter| &letter.subject[14..]).collect::<Vec<_>>(),
        ["8 Mar to 14 Mar 2027", "1 Mar to 31 Mar 2027"]
    );
    schedule("", "").await.redirect();
    assert_eq!(site.db.count("deliveries"), 0);
}

#[tokio::test]
async fn a_white_label_report_carries_the_brand_and_no_mark_of_the_site() {
    let site = Site::with_mail().await;
    let (user, workspace) = agency(&site).await;
    let at = |rest| format!("{workspace}/report{rest}");
    assert!(user.get(&at(".pdf")).await.body.contains("Anteroom"));
    let brand = async |colour, logo: &[u8]| {
        user.post_file(&at("/brand"), &[("name", "Tea & Co"), ("colour", colour)], "logo", logo)
            .await
    };
    let logo = export("logo.png");
    brand("red;}", &logo).await.is(422).says("Enter a colour");
    brand("#aa3300", b"<svg/>").await.is(422).says("must be a PNG or JPEG");
    brand("#aa3300", &logo[..logo.len() / 2]).await.is(422);
    for logo in [&logo[..], &logo, b""] {
        brand(" A30", logo).await.redirect();
    }
    assert_eq!(
        (site.db.count("files"), user.get(&at("/logo")).await.header("content-type")),
        (2, "image/png")
    );
    assert!(user.get(&at("/colour.css")).await.body.contains("#aa3300"));
    let page = user.get(&at("")).await;
    let pdf = user.get(&at(".pdf")).await.body;
    assert!(page.has(".report img") && !page.texts("title, .report").concat().contains("Anteroom"));
    assert!(pdf.contains("Tea & Co") && pdf.contains("/Image") && !pdf.contains("Anteroom"));

    user.post(&at("/delivery"), &[("cadence", "weekly"), ("time_zone", "UTC")]).await.redirect();
    site.pass(TimeDelta::days(7)).await;
    let letter = reports_mailed(&site).await.remove(0);
    assert!(
        letter.sender == "Tea & Co"
            && !letter.raw.contains("Anteroom")
            && !letter.text.contains(&site.url)
    );

    site.app.set_plan(OWNER, "professional").await.unwrap();
    user.get(&at("")).await.lacks("Tea & Co");
    user.get(&at("/logo")).await.is(404);
}

#[tokio::test]
async fn enterprise_pushes_metrics_and_reads_them_back_as_a_report() {
    let site = Site::start().await;
    let project = site.project_on("enterprise").await;
    let agency = site.project_on("agency").await;
    let body = |rows: Value| json!({ "platform": "meta", "currency": "inr", "rows": rows });
    let row = |name: String, spend: f64| json!({ "date": "2027-03-01", "name": name, "spend": spend, "clicks": 10 });
    agency.post("/metrics", body(json!([row("A".into(), 1.0)]))).await.refuses(403, "not_in_plan");
    let path = project.path("/metrics");
    let pushes = burst(6, |number| {
        project.key.call("POST", &path, body(json!([row(number.to_string(), 0.1)])))
    })
    .await;
    assert_eq!(with_status(&pushes, 200), 6);
    let import =
        project.post("/metrics", body(json!([row("0".into(), 100.0)]))).await.json()["import"]
            .clone();
    assert_eq!(import["rows"], 6);
    for bad in [
        json!({ "date": "3/4/2027", "spend": 1 }),
        json!({ "date": "2027-03-02", "clicks": -1 }),
        json!({ "date": "2027-03-02" }),
        json!({ "date": "2027-03-02", "cost": 1 }),
    ] {
        project
            .post("/metrics", body(json!([row("New".into(), 5.0), bad])))
            .await
            .is(422)
            .says("rows[1]");
    }
    let report =
        project.key.get(&project.path("/reports?from=2027-03-01&to=2027-03-31")).await.json();
    assert_eq!(
        json!([report["is_sample"], report["totals"][0]["value"], report["totals"][0]["currency"]]),
        json!([false, 100.5, "INR"])
    );
    project.get("/reports?days=0").await.is(422);
    project.user.call("DELETE", &format!("{path}/{}", import["id"]), json!({})).await.is(204);
    assert_eq!(project.get("/metrics").await.json()["items"], json!([]));
}
