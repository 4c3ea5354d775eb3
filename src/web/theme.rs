//! What staff have made of the site's look. Every page needs it, so it travels with the request and not
//! in each page's struct.

use std::sync::Arc;

use actix_web::{
    HttpResponse,
    body::{BoxBody, MessageBody},
    dev::{ServiceRequest, ServiceResponse},
    http::header,
    middleware::Next,
    web::Path,
};

use super::{
    error::WebError,
    respond::Reply,
    visit::{routed_path, state_of},
};
use crate::{
    access::Error,
    platform::{
        colour::Colour,
        site::{Part, Site},
    },
};

tokio::task_local!(static SITE: Arc<Site>);

pub async fn provide(
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    let site = state_of(request.request()).map_err(WebError::from)?.platform.site();
    SITE.scope(site, next.call(request)).await
}

/// The pages of a part that is switched off do not exist.
pub async fn hide_parts(
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> actix_web::Result<ServiceResponse<BoxBody>> {
    match site().has(part_of(routed_path(request.request()))) {
        true => Ok(next.call(request).await?.map_into_boxed_body()),
        false => Ok(request.error_response(WebError::from(Error::NotFound))),
    }
}

/// For a stream, whose events are rendered after its request has been handled.
pub fn with<T>(site: Arc<Site>, render: impl FnOnce() -> T) -> T {
    SITE.sync_scope(site, render)
}

pub fn site() -> Arc<Site> {
    SITE.try_with(Arc::clone).unwrap_or_default()
}

/// For a template's `if`.
pub fn has(part: &str) -> bool {
    site().has(Part::parse(part))
}

/// With `.css`, the path of the stylesheet for the site's own colour, and with `.svg`, of its icon.
pub fn own_colour() -> Option<String> {
    Some(site().colour)
        .filter(|colour| *colour != Colour::USUAL)
        .map(|colour| format!("/theme/{}", hex::encode(colour.0)))
}

pub async fn show_colour(path: Path<(String, String)>) -> Reply {
    let colour = Colour::parse(&path.0).map_err(|_| Error::NotFound)?;
    let (light, dark) = (colour.on_light().to_string(), colour.on_dark());
    let (content_type, body) = match path.1.as_str() {
        "css" => (
            "text/css",
            format!(
                ":root {{ --accent: light-dark({light}, {dark}); --on-accent: light-dark(#fff, #111); }}"
            ),
        ),
        "svg" => (
            "image/svg+xml",
            include_str!("../../static/logo.svg").replace(&Colour::USUAL.to_string(), &light),
        ),
        _ => return Err(Error::NotFound.into()),
    };
    Ok(HttpResponse::Ok()
        .content_type(content_type)
        .insert_header((header::CACHE_CONTROL, "public, max-age=31536000, immutable"))
        .body(body))
}

fn part_of(path: &str) -> Option<Part> {
    let mut steps = path.split(['/', '.']).skip(1);
    let first = steps.next()?;
    Some(match (first, if first == "workspaces" { steps.nth(1)? } else { "" }) {
        ("data" | "connections", _)
        | (_, "dashboard" | "data" | "uploads" | "connections" | "report" | "agents") => {
            Part::Marketing
        }
        (
            _,
            "keywords" | "cluster" | "lookup" | "ideas" | "authors" | "article" | "articles"
            | "task" | "tasks",
        ) => Part::Studio,
        (
            "classroom" | "practice" | "enrol" | "courses" | "assignments" | "exercises"
            | "scenario" | "scenarios",
            _,
        ) => Part::Classroom,
        (_, "documents" | "document" | "automations" | "trigger" | "logic-pages") => {
            Part::Automations
        }
        _ => return None,
    })
}
