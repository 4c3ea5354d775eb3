//! Runware, OpenAI's images and Ahrefs, each refusing what the real one refuses.

use std::{
    collections::{HashMap, VecDeque},
    sync::{Arc, Mutex},
    time::Duration,
};

use base64::prelude::*;
use serde_json::{Value, json};

use super::{
    Site, export,
    fake_http::{self, Exchange},
};

#[derive(Clone, Default)]
pub struct FakeStudio {
    pub url: String,
    requests: Arc<Mutex<Vec<Value>>>,
    next: Arc<Mutex<VecDeque<(u16, Value)>>>,
    /// How long each answer takes.
    pub delay: Arc<Mutex<Duration>>,
}

impl FakeStudio {
    pub async fn start() -> Self {
        let served = Self::default();
        Self {
            url: fake_http::serve({
                let served = served.clone();
                move |exchange| served.clone().answer(exchange)
            })
            .await,
            ..served
        }
    }

    pub async fn with_site() -> (Self, Site) {
        let fake = Self::start().await;
        let runware = format!("{}/v1", fake.url);
        let ahrefs = format!("{}/v3", fake.url);
        let site = Site::with(&[
            ("AI_RUNWARE_API_KEY", "sk-runware"),
            ("AI_RUNWARE_BASE_URL", &runware),
            ("AHREFS_API_KEY", "sk-ahrefs"),
            ("AHREFS_BASE_URL", &ahrefs),
        ])
        .await;
        (fake, site)
    }

    pub fn next(&self, status: u16, body: Value) {
        self.next.lock().unwrap().push_back((status, body));
    }

    pub fn requests(&self) -> Vec<Value> {
        self.requests.lock().unwrap().clone()
    }

    async fn answer(self, mut exchange: Exchange) {
        let (route, query) = exchange.route.split_once('?').unwrap_or((&exchange.route, ""));
        let query: HashMap<_, _> = url::form_urlencoded::parse(query.as_bytes()).collect();
        let request = serde_json::from_slice(&exchange.body).unwrap_or(json!(query));
        // The daily check of models may come at any moment, and is no call.
        if route != "GET /v1/models" {
            self.requests.lock().unwrap().push(request.clone());
        }
        let usual = match route {
            _ if !exchange
                .headers
                .get("authorization")
                .is_some_and(|key| key.starts_with("Bearer sk-")) =>
            {
                None
            }
            "POST /v1" => runware(&request[0]),
            "POST /v1/images/generations" => openai(&request),
            "GET /v3/keywords-explorer/matching-terms" => ahrefs(&request),
            _ => None,
        };
        let (status, body) = usual
            .map_or((400, json!({ "errors": [{ "message": "invalid" }] })), |body| {
                self.next.lock().unwrap().pop_front().unwrap_or((200, body))
            });
        let delay = *self.delay.lock().unwrap();
        tokio::time::sleep(delay).await;
        exchange.begin(status, "application/json", "").await;
        exchange.write(body.to_string()).await;
    }
}

fn image() -> String {
    BASE64_STANDARD.encode(export("logo.png"))
}

fn runware(task: &Value) -> Option<Value> {
    let id = task["taskUUID"].as_str()?;
    let is_valid = task["taskType"] == "imageInference"
        && id.split('-').map(str::len).eq([8, 4, 4, 4, 12])
        && &id[14..15] == "4"
        && "89ab".contains(&id[19..20])
        && (2..=3000).contains(&task["positivePrompt"].as_str()?.len())
        && task["width"].as_i64()? % 64 + task["height"].as_i64()? % 64 == 0
        && task["outputType"] == "base64Data";
    is_valid.then(
        || json!({ "data": [{ "taskUUID": id, "imageBase64Data": image(), "cost": 0.0085 }] }),
    )
}

fn openai(request: &Value) -> Option<Value> {
    let is_valid = request.get("response_format").or(request.get("style")).is_none()
        && ["1024x1024", "1536x1024", "1024x1536"].contains(&request["size"].as_str()?);
    is_valid.then(|| json!({ "data": [{ "b64_json": image() }] }))
}

fn ahrefs(query: &Value) -> Option<Value> {
    let seed = query["keywords"].as_str()?;
    (query["country"].as_str()?.len() == 2 && query["select"].is_string()).then(|| {
        json!({ "keywords": [
            { "keyword": format!("Best {seed}"), "volume": 12_000, "difficulty": 40, "cpc": 85 },
            { "keyword": format!("{seed} <b>"), "volume": null, "difficulty": null, "cpc": null },
            { "keyword": null },
        ] })
    })
}
