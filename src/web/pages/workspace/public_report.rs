//! What people with no account see of reports: one behind a public link, and the way out of the mails.

use actix_web::{http::StatusCode, web::Path};
use askama::Template;

use super::reports;
use crate::access::throttle::RateLimit;
use crate::features::analysis::{Period, Side};
use crate::features::reports::recipients::{self, Recipient};
use crate::features::reports::{Report, ReportRequest, brand::Brand, dates::ReportDates, saved};
use crate::platform::Tx;
use crate::types::{Error, Feature, Result};
use crate::web::http::{Reply, RequestContext, html, html_with};
use crate::web::pages::figure;

#[derive(Template)]
#[template(path = "workspace/public_report.html")]
struct PublicPage {
    here: String,
    report: Report,
    has_pdf: bool,
}

#[derive(Template)]
#[template(path = "workspace/unshared_report.html")]
struct UnsharedPage;

#[derive(Template)]
#[template(path = "workspace/unsubscribe.html")]
struct UnsubscribePage {
    signed_in: bool,
    recipient: Recipient,
}

pub async fn show(ctx: RequestContext, token: Path<String>) -> Reply {
    let here = format!("/reports/{token}");
    let (request, has_pdf) =
        match ctx.read(move |tx, _| request(tx, &token, &[Feature::Reports])).await {
            Err(Error::NotFound) => return html_with(StatusCode::NOT_FOUND, &UnsharedPage),
            found => found?,
        };
    html(&PublicPage {
        here,
        report: request.report(&ctx.app.platform).await?.for_client(),
        has_pdf,
    })
}

pub async fn pdf(ctx: RequestContext, token: Path<String>) -> Reply {
    let (request, _) = ctx
        .read(move |tx, _| request(tx, &token, &[Feature::Reports, Feature::PdfReports]))
        .await?;
    reports::download(&ctx, request).await
}

pub async fn logo(ctx: RequestContext, token: Path<String>) -> Reply {
    let load = move |tx: &mut Tx, _| {
        let (access, _) = saved::open(tx, &token)?;
        Brand::in_force(tx, &access)?.logo(tx, &access)
    };
    reports::as_logo(ctx.read(load).await?)
}

pub async fn colour(ctx: RequestContext, token: Path<String>) -> Reply {
    let load = move |tx: &mut Tx, _| {
        saved::open(tx, &token).and_then(|(access, _)| Brand::in_force(tx, &access))
    };
    reports::as_stylesheet(&ctx.read(load).await?)
}

pub async fn unsubscribe_form(ctx: RequestContext, ticket: Path<String>) -> Reply {
    let recipient = ctx.read(move |tx, _| recipients::find(tx, &ticket)).await?;
    html(&UnsubscribePage { signed_in: ctx.requester.is_logged_in(), recipient })
}

pub async fn unsubscribe(ctx: RequestContext, ticket: Path<String>) -> Reply {
    ctx.write(RateLimit::Cancel, move |tx, _| recipients::unsubscribe(tx, &ticket)).await?;
    ctx.redirect(ctx.path())
}

/// Gathers the report that a link shares, and says whether its owner's plan has PDFs.
fn request(tx: &mut Tx, token: &str, needs: &[Feature]) -> Result<(ReportRequest, bool)> {
    let (access, span) = saved::open(tx, token)?;
    let request = ReportRequest::place(tx, &access, needs, ReportDates::of(Period::Dates(span)))?
        .compared_as_saved()?;
    Ok((request, access.owner.features.has(Feature::PdfReports)))
}
