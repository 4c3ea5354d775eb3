//! Defences that hold for every route.

use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::middleware::{DefaultHeaders, Next};
use actix_web::{HttpRequest, http::header};

use super::error::WebError;
use super::request::{header_text, state_of};
use crate::platform::config::Config;

const CONTENT_SECURITY_POLICY: &str = "default-src 'none'; script-src 'self'; style-src 'self'; \
    img-src 'self'; connect-src 'self'; base-uri 'none'; frame-ancestors 'none'; form-action 'self'";

pub fn headers(config: &Config) -> DefaultHeaders {
    // Browsers hold a form's redirect to `form-action` too, and payment's leads to Stripe.
    let stripe = config.stripe.stripe_secret_key.as_ref().map(|_| {
        format!(
            " https://checkout.stripe.com https://billing.stripe.com https://invoice.stripe.com {}",
            config.stripe.stripe_api_base.origin().ascii_serialization()
        )
    });
    let headers = DefaultHeaders::new()
        .add((
            header::CONTENT_SECURITY_POLICY,
            format!("{CONTENT_SECURITY_POLICY}{}", stripe.unwrap_or_default()),
        ))
        .add((header::X_CONTENT_TYPE_OPTIONS, "nosniff"))
        .add((header::X_FRAME_OPTIONS, "DENY"))
        .add((header::REFERRER_POLICY, "same-origin"))
        // Computers are shared: Back must not show a chat after logout.
        .add((header::CACHE_CONTROL, "no-store"));
    match config.is_https() {
        true => headers.add((header::STRICT_TRANSPORT_SECURITY, "max-age=31536000")),
        false => headers,
    }
}

pub async fn refuse_cross_site(
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> actix_web::Result<ServiceResponse<BoxBody>> {
    if request.method().is_safe() || is_own(request.request()) {
        Ok(next.call(request).await?.map_into_boxed_body())
    } else {
        Ok(request.error_response(WebError::CrossSite))
    }
}

/// Whether the request comes from this site, by `Sec-Fetch-Site` or `Origin`. One with neither header passes:
/// it is not a browser's, so it carries nobody else's cookie.
fn is_own(request: &HttpRequest) -> bool {
    if let Some(site) = header_text(request, "sec-fetch-site") {
        return matches!(site, "same-origin" | "none");
    }
    let Some(origin) = request.headers().get(header::ORIGIN) else { return true };
    let origin = origin.to_str().unwrap_or_default();
    let is_host = |(_, host)| Some(host) == header_text(request, "host");
    origin.split_once("://").is_some_and(is_host)
        || state_of(request).is_ok_and(|app| app.platform.config.base_url() == origin)
}
