//! Reading a request before any handler does.

use std::sync::Arc;

use actix_session::SessionExt;
use actix_web::{HttpMessage, HttpRequest, web::Data};
use anyhow::Context;

use super::state::AppState;
use crate::types::{Credential, Result};

pub(super) const CREDENTIAL: &str = "c";

pub fn state_of(request: &HttpRequest) -> Result<Arc<AppState>> {
    Ok(request.app_data::<Data<AppState>>().context("the app has no state")?.clone().into_inner())
}

pub fn header_text<'a>(request: &'a HttpRequest, name: &str) -> Option<&'a str> {
    request.headers().get(name)?.to_str().ok()
}

/// Returns the path as the router reads it, with escapes such as `%63` decoded. Every check of a path must
/// use this, or an escape would pass the check and still reach the route.
pub fn routed_path(request: &HttpRequest) -> &str {
    request.match_info().as_str()
}

/// Whether the path is for programs, which get JSON and no cookie.
pub fn is_for_programs(path: &str) -> bool {
    path != "/api/docs"
        && ["/api/", "/v1/", "/webhooks/"].iter().any(|prefix| path.starts_with(prefix))
}

/// Returns the request's API key. Pages never take one, so no key reaches account settings or staff pages.
pub fn presented_key(request: &HttpRequest) -> Option<&str> {
    let authorization =
        header_text(request, "authorization").and_then(|header| header.trim().split_once(' '));
    let bearer = authorization
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .map(|(_, key)| key);
    bearer
        .or(header_text(request, "x-api-key"))
        .map(str::trim)
        .filter(|_| is_for_programs(routed_path(request)))
}

/// Returns the credential that the request presents. A key takes precedence over the cookie.
pub fn presented(request: &HttpRequest) -> Option<Credential> {
    match presented_key(request) {
        Some(key) => Some(Credential::Key(key.into())),
        None => request.get_session().get(CREDENTIAL).ok().flatten(),
    }
}

pub fn is_multipart(request: &HttpRequest) -> bool {
    request.content_type().eq_ignore_ascii_case("multipart/form-data")
}
