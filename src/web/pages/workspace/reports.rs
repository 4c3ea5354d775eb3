//! The report with its PDF, its commentary and its public link.

use actix_web::http::header::ContentDisposition;
use actix_web::{HttpResponse, web::Path};
use askama::Template;

use super::date_picker;
use crate::access::{Locked, Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::analysis::{Side, Span};
use crate::features::files;
use crate::features::reports::{Report, ReportRequest, brand::Brand, saved};
use crate::platform::Tx;
use crate::types::{Error, Feature, Result, WorkspaceId};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::{figure, sidebar::Sidebar};

#[derive(Template)]
#[template(path = "workspace/report.html")]
struct ReportPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    report: Report,
    /// The workspace's public links, for its owner.
    shared: Vec<(Span, String)>,
    form: FormData,
}

pub async fn show(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let id = *id;
    let (sidebar, access, request, form) = request(&ctx, id, form, &[Feature::Reports]).await?;
    let shared = if access.is_owner() {
        ctx.read(move |tx, _| saved::links(tx, id)).await?
    } else {
        Vec::new()
    };
    let page = ReportPage {
        sidebar,
        access,
        report: request.report(&ctx.app.platform).await?,
        shared,
        form,
    };
    form_page(&page, &page.form)
}

pub async fn pdf(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let (.., request, form) =
        request(&ctx, *id, form, &[Feature::Reports, Feature::PdfReports]).await?;
    form.errors.or(())?;
    download(&ctx, request).await
}

pub async fn comment(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    change(ctx, id, form, RateLimit::Work, "saved", |tx, access, form| {
        saved::comment(tx, access, form)
    })
    .await
}

pub async fn share(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    change(ctx, id, form, RateLimit::Work, "shared", |tx, access, form| {
        saved::share(tx, access, form)
    })
    .await
}

pub async fn revoke(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    change(ctx, id, form, RateLimit::Cancel, "unshared", |tx, access, form| {
        saved::revoke(tx, access, form)
    })
    .await
}

/// Makes an owner's change to one period's report, and goes back to that report.
async fn change(
    ctx: RequestContext,
    path: Path<WorkspaceId>,
    form: FormData,
    rate_limit: RateLimit,
    done: &str,
    change: fn(&mut Tx, &Locked<WorkspaceAccess>, &FormData) -> Result<()>,
) -> Reply {
    let id = *path;
    let typed = form.clone();
    let changed = ctx
        .write_in(rate_limit, id, Permission::Own, move |tx, access| change(tx, access, &typed))
        .await;
    let back = format!("/workspaces/{id}/report?{}&done={done}", date_picker::query(&form));
    ctx.redirect_or_render(changed.map(|()| back), form, async |ctx, form| {
        show(ctx, path, form).await
    })
    .await
}

pub async fn download(ctx: &RequestContext, request: ReportRequest) -> Reply {
    let (report, pdf) = request.with_pdf(&ctx.app.platform).await?;
    Ok(HttpResponse::Ok()
        .content_type("application/pdf")
        .insert_header(ContentDisposition::attachment(format!(
            "{}.pdf",
            report.file_name("report")
        )))
        .body(pdf))
}

pub async fn logo(ctx: RequestContext, id: Path<WorkspaceId>) -> Reply {
    as_logo(
        super::open(&ctx, *id, |tx, _, access| Brand::in_force(tx, &access)?.logo(tx, &access))
            .await?,
    )
}

pub async fn colour(ctx: RequestContext, id: Path<WorkspaceId>) -> Reply {
    as_stylesheet(&super::open(&ctx, *id, |tx, _, access| Brand::in_force(tx, &access)).await?)
}

pub(super) fn as_logo(logo: Option<Vec<u8>>) -> Reply {
    let logo = logo.ok_or(Error::NotFound)?;
    Ok(HttpResponse::Ok().content_type(files::image_type(&logo).unwrap_or_default()).body(logo))
}

/// Serves the brand's colour as a stylesheet, since the CSP allows no inline style.
pub(super) fn as_stylesheet(brand: &Brand) -> Reply {
    Ok(HttpResponse::Ok()
        .content_type("text/css")
        .body(format!(".report {{ --plot: {}; }}", brand.colour)))
}

/// Gathers what a page's report is made from. The form comes back with any errors in its dates.
pub(super) async fn request(
    ctx: &RequestContext,
    id: WorkspaceId,
    form: FormData,
    needs: &'static [Feature],
) -> Result<(Sidebar, WorkspaceAccess, ReportRequest, FormData)> {
    let place = move |tx: &mut Tx, sidebar, access: WorkspaceAccess| {
        let (dates, form) = date_picker::read(form, tx.now.date())?;
        let request =
            ReportRequest::place(tx, &access, needs, dates)?.or_latest_upload(tx, &access)?;
        Ok((sidebar, access, request, form))
    };
    super::open(ctx, id, place).await
}

impl ReportPage {
    fn own_link(&self) -> Option<&str> {
        self.shared
            .iter()
            .find(|(span, _)| Some(*span) == self.report.totals.asked)
            .map(|(_, link)| link.as_str())
    }
}
