use actix_web::web::{Bytes, Data};
use actix_web::{HttpRequest, HttpResponse};

use crate::web::http::{Reply, request::header_text, state::State};

pub async fn stripe(state: Data<State>, request: HttpRequest, body: Bytes) -> Reply {
    state
        .billing
        .receive_event(header_text(&request, "stripe-signature").unwrap_or_default(), &body)
        .await?;
    Ok(HttpResponse::Ok().finish())
}
