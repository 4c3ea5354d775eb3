//! Faults at seeded moments under mixed load. `KILLS` and `SEED` make the run longer, or another.
//! On PostgreSQL, `TEST_DATABASE_RESTART` is a shell command that restarts it.

use std::{
    sync::{
        Mutex,
        atomic::{AtomicBool, Ordering},
    },
    time::Duration,
};

use futures_util::{StreamExt, stream::FuturesUnordered};
use rand::{RngExt, SeedableRng, rngs::StdRng};
use reqwest::{Method, RequestBuilder, Response};

use serde_json::json;
use tokio::{process::Command, time::sleep};

use crate::support::{fake_provider::*, *};

/// What the server has said yes to: a table and the condition that finds its row.
type Promises = Mutex<Vec<String>>;

/// While this is set, a request may fail.
static IS_FAULTY: AtomicBool = AtomicBool::new(false);

fn setting(name: &str, usual: u64) -> u64 {
    std::env::var(name).map_or(usual, |value| value.parse().unwrap())
}

/// `None` if a fault came first.
async fn acknowledged(request: RequestBuilder, status: u16) -> Option<Response> {
    let response = request.send().await.ok();
    if response.as_ref().is_none_or(|response| response.status().is_server_error()) {
        assert!(IS_FAULTY.load(Ordering::Relaxed), "{response:?}");
        return None;
    }
    let response = response?;
    assert_eq!(response.status(), status, "{}", response.url());
    Some(response)
}

fn location(response: &Response) -> String {
    response.headers()["location"].to_str().unwrap().into()
}

/// Chats, writes documents and opens streams that it never reads, until a fault.
async fn work(user: Browser, project: &str, promises: &Promises) -> Option<()> {
    let mut unread = Vec::new();
    loop {
        let name = format!("n{:x}", rand::random::<u64>());
        let chat =
            acknowledged(user.request(Method::POST, "/chats").form(&[("message", &name)]), 303)
                .await?;
        promises.lock().unwrap().push(format!("messages WHERE body = '{name}'"));
        acknowledged(user.request(Method::PUT, &format!("{project}/data/{name}")).body("[1]"), 201)
            .await?;
        promises.lock().unwrap().push(format!("documents WHERE key = '{name}'"));
        let page = acknowledged(user.request(Method::GET, &location(&chat)), 200)
            .await?
            .text()
            .await
            .ok()?;
        if let Some((before, _)) = page.split_once("/stream") {
            unread.push(
                acknowledged(
                    user.request(Method::GET, &format!("{}/stream", before.rsplit('"').next()?)),
                    200,
                )
                .await?,
            );
        }
    }
}

async fn pay(staff: Browser, promises: &Promises) -> Option<()> {
    let contract = [
        ("email", "payer@example.com"),
        ("plan", "enterprise"),
        ("months", "1"),
        ("amount", "25000"),
    ];
    loop {
        acknowledged(staff.request(Method::POST, "/admin/invoices").form(&contract), 303).await?;
        let page = acknowledged(staff.request(Method::GET, "/admin/invoices"), 200)
            .await?
            .text()
            .await
            .ok()?;
        let id = page.split_once("/paid\"").unwrap().0.rsplit('/').next()?;
        acknowledged(staff.request(Method::POST, &format!("/admin/invoices/{id}/paid")), 303)
            .await?;
        promises.lock().unwrap().push(format!("invoices WHERE id = {id} AND status = 'paid'"));
    }
}

async fn shell(command: &str) {
    assert!(
        Command::new("sh").args(["-c", command]).status().await.unwrap().success(),
        "{command}"
    );
}

/// PostgreSQL restarts, or no file of SQLite's can be written for a while. The server is left alone.
async fn lose_storage(install: &Install, server: &Running, user: &Browser) {
    if install.db.is_postgres() {
        shell(&std::env::var("TEST_DATABASE_RESTART").expect("TEST_DATABASE_RESTART")).await;
        return install.db.reconnect();
    }
    let limit = |size| format!("prlimit --pid {} --fsize={size}:", server.child.id().unwrap());
    shell(&limit("0")).await;
    assert_eq!(user.ask("Is there room?").await.is(503).header("retry-after"), "2");
    user.get("/workspaces").await.is(200);
    sleep(Duration::from_secs(1)).await;
    shell(&limit("unlimited")).await;
}

#[tokio::test]
#[ignore = "takes most of a minute, and needs Linux"]
async fn nothing_acknowledged_is_lost_and_the_books_mend_themselves() {
    let provider = FakeProvider::start().await;
    let mut random = StdRng::seed_from_u64(setting("SEED", 7));
    let mut install = Install::with_provider(&provider).set("AI_TIMEOUT_SECONDS", "1");
    for cap in [
        "PAID_SPEND_CAP_CALLS_PER_MINUTE",
        "PAID_SPEND_CAP_USD_PER_MINUTE",
        "PAID_SPEND_CAP_USD_PER_HOUR",
        "PAID_SPEND_CAP_USD_PER_DAY",
    ] {
        install = install.set(cap, "off");
    }
    let mut server = install.serve().await;
    let [user, payer, staff] = [(); 3].map(|()| Browser::new(&server.url));
    user.sign_up("ana@example.com").await.redirect();
    payer.sign_up("payer@example.com").await.redirect();
    install.must_run(&["plan", "set", "ana@example.com", "enterprise"]).await;
    let link = install.must_run(&["staff", "add", "staff@example.com"]).await;
    staff
        .post(link[link.find("/reset/").unwrap()..].trim(), &[("password", PASSWORD)])
        .await
        .redirect();
    let project = user
        .post("/workspaces", &[("name", "Mine")])
        .await
        .redirect()
        .replace("/workspaces", "/api/projects");

    let drips: Vec<_> =
        (0..8).flat_map(|_| [text("drip "), Step::Pause(300)]).chain([finish()]).collect();
    let scripts = [
        &[text("Half"), Step::Stall][..],
        &[text("Half")],
        &[text("Half"), Step::Reset],
        &drips,
        &[text(ANSWER), finish()],
    ];
    let promises = Promises::default();
    let kills = setting("KILLS", 5);
    // Every sixth fault is the storage's. The last is too, so that no restart helps the server over it.
    for is_kill in
        (1..=kills).flat_map(|kill| [Some(true), (kill % 5 == 0).then_some(false)]).flatten()
    {
        for _ in 0..20 {
            provider.next(scripts[random.random_range(0..scripts.len())]);
        }
        let user = user.at(&server.url);
        let staff = staff.at(&server.url);
        let load = async {
            let workers = futures_util::future::join_all(
                (0..4).map(|_| work(user.copy(), &project, &promises)),
            );
            tokio::join!(workers, pay(staff, &promises));
            std::future::pending().await
        };
        let fault = async {
            sleep(Duration::from_millis(random.random_range(100..1500))).await;
            IS_FAULTY.store(true, Ordering::Relaxed);
            if is_kill {
                server.child.kill().await.unwrap();
                server = install.serve().await;
            } else {
                lose_storage(&install, &server, &user).await;
            }
        };
        tokio::select! { () = load => {}, () = fault => {} }
        let user = user.at(&server.url);
        eventually("it takes writes again", async || user.ask("Are you back?").await.status == 303)
            .await;
        IS_FAULTY.store(false, Ordering::Relaxed);
    }

    install.settled().await;
    let promises = promises.into_inner().unwrap();
    for table in ["messages", "documents", "invoices"] {
        let kept: Vec<_> = promises
            .iter()
            .filter(|row| row.starts_with(table))
            .map(|row| install.db.count(row))
            .collect();
        println!("{table}: {} acknowledged", kept.len());
        assert!(!kept.is_empty() && kept.iter().all(|found| *found == 1), "{table}: {kept:?}");
    }
    assert_eq!(install.db.count("payments"), install.db.count("invoices WHERE status = 'paid'"));
    assert!(
        install.db.count("messages WHERE status = 'interrupted'") > 0,
        "no kill met a running reply"
    );
    assert_eq!(install.db.count("messages WHERE status = 'pending'"), 0);
}

#[tokio::test]
#[ignore = "opens 600 connections"]
async fn a_stalled_writer_turns_the_overflow_away_at_once_and_loses_none_of_the_rest() {
    let install = Install::new().set("RATE_LIMIT_POSTS_PER_MINUTE", "off");
    let server = install.serve().await;
    let user = Browser::new(&server.url);
    user.sign_up("ana@example.com").await.redirect();
    install.must_run(&["plan", "set", "ana@example.com", "enterprise"]).await;
    install.db.execute(if install.db.is_postgres() {
        "BEGIN; LOCK workspaces IN EXCLUSIVE MODE"
    } else {
        "BEGIN IMMEDIATE"
    });

    let mut answers: FuturesUnordered<_> =
        (0..600).map(|_| user.post("/workspaces", &[("name", "New")])).collect();
    for _ in 0..80 {
        assert_eq!(answers.next().await.unwrap().is(503).header("retry-after"), "2");
    }
    user.get("/workspaces").await.is(200);
    install.db.execute("ROLLBACK");
    let made = with_status(&answers.collect::<Vec<_>>().await, 303);
    assert!(made > 0);
    assert_eq!(install.db.count("workspaces"), i64::try_from(made).unwrap());
}

#[tokio::test]
#[ignore = "opens 600 connections"]
async fn while_guests_overflow_users_still_upgrade_change_passwords_and_use_the_studio() {
    let install = Install::new().set("RATE_LIMIT_POSTS_PER_MINUTE", "off");
    let server = install.serve().await;
    let [buyer, changer, writer, guest] = [(); 4].map(|()| Browser::new(&server.url));
    for (user, name) in [(&buyer, "ana"), (&changer, "ben"), (&writer, "cai")] {
        user.sign_up(&format!("{name}@example.com")).await.redirect();
    }
    let workspace = writer.workspace().await;
    crate::keywords::paste(&writer, &workspace, "trail shoes, road shoes").await.redirect();
    install.db.execute(if install.db.is_postgres() {
        "BEGIN; LOCK accounts IN EXCLUSIVE MODE"
    } else {
        "BEGIN IMMEDIATE"
    });

    let mut crowd: FuturesUnordered<_> = (0..600).map(|_| guest.ask("Hello?")).collect();
    crowd.next().await.unwrap().is(503);
    let task = format!("{workspace}/task");
    let (bought, changed, started, ()) = tokio::join!(
        buyer.choose_plan("agency"),
        changer.post("/account/password", &[("password", PASSWORD), ("new_password", "a new one")]),
        writer.post(&task, &[("operation", "cluster")]),
        async {
            // Time for the three to meet the full line.
            sleep(Duration::from_secs(1)).await;
            install.db.execute("ROLLBACK");
        },
    );
    assert_eq!([bought.status, changed.status, started.status], [303; 3]);
    assert_eq!(install.db.count("invoices"), 1);
}

#[tokio::test]
#[ignore = "needs Linux, or on PostgreSQL the right to bar connections"]
async fn without_storage_the_node_is_not_ready_names_the_cause_and_keeps_the_message() {
    let install = Install::new();
    let server = install.serve().await;
    let user = Browser::new(&server.url);
    let chat = user.start_chat("How is traffic?").await;
    let set_storage = async |works: bool| match install.db.is_postgres() {
        true => install.db.allow_connections(works),
        false => {
            let size = if works { "unlimited" } else { "0" };
            shell(&format!("prlimit --pid {} --fsize={size}:", server.child.id().unwrap())).await;
        }
    };

    set_storage(false).await;
    user.get("/readyz").await.is(503).says("database");
    let refused = user.say(&chat, "And this week?").await;
    refused.is(503).says("down or has no room left").lacks("busy");
    assert_eq!(refused.draft(), "And this week?");
    user.get("/healthz").await.is(200);

    set_storage(true).await;
    eventually("it is ready again", async || user.get("/readyz").await.status == 200).await;
    user.submit(&refused, "#retry", &[("message", "And this week?")]).await.redirect();
}

#[tokio::test]
#[ignore = "opens 600 connections"]
async fn a_customers_key_does_not_wait_with_the_guests_and_one_guest_cannot_fill_their_queue() {
    let install = Install::new()
        .set("RATE_LIMIT_POSTS_PER_MINUTE", "off")
        .set("TRUSTED_PROXIES", "127.0.0.1");
    let server = install.serve().await;
    let customer = Browser::new(&server.url);
    customer.sign_up("ana@example.com").await.redirect();
    let made = customer.call("POST", "/api/keys", json!({ "name": "Backend" })).await.json();
    let program = Browser::new(&server.url).with_key(&made["key"]);
    let from = |network: usize| {
        Browser::new(&server.url).with("x-forwarded-for", &format!("203.0.113.{network}"))
    };

    // Each round has its own networks, since the first uses up its network's trials.
    for (first, networks, a_visitor_gets) in [(0, 1, 303), (1, 100, 503)] {
        install.db.execute(if install.db.is_postgres() {
            "BEGIN; LOCK accounts IN EXCLUSIVE MODE"
        } else {
            "BEGIN IMMEDIATE"
        });
        let mut crowd: FuturesUnordered<_> = (0..600)
            .map(async |index| from(first + index % networks).ask("How is traffic?").await)
            .collect();
        for _ in 0..50 {
            crowd.next().await.unwrap().is(503);
        }
        let visitor = from(200 + first);
        let (asked, created, ()) = tokio::join!(
            visitor.ask("How is traffic?"),
            program.call("POST", "/api/projects", json!({ "name": "Shop" })),
            async {
                sleep(Duration::from_secs(1)).await;
                install.db.execute("ROLLBACK");
            },
        );
        assert_eq!([asked.status, created.status], [a_visitor_gets, 201], "{networks}");
        crowd.collect::<Vec<_>>().await;
    }
}
