//! What staff have made of the site's look. Every page needs it, so it travels with the request and not
//! in each page's struct.

use std::sync::Arc;

use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::{HttpResponse, body::MessageBody, http::header, middleware::Next, web::Path};

use crate::platform::colour::Colour;
use crate::platform::site::{FeatureSwitch, Site};
use crate::types::Error;
use crate::web::http::customer_session::CustomerSession;
use crate::web::http::{Reply, WebError, request::state_of};

tokio::task_local! {
    static SITE: Arc<Site>;
    static CUSTOMER: Option<CustomerSession>;
}

pub async fn provide(
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    let site = state_of(request.request()).map_err(WebError::from)?.platform.site();
    let customer = CustomerSession::of(request.request());
    SITE.scope(site, CUSTOMER.scope(customer, next.call(request))).await
}

/// Runs `render` with the site's settings, for a stream whose events are rendered after its handler returns.
pub fn with<T>(site: Arc<Site>, render: impl FnOnce() -> T) -> T {
    SITE.sync_scope(site, render)
}

pub fn site() -> Arc<Site> {
    SITE.try_with(Arc::clone).unwrap_or_default()
}

/// Returns the session of an operator's customer, whose pages go without the rest of the site.
pub fn customer() -> Option<CustomerSession> {
    CUSTOMER.try_with(Clone::clone).ok().flatten()
}

/// Whether the named feature switch is on, for a template's `if`.
pub fn has(switch: &str) -> bool {
    site().has(FeatureSwitch::parse(switch))
}

/// Returns the path for a custom site colour: add `.css` for its stylesheet, or `.svg` for its icon.
pub fn own_colour() -> Option<String> {
    Some(site().colour)
        .filter(|colour| *colour != Colour::USUAL)
        .map(|colour| format!("/theme/{}", hex::encode(colour.0)))
}

pub async fn show_colour(path: Path<(String, String)>) -> Reply {
    let colour = Colour::parse(&path.0).map_err(|_| Error::NotFound)?;
    let light = colour.on_light().to_string();
    let dark = colour.on_dark();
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
