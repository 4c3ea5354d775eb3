//! Two processes on one PostgreSQL, behind nginx with no sticky sessions.

use std::collections::HashSet;

use crate::support::*;

/// They start at the same moment, on an empty database.
async fn start(install: &Install) -> ([Running; 2], Nginx) {
    assert!(install.db.is_postgres(), "TEST_DATABASE_URL is not set");
    let (one, other) = tokio::join!(install.serve(), install.serve());
    let nginx = Nginx::start(install.folder.path(), &[&one.url, &other.url]).await;
    ([one, other], nginx)
}

#[tokio::test]
#[ignore = "needs PostgreSQL and nginx"]
async fn caps_and_the_spend_guard_are_exact_across_both() {
    let provider = FakeProvider::start().await;
    let install = Install::with_provider(&provider).set("SPEND_CAP_CALLS_PER_DAY", "9");
    let (_nodes, nginx) = start(&install).await;
    for (sent, refusal) in [(5, 403), (2, 503)] {
        let guest = Browser::new(&nginx.url);
        let chat = guest.start_chat("First").await;
        let sends = burst(40, |_| guest.say(&chat, "More")).await;
        assert_eq!((with_status(&sends, 303), with_status(&sends, refusal)), (sent, 40 - sent));
        assert_eq!(sends.iter().map(|page| page.header("x-node")).collect::<HashSet<_>>().len(), 2);
    }
    install.settled().await;
    assert_eq!(provider.calls(), 9);
}

#[tokio::test]
#[ignore = "needs PostgreSQL and nginx"]
async fn a_reply_started_on_one_is_followed_and_stopped_from_the_other() {
    let provider = FakeProvider::start().await;
    provider.stall();
    let install = Install::with_provider(&provider);
    let (nodes, nginx) = start(&install).await;
    let guest = Browser::new(&nginx.url);
    let sent = guest.ask("Slowly").await;
    let other = guest.at(&nodes
        .iter()
        .find(|node| !node.url.ends_with(sent.header("x-node")))
        .unwrap()
        .url);
    let reply = other.last_reply(&sent.redirect()).await;
    other.follow_until(&reply, "The first words").await;
    other.post(&format!("{reply}/stop"), &[]).await.redirect();
    provider.saw_a_hang_up().await;
    guest.answered(&sent.redirect()).await.says("The first words").says("You stopped");
    install.settled().await;
}

#[tokio::test]
#[ignore = "needs PostgreSQL and nginx"]
async fn each_recurring_job_is_scheduled_once_and_runs_once() {
    let install = Install::new();
    let (_nodes, _nginx) = start(&install).await;
    let recurring = install.db.column("kind", "jobs WHERE every_seconds IS NOT NULL ORDER BY kind");
    assert_eq!(recurring.iter().collect::<HashSet<_>>().len(), recurring.len());
    let is_idle = async || install.db.count("jobs WHERE run_at <= now() AT TIME ZONE 'UTC'") == 0;
    eventually("the first runs end", is_idle).await;

    install.db.execute(
        "CREATE TABLE claims (kind TEXT);
         CREATE FUNCTION note() RETURNS trigger AS $$ BEGIN INSERT INTO claims VALUES (NEW.kind); RETURN NEW; END $$ LANGUAGE plpgsql;
         CREATE TRIGGER note AFTER UPDATE ON jobs FOR EACH ROW WHEN (NEW.attempts > OLD.attempts) EXECUTE FUNCTION note()",
    );
    for round in 1..=4 {
        install.db.execute("UPDATE jobs SET run_at = '2020-01-01'");
        eventually("all run again", is_idle).await;
        assert_eq!(
            install.db.column(
                "kind",
                &format!("claims GROUP BY kind HAVING COUNT(*) = {round} ORDER BY kind")
            ),
            recurring
        );
    }
}

#[tokio::test]
#[ignore = "needs PostgreSQL with TLS"]
async fn it_speaks_tls_to_postgresql_and_outlives_the_loss_of_its_connections() {
    let install = Install::new();
    let url = format!(
        "{}?sslmode=require&application_name=node",
        install.db.url.split('?').next().unwrap()
    );
    let install = install.set("DATABASE_URL", &url);
    let node = install.serve().await;
    let guest = Browser::new(&node.url);
    let chat = guest.start_chat("Hello").await;
    let connections = "pg_stat_ssl JOIN pg_stat_activity USING (pid) WHERE application_name = 'node' AND datname = current_database()";
    assert_eq!(install.db.column("bool_and(ssl)", connections), ["true"]);
    install.db.column("pg_terminate_backend(pid, 5000)", connections);
    guest.converse(&chat, "Still there?").await.says("Still there?");
}

#[tokio::test]
#[ignore = "needs PostgreSQL and nginx"]
async fn a_features_allowance_and_an_idempotency_key_are_exact_across_both() {
    let install = Install::new();
    let (_nodes, nginx) = start(&install).await;
    let operator = install.operator(&nginx.url).await;
    operator.allow("month", serde_json::json!({ "free": 51 })).await;
    operator.add("ana", "free").await;
    let keyed = operator.with("idempotency-key", "once");
    assert_eq!(with_status(&burst(40, |_| keyed.export("ana", 1)).await, 200), 40);
    let uses = burst(200, |_| operator.export("ana", 1)).await;
    assert_eq!((with_status(&uses, 200), with_status(&uses, 429)), (50, 150));
    assert_eq!(uses.iter().map(|page| page.header("x-node")).collect::<HashSet<_>>().len(), 2);
    install.settled().await;
}
