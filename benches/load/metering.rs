//! Metered uses of an operator's feature a second.

use std::cell::Cell;

use reqwest::Method;
use serde_json::{Value, json};

use crate::client::Client;
use crate::measures::{CONNECTIONS, commit, compare};
use crate::process::Install;

const CUSTOMERS: usize = 1000;

pub async fn report(install: &Install) {
    let floors = install.start_floors().await;
    let server = install.start().await;
    let key = install.run(&["operator-key", "add", "Benchmark"]).await;
    let http = reqwest::Client::builder().no_proxy().build().unwrap();
    let calls = Cell::new(0);
    let call = async |method: Method, path: &str, body: Value| -> Value {
        let request = http.request(method, format!("{}/api/operator{path}", server.url));
        let request = request.header("idempotency-key", calls.replace(calls.get() + 1));
        let response = request.bearer_auth(key.trim()).json(&body).send().await.unwrap();
        response.error_for_status().unwrap().json().await.unwrap()
    };
    let allowance =
        json!({ "name": "Exports", "period": "month", "limits": { "agency": 1_000_000 } });
    call(Method::PUT, "/features/exports", allowance).await;
    call(Method::PUT, "/features/audio", json!({ "name": "Audio", "credits": 1 })).await;
    for customer in 0..CUSTOMERS {
        call(Method::PUT, &format!("/customers/{customer}"), json!({ "plan": "agency" })).await;
    }
    let mut on_floor = Vec::new();
    for number in 0..CONNECTIONS {
        on_floor.push(Client::sign_up(&floors.url, &format!("floor{number}@example.com")).await);
    }

    for (feature, label) in [("exports", "an allowance"), ("audio", "credits")] {
        let admitted = Cell::new(0);
        let record = async |_| {
            let path = format!("/customers/{}/usage", calls.get() % CUSTOMERS);
            call(Method::POST, &path, json!({ "feature": feature })).await;
            admitted.set(admitted.get() + 1);
        };
        let floor = async |user: usize| commit(&on_floor[user]).await;
        println!("Metered uses of {label}: {}", compare(record, floor).await);

        let mut counted = 0;
        for customer in 0..CUSTOMERS {
            let record = call(Method::GET, &format!("/customers/{customer}"), json!({})).await;
            counted += record["features"][feature]["used"].as_i64().unwrap();
        }
        assert_eq!(counted, admitted.get());
    }
}
