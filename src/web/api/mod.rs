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
mod operator;
mod operator_auth;
mod payments;
mod projects;
mod reports;
mod spec;
mod table;
mod triggers;
mod usage;
mod webhooks;

use actix_web::web::{self, PayloadConfig, ServiceConfig};
use actix_web::{Scope, guard};

use crate::web::http::{get, post, request};

pub use self::errors::{failed, refused};

pub fn routes(config: &mut ServiceConfig) {
    let api = scope("/api").route("/openapi.json", get(spec::show)).route("/docs", get(docs::show));
    config
        .service(scope("/v1"))
        .service(api)
        .route("/webhooks/stripe", post(webhooks::stripe))
        .route("/webhooks/razorpay", post(webhooks::razorpay));
}

/// Groups the endpoints under a prefix, so that other requests are not matched against each of them.
fn scope(prefix: &str) -> Scope {
    let mut scope = web::scope(prefix);
    for endpoint in table::sections().into_iter().flat_map(|(_, endpoints)| endpoints) {
        let Some(path) = endpoint.pattern.strip_prefix(prefix) else { continue };
        scope = if request::takes_images(endpoint.pattern) {
            let limit = PayloadConfig::new(request::LARGEST_BODY_WITH_IMAGES);
            let resource = web::resource(path).guard(guard::Post());
            scope.service(resource.app_data(limit).route(endpoint.route))
        } else {
            scope.route(path, endpoint.route)
        };
    }
    scope
}
