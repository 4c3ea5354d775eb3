//! What streaming providers share: time-outs, retries before the first token, and error bodies.

use std::sync::{Arc, LazyLock, Mutex, MutexGuard, PoisonError};
use std::{collections::HashSet, time::Duration};

use futures_util::future::BoxFuture;
use reqwest::{RequestBuilder, Response, header::HeaderMap};
use serde_json::Value;
use tokio::time::{Instant, sleep, timeout, timeout_at};

use crate::services::completion::{Failure, is_rejection};
use crate::services::event_stream::EventStream;

const RETRIES: u32 = 2;
/// A person is waiting, so a provider that asks for more patience than this has failed.
const LONGEST_WAIT: Duration = Duration::from_secs(20);
/// Many servers close a connection after 5 s of rest, and a call that crosses with that fails.
const LONGEST_REST: Duration = Duration::from_secs(4);
const LARGEST_ERROR_BODY: usize = 16 * 1024;
/// A 429 with one of these in its body is about money, and waiting cannot cure it.
const OUT_OF_MONEY: [&str; 4] =
    ["insufficient_quota", "credit_balance_exhausted", "spend_limit", "usage_limit_exceeded"];

/// The shared HTTP client. It is made at its first call, since OpenSSL and the system's certificates take
/// megabytes that a site with no provider never needs.
pub(super) type Http = Arc<LazyLock<reqwest::Client>>;

/// The HTTP client for providers, with its time-out and retry policy.
#[derive(Clone)]
pub struct Transport {
    pub(super) http: Http,
    silence: Duration,
    /// Asked before each further try of a request.
    may_retry: Arc<dyn Fn() -> BoxFuture<'static, bool> + Send + Sync>,
    /// The optional fields that servers have refused, each with its URL, model and value.
    refused: Arc<Mutex<HashSet<String>>>,
}

/// A field that a request can do without, and the words by which a server's refusal names it.
pub(super) struct OptionalField {
    /// A field of an object is named like `outer/inner`.
    pub name: &'static str,
    pub signs: &'static [&'static str],
}

/// What one event of a stream came to.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Step {
    /// A keep-alive, which does not put off the time-out.
    Idle,
    Progress,
    Done,
}

impl Transport {
    #[expect(clippy::expect_used, reason = "it fails only without TLS, which is linked in")]
    pub fn new(silence: Duration) -> Self {
        let client = || {
            reqwest::Client::builder()
                .connect_timeout(Duration::from_secs(10))
                .pool_idle_timeout(LONGEST_REST)
                .redirect(reqwest::redirect::Policy::none())
                .user_agent(concat!("anteroom/", env!("CARGO_PKG_VERSION")))
                .build()
                .expect("OpenSSL starts")
        };
        Self {
            http: Arc::new(LazyLock::new(client)),
            silence,
            may_retry: Arc::new(|| Box::pin(async { true })),
            refused: Arc::default(),
        }
    }

    pub fn retrying_if<F: Future<Output = bool> + Send + 'static>(
        &self,
        may_retry: impl Fn() -> F + Send + Sync + 'static,
    ) -> Self {
        Self { may_retry: Arc::new(move || Box::pin(may_retry())), ..self.clone() }
    }

    /// Returns a copy that tolerates at least this much silence.
    pub(super) fn waiting_for(&self, patience: Duration) -> Self {
        Self { silence: self.silence.max(patience), ..self.clone() }
    }

    /// Posts the body. If the server refuses an optional field, it goes again without, as do later ones.
    pub(super) async fn post(
        &self,
        url: &str,
        mut body: Value,
        optional: Vec<&OptionalField>,
        sign: impl Fn(RequestBuilder) -> RequestBuilder,
    ) -> Result<Response, Failure> {
        let mut sent = Vec::new();
        for field in optional {
            let Some(value) = body.pointer(&format!("/{}", field.name)) else { continue };
            let key = format!("{url} {} {} {value}", body["model"], field.name);
            if self.refused().contains(&key) {
                remove(&mut body, field.name);
            } else {
                sent.push((field, key));
            }
        }
        let mut dropped = Vec::new();
        loop {
            let failure = match self.open(|| sign(self.http.post(url).json(&body))).await {
                Err(failure) => failure,
                accepted => {
                    // Only now is it sure that the field was the cause, and no word quoted from a prompt.
                    self.refused().extend(dropped);
                    return accepted;
                }
            };
            let named = sent.iter().position(|(field, _)| field.is_refused_by(&failure));
            let Some((field, key)) = named.map(|place| sent.remove(place)) else {
                return Err(failure);
            };
            if !(self.may_retry)().await {
                return Err(failure);
            }
            tracing::warn!(field = field.name, "a provider refused a field, which is left out");
            remove(&mut body, field.name);
            dropped.push(key);
        }
    }

    /// Sends the request until it is accepted. A time-out is not retried: that call may be running,
    /// and billed.
    pub(super) async fn open(
        &self,
        request: impl Fn() -> RequestBuilder,
    ) -> Result<Response, Failure> {
        let mut attempt = 0;
        loop {
            let back_off = Duration::from_millis(rand::random_range(375..=500) << attempt);
            let (failure, wait) = match self.within_silence(request().send()).await? {
                Ok(response) if response.status().is_success() => return Ok(response),
                Ok(response) => self.rejection(response, back_off).await,
                Err(error) => {
                    let wait = error.is_connect().then_some(back_off);
                    (described(error), wait)
                }
            };
            match wait {
                Some(wait) if attempt < RETRIES && wait <= LONGEST_WAIT => sleep(wait).await,
                _ => return Err(failure),
            }
            if !(self.may_retry)().await {
                return Err(failure);
            }
            attempt += 1;
        }
    }

    /// Hands each event's data to `take`, until that is done or the stream ends.
    pub(super) async fn read_events(
        &self,
        mut response: Response,
        mut take: impl FnMut(&str) -> Result<Step, Failure>,
    ) -> Result<(), Failure> {
        let content_type = header(response.headers(), "content-type").unwrap_or_default();
        if content_type.starts_with("application/json") {
            return Err(Failure(format!("200, but no stream: {}", self.body(response).await)));
        }
        let mut stream = EventStream::default();
        let mut deadline = Instant::now() + self.silence;
        while let Some(bytes) = self.by(deadline, response.chunk()).await?.map_err(described)? {
            for data in stream.push(&bytes)? {
                match take(&data)? {
                    Step::Idle => {}
                    Step::Progress => deadline = Instant::now() + self.silence,
                    Step::Done => {
                        // Only a body that was read to its end leaves its connection fit for the next call.
                        tokio::spawn(timeout(Duration::from_secs(1), async move {
                            response.chunk().await.ok();
                        }));
                        return Ok(());
                    }
                }
            }
        }
        stream.finish().map_or(Ok(()), |data| take(&data).map(drop))
    }

    /// Reads a JSON answer that is not streamed, of at most `largest` bytes.
    pub(super) async fn read_json(
        &self,
        mut response: Response,
        largest: usize,
    ) -> Result<Value, Failure> {
        let mut body = Vec::new();
        while let Some(bytes) = self.within_silence(response.chunk()).await?.map_err(described)? {
            body.extend(bytes);
            if body.len() > largest {
                return Err(Failure(format!("the answer has more than {largest} bytes")));
            }
        }
        serde_json::from_slice(&body)
            .map_err(|error| Failure(format!("the answer is not JSON: {error}")))
    }

    /// Returns a rejected request's failure, and how long to wait if another try could help.
    async fn rejection(
        &self,
        response: Response,
        back_off: Duration,
    ) -> (Failure, Option<Duration>) {
        let status = response.status().as_u16();
        let headers = response.headers().clone();
        let body = self.body(response).await;
        let may_pass = match header(&headers, "x-should-retry") {
            Some(advice) => advice == "true",
            None if status == 429 => !OUT_OF_MONEY.iter().any(|sign| body.contains(sign)),
            None => matches!(status, 408 | 409 | 500..),
        };
        let cause = serde_json::from_str(&body).ok().and_then(|json| error_in(&json));
        let failure = Failure(format!("{status}: {}", cause.map_or(body, |cause| cause.0)));
        (failure, may_pass.then(|| retry_after(&headers).unwrap_or(back_off)))
    }

    async fn body(&self, mut response: Response) -> String {
        let deadline = Instant::now() + self.silence;
        let mut body = Vec::new();
        while body.len() < LARGEST_ERROR_BODY
            && let Ok(Ok(Some(bytes))) = self.by(deadline, response.chunk()).await
        {
            body.extend(bytes);
        }
        String::from_utf8_lossy(&body).into()
    }

    async fn within_silence<T>(&self, step: impl Future<Output = T>) -> Result<T, Failure> {
        self.by(Instant::now() + self.silence, step).await
    }

    async fn by<T>(&self, deadline: Instant, step: impl Future<Output = T>) -> Result<T, Failure> {
        let silent = || Failure(format!("silent for {} s", self.silence.as_secs()));
        // A step that is ready would pass a deadline that is over.
        if deadline <= Instant::now() {
            return Err(silent());
        }
        timeout_at(deadline, step).await.map_err(|_| silent())
    }

    fn refused(&self) -> MutexGuard<'_, HashSet<String>> {
        self.refused.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl OptionalField {
    fn is_refused_by(&self, Failure(cause): &Failure) -> bool {
        let cause = cause.to_lowercase();
        is_rejection(&cause) && self.signs.iter().any(|sign| cause.contains(sign))
    }
}

/// Removes a field, and the object around it if that is then empty.
fn remove(body: &mut Value, mut field: &str) {
    if let Some((outer, inner)) = field.split_once('/') {
        remove(&mut body[outer], inner);
        if body[outer].as_object().is_some_and(|rest| !rest.is_empty()) {
            return;
        }
        field = outer;
    }
    body.as_object_mut().map(|body| body.remove(field));
}

/// Returns the error that a body or an event holds.
pub(super) fn error_in(json: &Value) -> Option<Failure> {
    failure_of(json.get("error").unwrap_or(&json["errors"][0]))
}

/// Turns an error object into a failure. Servers differ on whether `code` is text or a number.
pub(super) fn failure_of(error: &Value) -> Option<Failure> {
    if error.is_null() {
        return None;
    }
    let parts = ["type", "code", "message"].iter().filter_map(|field| match &error[field] {
        Value::Null => None,
        Value::String(text) => Some(text.clone()),
        other => Some(other.to_string()),
    });
    let text = parts.collect::<Vec<_>>().join(": ");
    Some(Failure(if text.is_empty() { error.to_string() } else { text }))
}

/// Reads a token count. One beyond any context window is a server's mistake, and would overflow a price.
pub(super) fn token_count(json: &Value) -> Option<i64> {
    json.as_i64().filter(|count| (0..=100_000_000).contains(count))
}

pub(super) fn described(error: reqwest::Error) -> Failure {
    Failure(format!("{:#}", anyhow::Error::from(error.without_url())))
}

fn header<'a>(headers: &'a HeaderMap, name: &str) -> Option<&'a str> {
    headers.get(name)?.to_str().ok()
}

fn retry_after(headers: &HeaderMap) -> Option<Duration> {
    let number = |name| header(headers, name)?.trim().parse::<f64>().ok();
    let until_date = || {
        let date = |name| chrono::DateTime::parse_from_rfc2822(header(headers, name)?).ok();
        Some((date("retry-after")? - date("date")?).as_seconds_f64())
    };
    let seconds = number("retry-after-ms").map(|millis| millis / 1000.0);
    Duration::try_from_secs_f64(seconds.or_else(|| number("retry-after")).or_else(until_date)?).ok()
}

#[cfg(test)]
mod tests {
    use std::io::{BufRead, BufReader, Write};
    use std::net::TcpListener;

    use super::*;

    #[tokio::test]
    async fn a_connection_that_its_server_may_be_closing_is_not_used_again() {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let url = format!("http://{}", listener.local_addr().unwrap());
        // It answers once on each connection, and closes that as the next request comes.
        std::thread::spawn(move || {
            for stream in listener.incoming().take(2).map(Result::unwrap) {
                let mut lines = BufReader::new(&stream).lines().map_while(Result::ok);
                lines.find(String::is_empty);
                (&stream).write_all(b"HTTP/1.1 204 No Content\r\n\r\n").unwrap();
                lines.next();
            }
        });
        let transport = Transport::new(Duration::from_secs(30));
        let call = async || {
            let answer = transport.open(|| transport.http.get(&url)).await;
            answer.map(|response| response.status().as_u16()).map_err(|failure| failure.0)
        };
        assert_eq!(call().await, Ok(204));
        sleep(Duration::from_millis(4500)).await;
        assert_eq!(call().await, Ok(204));
    }
}
