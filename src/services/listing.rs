//! Calls to a provider that cost nothing: its list of models, and OpenAI's moderation.

use std::time::Duration;

use chrono::NaiveDate;
use reqwest::RequestBuilder;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Value, json};

use crate::services::{anthropic, completion::Failure, transport::Transport};

/// Fits an image, or 256 of the longest embeddings.
const LARGEST_ANSWER: usize = 20_000_000;

/// A provider's address and key, with the transport that reaches it.
pub struct Endpoint<'a> {
    pub transport: &'a Transport,
    pub base_url: &'a str,
    pub key: Option<&'a SecretString>,
}

impl Endpoint<'_> {
    /// Lists each model's id, and the day that it shuts down if one is set.
    pub async fn models(
        &self,
        is_anthropic: bool,
    ) -> Result<Vec<(String, Option<NaiveDate>)>, Failure> {
        let http = &self.transport.http;
        let listing = self.json(|| match is_anthropic {
            true => http
                .get(format!("{}/v1/models?limit=1000", self.base_url.trim_end_matches("/v1")))
                .header("anthropic-version", anthropic::VERSION),
            false => http.get(format!("{}/models", self.base_url)),
        });
        let read = |model: &Value| {
            Some((
                model["id"].as_str()?.into(),
                model["shutdown_date"].as_str().and_then(|day| day.get(..10)?.parse().ok()),
            ))
        };
        let listing = listing.await?;
        Ok(listing["data"]
            .as_array()
            .ok_or(Failure("the answer is no list of models".into()))?
            .iter()
            .filter_map(read)
            .collect())
    }

    /// Returns the categories that the text is flagged for, if it is.
    pub async fn moderate(&self, text: &str) -> Result<Option<String>, Failure> {
        let body = json!({ "model": "omni-moderation-latest", "input": text });
        let verdict = self
            .json(|| self.transport.http.post(format!("{}/moderations", self.base_url)).json(&body))
            .await?;
        let result = &verdict["results"][0];
        let flagged = result["categories"]
            .as_object()
            .into_iter()
            .flatten()
            .filter(|(_, is_hit)| **is_hit == true);
        let categories: Vec<_> = flagged.map(|(category, _)| category.as_str()).collect();
        Ok((result["flagged"] == true).then(|| format!("The provider: {}", categories.join(", "))))
    }

    async fn json(&self, request: impl Fn() -> RequestBuilder) -> Result<Value, Failure> {
        self.json_within(Duration::from_secs(10), request).await
    }

    /// Sends the request with the key.
    pub(super) async fn json_within(
        &self,
        patience: Duration,
        request: impl Fn() -> RequestBuilder,
    ) -> Result<Value, Failure> {
        let signed = || {
            self.key.iter().fold(request().timeout(patience), |request, key| {
                request.bearer_auth(key.expose_secret().trim())
            })
        };
        let transport = self.transport.waiting_for(patience);
        transport.read_json(transport.open(signed).await?, LARGEST_ANSWER).await
    }
}
