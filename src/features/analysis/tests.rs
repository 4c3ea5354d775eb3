//! Tests of the analysts, of the words of answers and of the sample data.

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

/// Returns what an analyst finds, or what it says is missing.
fn finds(data: &Dataset, analyst: Analyst, query: Query) -> String {
    Analyst::consult(&[analyst], data, &query)
        .map_or_else(|lack| lack, |findings| Findings(findings).markdown())
}

fn answers(data: &Dataset, query: Query) -> String {
    answer(data, &query).map_or_else(|lack| lack, |finding| Findings(vec![finding]).markdown())
}

fn usual() -> Query {
    Query::default()
}

fn last_days(days: i64) -> Query {
    Query::about(Period::LastDays(days))
}

fn spend(query: Query) -> Query {
    Query { measures: vec![Measure::Spend], ..query }
}

fn ranked(order: Order, query: Query) -> Query {
    Query {
        group_by: vec![Dimension::Campaign],
        ranking: Some(Ranking { order, by_change: false, limit: None }),
        ..query
    }
}

#[track_caller]
fn says(text: &str, parts: &[&str]) {
    parts.iter().for_each(|part| assert!(text.contains(part), "{part:?} is not in: {text}"));
}

#[test]
fn traffic_names_the_change_and_the_channel_behind_it() {
    let parts = [
        "**Sessions fell 25.0%, from 1,400 to 1,050 (9 Mar to 15 Mar 2027).**",
        "Email, with −420 against a net change of −350",
        "Direct went the other way, with +70",
    ];
    says(&finds(&two_weeks(), Analyst::Traffic, last_days(7)), &parts);
}

#[test]
fn ad_rates_come_from_sums_and_thin_campaigns_are_not_ranked() {
    let parts = [
        "**Steady (Meta) has the best return on ad spend (ROAS), at 3.00×",
        "| Burst (Meta) | $1,000 | 0.35× | $71.43 | $7.14 | 2.0% |",
        "judge the ROAS of Tiny (Meta)",
    ];
    says(&finds(&two_weeks(), Analyst::Ads, last_days(7)), &parts);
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
        &finds(&data, Analyst::Ads, ranked(Order::Worst, usual())),
        &["Dud (Meta) has the worst cost per conversion (CPA): it spent $350 for no conversions"],
    );
}

#[test]
fn the_first_sentence_is_the_answer_with_its_scope_and_its_dates() {
    let ask = |query| answers(&two_weeks(), query);
    let campaign = |name: &str| vec![Item::Campaign(Vendor::Meta, name.into())];
    let filtered =
        |include, exclude| spend(Query { filter: Filter { include, exclude }, ..usual() });
    says(
        &ask(filtered(campaign("Steady"), vec![])),
        &["**Spend was $280 for Steady (Meta) from 2 Mar to 15 Mar 2027.**"],
    );
    says(
        &ask(filtered(vec![], campaign("Burst"))),
        &["**Spend was $281.40 on Meta without Burst (Meta) from 2 Mar"],
    );
    assert_eq!(
        ask(filtered(vec![Item::Platform(Vendor::LinkedIn)], vec![])),
        "There is no data from LinkedIn."
    );
    says(
        &ask(ranked(Order::Highest, spend(last_days(7)))),
        &[
            "**Burst (Meta) had the highest spend of 3 campaigns from 9 Mar to 15 Mar 2027, at $1,000.**",
            "Read as: spend; on Meta; by campaign; highest first",
        ],
    );
    says(
        &ask(Query { comparison: Some(Comparison::Before), ..spend(last_days(7)) }),
        &["against $210.70 from 2 Mar to 8 Mar 2027: a rise of 441.4%, or $930.**"],
    );
    let price = Query { measures: vec![Measure::Cpc], ..last_days(2) };
    says(&ask(ranked(Order::Worst, price)), &["**Burst (Meta) had the highest CPC", "at $23.75"]);
    let share = Query { aggregate: Aggregate::Share, ..filtered(campaign("Steady"), vec![]) };
    says(&ask(share), &["**The share of spend was 20.7% for Steady"]);
    let average = Query {
        aggregate: Aggregate::AveragePer(Unit::Day),
        ..filtered(campaign("Steady"), vec![])
    };
    says(&ask(average), &["**The average spend a day was $20 for Steady"]);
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
    let text = finds(&data, Analyst::Ads, usual());
    assert!(
        text.contains("The data from Meta covers only 19 Jan to 1 Mar 2027")
            && !text.contains("Against"),
        "{text}"
    );
    assert_eq!(finds(&data, Analyst::Budget, usual()).matches("| $100 | $100 |").count(), 2);
}

#[test]
fn a_period_longer_than_the_data_is_named_and_not_compared() {
    says(
        &finds(
            &two_weeks(),
            Analyst::Traffic,
            Query::about(Period::Dates(Unit::Year.around(today()))),
        ),
        &["goes back only to 2 Mar 2027", "| Share |"],
    );
    says(
        &finds(
            &two_weeks(),
            Analyst::Traffic,
            Query::about(Period::Dates(Span::month_of(date("2027-01-01")))),
        ),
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
    says(
        &answers(&data, spend(last_days(7))),
        &["no figures for 22 Feb to 28 Feb 2027 alone", "cannot be split by day"],
    );
    let february = Query::about(Period::Dates(month("2027-02-01")));
    says(
        &answers(&data, spend(february.clone())),
        &["€100", "₹2,00,000", "Each currency is worked out apart"],
    );
    says(
        &finds(&data, Analyst::Ads, february),
        &["Altogether €100 brought", "Altogether ₹2,00,000 brought", "A\\|\\*b\\* (Meta)"],
    );
    says(
        &finds(&data, Analyst::Anomalies, usual()),
        &["Upload a traffic or campaign report by day"],
    );
    says(&finds(&data, Analyst::Traffic, usual()), &["Upload GA4"]);
}

#[test]
fn anomalies_need_history_keep_to_their_platform_and_lead_with_the_most_money() {
    let data = by_day(56, |index, day| {
        let line = |platform, name, usual: f64, odd_day, factor| {
            let spend =
                (usual + (index * 37 % 10) as f64) * if index == odd_day { factor } else { 1.0 };
            fact(platform, name, day, &[(Spend, spend), (Clicks, spend * 5.0)])
        };
        vec![
            line(Vendor::GoogleAds, "Large", 5000.0, 40, 1.6),
            line(Vendor::Meta, "Small", 100.0, 45, 5.0),
        ]
    });
    let first_sentence = |query| {
        finds(&data, Analyst::Anomalies, query).split("**").nth(1).unwrap_or_default().to_owned()
    };
    says(&first_sentence(usual()), &["Google Ads"]);
    let on_meta = Filter { include: vec![Item::Platform(Vendor::Meta)], exclude: Vec::new() };
    let text = finds(&data, Analyst::Anomalies, Query { filter: on_meta, ..usual() });
    assert!(text.contains("Meta") && !text.contains("Google"), "{text}");
    let first_days = Query::about(Period::Dates(Span::starting(data.span().unwrap().first, 4)));
    let text = finds(&data, Analyst::Anomalies, first_days);
    assert!(!text.contains("Nothing unusual"), "{text}");
}

#[test]
fn the_budget_analyst_plans_with_a_named_amount() {
    let budget = Some(BudgetAmount { amount: 700.0, per: Unit::Week, is_change: true });
    says(
        &finds(&sample(5, today()), Analyst::Budget, Query { budget, ..usual() }),
        &["$700 a week more"],
    );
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
        finds(&data, Analyst::Funnel, usual())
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
        finds(&data, Analyst::Anomalies, usual())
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
        let question = Query::about(rng.named("period").pick(&[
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

#[test]
fn a_funnel_is_drawn_to_full_scale_and_the_best_campaign_is_in_the_table() {
    let site = by_day(7, |_, day| {
        vec![fact(Vendor::Ga4, "Direct", day, &[(Sessions, 1000.0), (Conversions, 23.0)])]
    });
    let chart = Analyst::Funnel.analyse(&site, &usual()).remove(0).chart.unwrap();
    assert!(chart.shares().iter().all(|shares| (shares[0] - 0.023).abs() < 1e-9), "{chart:?}");

    let ads = by_day(7, |_, day| {
        let campaign = |size: i32| {
            let values = [
                (Spend, f64::from(size) * 10.0),
                (Clicks, 50.0),
                (Conversions, 5.0),
                (Revenue, 400.0),
            ];
            fact(Vendor::Meta, &format!("Size {size}"), day, &values)
        };
        (1..=36).map(campaign).collect()
    });
    says(
        &finds(&ads, Analyst::Ads, usual()),
        &["**Size 1 (Meta) has the best", "| Size 1 (Meta) |"],
    );
}
