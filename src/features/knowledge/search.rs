//! Searches collections for a question.

use std::time::Duration;

use anyhow::Context;

use super::collections::Collection;
use super::index::{Index, Vector};
use super::passages::{self, Passage};
use super::{embedding, ranking};
use crate::access::models::Catalogue;
use crate::ai::{self, Gateway};
use crate::platform::Tx;
use crate::types::{AccountId, Result};

pub use super::ranking::{Fit, Question};

/// A person is waiting, and the ranking by words can answer alone.
const EMBEDDING_PATIENCE: Duration = Duration::from_secs(5);

/// A passage that was found.
pub struct Hit {
    pub passage: Passage,
    pub score: f64,
    pub fit: Fit,
}

/// Returns the best passages, the best first. `account` is who asks, if not staff.
pub async fn search(
    gateway: &Gateway,
    collections: &[Collection],
    question: &Question,
    account: Option<AccountId>,
    most: usize,
) -> Result<Vec<Hit>> {
    let platform = gateway.platform();
    let mut indexes = Vec::new();
    for collection in collections {
        indexes.push(Index::of(platform, collection).await?);
    }
    let is_embedded =
        !indexes.is_empty() && indexes.iter().all(|index| index.embedded_by.is_some());
    let mut vector = None;
    if is_embedded
        && let Some(model) = platform.read_in_flight(Catalogue::load).await?.for_embeddings()
        && indexes.iter().all(|index| index.embedded_by == Some(model.id))
    {
        let texts = [embedding::input(&question.text)];
        // A refusal or a failure leaves the ranking by words.
        let vectors =
            ai::embedding::embed(gateway, account, model, &texts, EMBEDDING_PATIENCE).await;
        vector = vectors.ok().and_then(|vectors| Some(Vector::of(vectors.first()?)));
    }
    let question = question.clone();
    let rank = move || ranking::rank(&indexes, &question, vector.as_ref(), most);
    let ranked = tokio::task::spawn_blocking(rank).await.context("ranking passages")?;
    let read = move |tx: &mut Tx| {
        let mut hits = Vec::new();
        for ranking::Ranked { id, score, fit } in ranked {
            hits.extend(passages::find(tx, id)?.map(|passage| Hit { passage, score, fit }));
        }
        Ok(hits)
    };
    platform.read_in_flight(read).await
}
