//! OpenAI's embeddings API, which compatible servers offer too.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::json;

use crate::platform::text::count;
use crate::services::completion::{Failure, estimate_tokens, surplus_bytes};
use crate::services::{listing::Endpoint, transport::token_count};

/// What is to be embedded, and the length of the vectors if it is not the model's own.
pub struct EmbeddingRequest {
    pub inputs: Vec<Input>,
    pub dimensions: Option<i64>,
}

/// A text, or the ids of its tokens.
#[derive(Serialize)]
#[serde(untagged)]
pub enum Input {
    Text(String),
    Tokens(Vec<u32>),
}

impl EmbeddingRequest {
    pub fn texts(&self) -> impl Iterator<Item = &str> {
        self.inputs.iter().filter_map(|input| match input {
            Input::Text(text) => Some(text.as_str()),
            Input::Tokens(_) => None,
        })
    }

    pub fn estimate(&self) -> i64 {
        let tokens = |input: &Input| match input {
            Input::Text(text) => estimate_tokens(text),
            Input::Tokens(ids) => count(ids.len()),
        };
        self.inputs.iter().map(tokens).sum()
    }

    pub fn surplus_bytes(&self) -> i64 {
        self.texts().map(surplus_bytes).sum()
    }
}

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
        request: &EmbeddingRequest,
        patience: Duration,
    ) -> Result<Embeddings, Failure> {
        let mut body =
            json!({ "model": model, "input": request.inputs, "encoding_format": "float" });
        if let Some(dimensions) = request.dimensions {
            body["dimensions"] = dimensions.into();
        }
        let url = format!("{}/embeddings", self.base_url);
        let mut answer =
            self.json_within(patience, || self.transport.http.post(&url).json(&body)).await?;
        let tokens = token_count(&answer["usage"]["prompt_tokens"]);
        let data = answer.get_mut("data").map(serde_json::Value::take).unwrap_or_default();
        let mut items: Vec<Item> = serde_json::from_value(data).unwrap_or_default();
        if items.len() != request.inputs.len() || items.iter().any(|item| item.embedding.is_empty())
        {
            return Err(Failure("the answer does not have an embedding for each text".into()));
        }
        items.sort_by_key(|item| item.index);
        Ok(Embeddings { vectors: items.into_iter().map(|item| item.embedding).collect(), tokens })
    }
}
