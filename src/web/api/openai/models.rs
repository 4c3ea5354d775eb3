//! The routes that list the models and assistants that an account can call.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::Serialize;

use crate::access::models::Model;
use crate::features::{assistants, chat::completions, embeddings};
use crate::platform::Tx;
use crate::types::{Error, Result};
use crate::web::api::caller::Caller;
use crate::web::api::endpoint::{Answer, Json};

#[derive(Serialize, JsonSchema)]
pub struct Models {
    object: &'static str,
    data: Vec<ModelRecord>,
}

#[derive(Serialize, JsonSchema)]
pub struct ModelRecord {
    id: String,
    object: &'static str,
    created: i64,
    owned_by: String,
}

pub async fn index(caller: Caller) -> Answer<Models> {
    Ok(Json(Models { object: "list", data: records(&caller).await? }))
}

pub async fn show(caller: Caller, id: Path<String>) -> Answer<ModelRecord> {
    let mut records = records(&caller).await?.into_iter();
    Ok(Json(records.find(|record| record.id.eq_ignore_ascii_case(&id)).ok_or(Error::NotFound)?))
}

async fn records(caller: &Caller) -> Result<Vec<ModelRecord>> {
    let requester = caller.requester.clone();
    let record = |id, created, owned_by| ModelRecord { id, object: "model", created, owned_by };
    let of_model = move |model: Model| {
        record(model.remote_id, model.created_at.and_utc().timestamp(), model.provider)
    };
    let load = move |tx: &mut Tx| {
        let owner = completions::payer(tx, &requester)?;
        let mut all: Vec<_> = completions::models(tx, &owner)?.into_iter().map(of_model).collect();
        let assistants = assistants::site::usable_by(tx, &owner)?.into_iter();
        let slugs = assistants.filter(|it| !it.is_built_in()).filter_map(|it| it.slug);
        all.extend(slugs.map(|slug| record(slug, 0, "assistant".into())));
        all.extend(embeddings::models(tx, &owner)?.into_iter().map(of_model));
        Ok(all)
    };
    caller.app.platform.read(load).await
}
