//! OpenAI's embeddings API, which compatible servers offer too.

use std::time::Duration;

use serde::Deserialize;
use serde_json::json;

use crate::services::completion::Failure;
use crate::services::{listing::Endpoint, transport::token_count};

/// A vector for each text, in their order, with the tokens that the provider counted.
pub struct Embeddings {
    pub vectors: Vec<Vec<f32>>,
    pub tokens: Option<i64>,
}

#[derive(Deserialize)]
struct Item {
    /// Gemini leaves it out where it is 0.
    #[serde(default)]
    index: usize,
    embedding: Vec<f32>,
}

impl Endpoint<'_> {
    pub async fn embed(
        &self,
        model: &str,
        texts: &[String],
        patience: Duration,
    ) -> Result<Embeddings, Failure> {
        let body = json!({ "model": model, "input": texts, "encoding_format": "float" });
        let url = format!("{}/embeddings", self.base_url);
        let mut answer =
            self.json_within(patience, || self.transport.http.post(&url).json(&body)).await?;
        let tokens = token_count(&answer["usage"]["prompt_tokens"]);
        let data = answer.get_mut("data").map(serde_json::Value::take).unwrap_or_default();
        let mut items: Vec<Item> = serde_json::from_value(data).unwrap_or_default();
        if items.len() != texts.len() || items.iter().any(|item| item.embedding.is_empty()) {
            return Err(Failure("the answer does not have an embedding for each text".into()));
        }
        items.sort_by_key(|item| item.index);
        Ok(Embeddings { vectors: items.into_iter().map(|item| item.embedding).collect(), tokens })
    }
}
