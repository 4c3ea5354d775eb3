//! A stateful Stripe on loopback, with a Checkout page and signed webhooks. Where `STRIPE_SPEC` is
//! set, it refuses any request that the spec does not allow.

mod api;
mod books;
pub mod spec;

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard},
};

use anteroom::Clock;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Method;
use serde_json::{Value, json};

use self::books::Books;
use super::{
    Browser, Page,
    fake_http::{self, Exchange},
};

pub const KEY: &str = "sk_test_for_tests";
pub const SECRET: &str = "whsec_for_tests";
const VERSION: &str = "2026-08-26.dahlia";

#[derive(Clone, Default)]
pub struct FakeStripe {
    pub url: String,
    books: Arc<Mutex<Books>>,
    traffic: Arc<Mutex<Traffic>>,
}

#[derive(Default)]
pub struct Traffic {
    site: String,
    pub routes: Vec<String>,
    pub is_down: bool,
    /// It takes requests, and never answers.
    pub hangs: bool,
    /// The answer to this route is lost once, after it has been carried out.
    pub loses_answer_to: Option<&'static str>,
    replays: HashMap<String, (u16, Value)>,
}

impl FakeStripe {
    pub async fn start(clock: Clock) -> Self {
        let fake = Self::default();
        fake.books().clock = clock;
        let served = fake.clone();
        Self {
            url: fake_http::serve(move |exchange| served.clone().answer(exchange)).await,
            ..fake
        }
    }

    pub fn send_events_to(&self, site: &str) {
        self.traffic().site = site.into();
    }

    pub fn books(&self) -> MutexGuard<'_, Books> {
        self.books.lock().unwrap()
    }

    pub fn traffic(&self) -> MutexGuard<'_, Traffic> {
        self.traffic.lock().unwrap()
    }

    /// The id of the latest object of a kind.
    pub fn latest(&self, prefix: &str) -> Value {
        self.books().all(prefix)[0]["id"].clone()
    }

    pub fn live_subscriptions(&self) -> Vec<Value> {
        self.books()
            .all("sub")
            .into_iter()
            .filter(|subscription| subscription["status"] != "canceled")
            .collect()
    }

    /// Pays at the Checkout that a page redirects to, and says whether it was still open.
    pub fn pay(&self, redirect: &Page) -> bool {
        self.books().complete(&redirect.redirect().rsplit('/').next().into(), true)
    }

    pub fn renew(&self) {
        let subscription = self.latest("sub");
        self.books().renew(&subscription);
    }

    /// Renews each subscription whose period is over, and tries each failed renewal again.
    pub fn collect_what_is_due(&self) {
        for subscription in self.live_subscriptions() {
            let end = subscription["items"]["data"][0]["current_period_end"].as_i64().unwrap();
            let mut books = self.books();
            if end <= books.now() || subscription["status"] == "past_due" {
                books.renew(&subscription["id"]);
            }
        }
    }

    pub fn take_events(&self) -> Vec<Value> {
        std::mem::take(&mut self.books().events)
    }

    pub async fn deliver_all(&self) {
        for event in self.take_events() {
            self.deliver(&event).await.is(200);
        }
    }

    pub async fn deliver(&self, event: &Value) -> Page {
        let now = self.books().now();
        self.deliver_signed(event, SECRET, now).await
    }

    pub async fn deliver_signed(&self, event: &Value, secret: &str, time: i64) -> Page {
        let mac = Hmac::<sha2::Sha256>::new_from_slice(secret.as_bytes())
            .unwrap()
            .chain_update(format!("{time}.{event}"));
        let signature = format!("t={time},v1={}", hex::encode(mac.finalize().into_bytes()));
        let sender = Browser::new(&self.traffic().site).with("stripe-signature", &signature);
        sender.send(sender.request(Method::POST, "/webhooks/stripe").json(event)).await
    }

    async fn answer(self, mut exchange: Exchange) {
        let route = exchange.route.clone();
        let (method, target) = route.split_once(' ').unwrap();
        if let Some(session) = target.strip_prefix("/pay/") {
            return self.checkout_page(exchange, method, session).await;
        }
        if self.traffic().hangs {
            self.traffic().routes.push("hung".into());
            return exchange.closed_by_client().await;
        }
        let (path, query) = target.split_once('?').unwrap_or((target, ""));
        let given = spec::nested(if method == "POST" { &exchange.body } else { query.as_bytes() });
        if let Some((status, body)) = self.call(&exchange, method, path, given) {
            exchange.begin(status, "application/json", "").await;
            exchange.write(body.to_string()).await;
        }
    }

    fn call(
        &self,
        exchange: &Exchange,
        method: &str,
        path: &str,
        given: Value,
    ) -> Option<(u16, Value)> {
        let header = |name: &str| exchange.headers.get(name).cloned().unwrap_or_default();
        let error = |status, code: &str| {
            (status, json!({ "error": { "type": "invalid_request_error", "code": code } }))
        };
        let mut traffic = self.traffic();
        traffic.routes.push(format!("{method} {path}"));
        if let Some(fault) =
            spec::SPEC.as_ref().and_then(|spec| spec::fault(spec, method, path, &given))
        {
            eprintln!("against Stripe's spec: {fault}");
            return Some(error(422, &fault));
        }
        let answer = match traffic.replays.get(&header("idempotency-key")) {
            _ if traffic.is_down => return Some(error(503, "down")),
            _ if header("authorization") != format!("Bearer {KEY}") => (
                401,
                json!({ "error": { "message": format!("Invalid API Key provided: {}", header("authorization")) } }),
            ),
            _ if header("stripe-version") != VERSION => error(400, "another version"),
            Some(first) if method == "POST" => first.clone(),
            _ => api::answer(
                &mut self.books(),
                &format!("http://{}", header("host")),
                method,
                path,
                given,
            )
            .map_or_else(|(status, code)| error(status, code), |object| (200, object)),
        };
        if exchange.headers.contains_key("idempotency-key") {
            traffic.replays.insert(header("idempotency-key"), answer.clone());
        }
        traffic
            .loses_answer_to
            .take_if(|route| *route == format!("{method} {path}"))
            .is_none()
            .then_some(answer)
    }

    async fn checkout_page(&self, mut exchange: Exchange, method: &str, id: &str) {
        let session = self.books().get(&id.into()).clone();
        if method == "GET" {
            exchange.begin(200, "text/html", "").await;
            let total =
                format!("{} {}", session["amount_total"], session["currency"].as_str().unwrap());
            return exchange.write(format!("<link rel=icon href=data:,><h1>{total}</h1><form method=post><button>Pay</button></form>")).await;
        }
        self.books().complete(&id.into(), true);
        let onward = session["success_url"].as_str().unwrap().replace("{CHECKOUT_SESSION_ID}", id);
        exchange.begin(303, "text/html", &format!("location: {onward}\r\n")).await;
        drop(exchange);
        self.deliver_all().await;
    }
}
