//! Seeded random orders of all that can happen to credits.

use chrono::TimeDelta;
use rand::{RngExt, SeedableRng, rngs::StdRng};

use crate::support::{fake_provider::*, *};

const EMAIL: &str = "ana@example.com";
const STEPS: usize = 60;

#[tokio::test]
async fn the_books_agree_after_every_step() {
    let mut seen = std::collections::BTreeSet::new();
    for seed in 1..=5 {
        let site = Site::start().await;
        // Scarce, so that holds compete and refusals happen.
        site.set_limit("free", "monthly_credits", 7);
        site.set_limit("student", "messages", 4);
        site.provider.stall();
        let user = site.user(EMAIL).await;
        let mut random = StdRng::seed_from_u64(seed);
        let mut stalled = Vec::new();
        for step in 0..STEPS {
            let happened = act(&site, &user, &mut random, &mut stalled).await;
            let place = format!("seed {seed}, step {step}: {happened}");
            assert_eq!(site.app.check().await.unwrap(), [""; 0], "{place}");
            let unequal = "accounts WHERE monthly_credits + lasting_credits <> (SELECT SUM(amount) FROM ledger)";
            let orphaned =
                "holds WHERE id NOT IN (SELECT hold_id FROM messages WHERE status = 'pending')";
            let negative = "accounts WHERE monthly_credits < 0 OR lasting_credits < 0";
            assert_eq!(
                [unequal, orphaned, negative].map(|rows| site.db.count(rows)),
                [0; 3],
                "{place}"
            );
            seen.insert(happened);
        }
        site.provider.release();
        site.settled().await;
    }
    assert_eq!(
        Vec::from_iter(seen),
        ["crash", "fail", "grant", "plan", "refused", "renew", "send", "stall", "stop"]
    );
}

async fn act(
    site: &Site,
    user: &Browser,
    random: &mut StdRng,
    stalled: &mut Vec<String>,
) -> &'static str {
    let usage = Some((random.random_range(1..3000), random.random_range(1..2000)));
    match random.random_range(0..20) {
        0..6 => finished(site, user, &[text("Done."), Step::Finish("stop", usage)], "send").await,
        6..8 => finished(site, user, &[text("Half")], "fail").await,
        8..12 => stall(site, user).await.map_or("refused", |reply| {
            stalled.push(reply);
            "stall"
        }),
        12..15 if !stalled.is_empty() => {
            let reply = stalled.swap_remove(random.random_range(0..stalled.len()));
            user.post(&format!("{reply}/stop"), &[]).await.redirect();
            "stop"
        }
        15 => {
            let (url, crash) = site.doomed_node().await;
            let was_running = stall(site, &user.at(&url)).await.is_some();
            crash();
            site.pass(TimeDelta::minutes(1)).await;
            if was_running { "crash" } else { "refused" }
        }
        16 => {
            site.pass(TimeDelta::days(31)).await;
            user.log_in(EMAIL).await.redirect();
            "renew"
        }
        17 | 18 => {
            let plan = ["free", "free", "free", "student", "professional", "instructor-trial"]
                [random.random_range(0..6)];
            site.app.set_plan(EMAIL, plan).await.unwrap();
            "plan"
        }
        _ => {
            site.adjust("lasting_credits", &random.random_range(1..4).to_string());
            "grant"
        }
    }
}

async fn finished(
    site: &Site,
    user: &Browser,
    script: &[Step],
    name: &'static str,
) -> &'static str {
    site.provider.always(script);
    let page = user.ask("Hello").await;
    if page.status == 429 {
        return "refused";
    }
    user.answered(&page.redirect()).await;
    name
}

/// The path of a reply that is now waiting midway, unless it was refused.
async fn stall(site: &Site, user: &Browser) -> Option<String> {
    site.provider.stall();
    let page = Some(user.ask("Slowly").await).filter(|page| page.status != 429)?;
    let reply = user.last_reply(&page.redirect()).await;
    user.follow_until(&reply, "The first words").await;
    Some(reply)
}
