//! What ten times the data costs, and what purging it does to other writes.

use std::time::{Duration, Instant};

use crate::{
    client::Client,
    measures::{chat_of_fifty, timed},
    process::Install,
    provider::LAST_WORD,
};

const STEPS: [&str; 5] =
    ["Chat page", "Send", "Search for one account", "Search that finds all", "Staff overview"];

pub async fn report(install: &Install) {
    let server = install.start().await;
    let user = install.enterprise_user(&server, "grower@example.com").await;
    let staff = install.staff(&server).await;
    let chat = chat_of_fifty(&user).await;
    drop(server);

    let mut medians = Vec::new();
    for numbers in [0..10_000, 10_000..100_000] {
        install.population().add_users(numbers);
        let server = install.start().await;
        medians.push(time_steps(&user.at(&server.url), &staff.at(&server.url), &chat).await);
    }
    for ((step, small), large) in STEPS.iter().zip(medians[0]).zip(medians[1]) {
        println!(
            "{step}: {small:.2?} with 10,000 accounts, {large:.2?} with 100,000, {:.2} ×",
            large.div_duration_f64(small)
        );
    }

    let mut population = install.population();
    population.add_expired_trials(100_000..200_000);
    let server = install.start().await;
    let began = Instant::now();
    let mut sends = Vec::new();
    while population.has("trials WHERE account_id IS NOT NULL AND status IN ('active', 'expired')")
    {
        sends.extend(time_sends(&user.at(&server.url), 20).await);
    }
    sends.sort();
    println!(
        "Purge of 100,000 trials: {:.0?}; a whole reply meanwhile took {:.1?} at the median and {:.0?} at worst",
        began.elapsed(),
        sends[sends.len() / 2],
        sends[sends.len() - 1]
    );
}

async fn time_steps(user: &Client, staff: &Client, chat: &str) -> [Duration; 5] {
    let page = async |reader: &Client, path: &str, words: &str| {
        timed(601, async || assert!(reader.page(path).await.contains(words))).await
    };
    let mut sends = Vec::new();
    for _ in 0..40 {
        sends.extend(time_sends(user, 10).await);
    }
    let times = [
        page(user, chat, LAST_WORD).await,
        sends,
        page(staff, "/admin/accounts?q=person9876@", "person9876@example.org").await,
        page(staff, "/admin/accounts?q=example.org", "person1@example.org").await,
        page(staff, "/admin", "Signed up").await,
    ];
    times.map(|mut times| {
        times.sort();
        times[times.len() / 2]
    })
}

async fn time_sends(user: &Client, count: usize) -> Vec<Duration> {
    let chat = user.start_chat().await;
    timed(count, async || drop(user.converse(&chat, "instant").await)).await
}
