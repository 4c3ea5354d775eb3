//! The JSON API.

mod anonymous;
mod caller;
mod docs;
mod documents;
mod endpoint;
mod errors;
mod keys;
mod logic;
mod me;
mod members;
mod metrics;
mod openai;
mod payments;
mod projects;
mod reports;
mod spec;
mod table;
mod triggers;
mod usage;
mod webhooks;

use actix_web::{HttpRequest, web::ServiceConfig};

pub use self::errors::{failed, refused};
use super::{
    get, post,
    visit::{header_text, routed_path},
};

pub fn routes(config: &mut ServiceConfig) {
    for endpoint in table::sections().into_iter().flat_map(|(_, endpoints)| endpoints) {
        config.route(endpoint.pattern, endpoint.route);
    }
    config
        .route("/api/openapi.json", get(spec::show))
        .route("/api/docs", get(docs::show))
        .route("/webhooks/stripe", post(webhooks::stripe));
}

/// Whether programs ask there, who get JSON and no cookie.
pub fn serves(path: &str) -> bool {
    path != "/api/docs"
        && ["/api/", "/v1/", "/webhooks/"].iter().any(|prefix| path.starts_with(prefix))
}

/// Pages never take one, so no key reaches the account's settings or the staff pages.
pub fn presented_key(request: &HttpRequest) -> Option<&str> {
    let authorization =
        header_text(request, "authorization").and_then(|header| header.trim().split_once(' '));
    let bearer = authorization
        .filter(|(scheme, _)| scheme.eq_ignore_ascii_case("bearer"))
        .map(|(_, key)| key);
    bearer
        .or(header_text(request, "x-api-key"))
        .map(str::trim)
        .filter(|_| serves(routed_path(request)))
}
