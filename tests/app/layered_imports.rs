//! What a newer import replaces of an older one, and what it keeps.

use crate::support::*;

const TWO_CAMPAIGNS: &str =
    "Day,Campaign,Cost (EUR),Impr.\n2027-01-30,A,1,1\n2027-01-31,A,10,1\n2027-01-31,B,100,1";

/// Imports both files, and returns the second's preview with the totals afterwards.
async fn one_over(site: &Site, user: &Browser, older: &str, newer: &str) -> (Page, Vec<String>) {
    site.db.execute("DELETE FROM files");
    let workspace = user.workspace().await;
    user.import(&workspace, older, &[]).await;
    let before = user.totals(&workspace).await;
    let preview = user.get(&user.upload(&workspace, newer).await.redirect()).await;
    user.submit(&preview, "#import", &[]).await.redirect();
    let after = user.totals(&workspace).await;
    user.submit(&user.get(&format!("{workspace}/data")).await, "#sources form", &[])
        .await
        .redirect();
    assert_eq!(user.totals(&workspace).await, before, "undoing {newer}");
    (preview, after)
}

#[tokio::test]
async fn an_import_keeps_the_campaigns_days_and_measures_that_it_does_not_hold() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let total = |first, last, spend| {
        format!(
            "Reporting starts,Reporting ends,Campaign name,Amount spent (EUR)\n{first},{last},A,{spend}"
        )
    };
    let january = total("2027-01-01", "2027-01-31", 500);
    let meta_days = "Day,Campaign name,Amount spent (EUR)\n2027-01-30,A,1\n2027-01-31,A,10";
    let channels = "Date,Session default channel group,Sessions,Key events\n20270130,Direct,10,1\n20270130,Email,20,2";
    let cases: [(&str, &str, &[&str], &str); 14] = [
        (
            TWO_CAMPAIGNS,
            "Day,Campaign,Cost (EUR),Impr.\n2027-01-31,A,20,1",
            &["Ad spend €121"],
            "replaces the spend and impressions of “A” on 31 Jan 2027, and keeps the rest",
        ),
        (
            TWO_CAMPAIGNS,
            "Day,Campaign,Cost (EUR),Impr.\n2027-01-29,A,1000,1\n2027-02-01,A,1000,1",
            &["Ad spend €2,111"],
            "",
        ),
        (
            TWO_CAMPAIGNS,
            "Day,Campaign,Impr.\n2027-01-31,A,50",
            &["Ad spend €111", "Impressions 52"],
            "replaces the impressions",
        ),
        (
            TWO_CAMPAIGNS,
            "Day,Ad group,Cost (EUR),Impr.\n2027-01-31,X,60,1\n2027-01-31,Y,50,1",
            &["Ad spend €111"],
            "of “A” and “B”",
        ),
        (
            meta_days,
            &total("2027-01-31", "2027-02-28", 300),
            &["Ad spend €301"],
            "those count once",
        ),
        (&january, meta_days, &["Ad spend €500"], "those count once"),
        (
            &january,
            &total("2027-01-31", "2027-02-28", 300),
            &["Ad spend €800"],
            "both count 31 Jan 2027",
        ),
        (
            &january,
            &total("2027-01-01", "2027-01-31", 450),
            &["Ad spend €450"],
            "It replaces all of",
        ),
        (
            channels,
            "Date,Sessions,Active users\n20270130,33,25",
            &["Sessions 33", "Site conversions 3"],
            "those count once",
        ),
        (
            channels,
            "Date,Session source / medium,Sessions\n20270130,google / cpc,31",
            &["Sessions 31", "Site conversions 3"],
            "replaces the sessions",
        ),
        (
            "Gregorian date,Campaign name,Spend (EUR),Impr.\n1/31/2027,A,5,1",
            "By Day,Campaign name,Cost (EUR),Impressions\n2027-01-31,A,7,1",
            &["Ad spend €12"],
            "TikTok",
        ),
        (
            &january,
            "Day,Campaign name,Amount spent (EUR)\n2027-01-01,A,10\n2027-01-31,A,10",
            &["Ad spend €500"],
            "those count once",
        ),
        (
            channels,
            "Date,Campaign,Sessions,Key events\n20270130,Spring,31,3",
            &["Sessions 31"],
            "It replaces all of",
        ),
        (
            meta_days,
            "Day,Campaign name,Amount spent (EUR)\n2027-01-31,B,5",
            &["Ad spend €16"],
            "the two add up",
        ),
    ];
    for (older, newer, totals, says) in cases {
        let (preview, after) = one_over(&site, &user, older, newer).await;
        assert!(
            totals.iter().all(|total| after.iter().any(|own| own == total)),
            "{newer}: {after:?}"
        );
        preview.says(says);
        assert!(!says.is_empty() || !preview.has("#step .notice"));
    }
}

#[tokio::test]
async fn an_import_from_before_this_rule_still_hides_all_of_its_dates() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let workspace = user.workspace().await;
    user.import(&workspace, TWO_CAMPAIGNS, &[]).await;
    user.import(&workspace, "Day,Campaign,Cost (EUR),Impr.\n2027-01-31,A renamed,20,1", &[]).await;
    site.db.execute("UPDATE imports SET replaces = NULL");
    assert_eq!(user.totals(&workspace).await[0], "Ad spend €21");
}

#[tokio::test]
async fn a_total_among_overlapping_imports_stays_the_total_in_any_order() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let days = |days: std::ops::RangeInclusive<u32>| {
        let rows: String = days.map(|day| format!("\n2027-01-{day:02},A,10")).collect();
        format!("Day,Campaign name,Amount spent (EUR){rows}")
    };
    let total = "Reporting starts,Reporting ends,Campaign name,Amount spent (EUR)\n2027-01-01,2027-01-31,A,310";
    let mut files = [days(1..=15), days(10..=20), total.into()];
    for _ in 0..files.len() {
        site.db.execute("DELETE FROM files");
        let workspace = user.workspace().await;
        for file in &files {
            user.import(&workspace, file, &[]).await;
        }
        assert_eq!(user.totals(&workspace).await, ["Ad spend €310"], "{files:?}");
        files.rotate_left(1);
    }
}
