//! OpenAI's chat API, under the meter.

mod reply;
mod request;

use actix_web::{HttpRequest, HttpResponse};
use futures_util::TryStreamExt;
use schemars::JsonSchema;
use serde::Serialize;

use self::reply::Writer;
use super::caller::{Body, Caller};
use super::endpoint::{Answer, Json};
use crate::access::{models::Model, throttle::RateLimit};
use crate::features::{assistants, chat::completions};
use crate::platform::Tx;
use crate::types::Error;
use crate::web::http::{Reply, WebError, event_stream, request::header_text};
use crate::workflows::refusal_log;

pub use self::{reply::ChatCompletion, request::Request};

#[derive(Serialize, JsonSchema)]
pub struct Models {
    object: &'static str,
    data: Vec<ModelRecord>,
}

#[derive(Serialize, JsonSchema)]
struct ModelRecord {
    id: String,
    object: &'static str,
    created: i64,
    owned_by: String,
}

pub async fn models(caller: Caller) -> Answer<Models> {
    let requester = caller.requester.clone();
    let load = move |tx: &mut Tx| {
        let owner = completions::payer(tx, &requester)?;
        Ok::<_, Error>((completions::models(tx, &owner)?, assistants::site::usable_by(tx, &owner)?))
    };
    let (models, assistants) = caller.app.platform.read(load).await?;
    let record = |model: Model| ModelRecord {
        id: model.remote_id,
        object: "model",
        created: model.created_at.and_utc().timestamp(),
        owned_by: model.provider,
    };
    let slugs = assistants.into_iter().filter(|it| !it.is_built_in()).filter_map(|it| it.slug);
    let assistants = slugs.map(|id| ModelRecord {
        id,
        object: "model",
        created: 0,
        owned_by: "assistant".into(),
    });
    Ok(Json(Models {
        object: "list",
        data: models.into_iter().map(record).chain(assistants).collect(),
    }))
}

pub async fn complete(caller: Caller, http: HttpRequest, body: Body<Request>) -> Reply {
    let request = body.parse()?;
    let is_streamed = request.stream == Some(true);
    let with_usage = request.wants_usage();
    let project = header_text(&http, "openai-project").map(|id| id.trim().parse()).transpose();
    let order = request.into_order(project.map_err(|_| {
        Error::invalid("OpenAI-Project", "The OpenAI-Project header must be a project’s id.")
    })?)?;

    let requester = caller.rate_limited(RateLimit::Work)?;
    let platform = &caller.app.platform;
    let admit = move |tx: &mut Tx| {
        let admitted = completions::admit(tx, &requester, order, assistants::find)?;
        Ok((admitted.task.name.clone(), Some(admitted)))
    };
    let started = caller.app.runner.start(admit).await;
    let (model, run) = refusal_log::record_refusal(platform, &caller.requester, started).await?;
    let run = run.ok_or(Error::ModelFailed)?;
    let writer = Writer::new(run, model, platform.clock.now().and_utc().timestamp());
    Ok(match is_streamed {
        true => event_stream(writer.stream(with_usage).await?.map_err(WebError::from)),
        false => HttpResponse::Ok().json(writer.whole().await?),
    })
}
