//! A table of wordings, each with how it must be read.

use chrono::NaiveDate;

use super::{Parser, Reading, mentions_data, replies};
use crate::features::analysis::*;

const CAMPAIGNS: [(Vendor, &str); 9] = [
    (Vendor::GoogleAds, "Brand Search"),
    (Vendor::GoogleAds, "Generic Search - Trainers"),
    (Vendor::GoogleAds, "Performance Max"),
    (Vendor::GoogleAds, "Shopping - Boots 3"),
    (Vendor::GoogleAds, "YouTube Awareness"),
    (Vendor::Meta, "Prospecting - Broad"),
    (Vendor::Meta, "Retargeting 30d"),
    (Vendor::Meta, "May Sale Lookalikes"),
    (Vendor::Meta, "Leads | US"),
];
const CHANNELS: [&str; 6] =
    ["Organic Search", "Paid Search", "Direct", "Paid Social", "Email", "Referral"];

fn today() -> NaiveDate {
    "2026-12-03".parse().unwrap()
}

/// Fifteen months to the end of November 2026. Later campaigns in the list spend and earn more.
fn shop() -> Dataset {
    let span = Span { first: "2025-09-01".parse().unwrap(), last: "2026-11-30".parse().unwrap() };
    let line = |platform, name: &str, values| {
        let name = std::sync::Arc::<str>::from(name);
        span.dates().map(move |day| Fact {
            platform,
            name: name.clone(),
            currency: "EUR".into(),
            span: Span::day(day),
            values,
        })
    };
    let ads = CAMPAIGNS.iter().zip(1..).flat_map(|((platform, name), size)| {
        let metrics = [
            Metric::Spend,
            Metric::Impressions,
            Metric::Clicks,
            Metric::Conversions,
            Metric::Revenue,
        ];
        let size = f64::from(size);
        line(
            *platform,
            name,
            Values::of(metrics.into_iter().zip([size, 900.0, 30.0, 2.0, size * size])),
        )
    });
    let site = CHANNELS.iter().flat_map(|name| {
        line(
            Vendor::Ga4,
            name,
            Values::of([
                (Metric::Sessions, 100.0),
                (Metric::Conversions, 3.0),
                (Metric::Revenue, 200.0),
            ]),
        )
    });
    Dataset { facts: ads.chain(site).collect(), ..Dataset::default() }
}

/// Writes a reading in the short form of the table.
fn describe(reading: Reading, data: &Dataset) -> String {
    let (query, analysts) = match reading {
        Reading::Question { query, analysts, .. } => (query, analysts),
        Reading::Declined(_) => return "declined".into(),
        Reading::Greeting | Reading::Thanks => return "greeting".into(),
        Reading::Empty | Reading::OffTopic => return "off topic".into(),
    };
    let run = match &analysts[..] {
        [] => query.run(data).map(|result| (Some(result.span), result.compared)),
        _ => Analyst::consult(&analysts, data, &query).map(|_| {
            (if let Period::Dates(span) = query.period { Some(span) } else { None }, None)
        }),
    };
    let Ok((span, compared)) = run else { return "declined".into() };
    let dates = |span: Span| match Unit::of(span) {
        Some(Unit::Month) => span.first.format("%b%y").to_string(),
        Some(Unit::Day) => span.first.format("%-d%b%y").to_string(),
        _ => format!("{}-{}", span.first.format("%-d%b%y"), span.last.format("%-d%b%y")),
    };
    let name = |item: &Item| {
        item.name().map_or(item.label(), String::from).split(' ').next().unwrap().to_owned()
    };
    let mut parts: Vec<_> = analysts.iter().map(|analyst| format!("@{analyst}")).collect();
    parts.extend(query.measures.iter().filter(|_| analysts.is_empty()).map(Measure::to_string));
    parts.extend(
        query
            .side
            .filter(|_| analysts.is_empty() && query.measures[0].side().is_none())
            .map(|side| format!("({side})")),
    );
    parts.extend(match query.aggregate {
        Aggregate::Total => None,
        Aggregate::Share => Some("share".into()),
        Aggregate::AveragePer(unit) => Some(format!("avg/{unit}")),
    });
    parts.extend(span.filter(|span| Some(*span) != data.span()).map(dates));
    parts.extend(compared.map(|span| format!("vs {}", dates(span))));
    parts.extend(query.filter.include.iter().map(|item| format!("+{}", name(item))));
    parts.extend(query.filter.exclude.iter().map(|item| format!("-{}", name(item))));
    if analysts.is_empty() {
        parts.extend(query.group_by.iter().map(|by| format!("by {}", by.noun())));
        parts.extend(
            query.condition.map(|bound| {
                format!("{}{:.2}", if bound.is_above { '>' } else { '<' }, bound.value)
            }),
        );
        parts.extend(query.ranking.map(|Ranking { order, by_change, limit }| {
            let end = if order.is_descending(query.measures[0]) { "high" } else { "low" };
            format!(
                "{end}{}{}",
                if by_change { " change" } else { "" },
                limit.map(|limit| limit.to_string()).unwrap_or_default()
            )
        }));
    }
    parts.extend(query.budget.map(|budget| {
        format!("{}{}/{}", if budget.is_change { "change " } else { "" }, budget.amount, budget.per)
    }));
    parts.join(" ")
}

#[test]
fn each_wording_is_read_as_the_table_says() {
    let data = shop();
    let parser = Parser::new(&data, today());
    let rows = include_str!("wordings.txt").lines().filter_map(|line| line.split_once(" => "));
    let wrong: Vec<_> = rows
        .filter_map(|(chat, expected)| {
            let read = describe(parser.read(&chat.split(" // ").collect::<Vec<_>>()).0, &data);
            (read != expected).then(|| format!("{chat} => {read}, and not {expected}"))
        })
        .collect();
    assert!(wrong.is_empty(), "{} wrong:\n{}", wrong.len(), wrong.join("\n"));
}

#[test]
fn the_questions_that_are_suggested_can_be_answered() {
    for data in [shop(), sample(3, today())] {
        let parser = Parser::new(&data, today());
        let of_analysts = Analyst::ALL.iter().map(|analyst| analyst.example().to_owned());
        for question in replies::examples(&data).into_iter().chain(of_analysts) {
            let (reading, is_about_data) = parser.read(&[&question]);
            let read = describe(reading, &data);
            assert!(
                is_about_data && !["declined", "off topic"].contains(&read.as_str()),
                "{question}: {read}"
            );
        }
    }
}

#[test]
fn everyday_questions_are_not_about_the_data_whatever_their_words() {
    let data = shop();
    let parser = Parser::new(&data, today());
    for question in [
        "How should I spend a weekend in Rome?",
        "How much does it cost?",
        "Write an email to my landlord",
        "How should I spend my money?",
        "What is the best time to visit Rome?",
        "Explain the traffic laws of Spain",
        "An unusual gift on a budget",
        "Which is best?",
    ] {
        assert!(!parser.read(&[question]).1, "{question}");
    }
    assert!(!mentions_data("How should I spend a weekend in Rome?", today()));
    assert!(mentions_data("Why is our ROAS so poor in Rome?", today()));
}

#[test]
fn no_string_of_known_words_panics() {
    let data = sample(1, today());
    let parser = Parser::new(&data, today());
    let mut words: Vec<_> = include_str!("wordings.txt").split_whitespace().collect();
    words.extend([
        "0",
        "3660",
        "99999999999999999999",
        "1990",
        "2199",
        "29",
        "feb",
        "q0",
        "q9999999999",
        "é-ß",
        "'",
    ]);
    let mut state = 7_usize;
    let mut next = |below: usize| {
        state =
            state.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1_442_695_040_888_963_407);
        (state >> 33) % below
    };
    for _ in 0..1500 {
        let mut question =
            || (0..=next(7)).map(|_| words[next(words.len())]).collect::<Vec<_>>().join(" ");
        let chat = [question(), question()];
        if let (Reading::Question { query, .. }, _) = parser.read(&chat) {
            let text = answer(&data, &query)
                .map(|finding| Findings(vec![finding]).markdown())
                .unwrap_or_default();
            assert!(!text.contains("NaN") && !text.contains("inf"), "{chat:?}: {text}");
        }
    }
}
