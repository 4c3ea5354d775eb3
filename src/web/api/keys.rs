use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::caller::{Body, Caller};
use super::endpoint::{Answer, Done, Json, List, NoContent};
use crate::access::credentials::api_keys::{self, Key, KeyId, NewKey};
use crate::access::{Standing, throttle::Pace};
use crate::platform::{Tx, clock::iso};
use crate::types::WorkspaceId;
use crate::web::http::Fields;

#[derive(Serialize, JsonSchema)]
pub struct Listed {
    id: KeyId,
    name: String,
    /// Null for a user key.
    project_id: Option<WorkspaceId>,
    /// Its last four characters.
    ending: String,
    created_at: String,
    /// To the minute.
    last_used_at: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Revealed {
    /// The key itself, which is never shown again.
    key: String,
    #[serde(flatten)]
    about: Listed,
}

#[derive(Deserialize, JsonSchema)]
// A misspelt `project_id` must not yield a key to the whole account.
#[serde(deny_unknown_fields)]
pub struct Wanted {
    #[schemars(length(min = 1, max = 80))]
    name: String,
    /// Makes it a project key.
    project_id: Option<WorkspaceId>,
}

pub async fn index(caller: Caller, query: Fields) -> Answer<List<Listed>> {
    Ok(Json(List::of(
        caller.read_account(move |tx, me| api_keys::list(tx, &me, query.optional("from")?)).await?,
    )))
}

pub async fn create(caller: Caller, body: Body<Wanted>) -> Answer<Revealed, 201> {
    let create = |tx: &mut Tx, owner: &Standing| {
        body.parse().and_then(|wanted| api_keys::create(tx, owner, &wanted.name, wanted.project_id))
    };
    Ok(Json(caller.write_own(Pace::Entry, create).await?.into()))
}

pub async fn rotate(caller: Caller, id: Path<KeyId>) -> Answer<Revealed, 201> {
    Ok(Json(
        caller
            .write_own(Pace::Entry, move |tx, owner| api_keys::rotate(tx, owner, *id))
            .await?
            .into(),
    ))
}

pub async fn revoke(caller: Caller, id: Path<KeyId>) -> Done {
    caller.write_own(Pace::Retreat, move |tx, owner| api_keys::revoke(tx, owner, *id)).await?;
    Ok(NoContent)
}

impl From<Key> for Listed {
    fn from(key: Key) -> Self {
        Self {
            id: key.id,
            name: key.name,
            project_id: key.workspace_id,
            ending: key.ending,
            created_at: iso(key.created_at),
            last_used_at: key.used_at.map(iso),
        }
    }
}

impl From<NewKey> for Revealed {
    fn from(new: NewKey) -> Self {
        Self { key: new.secret, about: new.key.into() }
    }
}
