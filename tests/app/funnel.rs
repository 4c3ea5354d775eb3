use std::collections::BTreeMap;

use chrono::{Datelike, NaiveDate, TimeDelta};
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::support::*;

/// What the test counts for itself.
#[derive(Default)]
struct Tally {
    by_day: BTreeMap<NaiveDate, [i64; 6]>,
    by_week: BTreeMap<NaiveDate, [i64; 6]>,
    minutes: [Vec<i64>; 6],
    causes: BTreeMap<&'static str, i64>,
}

/// One person goes `depth` steps down the funnel, with a pause before each. Some sign up with no limit met.
async fn play(site: &Site, staff: &Browser, tally: &mut Tally, number: usize, random: &mut StdRng) {
    let person = site.browser_from(&format!("203.0.113.{number}"));
    let email = format!("{number}@example.com");
    let limit = ["Messages limit", "Chats limit", "No limit met"][number % 3];
    let first_day = site.clock.now().date();
    let week = first_day - TimeDelta::days(first_day.weekday().num_days_from_monday().into());
    let mut chat = String::new();
    for step in (0..=number % 7).filter(|step| *step < 6 && (*step, limit) != (2, "No limit met")) {
        let pause = random.random_range(1..60) * 2;
        site.clock.advance(TimeDelta::minutes(pause));
        match step {
            0 => drop((person.get("/").await, person.get("/pricing").await)),
            1 => chat = person.start_chat("Hello").await,
            2 if limit == "Chats limit" => {
                person.say(&chat, "More").await.is(403);
                person.ask("More").await.is(403);
            }
            2 => drop(burst(3, |_| person.say(&chat, "More")).await),
            3 => drop(person.sign_up(&email).await.redirect()),
            4 => drop(person.post(&site.link(&email, "/verify").await, &[]).await.redirect()),
            _ => drop(
                staff
                    .post(
                        &format!(
                            "{}/paid",
                            person
                                .choose_plan("professional")
                                .await
                                .redirect()
                                .replace("/account", "/admin")
                        ),
                        &[],
                    )
                    .await
                    .redirect(),
            ),
        }
        site.pass(TimeDelta::zero()).await;
        tally.by_day.entry(site.clock.now().date()).or_default()[step] += 1;
        tally.by_week.entry(week).or_default()[step] += 1;
        tally.minutes[step].push(pause);
        *tally.causes.entry(limit).or_default() += i64::from(step == 3);
    }
}

async fn assert_figures(staff: &Browser, tally: &Tally) {
    for (table, kept) in [("days", &tally.by_day), ("cohorts", &tally.by_week)] {
        let csv = staff.get(&format!("/admin/overview/{table}.csv?days=90")).await.body;
        let shown: Vec<_> =
            csv.lines().skip(1).filter(|line| !line.ends_with(",0,0,0,0,0,0")).collect();
        let kept: Vec<_> = kept
            .iter()
            .map(|(date, counts)| {
                format!("{date},{}", counts.map(|people| people.to_string()).join(","))
            })
            .collect();
        assert_eq!(shown, kept, "{table}");
    }
    let page = staff.get("/admin?days=90").await;
    let people = tally.minutes.each_ref().map(Vec::len);
    for step in 1..6 {
        let mut minutes = tally.minutes[step].clone();
        minutes.sort();
        let median = (minutes[minutes.len() / 2] + minutes[(minutes.len() - 1) / 2]) / 2;
        let rate = people[step] as f64 * 100.0 / people[step - 1] as f64;
        let cells = page.texts(&format!("#funnel tbody tr:nth-child({}) td.right", step + 1));
        assert_eq!(
            cells,
            [people[step].to_string(), format!("{rate:.1}%"), format!("{median} minutes")],
            "step {step}"
        );
    }
    let mut causes = page.texts("#causes li");
    causes.sort();
    assert_eq!(
        causes,
        Vec::from_iter(tally.causes.iter().map(|(cause, people)| format!("{cause} {people}")))
    );
    // Each trial made one call of 40 tokens in and 10 out, which is 9 millionths of a dollar.
    let cost = format!("{}", (people[1] * 9) as f64 / 1e6);
    assert_eq!(
        page.texts("#costs td"),
        ["Guest", "GPT-6 Luna", &people[1].to_string(), &format!("${cost}")]
    );
    let revenue = format!("Professional,{}", 299 * people[5]);
    assert!(
        staff
            .get("/admin/overview/plans.csv?days=90")
            .await
            .body
            .lines()
            .any(|line| line.starts_with("Professional,")
                && line.ends_with(&format!("{},0", &revenue[12..])))
    );
}

#[tokio::test]
async fn every_figure_equals_the_tests_own_count_before_and_after_the_purge() {
    let site = Site::with(&[
        ("SMTP_URL", "{smtp}"),
        ("TRUSTED_PROXIES", "127.0.0.1"),
        ("TRIAL_MAX_MSG", "1"),
    ])
    .await;
    site.app.add_staff("staff@example.com").await.unwrap();
    let staff = site.staff().await;
    let mut tally = Tally::default();
    let mut random = StdRng::seed_from_u64(5);
    // The staff's own verification is a step too, from before the period that is looked at.
    site.pass(TimeDelta::days(100)).await;
    staff.log_in("staff@example.com").await.redirect();
    for number in 1..=28 {
        play(&site, &staff, &mut tally, number, &mut random).await;
        site.clock.advance(TimeDelta::hours(7));
    }
    site.browser().with("user-agent", "Googlebot").get("/").await;
    site.browser().get("/privacy").await;
    site.pass(TimeDelta::zero()).await;
    assert!(tally.by_week.len() > 1);
    assert_figures(&staff, &tally).await;
    assert!(staff.get("/admin").await.texts("#headlines .tile")[0].contains("₹2,392 a month"));

    site.pass(TimeDelta::days(45)).await;
    assert_eq!(site.db.count("accounts WHERE email IS NULL"), 0);
    assert_figures(&staff, &tally).await;
}

#[tokio::test]
async fn margins_need_a_rate_and_csv_cells_cannot_start_a_formula() {
    let site = Site::start().await;
    let user = site.user("ana@example.com").await;
    let staff = site.staff().await;
    staff
        .post(
            &format!(
                "{}/paid",
                user.choose_plan("agency").await.redirect().replace("/account", "/admin")
            ),
            &[],
        )
        .await
        .redirect();
    site.provider.next(&[
        fake_provider::text("Yes."),
        fake_provider::Step::Finish("stop", Some((10_000_000, 0))),
    ]);
    user.start_chat("Hello").await;
    staff.post("/admin/plans/agency", &[("name", "=1+1")]).await.redirect();
    staff.get("/admin").await.says("say what a dollar is worth in INR");
    staff.post("/admin/site", &[("dollar_rate", "88.50")]).await.redirect();
    assert_eq!(
        staff.get("/admin").await.texts("#margins td"),
        ["₹999", "₹999", "$1.00", "₹910.50"]
    );
    assert_eq!(
        staff.get("/admin/overview/costs.csv").await.body,
        "plan,model,calls,cost_usd\n'=1+1,GPT-6 Luna,1,1\n"
    );
}
