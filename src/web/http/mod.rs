//! What every handler is built from: extractors, responses, the cookie and the guards.

pub mod attached;
pub mod client;
mod client_address;
pub mod cookie;
pub mod csv;
pub mod error;
pub mod fields;
pub mod guards;
mod local_path;
pub mod request;
pub mod request_metrics;
mod respond;
mod routing;
pub mod state;
mod visit;

pub use self::respond::{Reply, drawn, event_stream, form_page, html, html_with};
pub use self::routing::{get, post, switched};
pub use self::{error::WebError, fields::Fields, local_path::LocalPath, visit::Visit};
