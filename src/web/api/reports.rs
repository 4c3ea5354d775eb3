use actix_web::web::Path;
use schemars::JsonSchema;
use serde::Serialize;

use super::caller::Caller;
use super::endpoint::{Answer, Json};
use crate::access::Need;
use crate::features;
use crate::features::analysis::Finding;
use crate::features::reports::{Order, Tile};
use crate::types::{Feature, Result, WorkspaceId};
use crate::web::http::{Fields, Reply};
use crate::web::pages::workspace::reports;

#[derive(Serialize, JsonSchema)]
pub struct Record {
    title: String,
    /// The project has no data of its own.
    is_sample: bool,
    totals: Vec<Tile>,
    findings: Vec<Finding>,
}

pub async fn show(caller: Caller, id: Path<WorkspaceId>, query: Fields) -> Answer<Record> {
    let report = order(&caller, *id, query, &[Feature::ReportApi])
        .await?
        .report(&caller.state.platform)
        .await?;
    Ok(Json(Record {
        title: report.title,
        is_sample: report.is_sample,
        totals: report.tiles,
        findings: report.findings,
    }))
}

pub async fn pdf(caller: Caller, id: Path<WorkspaceId>, query: Fields) -> Reply {
    reports::download(
        &caller,
        order(&caller, *id, query, &[Feature::ReportApi, Feature::PdfReports]).await?,
    )
    .await
}

async fn order(
    caller: &Caller,
    id: WorkspaceId,
    query: Fields,
    needs: &'static [Feature],
) -> Result<Order> {
    caller
        .read_in(id, Need::Read, move |tx, access| {
            let period = features::reports::period(tx, &query)?;
            Order::place(tx, access, needs, period)
        })
        .await
}
