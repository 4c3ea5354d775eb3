//! The API routes for a project's report, as JSON or a PDF.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::Serialize;

use super::caller::Caller;
use super::endpoint::{Answer, Json};
use crate::access::Permission;
use crate::features::analysis::Finding;
use crate::features::reports::{ReportRequest, Tile, dates::ReportDates};
use crate::types::{Feature, Result, WorkspaceId};
use crate::web::http::{FormData, Reply};
use crate::web::pages::workspace::reports;

#[derive(Serialize, JsonSchema)]
pub struct Record {
    title: String,
    /// The project has no data of its own.
    is_sample: bool,
    totals: Vec<Tile>,
    findings: Vec<Finding>,
}

pub async fn show(caller: Caller, id: Path<WorkspaceId>, query: FormData) -> Answer<Record> {
    let report = order(&caller, *id, query, &[Feature::ReportApi])
        .await?
        .report(&caller.app.platform)
        .await?;
    Ok(Json(Record {
        title: report.title,
        is_sample: report.is_sample,
        totals: report.totals.tiles,
        findings: report.findings,
    }))
}

pub async fn pdf(caller: Caller, id: Path<WorkspaceId>, query: FormData) -> Reply {
    reports::download(
        &caller,
        order(&caller, *id, query, &[Feature::ReportApi, Feature::PdfReports]).await?,
    )
    .await
}

async fn order(
    caller: &Caller,
    id: WorkspaceId,
    query: FormData,
    needs: &'static [Feature],
) -> Result<ReportRequest> {
    caller
        .read_in(id, Permission::Read, move |tx, access| {
            ReportRequest::place(tx, access, needs, ReportDates::read(&query, tx.now.date())?)
        })
        .await
}
