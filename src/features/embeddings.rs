//! Embeddings for a program. A request counts as one message, as a completion does.

use crate::access::meter::{self, CallRequest, Hold, Outcome, PromptSize, Remaining};
use crate::access::models::{Catalogue, Kind, Model};
use crate::access::{AccountState, Locked, WorkspaceAccess};
use crate::ai::{Admitted, ModelRun, RunError, Task};
use crate::features::chat::completions::Admission;
use crate::platform::{Cap, Tx, text::count};
use crate::services::completion::is_rejection;
use crate::services::embeddings::EmbeddingRequest;
use crate::types::{Error, Operation, Result};

/// The task that embeds a program's inputs.
pub struct EmbeddingTask {
    request: EmbeddingRequest,
    pub admission: Admission,
}

/// How a call for embeddings ended.
pub enum Embedded {
    Vectors(Vec<Vec<f32>>),
    /// The model refused the length that was asked for, or gave another.
    OtherDimensions,
    /// The program hung up.
    Stopped,
    Failed(String),
}

impl Task for EmbeddingTask {
    type Output = Embedded;

    const IS_STORED: bool = false;

    async fn perform(&self, run: &mut ModelRun) -> Embedded {
        let wanted = self.request.dimensions;
        let is_other = |vector: &Vec<f32>| wanted.is_some_and(|size| size != count(vector.len()));
        match run.embed(&self.request).await {
            Ok(vectors) if vectors.iter().any(is_other) => Embedded::OtherDimensions,
            Ok(vectors) => Embedded::Vectors(vectors),
            Err(RunError::Failed(cause))
                if wanted.is_some() && is_rejection(&cause) && cause.contains("dimension") =>
            {
                Embedded::OtherDimensions
            }
            Err(RunError::Failed(cause)) => Embedded::Failed(cause),
            Err(RunError::ShutDown) => Embedded::Failed("the server shut down".into()),
            Err(RunError::Stopped) => Embedded::Stopped,
        }
    }

    fn store(&self, _: &mut Tx, _: &Hold, embedded: &Embedded) -> Result<Outcome> {
        Ok(match embedded {
            Embedded::Vectors(_) | Embedded::Stopped => Outcome::Charged,
            Embedded::OtherDimensions => Outcome::Failed("it does not take “dimensions”".into()),
            Embedded::Failed(cause) => Outcome::Failed(cause.clone()),
        })
    }
}

/// Lists the embedding models that an account's plan allows, the default first.
pub fn models(tx: &mut Tx, owner: &AccountState) -> Result<Vec<Model>> {
    let catalogue = Catalogue::load(tx)?;
    let allowed = catalogue.on_offer(Kind::Embedding).filter(|it| owner.plan.models.allows(it));
    let mut models: Vec<_> = allowed.cloned().collect();
    models.sort_by_key(|model| !model.is_default);
    Ok(models)
}

/// Admits the request. No other model stands in for the one that it names, since their vectors do not compare.
pub fn admit(
    tx: &mut Tx,
    access: &mut Locked<WorkspaceAccess>,
    name: &str,
    request: EmbeddingRequest,
) -> Result<Admitted<EmbeddingTask>> {
    let models = models(tx, &access.owner)?;
    let name = name.trim();
    let is_named = |model: &&Model| name.is_empty() || model.remote_id.eq_ignore_ascii_case(name);
    let Some(model) = models.iter().find(is_named) else {
        let names: Vec<_> = models.iter().map(|model| model.remote_id.as_str()).collect();
        let problem = match names.is_empty() {
            true => "This plan has no embedding model.".into(),
            false => format!("“model” must be one of: {}.", names.join(", ")),
        };
        return Err(Error::invalid("model", problem));
    };
    let size = request.estimate();
    let call = CallRequest {
        operation: Operation::Api,
        subject: access.workspace.id.0,
        model,
        prompt: PromptSize { least: size, whole: size, surplus_bytes: request.surplus_bytes() },
        // The meter admits no call that may write nothing.
        tokens_out: Cap::At(1),
        most_calls: 1,
    };
    let hold = meter::admit(tx, access, call, |_, _| Ok(()))?;
    let admission = Admission {
        name: model.remote_id.clone(),
        ignored: Vec::new(),
        remaining: Remaining::after(&access.owner, &hold),
    };
    Ok(Admitted { hold, task: EmbeddingTask { request, admission } })
}
