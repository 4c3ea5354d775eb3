//! The shapes that a handler's answer takes.

use actix_web::{
    HttpResponse,
    http::{StatusCode, header},
    web::Bytes,
};
use askama::Template;
use futures_util::Stream;

use super::{error::WebError, fields::Fields};

pub type Reply = Result<HttpResponse, WebError>;

pub fn html(page: &impl Template) -> Reply {
    html_with(StatusCode::OK, page)
}

/// A page that holds a form: 422 if it comes back with problems.
pub fn form_page(page: &impl Template, form: &Fields) -> Reply {
    html_with(
        if form.problems.is_empty() { StatusCode::OK } else { StatusCode::UNPROCESSABLE_ENTITY },
        page,
    )
}

pub fn html_with(status: StatusCode, page: &impl Template) -> Reply {
    Ok(drawn(status, page.render()?))
}

pub fn drawn(status: StatusCode, html: String) -> HttpResponse {
    HttpResponse::build(status).content_type(header::ContentType::html()).body(html)
}

pub fn event_stream(events: impl Stream<Item = Result<Bytes, WebError>> + 'static) -> HttpResponse {
    HttpResponse::Ok()
        .content_type("text/event-stream")
        // Compressing or buffering, here or in a proxy, would hold the first words back.
        .insert_header(header::ContentEncoding::Identity)
        .insert_header((header::CACHE_CONTROL, "no-store, no-transform"))
        .insert_header(("x-accel-buffering", "no"))
        .streaming(events)
}

/// A path on this site. Anything else that a form or a link claims becomes `/`.
#[derive(Clone)]
pub struct LocalPath(String);

impl LocalPath {
    pub fn as_str(&self) -> &str {
        &self.0
    }
}

impl From<String> for LocalPath {
    fn from(path: String) -> Self {
        let is_plain =
            path.len() <= 512 && path.bytes().all(|byte| byte.is_ascii_graphic() && byte != b'\\');
        if is_plain && path.starts_with('/') && !path.starts_with("//") {
            Self(path)
        } else {
            Self::default()
        }
    }
}

impl Default for LocalPath {
    fn default() -> Self {
        Self("/".into())
    }
}

impl std::fmt::Display for LocalPath {
    fn fmt(&self, out: &mut std::fmt::Formatter) -> std::fmt::Result {
        out.write_str(&self.0)
    }
}
