//! An operator's endpoint for webhooks.

use std::collections::HashMap;
use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::{Operator, fake_http};

#[derive(Clone)]
pub struct Receiver {
    pub url: String,
    state: Arc<Mutex<State>>,
}

#[derive(Clone)]
pub struct Received {
    pub headers: HashMap<String, String>,
    pub body: String,
    pub answered: u16,
}

struct State {
    status: u16,
    received: Vec<Received>,
}

impl Receiver {
    /// In place of a status: it reads the request, and never answers.
    pub const HANG: u16 = 0;

    pub async fn start() -> Self {
        let state = Arc::new(Mutex::new(State { status: 204, received: Vec::new() }));
        let served = Arc::clone(&state);
        let url = fake_http::serve(move |mut exchange| {
            let mut state = served.lock().unwrap();
            let answered = state.status;
            let body = String::from_utf8(exchange.body.clone()).unwrap();
            state.received.push(Received { headers: exchange.headers.clone(), body, answered });
            async move {
                match answered {
                    Self::HANG => exchange.closed_by_client().await,
                    status => {
                        exchange.begin(status, "text/plain", "location: /elsewhere\r\n").await
                    }
                }
            }
        });
        Self { url: url.await, state }
    }

    /// Adds itself as an endpoint for all events, and returns its id and secret.
    pub async fn subscribe(&self, operator: &Operator) -> Value {
        operator.post("/webhooks", json!({ "url": self.url })).await.is(201).json()
    }

    pub fn answer(&self, status: u16) {
        self.state.lock().unwrap().status = status;
    }

    pub fn tries(&self) -> Vec<Received> {
        self.state.lock().unwrap().received.clone()
    }

    /// The `data` of each event of this type that it has taken.
    pub fn taken(&self, kind: &str) -> Vec<Value> {
        let taken = self.tries().into_iter().filter(|received| received.answered == 204);
        let events = taken.map(|received| received.body.parse::<Value>().unwrap());
        events.filter(|event| event["type"] == kind).map(|event| event["data"].clone()).collect()
    }
}
