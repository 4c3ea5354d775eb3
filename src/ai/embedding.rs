//! One metered call to an embedding model. It ends before its hold's lease does, so it needs no runner.

use std::time::Duration;

use crate::access::meter::{self, Outcome, Used};
use crate::access::models::Model;
use crate::ai::gateway::Gateway;
use crate::platform::Tx;
use crate::services::completion::Usage;
use crate::services::embeddings::{EmbeddingRequest, Input};
use crate::types::{AccountId, Error, Result};

/// The longest that a call may take, which is less than a lease.
const LONGEST_CALL: Duration = Duration::from_secs(25);

/// Admits, makes and settles the call, and returns a vector for each text. `account` is whose share of
/// the spend caps it counts against.
pub async fn embed(
    gateway: &Gateway,
    account: Option<AccountId>,
    model: &Model,
    texts: &[String],
    patience: Duration,
) -> Result<Vec<Vec<f32>>> {
    let platform = gateway.platform();
    let inputs = texts.iter().cloned().map(Input::Text).collect();
    let request = EmbeddingRequest { inputs, dimensions: None };
    let estimate = request.estimate();
    let surplus = request.surplus_bytes();
    let model = model.clone();
    let admit = move |tx: &mut Tx| meter::admit_embedding(tx, account, model, estimate, surplus);
    let hold = platform.write_in_flight(admit).await?;

    let embedded = gateway.embed(&hold, &request, patience.min(LONGEST_CALL)).await;
    let counted = embedded.as_ref().ok().and_then(|embeddings| embeddings.tokens);
    let outcome = match &embedded {
        Ok(_) => Outcome::Charged,
        Err(failure) => Outcome::Failed(failure.to_string()),
    };
    let usage = Usage { tokens_in: counted.unwrap_or(estimate), ..Usage::default() };
    let settlement = hold.finish(Used { usage, is_estimate: counted.is_none(), calls: 1 });
    platform.write_with_retry(move |tx| settlement.commit(tx, |_, _| Ok(outcome.clone()))).await;
    embedded.map(|embeddings| embeddings.vectors).map_err(|_| Error::ModelFailed)
}
