//! The dashboard, and the report with its PDF.

use actix_web::http::header::ContentDisposition;
use actix_web::{HttpResponse, web::Path};
use askama::Template;

use crate::access::Access;
use crate::features::files;
use crate::features::reports::{self, Order, Report, brand::Brand};
use crate::platform::Tx;
use crate::types::{Error, Feature, Result, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, html};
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
    access: Access,
    report: Report,
    form: Fields,
}

#[derive(Template)]
#[template(path = "workspace/report.html")]
struct ReportPage {
    sidebar: Sidebar,
    access: Access,
    report: Report,
    form: Fields,
}

pub async fn dashboard(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let (sidebar, access, order) = order(&visit, *id, &form, &[]).await?;
    html(&DashboardPage {
        sidebar,
        access,
        report: order.report(&visit.state.platform).await?,
        form,
    })
}

pub async fn show(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let (sidebar, access, order) = order(&visit, *id, &form, &[Feature::Reports]).await?;
    html(&ReportPage { sidebar, access, report: order.report(&visit.state.platform).await?, form })
}

pub async fn pdf(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let (.., order) = order(&visit, *id, &form, &[Feature::Reports, Feature::PdfReports]).await?;
    download(&visit, order).await
}

pub async fn download(visit: &Visit, order: Order) -> Reply {
    let (_, pdf) = order.with_pdf(&visit.state.platform).await?;
    Ok(HttpResponse::Ok()
        .content_type("application/pdf")
        .insert_header(ContentDisposition::attachment("report.pdf"))
        .body(pdf))
}

pub async fn logo(visit: Visit, id: Path<WorkspaceId>) -> Reply {
    let logo = super::open(&visit, *id, |tx, _, access| {
        Brand::in_force(tx, &access)?.logo(tx, &access)?.ok_or(Error::NotFound)
    })
    .await?;
    Ok(HttpResponse::Ok().content_type(files::image_type(&logo).unwrap_or_default()).body(logo))
}

/// The CSP allows no style in a page.
pub async fn colour(visit: Visit, id: Path<WorkspaceId>) -> Reply {
    let brand = super::open(&visit, *id, |tx, _, access| Brand::in_force(tx, &access)).await?;
    Ok(HttpResponse::Ok()
        .content_type("text/css")
        .body(format!(".report {{ --plot: {}; }}", brand.colour)))
}

async fn order(
    visit: &Visit,
    id: WorkspaceId,
    form: &Fields,
    needs: &'static [Feature],
) -> Result<(Sidebar, Access, Order)> {
    let form = form.clone();
    let place = move |tx: &mut Tx, sidebar, access: Access| {
        let period = reports::period(tx, &form)?;
        Order::place(tx, &access, needs, period).map(|order| (sidebar, access, order))
    };
    super::open(visit, id, place).await
}

/// The query that names the period that is shown.
fn same_period(form: &Fields) -> String {
    let pairs = ["days", "from", "to"].map(|name| (name, form.get(name)));
    url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(pairs.iter().filter(|(_, value)| !value.is_empty()))
        .finish()
}
