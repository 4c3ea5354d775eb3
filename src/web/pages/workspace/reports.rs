//! The dashboard, and the report with its PDF.

use actix_web::http::header::ContentDisposition;
use actix_web::{HttpResponse, web::Path};
use askama::Template;

use crate::access::WorkspaceAccess;
use crate::features::files;
use crate::features::reports::{self, Report, ReportRequest, brand::Brand};
use crate::platform::Tx;
use crate::types::{Error, Feature, Result, WorkspaceId};
use crate::web::http::{FormData, Reply, RequestContext, html};
use crate::web::pages::{figure, sidebar::Sidebar};

const PERIODS: [(&str, &str); 5] = [
    ("", "Latest"),
    ("7", "7 days"),
    ("28", "28 days"),
    ("90", "90 days"),
    ("month", "Last month"),
];

#[derive(Template)]
#[template(path = "workspace/dashboard.html")]
struct DashboardPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    report: Report,
    form: FormData,
}

#[derive(Template)]
#[template(path = "workspace/report.html")]
struct ReportPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    report: Report,
    form: FormData,
}

pub async fn dashboard(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let (sidebar, access, order) = order(&ctx, *id, &form, &[]).await?;
    html(&DashboardPage { sidebar, access, report: order.report(&ctx.app.platform).await?, form })
}

pub async fn show(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let (sidebar, access, order) = order(&ctx, *id, &form, &[Feature::Reports]).await?;
    html(&ReportPage { sidebar, access, report: order.report(&ctx.app.platform).await?, form })
}

pub async fn pdf(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let (.., order) = order(&ctx, *id, &form, &[Feature::Reports, Feature::PdfReports]).await?;
    download(&ctx, order).await
}

pub async fn download(ctx: &RequestContext, order: ReportRequest) -> Reply {
    let (_, pdf) = order.with_pdf(&ctx.app.platform).await?;
    Ok(HttpResponse::Ok()
        .content_type("application/pdf")
        .insert_header(ContentDisposition::attachment("report.pdf"))
        .body(pdf))
}

pub async fn logo(ctx: RequestContext, id: Path<WorkspaceId>) -> Reply {
    let logo = super::open(&ctx, *id, |tx, _, access| {
        Brand::in_force(tx, &access)?.logo(tx, &access)?.ok_or(Error::NotFound)
    })
    .await?;
    Ok(HttpResponse::Ok().content_type(files::image_type(&logo).unwrap_or_default()).body(logo))
}

/// Serves the brand's colour as a stylesheet, since the CSP allows no inline style.
pub async fn colour(ctx: RequestContext, id: Path<WorkspaceId>) -> Reply {
    let brand = super::open(&ctx, *id, |tx, _, access| Brand::in_force(tx, &access)).await?;
    Ok(HttpResponse::Ok()
        .content_type("text/css")
        .body(format!(".report {{ --plot: {}; }}", brand.colour)))
}

async fn order(
    ctx: &RequestContext,
    id: WorkspaceId,
    form: &FormData,
    needs: &'static [Feature],
) -> Result<(Sidebar, WorkspaceAccess, ReportRequest)> {
    let form = form.clone();
    let place = move |tx: &mut Tx, sidebar, access: WorkspaceAccess| {
        let period = reports::period(tx, &form)?;
        ReportRequest::place(tx, &access, needs, period).map(|order| (sidebar, access, order))
    };
    super::open(ctx, id, place).await
}

/// Returns the query that names the period that is shown.
fn same_period(form: &FormData) -> String {
    let pairs = ["days", "from", "to"].map(|name| (name, form.get(name)));
    url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(pairs.iter().filter(|(_, value)| !value.is_empty()))
        .finish()
}
