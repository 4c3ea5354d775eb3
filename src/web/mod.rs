//! HTTP only: no query and no rule.

mod admin;
mod api;
mod assets;
mod errors;
mod http;
mod metrics;
mod pages;
mod routes;
mod theme;

pub use self::http::state::AppState;
pub use self::routes::service;
