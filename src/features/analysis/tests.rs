//! Tests of the analysts, of reading questions and of the sample data.

use chrono::NaiveDate;

use super::dataset::Metric::*;
use super::seeded_rng;
use crate::features::analysis::*;

fn date(text: &str) -> NaiveDate {
    text.parse().unwrap()
}

fn today() -> NaiveDate {
    date("2027-03-15")
}

fn fact(platform: Vendor, name: &str, span: Span, values: &[(Metric, f64)]) -> Fact {
    Fact {
        platform,
        name: name.into(),
        currency: "USD".into(),
        span,
        values: Values::of(values.iter().copied()),
    }
}

fn by_day(days: i64, facts: impl Fn(usize, Span) -> Vec<Fact>) -> Dataset {
    let facts = Span::ending(today(), days)
        .dates()
        .enumerate()
        .flat_map(|(index, date)| facts(index, Span::day(date)));
    Dataset { facts: facts.collect(), ..Dataset::default() }
}

/// Builds two weeks of data. In the second, Email falls from 100 a day to 40 and Direct rises to 110.
fn two_weeks() -> Dataset {
    by_day(14, |index, day| {
        let channel = |name, later| {
            fact(Vendor::Ga4, name, day, &[(Sessions, if index < 7 { 100.0 } else { later })])
        };
        let ad = |name, spend, conversions, revenue| {
            fact(
                Vendor::Meta,
                name,
                day,
                &[
                    (Spend, spend),
                    (Impressions, 1000.0),
                    (Clicks, 20.0),
                    (Conversions, conversions),
                    (Revenue, revenue),
                ],
            )
        };
        // One large day among small ones: an average of daily rates would give another ROAS.
        let burst = ad("Burst", if index == 13 { 940.0 } else { 10.0 }, 2.0, 50.0);
        vec![
            channel("Email", 40.0),
            channel("Direct", 110.0),
            burst,
            ad("Steady", 20.0, 4.0, 60.0),
            ad("Tiny", 0.1, 1.0, 90.0),
        ]
    })
}

fn answer(data: &Dataset, questions: &[&str]) -> String {
    let question = Question::read_last(questions, today());
    Analyst::consult(&question.analysts, data, &question).markdown()
}

#[track_caller]
fn says(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in: {text}"));
}

#[test]
fn traffic_names_the_change_and_the_channel_behind_it() {
    let parts = [
        "**Sessions fell 25.0%, from 1,400 to 1,050.**",
        "Email, with −420 against a net change of −350",
        "Direct went the other way, with +70",
    ];
    says(&answer(&two_weeks(), &["What happened to TRAFFIC last week?"]), &parts);
}

#[test]
fn ad_rates_come_from_sums_and_thin_campaigns_are_not_ranked() {
    let parts = [
        "**Steady (Meta) has the best return on ad spend (ROAS), at 3.00×",
        "| Burst (Meta) | $1,000 | 0.35× | $71.43 | $7.14 | 2.0% |",
        "judge the ROAS of Tiny (Meta)",
    ];
    says(&answer(&two_weeks(), &["best campaign over seven days"]), &parts);
}

#[test]
fn a_campaign_that_spends_much_and_sells_nothing_is_the_worst_and_not_thin() {
    let data = by_day(7, |_, day| {
        [("Dud", 0.0), ("Fine", 5.0)]
            .map(|(name, sold)| {
                fact(Vendor::Meta, name, day, &[(Spend, 50.0), (Conversions, sold)])
            })
            .into()
    });
    says(
        &answer(&data, &["worst campaign"]),
        &["Dud (Meta) has the worst cost per conversion (CPA): it spent $350 for no conversions"],
    );
}

#[test]
fn a_question_narrows_to_what_it_names_and_leads_with_what_it_asks() {
    let ask = |question| answer(&two_weeks(), &[question]);
    says(&ask("How much did we spend on Steady?"), &["**Altogether $280 brought"]);
    says(
        &ask("How much did we spend excluding Burst?"),
        &["**Altogether $281.40 brought", "leaves out"],
    );
    says(&ask("How much did we spend on LinkedIn?"), &["**There is no data from LinkedIn.**"]);
    says(
        &ask("Which campaign spent the most last week?"),
        &["**Burst (Meta) spent the most, $1,000.**", "spend +441.4%"],
    );
}

#[test]
fn an_export_that_ends_early_is_no_fall_in_spend() {
    let data = by_day(56, |index, day| {
        let platforms =
            [Vendor::GoogleAds, Vendor::Meta].into_iter().take(if index < 42 { 2 } else { 1 });
        platforms
            .map(|platform| fact(platform, "A", day, &[(Spend, 100.0), (Conversions, 5.0)]))
            .collect()
    });
    let text = answer(&data, &["How are the ads?"]);
    assert!(
        text.contains("The data from Meta covers only 19 Jan to 1 Mar 2027")
            && !text.contains("Against"),
        "{text}"
    );
    assert_eq!(answer(&data, &["Split my budget"]).matches("| $100 | $100 |").count(), 2);
}

#[test]
fn a_follow_up_keeps_its_subject() {
    says(
        &answer(&two_weeks(), &["worst cost per click?", "and the last 2 days?"]),
        &["**Burst (Meta) has the worst cost per click (CPC), at $23.75"],
    );
}

#[test]
fn a_period_longer_than_the_data_is_named_and_not_compared() {
    says(
        &answer(&two_weeks(), &["traffic this year"]),
        &["goes back only to 2 Mar 2027", "| Share |"],
    );
    says(
        &answer(&two_weeks(), &["traffic in January"]),
        &["There is no data for 1 Jan to 31 Jan 2027"],
    );
}

#[test]
fn totals_are_never_split_and_currencies_never_added() {
    let month = |day| Span::month_of(date(day));
    let ad = |currency: &str, span, spend| Fact {
        currency: currency.into(),
        ..fact(Vendor::Meta, "A|*b*", span, &[(Spend, spend), (Clicks, 100.0)])
    };
    let data = Dataset {
        facts: vec![
            ad("EUR", month("2027-01-01"), 900.0),
            ad("EUR", month("2027-02-01"), 100.0),
            ad("INR", month("2027-02-01"), 200_000.0),
        ],
        ..Dataset::default()
    };
    let text = answer(&data, &["ad spend last week"]);
    says(
        &text,
        &[
            "cannot be split by day, so this covers 1 Feb to 28 Feb 2027",
            "Altogether €100 brought",
            "Altogether ₹2,00,000 brought",
            "A\\|\\*b\\* (Meta)",
        ],
    );
    says(&answer(&data, &["any anomalies?"]), &["Upload a traffic or campaign report by day"]);
    says(&answer(&data, &["how is traffic?"]), &["Upload GA4"]);
}

#[test]
fn the_funnel_tells_a_real_change_from_noise() {
    let funnel = |later: f64| {
        let data = by_day(28, |index, day| {
            let channel = |name, sold| {
                fact(
                    Vendor::Ga4,
                    name,
                    day,
                    &[(Sessions, 1000.0), (Carts, 100.0), (Conversions, sold)],
                )
            };
            vec![channel("Email", if index < 14 { 40.0 } else { later }), channel("Direct", 40.0)]
        });
        answer(&data, &["Where does the funnel leak?"])
    };
    says(
        &funnel(38.0),
        &[
            "worst leak is from sessions to adds to cart, where 90.0% are lost",
            "no step changed by more than noise",
        ],
    );
    says(
        &funnel(20.0),
        &[
            "from adds to cart to conversions fell from 40.0% to 30.0%, which is more than noise, mostly in Email",
        ],
    );
}

#[test]
fn dead_weekends_are_no_anomaly_and_a_dead_tuesday_or_a_lasting_fall_is() {
    let found = |sessions: &dyn Fn(usize) -> f64| {
        // The first day is a Tuesday.
        let data = by_day(56, |index, day| {
            Vec::from_iter((!matches!(index % 7, 4 | 5)).then(|| {
                fact(
                    Vendor::Ga4,
                    "Direct",
                    day,
                    &[(Sessions, sessions(index) + (index * 37 % 50) as f64)],
                )
            }))
        });
        answer(&data, &["Anything unusual?"])
    };
    says(&found(&|_| 1000.0), &["Nothing unusual"]);
    says(
        &found(&|index| if index == 35 { 0.0 } else { 1000.0 }),
        &["Sessions of Direct: 9", "below the usual level on 23 Feb"],
    );
    let lasting = found(&|index| if index >= 28 { 500.0 } else { 1000.0 });
    assert!(lasting.contains("from 16 Feb") && !lasting.contains("largest of"), "{lasting}");
}

#[test]
fn a_question_picks_its_analysts_and_its_period() {
    let read = |text| Question::read_last(&[text], today());
    for analyst in Analyst::ALL {
        assert_eq!(read(analyst.example()).analysts, [*analyst]);
    }
    for text in [
        "Write an email to my landlord",
        "Forecast traffic",
        "How was your week?",
        "?",
        "An unusual gift on a budget",
    ] {
        assert_eq!(read(text).analysts, [], "{text}");
    }
    let span = |first, last| Span { first: date(first), last: date(last) };
    let periods = [
        ("ads last month", Period::Month(span("2027-02-01", "2027-02-28"))),
        ("ads in the last month", Period::LastDays(30)),
        ("ads in November", Period::Dates(span("2026-11-01", "2026-11-30"))),
        ("ads from 3rd Feb to March 2", Period::Dates(span("2027-02-03", "2027-03-02"))),
        ("ads since 2027-03-01", Period::Dates(span("2027-03-01", "2027-03-15"))),
        ("ads November 1-15", Period::Dates(span("2026-11-01", "2026-11-15"))),
        ("ads in February vs January", Period::Dates(span("2027-02-01", "2027-02-28"))),
        ("ads last quarter", Period::Dates(span("2026-10-01", "2026-12-31"))),
        ("ads in Q3", Period::Dates(span("2026-07-01", "2026-09-30"))),
        ("ads in 2025", Period::Dates(span("2025-01-01", "2025-12-31"))),
        ("may I see ads", Period::Usual),
    ];
    periods.into_iter().for_each(|(text, period)| assert_eq!(read(text).period, period, "{text}"));
}

#[test]
fn no_data_however_odd_panics_or_gives_what_json_cannot_hold() {
    for seed in 0..300 {
        let rng = seeded_rng::SeededRng(0).mixed(seed);
        let data = by_day(rng.pick(&[1, 2, 15, 30]), |index, day| {
            let line = |name| {
                let roll = rng.named(name).on(day.first);
                let present =
                    Metric::ALL.iter().filter(|metric| rng.named(metric.as_str()).below(3) > 0);
                let values: Vec<_> = present
                    .map(|metric| {
                        (
                            *metric,
                            roll.named(metric.as_str())
                                .pick(&[0.0, 0.0, 1.0, 7.0, 50.0, -3.0, 1e13]),
                        )
                    })
                    .collect();
                fact(
                    rng.named(name).pick(Vendor::ALL),
                    name,
                    if index == 0 {
                        Span::starting(day.first, rng.named("long").pick(&[1, 1, 9]))
                    } else {
                        day
                    },
                    &values,
                )
            };
            ["", "A", "B"].map(line).into()
        });
        let question = Question::about(rng.named("period").pick(&[
            Period::Usual,
            Period::LastDays(1),
            Period::LastDays(7),
            Period::LastDays(3_650_000),
        ]));
        let findings = Findings(
            Analyst::ALL.iter().flat_map(|analyst| analyst.analyse(&data, &question)).collect(),
        );
        let text = findings.markdown();
        assert!(!text.contains("NaN") && !text.contains("inf"), "{seed}: {text}");
        serde_json::from_str::<Findings>(&String::from(findings)).unwrap();
    }
}

#[test]
fn sample_data_differs_by_seed_and_keeps_each_day_as_time_passes() {
    let early = sample(7, today());
    let late = sample(7, today() + chrono::TimeDelta::days(20));
    let shared = early.span().unwrap().shared_with(late.span().unwrap()).unwrap();
    let within = |data: Dataset| {
        data.facts.into_iter().filter(|fact| shared.holds(fact.span)).collect::<Vec<_>>()
    };
    let early = within(early);
    assert_eq!(early.len(), 70 * 12);
    assert_eq!(early, within(late));
    assert_ne!(early, within(sample(8, today())));
}
