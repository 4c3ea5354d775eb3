//! The real binary, as an operator runs it.

use crate::support::{fake_provider::KEY, *};

async fn with_stalled_provider() -> (Install, FakeProvider) {
    let provider = FakeProvider::start().await;
    provider.stall();
    (Install::new().set("AI_BASE_URL", &provider.url).set("AI_API_KEY", KEY), provider)
}

#[tokio::test]
async fn with_nothing_configured_it_serves_and_keeps_its_key_across_restarts() {
    let mut install = Install::new();
    install.settings.clear();
    let mut server = install.serve().await;
    let guest = Browser::new(&server.url);
    let chat = guest.start_chat("How is traffic, dear diary?").await;
    guest.sign_up("ana@example.com").await.redirect();
    server.child.kill().await.unwrap();

    let server = install.serve().await;
    guest.at(&server.url).get(&chat).await.says("Organic Search");
    #[cfg(unix)]
    {
        use std::os::unix::fs::PermissionsExt;
        let key = std::fs::metadata(install.folder.path().join("data/secret.key")).unwrap();
        assert_eq!(key.permissions().mode() & 0o777, 0o600);
    }
    let log = install.log();
    assert!(log.contains("GET /chats/{id} 200"), "{log}");
    assert!(
        ["diary", "ana@", "127.0.0.1", PASSWORD, &chat]
            .iter()
            .all(|private| !log.contains(private)),
        "{log}"
    );
}

#[tokio::test]
async fn after_a_kill_mid_reply_the_hold_is_freed_and_the_books_agree() {
    let (install, _provider) = with_stalled_provider().await;
    let mut server = install.serve().await;
    let user = Browser::new(&server.url);
    user.sign_up("ana@example.com").await.redirect();
    let chat = user.ask("Slowly").await.redirect();
    eventually("a checkpoint", async || {
        install.db.count("messages WHERE body = 'The first words'") == 1
    })
    .await;
    server.child.kill().await.unwrap();

    let server = install.serve().await;
    eventually("the lease runs out", async || install.db.count("holds") == 0).await;
    user.at(&server.url)
        .get(&chat)
        .await
        .says("The first words")
        .says("interrupted")
        .says("100 credits");
    assert_eq!(install.db.count("usages WHERE cost_micros > 0 AND credits = 0"), 1);
    let (passed, output) = install.run(&["check"]).await;
    assert!(passed, "{output}");
}

#[cfg(unix)]
#[tokio::test]
async fn sigterm_lets_a_running_reply_finish() {
    let (install, provider) = with_stalled_provider().await;
    let mut server = install.serve().await;
    Browser::new(&server.url).ask("Slowly").await.redirect();
    let kill = format!("kill -TERM {}", server.child.id().unwrap());
    assert!(std::process::Command::new("sh").args(["-c", &kill]).status().unwrap().success());
    eventually("the drain begins", async || {
        install.log().contains("letting running replies finish")
    })
    .await;
    provider.release();
    assert!(server.child.wait().await.unwrap().success());
    assert_eq!(
        install.db.column("body", "messages WHERE role = 'assistant'"),
        ["The first words, and the last."]
    );
}

#[tokio::test]
async fn check_names_each_mismatch() {
    let install = Install::new();
    let server = install.serve().await;
    let user = Browser::new(&server.url);
    user.sign_up("ana@example.com").await.redirect();
    user.start_chat("Traffic?").await;
    install.db.execute(
        "UPDATE accounts SET monthly_credits = 500; UPDATE counters SET used = 0; UPDATE usages SET credits = 9;
         UPDATE ledger SET balance_after = 3 WHERE position = 1; UPDATE messages SET status = 'pending' WHERE position = 2",
    );
    let (passed, output) = install.run(&["check"]).await;
    assert!(!passed);
    for mismatch in [
        "balance is 500, but its ledger adds up to 99",
        "line 1 shows a balance of 3",
        "cost 9 credits",
        "model_calls",
        "has no hold",
    ] {
        assert!(output.contains(mismatch), "{mismatch}: {output}");
    }
}

#[tokio::test]
async fn jobs_run_does_what_is_due_and_exits() {
    let install = Install::new();
    let mut server = install.serve().await;
    Browser::new(&server.url).start_chat("Traffic?").await;
    server.child.kill().await.unwrap();
    install.db.execute(
        "UPDATE trials SET expires_at = '2020-01-01 00:00:00'; UPDATE jobs SET leased_until = NULL",
    );
    assert!(install.run(&["jobs", "run"]).await.0);
    assert_eq!(install.db.count("chats"), 0);
}

#[tokio::test]
async fn a_bad_setting_stops_the_start_and_is_named() {
    let bad = [
        ("TRIAL_MAX_MSG", "-1"),
        ("TRIAL_ENABLED", "perhaps"),
        ("TRIAL_TTL_DAYS", "0"),
        ("BIND", "8080"),
        ("BASE_URL", "example.com"),
        ("TRUSTED_PROXIES", "10.0.0.0/99"),
        ("AI_USD_PER_MTOK_IN", "0,10"),
        ("AI_MODEL", "llama3"),
        ("SECRET_KEY", "hunter2"),
        ("DATABASE_URL", "postgress://ana:hunter2@localhost/db"),
        ("DATABASE_URL", "postgres://ana:hunter2@[broken/db"),
    ];
    for (name, value) in bad {
        let (passed, output) = Install::new().set(name, value).run(&["check"]).await;
        assert!(
            !passed && output.contains(name) && !output.contains("hunter2"),
            "{name}: {output}"
        );
    }
    let install =
        Install::new().set("DATABASE_URL", "postgres://localhost/db").set("SECRET_KEY", "");
    assert!(install.run(&["check"]).await.1.contains("SECRET_KEY is required"));
}

#[tokio::test]
async fn flags_beat_the_environment_which_beats_the_env_file() {
    let file = "\u{feff}# Saved on Windows\r\nTRIAL_MAX_MSG=nonsense\r\nAI_API_KEY=\r\n";
    for bytes in
        [file.as_bytes().to_vec(), file.encode_utf16().flat_map(u16::to_le_bytes).collect()]
    {
        let install = Install::new();
        std::fs::write(install.folder.path().join(".env"), bytes).unwrap();
        assert!(install.run(&["check"]).await.1.contains("'nonsense'"));
        assert!(install.run(&["--trial-max-msg", "3", "check"]).await.0);
        assert!(install.run(&["check", "--trial-max-msg", "3"]).await.0);
        assert!(install.set("TRIAL_MAX_MSG", " Unlimited ").run(&["check"]).await.0);
    }
}

#[tokio::test]
async fn several_can_start_at_once_and_a_newer_database_is_refused() {
    let install = Install::new();
    let starts = futures_util::future::join_all((0..4).map(|_| install.run(&["check"]))).await;
    assert!(starts.iter().all(|(passed, _)| *passed), "{starts:?}");
    install.db.execute("INSERT INTO __diesel_schema_migrations (version) VALUES ('9999')");
    assert!(install.run(&["check"]).await.1.contains("newer than this program"));
}

#[tokio::test]
async fn a_first_start_waits_for_another_that_is_setting_the_database_up() {
    let install = Install::new();
    install.db.execute(if install.db.is_postgres() {
        "BEGIN; SELECT pg_advisory_xact_lock(hashtextextended('setup:migrations', 0))"
    } else {
        "BEGIN IMMEDIATE"
    });
    let mut start = std::pin::pin!(install.run(&["check"]));
    let early = tokio::time::timeout(std::time::Duration::from_secs(1), &mut start).await;
    assert!(early.is_err(), "{early:?}");
    install.db.execute("ROLLBACK");
    let (passed, output) = start.await;
    assert!(passed, "{output}");
}
