//! The whole site as one service: its routes and its middleware.

use std::sync::Arc;

use actix_web::dev::{ServiceFactory, ServiceRequest, ServiceResponse};
use actix_web::middleware::{Compress, from_fn};
use actix_web::web::{self, Data, FormConfig, PayloadConfig};
use actix_web::{App, body::MessageBody};

use crate::features::documents;
use crate::web::http::{
    self, base_path, client, cookie, cors, form_data::LARGEST_FORM, guards, language,
    request_metrics, state::AppState,
};
use crate::web::{admin, api, assets, errors, metrics, pages, theme};

/// Builds the app from its routes and middleware. The last middleware named is the first to see a request.
pub fn service(
    state: Arc<AppState>,
) -> App<
    impl ServiceFactory<
        ServiceRequest,
        Config = (),
        Response = ServiceResponse<impl MessageBody>,
        Error = actix_web::Error,
        InitError = (),
    >,
> {
    App::new()
        .app_data(FormConfig::default().limit(LARGEST_FORM))
        .app_data(PayloadConfig::new(documents::LARGEST))
        .configure(assets::routes)
        .configure(api::routes)
        .configure(pages::routes)
        .configure(admin::routes)
        .route("/theme/images/{kind}/{version}", http::get(theme::show_image))
        .route("/theme/{colour}.{format}", http::get(theme::show_colour))
        .route("/metrics", http::get(metrics::show))
        .default_service(web::to(errors::not_found))
        .wrap(from_fn(client::reserve_body))
        .wrap(from_fn(guards::refuse_cross_site))
        .wrap(from_fn(guards::refuse_closed_api))
        .wrap(from_fn(errors::present))
        .wrap(from_fn(cors::allow_listed_origins))
        .wrap(from_fn(theme::provide))
        .wrap(from_fn(language::scope))
        .wrap(from_fn(client::scope))
        .wrap(from_fn(cookie::renew))
        .wrap(cookie::middleware(&state.platform))
        .wrap(guards::headers(&state.platform.config))
        .wrap(from_fn(guards::drop_frame_options))
        .wrap(from_fn(base_path::strip))
        .wrap(Compress::default())
        .wrap(from_fn(request_metrics::count))
        .wrap(request_metrics::logger())
        .app_data(Data::new(state.metrics.clone()))
        .app_data(Data::from(state))
}
