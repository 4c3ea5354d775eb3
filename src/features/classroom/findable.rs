//! A solver that knows only the data, and reads it by the measures that students can chart.

use chrono::{NaiveDate, TimeDelta};

use super::{base_data::BaseData, library, marking::Answer};
use crate::features::analysis::injection::{Cause, EVERYWHERE};
use crate::features::analysis::{Dataset, Indicator, Metric, Span};

const SEEDS: i64 = 25;

/// Returns a line's measure by day, or with `None`, that of all lines.
fn daily(data: &Dataset, measure: Indicator, line: Option<&str>) -> Vec<f64> {
    let days = data
        .facts
        .chunk_by(|a, b| a.span == b.span)
        .map(|facts| Dataset { facts: facts.into(), ..Dataset::default() });
    days.map(|day| {
        measure
            .over(&day, day.facts[0].span, |fact| {
                line.is_none_or(|line| {
                    fact.name.len() <= line.len() && line.starts_with(&*fact.name)
                })
            })
            .unwrap_or(f64::NAN)
    })
    .collect()
}

/// Finds the day on which the mean of the fortnight after differs most, in one direction, from that of the
/// fortnight before. Returns their ratio and the day.
fn step(days: &[f64], is_rise: bool) -> (f64, usize) {
    let mean = |days: &[f64]| {
        days.iter().filter(|day| day.is_finite()).sum::<f64>()
            / days.iter().filter(|day| day.is_finite()).count() as f64
    };
    let ratio = |at: usize| {
        (mean(&days[at..at + 14]) / mean(&days[at - 14..at])).powi(if is_rise { 1 } else { -1 })
    };
    (50..=days.len() - 14).map(|at| (ratio(at), at)).max_by(|a, b| a.0.total_cmp(&b.0)).unwrap()
}

fn solve(data: &Dataset) -> (Cause, String, NaiveDate) {
    let first = data.span().unwrap().first;
    let found = |cause, (_, day, place): (f64, usize, String)| {
        (cause, place, first + TimeDelta::days(day.try_into().unwrap()))
    };
    let sharpest = |measure: Indicator, is_rise, as_share: bool| {
        let all = daily(data, measure, None);
        let of = |line: String| {
            let own = daily(data, measure, Some(&line));
            let (size, day) = step(
                &own.iter()
                    .zip(&all)
                    .map(|(own, all)| if as_share { own / all } else { *own })
                    .collect::<Vec<_>>(),
                is_rise,
            );
            (size, day, line)
        };
        // A rate of a few clicks a day is mostly chance.
        let clicks = |line: &String| {
            data.facts
                .iter()
                .filter(|fact| fact.label() == *line)
                .map(|fact| fact.values.get(Metric::Clicks))
                .sum::<f64>()
        };
        let can_be_judged =
            |line: &String| measure != Indicator::ClickRate || clicks(line) > 40.0 * 90.0;
        measure
            .lines(data)
            .into_iter()
            .filter(can_be_judged)
            .map(of)
            .max_by(|a, b| a.0.total_cmp(&b.0))
            .unwrap()
    };
    let signs = [
        (Cause::BotTraffic, Indicator::Engagement, false, false, 1.2),
        (Cause::CreativeFatigue, Indicator::ClickRate, false, false, 1.22),
        (Cause::MisplacedBudget, Indicator::Spend, true, true, 1.4),
        (Cause::BrokenTracking, Indicator::Sessions, false, true, 1.5),
    ];
    for (cause, measure, is_rise, as_share, threshold) in signs {
        match sharpest(measure, is_rise, as_share) {
            sign if sign.0 > threshold => return found(cause, sign),
            _ => {}
        }
    }
    let (leak, day) = step(&daily(data, Indicator::CheckoutRate, None), false);
    if leak > 1.5 {
        return found(Cause::CheckoutLeak, (leak, day, EVERYWHERE.into()));
    }
    // Only the larger channels have enough checkouts to judge.
    let of = |line: &str| {
        Some(step(&daily(data, Indicator::CheckoutRate, Some(line)), false))
            .map(|(size, day)| (size, day, line.to_owned()))
    };
    let whole = data.span().unwrap();
    let is_large = |line: &String| {
        Indicator::Conversions
            .over(data, Span::starting(whole.first, 42), |fact| fact.label() == *line)
            > Some(12.0)
    };
    let worst = Indicator::CheckoutRate
        .lines(data)
        .into_iter()
        .filter(is_large)
        .filter_map(|line| of(&line))
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .unwrap();
    let (rise, day) = step(&daily(data, Indicator::Sessions, None), true);
    if worst.0 > 1.5 {
        found(Cause::CheckoutLeak, worst)
    } else {
        found(Cause::Seasonality, (rise, day, EVERYWHERE.into()))
    }
}

#[test]
fn each_built_in_cause_is_found_from_its_data_and_a_wrong_answer_is_marked_wrong() {
    let seeds = std::env::var("SEEDS").map_or(SEEDS, |seeds| seeds.parse().unwrap());
    let mut misses = Vec::new();
    for (slug, plot) in library::all() {
        let mut truths = std::collections::BTreeSet::new();
        for seed in 0..seeds {
            let today = NaiveDate::from_ymd_opt(2027, 1, 1).unwrap() + TimeDelta::days(seed * 11);
            let (data, truth) = plot.deal(&BaseData::default(), seed, today).unwrap();
            let (cause, place, begins) = solve(&data);
            let answer = Answer { cause, place, begins, explanation: String::new() };
            if answer.right(&truth) < 3 {
                misses.push(format!("{slug} {seed}: {answer:?}, not {truth:?}"));
            }
            let other = Cause::ALL.iter().find(|cause| **cause != truth.cause).unwrap();
            let wrong = Answer {
                cause: *other,
                place: "Elsewhere".into(),
                begins: truth.begins + TimeDelta::days(truth.cause.leeway() + 1),
                ..answer
            };
            assert_eq!(wrong.right(&truth), 0);
            truths.insert((truth.place, today - truth.begins));
        }
        assert!(truths.len() > 5, "{slug} is the same for all");
    }
    assert_eq!(misses, [""; 0]);
}
