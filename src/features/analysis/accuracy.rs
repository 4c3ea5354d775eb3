//! Tests the analysts on data with known answers. They were tuned on seeds below 1,000;
//! `FIRST_SEED` chooses others, and `--nocapture` prints the figures.

use super::analysts::{anomalies, budget::Advice};
use super::sample::{CAMPAIGNS, DAYS, Generator, SampleAnomaly, Target};
use super::scope::Scope;
use super::seeded_rng::SeededRng;
use crate::features::analysis::*;

fn seeds() -> impl Iterator<Item = SeededRng> {
    let first = std::env::var("FIRST_SEED").map_or(1000, |first| first.parse().unwrap());
    (first..first + 200).map(|seed| SeededRng(0).mixed(seed))
}

fn span() -> Span {
    Span::ending("2027-03-14".parse().unwrap(), DAYS)
}

fn anomalies_in(rng: SeededRng, faults: Vec<SampleAnomaly>, span: Span) -> Vec<anomalies::Anomaly> {
    let data = Generator { rng, faults }.generate(span);
    anomalies::find(&Scope::of(data.facts.iter().collect(), Period::Dates(span), None).unwrap())
}

/// Whether the injected anomaly is found on one of its days, in the right direction, place and metric.
fn is_found(rng: SeededRng, fault: SampleAnomaly) -> bool {
    anomalies_in(rng, vec![fault], span()).iter().any(|found| {
        let is_in = |name: &str| found.line.as_ref().is_some_and(|line| line.starts_with(name));
        let is_sales = matches!(found.metric, Metric::Conversions | Metric::Revenue);
        let is_there = match fault.target {
            Target::Sessions(name) => is_in(name) && found.metric == Metric::Sessions,
            Target::Delivery(name) => is_in(name) && !is_sales,
            Target::ClickPrice(name) => is_in(name) && found.metric == Metric::Spend,
            Target::Conversions(name) => is_sales && name.is_none_or(is_in),
        };
        is_there && found.span.overlaps(fault.span) && found.change * (fault.factor - 1.0) > 0.0
    })
}

#[test]
fn planted_shifts_are_found() {
    let found = seeds().filter(|rng| is_found(*rng, SampleAnomaly::random(*rng, span()))).count();
    println!("planted shifts found: {found} of 200");
    assert!(found >= 180);
}

#[test]
#[ignore = "only prints the figures of the hardest cases"]
fn the_hardest_shifts_are_found_less_often() {
    let count = |change: &dyn Fn(SeededRng, SampleAnomaly) -> SampleAnomaly| {
        seeds()
            .filter(|rng| is_found(*rng, change(*rng, SampleAnomaly::random(*rng, span()))))
            .count()
    };
    let smallest = count(&|_, fault| SampleAnomaly {
        span: Span::day(fault.span.first),
        factor: if fault.factor > 1.0 { 1.4 } else { 0.6 },
        ..fault
    });
    let thinnest = count(&|rng, fault| SampleAnomaly {
        target: Target::Conversions(Some(rng.pick(&CAMPAIGNS).1)),
        ..fault
    });
    println!(
        "exactly 40% for one day: {smallest} of 200; one campaign's conversions: {thinnest} of 200"
    );
    assert!(smallest > thinnest);
}

#[test]
fn clean_data_raises_few_alarms() {
    for days in [DAYS, 28] {
        let alarms: usize = seeds()
            .map(|rng| anomalies_in(rng, vec![], Span::ending(span().last, days)).len())
            .sum();
        println!("false alarms in 200 clean sets of {days} days: {alarms}");
        assert!(alarms <= 200);
    }
}

#[test]
fn budget_advice_beats_the_present_split_on_the_true_curves() {
    let mut wins = 0;
    let mut within_range = 0;
    let mut lift = 0.0;
    for rng in seeds() {
        let generator = Generator { rng, faults: vec![] };
        let data = generator.generate(span());
        let advice =
            Advice::of(&Scope::of(data.ads().collect(), Period::Usual, None).unwrap()).unwrap();
        let mut before = 0.0;
        let mut after = 0.0;
        let mut moved = 0.0;
        for step in &advice.moves {
            let truth = generator.response(
                CAMPAIGNS
                    .iter()
                    .position(|campaign| step.campaign.starts_with(campaign.1))
                    .unwrap(),
            );
            before += truth.conversions_at(step.curve.spend) * truth.order_value;
            after += truth.conversions_at(step.curve.spend * step.factor) * truth.order_value;
            moved += step.curve.spend * (step.factor - 1.0);
            assert!((0.7..=1.3).contains(&step.factor));
        }
        assert!(moved.abs() < 0.005, "{moved}");
        let (gain, doubt) = advice.gain();
        wins += usize::from(after > before);
        within_range += usize::from((after - before - gain).abs() <= doubt);
        lift += (after / before - 1.0) / 2.0;
    }
    println!(
        "budget: better in {wins} of 200, by {lift:.1}% on average; the true gain was in the 90% range in {within_range}"
    );
    assert!(wins >= 180 && within_range >= 160);
}
