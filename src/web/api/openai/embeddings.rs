//! The route that embeds texts.

use anyhow::Context;
use base64::prelude::*;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::{admission, unsupported};
use crate::features::chat::completions::in_workspace;
use crate::features::embeddings::{self, Embedded};
use crate::platform::Tx;
use crate::services::embeddings::{EmbeddingRequest, Input};
use crate::types::{Error, Requester, Result};
use crate::web::api::caller::{Body, Caller};
use crate::web::http::Reply;

const MOST_INPUTS: usize = 256;

#[derive(Deserialize, JsonSchema)]
pub struct Request {
    /// One of the plan's embedding models. Left out, it is the default.
    model: Option<String>,
    /// A text or a list of token ids, or a list of up to 256 of either.
    input: Value,
    #[schemars(range(min = 1))]
    dimensions: Option<u16>,
    encoding_format: Option<Encoding>,
    #[serde(flatten)]
    #[schemars(skip)]
    others: unsupported::Others,
}

#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
enum Encoding {
    Float,
    Base64,
}

#[derive(Serialize, JsonSchema)]
pub struct Embeddings<'a> {
    object: &'static str,
    model: &'a str,
    data: Vec<Embedding<'a>>,
    usage: TokenUsage,
}

#[derive(Serialize, JsonSchema)]
struct Embedding<'a> {
    object: &'static str,
    index: usize,
    embedding: Vector<'a>,
}

#[derive(Serialize, JsonSchema)]
#[serde(untagged)]
enum Vector<'a> {
    Float(&'a [f32]),
    /// Of 32-bit floats, little-endian.
    Base64(String),
}

#[derive(Serialize, JsonSchema)]
struct TokenUsage {
    prompt_tokens: i64,
    total_tokens: i64,
}

pub async fn create(caller: Caller, body: Body<Request>) -> Reply {
    let Request { model, input, dimensions, encoding_format, others } = body.parse()?;
    let labels = unsupported::check(&others)?;
    let request =
        EmbeddingRequest { inputs: inputs(input)?, dimensions: dimensions.map(i64::from) };
    let project = admission::project(&caller)?;
    let admit = move |tx: &mut Tx, requester: &Requester| {
        let admitted = in_workspace(tx, requester, project, |tx, access| {
            embeddings::admit(tx, access, &model.unwrap_or_default(), request)
        })?;
        Ok((admitted.task.admission.clone(), admitted))
    };
    let (mut admission, mut run) = admission::start(&caller, admit).await.map_err(renamed)?;
    admission.ignored.extend(labels);
    let result = (&mut run.result).await.context("awaiting embeddings").map_err(Error::from)?;
    let vectors = match &result.output {
        Embedded::Vectors(vectors) => vectors,
        Embedded::OtherDimensions => {
            let problem = format!("{} does not take that “dimensions”.", admission.name);
            return Err(Error::invalid("dimensions", problem).into());
        }
        Embedded::Stopped | Embedded::Failed(_) => return Err(Error::ModelFailed.into()),
    };
    let data = vectors.iter().enumerate().map(|(index, vector)| Embedding {
        object: "embedding",
        index,
        embedding: encoded(vector, encoding_format.unwrap_or(Encoding::Float)),
    });
    let tokens = result.usage.tokens_in;
    Ok(admission::response(&admission).json(Embeddings {
        object: "list",
        model: &admission.name,
        data: data.collect(),
        usage: TokenUsage { prompt_tokens: tokens, total_tokens: tokens },
    }))
}

fn inputs(input: Value) -> Result<Vec<Input>> {
    let all = match input {
        Value::Array(all) if !all.first().is_some_and(Value::is_number) => all,
        one => vec![one],
    };
    if !(1..=MOST_INPUTS).contains(&all.len()) {
        return Err(Error::invalid("input", format!("“input” takes 1 to {MOST_INPUTS} texts.")));
    }
    let read = |input: Value| match input {
        Value::String(text) => (!text.is_empty()).then_some(Input::Text(text)),
        ids => Vec::deserialize(ids).ok().filter(|ids| !ids.is_empty()).map(Input::Tokens),
    };
    all.into_iter().map(read).collect::<Option<_>>().ok_or_else(|| {
        Error::invalid(
            "input",
            "Each “input” must be a text or a list of token ids, and not empty.",
        )
    })
}

fn encoded(vector: &[f32], encoding: Encoding) -> Vector<'_> {
    match encoding {
        Encoding::Float => Vector::Float(vector),
        Encoding::Base64 => {
            let bytes: Vec<u8> = vector.iter().flat_map(|number| number.to_le_bytes()).collect();
            Vector::Base64(BASE64_STANDARD.encode(bytes))
        }
    }
}

/// The meter names the field of a completion that has too many tokens.
fn renamed(error: Error) -> Error {
    error.renaming(&[("messages", "input")])
}
