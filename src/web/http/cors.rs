//! CORS for the origins that are listed. Their pages call the API with a key, and never with the cookie.

use actix_web::body::{BoxBody, MessageBody};
use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::http::Method;
use actix_web::http::header::{self, HeaderValue};
use actix_web::{HttpResponse, middleware::Next};

use super::request::listed_origin;

pub async fn allow_listed_origins(
    request: ServiceRequest,
    next: Next<impl MessageBody + 'static>,
) -> actix_web::Result<ServiceResponse<BoxBody>> {
    let Some(origin) = listed_origin(request.request()).cloned() else {
        return Ok(next.call(request).await?.map_into_boxed_body());
    };
    let mut response = if request.method() == Method::OPTIONS {
        let mut allowed = HttpResponse::NoContent();
        allowed
            .insert_header((header::ACCESS_CONTROL_ALLOW_METHODS, "GET, POST, PUT, PATCH, DELETE"));
        allowed.insert_header((header::ACCESS_CONTROL_MAX_AGE, 600));
        // A wildcard would not cover `Authorization`.
        if let Some(asked) = request.headers().get(header::ACCESS_CONTROL_REQUEST_HEADERS) {
            allowed.insert_header((header::ACCESS_CONTROL_ALLOW_HEADERS, asked.clone()));
        }
        request.into_response(allowed)
    } else {
        next.call(request).await?.map_into_boxed_body()
    };
    let headers = response.headers_mut();
    headers.insert(header::ACCESS_CONTROL_ALLOW_ORIGIN, origin);
    headers.insert(header::ACCESS_CONTROL_EXPOSE_HEADERS, HeaderValue::from_static("*"));
    headers.append(header::VARY, HeaderValue::from_static("origin"));
    Ok(response)
}
