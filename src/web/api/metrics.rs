//! The API routes that push daily metrics, and list and undo imports.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::Serialize;

use super::caller::{Body, Caller};
use super::endpoint::{Answer, Done, Json, List, NoContent};
use crate::access::{Permission, throttle::RateLimit};
use crate::features::analysis::Vendor;
use crate::features::datasets::{self, Import, ImportId, Origin};
use crate::features::imports::pushing::{self, Push};
use crate::platform::{clock::iso, db::Paged};
use crate::types::{Error, WorkspaceId};

/// Pushes at the same moment amend one import, so all but one must start again.
const TRIES: usize = 10;

#[derive(Serialize, JsonSchema)]
pub struct Record {
    id: ImportId,
    origin: Origin,
    platform: Vendor,
    account: String,
    name: String,
    from: String,
    to: String,
    rows: i64,
    updated_at: String,
}

#[derive(Serialize, JsonSchema)]
pub struct ImportResponse {
    /// All that has been pushed for this platform and account.
    import: Record,
}

pub async fn index(caller: Caller, id: Path<WorkspaceId>) -> Answer<List<Record>> {
    let items = caller
        .read_in(*id, Permission::Read, |tx, access| datasets::list(tx, access.workspace.id))
        .await?;
    Ok(Json(List::of(Paged::<_> { items, next: None })))
}

pub async fn push(
    caller: Caller,
    id: Path<WorkspaceId>,
    body: Body<Push>,
) -> Answer<ImportResponse> {
    caller
        .write_in(RateLimit::Work, *id, Permission::Write, |_, access| pushing::admit(access))
        .await?;
    let (label, facts) = body.parse()?.parse()?;
    for _ in 0..TRIES {
        let batch = datasets::amend(
            &caller.app.platform,
            *id,
            label.clone(),
            facts.clone(),
            pushing::replaced_by(&facts),
        )
        .await?
        .ok_or(Error::NotFound)?;
        match caller
            .write_in(RateLimit::Exempt, *id, Permission::Write, move |tx, access| {
                pushing::store(tx, access, &batch)
            })
            .await
        {
            Err(Error::Stale) => {}
            import => return Ok(Json(ImportResponse { import: import?.into() })),
        }
    }
    Err(Error::Busy.into())
}

pub async fn undo(caller: Caller, path: Path<(WorkspaceId, ImportId)>) -> Done {
    let (id, import) = *path;
    caller
        .write_in(RateLimit::Cancel, id, Permission::Write, move |tx, access| {
            datasets::undo(tx, access, import)
        })
        .await?;
    Ok(NoContent)
}

impl From<Import> for Record {
    fn from(import: Import) -> Self {
        let Import {
            id,
            origin,
            platform,
            account,
            name,
            first_day,
            last_day,
            row_count,
            updated_at,
            ..
        } = import;
        Self {
            id,
            origin,
            platform,
            account,
            name,
            from: first_day.to_string(),
            to: last_day.to_string(),
            rows: row_count,
            updated_at: iso(updated_at),
        }
    }
}
