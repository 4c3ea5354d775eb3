//! Questions with no model, held against plain sums over the rows of the files that were imported.

use chrono::{Datelike, NaiveDate, TimeDelta};
use rand::prelude::*;

use crate::support::*;

const CAMPAIGNS: [(&str, &str); 6] = [
    ("Google", "Brand Search"),
    ("Google", "Performance Max"),
    ("Google", "Shopping - Boots"),
    ("Meta", "Prospecting - Broad"),
    ("Meta", "Retargeting 30d"),
    ("Meta", "May Sale Lookalikes"),
];
/// Each with the columns that it divides, and its scale.
const MEASURES: [(&str, usize, Option<usize>, f64); 9] = [
    ("spend", 0, None, 1.0),
    ("clicks", 2, None, 1.0),
    ("ad conversions", 3, None, 1.0),
    ("ad revenue", 4, None, 1.0),
    ("ROAS", 4, Some(0), 1.0),
    ("CPA", 0, Some(3), 1.0),
    ("CPC", 0, Some(2), 1.0),
    ("CPM", 0, Some(1), 1000.0),
    ("CTR", 2, Some(1), 100.0),
];
const DAYS: i64 = 120;

/// Its figures are spend, impressions, clicks, conversions and revenue.
struct Row {
    day: NaiveDate,
    platform: &'static str,
    name: &'static str,
    figures: [f64; 5],
}

type RowTest<'a> = &'a dyn Fn(&Row) -> bool;

fn day(number: i64) -> NaiveDate {
    NaiveDate::from_ymd_opt(2026, 11, 1).unwrap() + TimeDelta::days(number)
}

fn rows(
    rng: &mut StdRng,
    days: std::ops::Range<i64>,
    campaigns: &[(&'static str, &'static str)],
) -> Vec<Row> {
    let cells =
        days.flat_map(|number| campaigns.iter().map(move |campaign| (day(number), *campaign)));
    let row = |(day, (platform, name))| {
        let figures =
            [(100..90_000, 100), (900..9000, 1), (9..900, 1), (1..30, 1), (0..400_000, 100)]
                .map(|(range, unit)| f64::from(rng.random_range(range)) / f64::from(unit));
        Row { day, platform, name, figures }
    };
    cells.map(row).collect()
}

async fn import(user: &Browser, workspace: &str, rows: &[Row]) {
    let header = match rows[0].platform {
        "Google" => "Day,Campaign,Cost (EUR),Impr.,Clicks,Conversions,Conv. value",
        _ => {
            "Day,Campaign name,Amount spent (EUR),Impressions,Link clicks,Purchases,Purchases conversion value"
        }
    };
    let line = |Row { day, name, figures: [spend, shown, clicks, sold, revenue], .. }: &Row| {
        format!("\n{day},{name},{spend:.2},{shown},{clicks},{sold},{revenue:.2}")
    };
    user.import(workspace, header.to_owned() + &rows.iter().map(line).collect::<String>(), &[])
        .await;
}

/// Reads the number that follows these words.
fn number_after(sentence: &str, words: &[&str]) -> f64 {
    let rest = words
        .iter()
        .find_map(|words| sentence.split_once(words))
        .unwrap_or_else(|| panic!("{sentence}"))
        .1;
    let digits = rest.split(' ').next().unwrap().replace([',', '€', '×', '%'], "");
    digits.trim_end_matches('.').parse().unwrap_or_else(|_| panic!("{sentence}"))
}

#[tokio::test]
async fn random_questions_about_layered_imports_equal_a_plain_sum() {
    let site = Site::with_no_provider().await;
    let user = site.user_on("enterprise").await;
    for seed in 0..3 {
        let mut rng = StdRng::seed_from_u64(seed);
        let workspace = user.post("/workspaces", &[("name", "Shop")]).await.redirect();
        let mut all = Vec::<Row>::new();
        for file in 0..6 {
            let campaigns = &CAMPAIGNS[file % 2 * 3..][..3];
            let first = rng.random_range(0..DAYS);
            let (days, taken) = if file < 2 {
                (0..DAYS, 3)
            } else {
                (first..rng.random_range(first..DAYS) + 1, rng.random_range(1..=3))
            };
            let new = rows(&mut rng, days, &campaigns[..taken]);
            import(&user, &workspace, &new).await;
            all.retain(|old| new.iter().all(|row| (row.day, row.name) != (old.day, old.name)));
            all.extend(new);
        }
        for _ in 0..40 {
            let (measure, part, whole, scale) = *MEASURES.choose(&mut rng).unwrap();
            let start = rng.random_range(0..DAYS - 7);
            let dates = day(start)..=day(rng.random_range(start + 7..DAYS));
            let (platform, name) = *CAMPAIGNS.choose(&mut rng).unwrap();
            let filters: [(String, RowTest); 5] = [
                (String::new(), &|_| true),
                (format!("on {platform}"), &|row| row.platform == platform),
                (format!("for {name}"), &|row| row.name == name),
                (format!("on {platform} except {name}"), &|row| {
                    row.platform == platform && row.name != name
                }),
                ("on weekends".into(), &|row| row.day.weekday().number_from_monday() > 5),
            ];
            let (filter, passes) = filters.choose(&mut rng).unwrap();
            let figure = |name: Option<&str>| {
                let chosen = || {
                    all.iter().filter(|row| {
                        dates.contains(&row.day)
                            && passes(row)
                            && name.is_none_or(|name| name == row.name)
                    })
                };
                let sum = |column: usize| chosen().map(|row| row.figures[column]).sum::<f64>();
                chosen().next().map(|_| scale * sum(part) / whole.map_or(1.0, sum))
            };
            let is_ranking = rng.random_bool(0.3) && !filter.starts_with("for");
            let opening =
                if is_ranking { "Which campaign had the highest" } else { "What was the" };
            let format = *["%F", "%-d %B %Y", "%b %-d, %Y"].choose(&mut rng).unwrap();
            let question = format!(
                "{opening} {measure} {filter} from {} to {}?",
                dates.start().format(format),
                dates.end().format(format)
            );

            let fields =
                [("message", &*question), ("workspace", workspace.rsplit('/').next().unwrap())];
            let page = user.answered(&user.post("/chats", &fields).await.redirect()).await;
            let sentence = page.texts(".reply strong").remove(0);
            let (said, right) = if is_ranking {
                let ranked =
                    CAMPAIGNS.iter().filter_map(|(_, name)| Some((name, figure(Some(name))?)));
                let (winner, best) = ranked.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap();
                let is_level = page.words().contains("level with");
                assert!(sentence.starts_with(winner) || is_level, "{seed} {question}: {sentence}");
                (number_after(&sentence, &[", at "]), best)
            } else {
                (number_after(&sentence, &[" was ", " were "]), figure(None).unwrap())
            };
            let rounding = if right >= 1000.0 { 0.5 } else { 0.005 };
            assert!(
                (said - right).abs() <= rounding + 1e-6,
                "{seed} {question}: {sentence}, and not {right}"
            );
        }
    }
}

#[tokio::test]
async fn what_is_not_understood_is_named_beside_what_there_is_and_costs_no_message() {
    let site = Site::with_no_provider().await;
    let guest = site.visitor().await;
    let workspace = guest.workspace().await;
    import(&guest, &workspace, &rows(&mut StdRng::seed_from_u64(1), 0..30, &CAMPAIGNS[..3])).await;
    let chat = guest.start_chat("Hello").await;
    for (question, says) in [
        ("What did we spend on TikTok?", "There is no data from TikTok."),
        ("Spend on <b>Pinterest</b>", "“Pinterest”"),
        (
            "ROAS in March 2024",
            "There is no data for 1 Mar to 31 Mar 2024. It runs from 1 Nov to 30 Nov 2026.",
        ),
        ("How many sessions?", "The data has no sessions."),
        ("Write me a poem", "That is beyond me"),
    ] {
        let page = guest.converse(&chat, question).await;
        let reply = page.says("6 of 6").texts(".reply:last-child").concat();
        assert!(
            [says, "“Performance Max”", "Try asking"].iter().all(|words| reply.contains(words)),
            "{reply}"
        );
        assert!(!page.has(".finding"));
    }
    guest
        .converse(&chat, "Spend in Nov")
        .await
        .says("5 of 6")
        .says("Read as: spend; on Google Ads; 1 Nov to 30 Nov 2026");
    site.settled().await;
    assert_eq!(site.db.count("usages"), 1);
}

#[tokio::test]
async fn twenty_replies_are_free_and_the_next_is_a_message_under_a_burst_too() {
    let site = Site::with_no_provider().await;
    let (guest, chat) = site.guest().await;
    for _ in 1..20 {
        guest.converse(&chat, "Hi").await.says("6 of 6");
    }
    guest.converse(&chat, "Hi").await.says("5 of 6");

    let user = site.user_on("enterprise").await;
    assert_eq!(with_status(&burst(25, |_| user.ask("Hi")).await, 303), 25);
    site.settled().await;
    assert_eq!(site.db.count("usages"), 1 + 5);
}
