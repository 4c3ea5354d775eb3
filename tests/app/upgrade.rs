//! Each folder under `released` holds what one released version stored, and what must still show.

use std::path::{Path, PathBuf};

use chrono::TimeDelta;
use serde_json::Value;

use crate::support::*;

fn versions() -> Vec<PathBuf> {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/app/released");
    let versions: Vec<_> = folder.read_dir().unwrap().map(|entry| entry.unwrap().path()).collect();
    assert!(!versions.is_empty());
    versions
}

fn json(version: &Path, name: &str) -> Value {
    serde_json::from_slice(&std::fs::read(version.join(name)).unwrap()).unwrap()
}

fn items(list: &Value) -> &[Value] {
    list.as_array().unwrap()
}

fn text(value: &Value) -> &str {
    value.as_str().unwrap()
}

/// Opens a copy of the version's database, late on the day that it was made.
async fn upgraded(version: &Path, prepare: impl FnOnce(&Database)) -> (Site, Value) {
    let expected = json(version, "expected.json");
    let folder = tempfile::tempdir().unwrap();
    let db = Database::released(folder.path(), version);
    prepare(&db);
    let now = format!("{}T23:00:00", text(&expected["made_on"]));
    let site = Site::over(folder, db, &now, &[("SECRET_KEY", text(&expected["secret_key"]))]).await;
    (site, expected)
}

async fn logged_in(site: &Site, email: &str, expected: &Value) -> Browser {
    let browser = site.browser();
    let login = [("email", email), ("password", text(&expected["password"]))];
    browser.post("/login", &login).await.redirect();
    browser
}

#[tokio::test]
async fn all_that_a_released_version_stored_still_shows_and_goes_on_working() {
    for version in versions() {
        let (site, expected) = upgraded(&version, |_| {}).await;
        for wanted in items(&expected["pages"]).iter().chain(items(&expected["calls"])) {
            let reader = match wanted["as"].as_str() {
                Some(email) => logged_in(&site, email, &expected).await,
                None if wanted["key"].is_string() => site.browser().with_key(&wanted["key"]),
                None => site.browser(),
            };
            let page = reader.get(text(&wanted["path"])).await;
            for words in items(&wanted["shows"]) {
                assert!(page.is(200).body.contains(text(words)), "{words} is not in {wanted}");
            }
        }
        site.settled().await;

        let user = logged_in(&site, "free@example.com", &expected).await;
        user.get(&user.start_chat("Are you still there?").await).await.says("A fine answer");
        site.pass(TimeDelta::days(1)).await;
        assert_eq!(site.db.column("last_error", "jobs WHERE last_error IS NOT NULL"), [""; 0]);
        site.settled().await;
    }
}

#[tokio::test]
async fn a_released_custom_agent_becomes_an_assistant_that_its_chats_still_have() {
    let version = versions().into_iter().find(|version| version.ends_with("e07e95f")).unwrap();
    let (site, expected) = upgraded(&version, |db| {
        let own = "(SELECT MIN(chats.id) FROM chats JOIN workspaces ON workspaces.id = workspace_id
            JOIN accounts ON accounts.id = account_id WHERE email = 'free@example.com')";
        db.execute(&format!(
            "INSERT INTO agents SELECT 77, workspace_id, 'Board', 'Write for the board.', '[\"budget\"]' FROM chats WHERE id = {own};
             UPDATE chats SET agent = '77' WHERE id = {own}"
        ));
    })
    .await;
    site.app.set_plan("free@example.com", "enterprise").await.unwrap();
    let user = logged_in(&site, "free@example.com", &expected).await;
    let chat = format!("/chats/{}", site.db.number("id", "chats WHERE agent = '77'"));
    assert_eq!(user.converse(&chat, "Well?").await.texts("#agent [selected]"), ["Board"]);
    assert!(site.provider.last_request().to_string().contains("Write for the board."));
    let exported = &user.get("/account/export").await.json()["agents"][0];
    assert_eq!(
        (&exported["analysts"][0], exported.as_object().unwrap().len()),
        (&"budget".into(), 5)
    );
}

#[tokio::test]
async fn every_released_setting_command_and_api_route_still_exists() {
    let help = Install::new().must_run(&["--help"]).await;
    let spec = Site::start().await.browser().get("/api/openapi.json").await.json();
    for version in versions() {
        let expected = json(&version, "expected.json");
        for setting in items(&expected["settings"]) {
            assert!(help.contains(&format!("[env: {}]", text(setting))), "{setting}");
        }
        for command in items(&expected["commands"]) {
            assert!(help.contains(&format!("\n  {} ", text(command))), "{command}");
        }
        for (path, methods) in json(&version, "openapi.json")["paths"].as_object().unwrap() {
            for method in methods.as_object().unwrap().keys() {
                assert!(!spec["paths"][path][method].is_null(), "{method} {path}");
            }
        }
    }
}

#[tokio::test]
async fn released_invoices_and_subscriptions_gain_what_later_versions_keep() {
    let folder = tempfile::tempdir().unwrap();
    let version = versions().into_iter().find(|version| version.ends_with("e07e95f")).unwrap();
    let db = Database::released(folder.path(), &version);
    let subscriber = db.number("MIN(account_id)", "subscriptions");
    // That release's sample has no letterhead, no contract and no subscriber whom staff have moved.
    db.execute(&format!(
        "INSERT INTO site_settings VALUES ('site', '{{\"name\": \"Shop\", \"invoice_issuer\": \"Old Ltd\"}}');
         UPDATE accounts SET plan = 'agency' WHERE id = {subscriber};
         UPDATE invoices SET status = 'open' WHERE number IN (2, 3);
         INSERT INTO audit SELECT 1, 'staff', account_id, 'Issued INV-00002 for ₹299: A plan', created_at
             FROM invoices WHERE number = 2"
    ));
    let site = Site::over(folder, db, "2026-12-24T23:00:00", &[]).await;

    let paid = "invoices WHERE status = 'paid'";
    assert_eq!(
        site.db.count(&format!("{paid} AND issuer = 'Old Ltd' AND paid_at >= created_at")),
        site.db.count(paid)
    );
    assert_eq!(site.db.column("number", "invoices WHERE is_contract"), ["2"]);
    assert_eq!(
        site.db.column("plan", &format!("subscriptions WHERE account_id = {subscriber}")),
        ["agency"]
    );
    assert_eq!(site.db.count("accounts WHERE status = 'active' AND NOT try_out_used"), 0);
}
