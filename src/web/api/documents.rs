//! The API routes for a project's JSON documents.

use actix_web::http::{StatusCode, header};
use actix_web::web::{Bytes, Path};
use actix_web::{HttpRequest, HttpResponse};
use schemars::JsonSchema;
use serde::Serialize;

use super::endpoint::{Answer, Done, Json, List, NoContent};
use super::{caller::Caller, logic::RunRecord};
use crate::access::{Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::automations::events::{self, Written};
use crate::features::documents::{self, Body, Condition, DocumentInfo, Key};
use crate::platform::{Tx, clock::iso, input::whole_number};
use crate::types::{Error, WorkspaceId};
use crate::web::http::{FormData, Reply};

type Place = Path<(WorkspaceId, String)>;

#[derive(Serialize, JsonSchema)]
pub struct DocumentRecord {
    key: String,
    bytes: i64,
    etag: String,
    updated_at: String,
}

#[derive(Serialize, JsonSchema)]
pub struct Stored {
    #[serde(flatten)]
    document: DocumentRecord,
    /// The triggers that the write set off.
    runs: Vec<RunRecord>,
}

pub async fn index(
    caller: Caller,
    id: Path<WorkspaceId>,
    query: FormData,
) -> Answer<List<DocumentRecord>> {
    let list = move |tx: &mut Tx, access: &WorkspaceAccess| {
        let size = match query.get("limit") {
            "" => documents::PAGE,
            typed => whole_number(typed, 1, documents::LARGEST_PAGE)
                .map_err(|problem| Error::invalid("limit", problem))?,
        };
        documents::list(tx, access, query.get("prefix"), query.get("from"), size)
    };
    Ok(Json(List::of(caller.read_in(*id, Permission::Read, list).await?)))
}

pub async fn show(caller: Caller, place: Place) -> Reply {
    let found = caller.read_in(place.0, Permission::Read, move |tx, access| {
        documents::find(tx, access, &Key::parse(&place.1)?)
    });
    let (entry, body) = found.await?.ok_or(Error::NotFound)?;
    Ok(HttpResponse::Ok()
        .content_type("application/json")
        .insert_header((header::ETAG, entry.etag))
        .body(body))
}

pub async fn put(caller: Caller, place: Place, request: HttpRequest, sent: Bytes) -> Reply {
    let body = Body::parse(&sent);
    let condition = condition(&request);
    let written =
        caller.write_in(RateLimit::Work, place.0, Permission::Write, move |tx, access| {
            events::put_document(tx, access, &Key::parse(&place.1)?, body?, &condition)
        });
    let Written { entry, is_new, runs } = written.await?;
    Ok(HttpResponse::build(if is_new { StatusCode::CREATED } else { StatusCode::OK })
        .insert_header((header::ETAG, entry.etag.clone()))
        .json(Stored {
            document: entry.into(),
            runs: runs.into_iter().map(RunRecord::from).collect(),
        }))
}

pub async fn delete(caller: Caller, place: Place, request: HttpRequest) -> Done {
    let condition = condition(&request);
    caller
        .write_in(RateLimit::Cancel, place.0, Permission::Write, move |tx, access| {
            events::delete_document(tx, access, &Key::parse(&place.1)?, &condition)
        })
        .await?;
    Ok(NoContent)
}

/// Reads `If-Match` and `If-None-Match`. An unreadable header is still a condition, and matches nothing.
fn condition(request: &HttpRequest) -> Condition {
    let tags = |name| {
        request.headers().get(name).map(|tags| String::from_utf8_lossy(tags.as_bytes()).into())
    };
    Condition { if_match: tags(header::IF_MATCH), if_none_match: tags(header::IF_NONE_MATCH) }
}

impl From<DocumentInfo> for DocumentRecord {
    fn from(DocumentInfo { key, bytes, etag, updated_at }: DocumentInfo) -> Self {
        Self { key, bytes, etag, updated_at: iso(updated_at) }
    }
}
