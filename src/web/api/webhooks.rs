//! The route that receives Stripe's webhook events.

use actix_web::web::{Bytes, Data};
use actix_web::{HttpRequest, HttpResponse};

use crate::web::http::{Reply, request::header_text, state::AppState};

pub async fn stripe(state: Data<AppState>, request: HttpRequest, body: Bytes) -> Reply {
    state
        .billing
        .receive_event(header_text(&request, "stripe-signature").unwrap_or_default(), &body)
        .await?;
    Ok(HttpResponse::Ok().finish())
}
