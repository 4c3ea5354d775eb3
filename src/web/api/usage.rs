//! The API routes for a project's daily usage, as JSON or CSV.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::Serialize;

use super::caller::Caller;
use super::endpoint::{Answer, Json};
use crate::access::Permission;
use crate::access::meter::activity::{self, Day};
use crate::types::WorkspaceId;
use crate::web::http::{FormData, Reply};
use crate::web::pages::workspace::usage;

#[derive(Serialize, JsonSchema)]
pub struct UsageReport {
    /// Oldest first, in UTC, as far back as the plan allows.
    days: Vec<DayRecord>,
}

#[derive(Serialize, JsonSchema)]
struct DayRecord {
    day: String,
    messages: i64,
    logic_calls: i64,
    stored_bytes: i64,
    credits: i64,
}

pub async fn show(caller: Caller, id: Path<WorkspaceId>, query: FormData) -> Answer<UsageReport> {
    let days = caller.read_in(*id, Permission::Read, move |tx, access| {
        activity::by_day(tx, access, query.optional("days")?)
    });
    let record = |Day { day, messages, logic_calls, stored_bytes, credits }| DayRecord {
        day: day.to_string(),
        messages,
        logic_calls,
        stored_bytes,
        credits,
    };
    Ok(Json(UsageReport { days: days.await?.into_iter().map(record).collect() }))
}

pub async fn export(caller: Caller, id: Path<WorkspaceId>) -> Reply {
    usage::download(&caller, *id).await
}
