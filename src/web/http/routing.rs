//! Helpers for the route tables.

use actix_web::web::{self, Data, ServiceConfig};
use actix_web::{FromRequest, Handler, Responder, Route, guard};

use super::state::AppState;
use crate::platform::site::FeatureSwitch;

/// Builds a GET route that answers HEAD too, as monitors and link scanners expect.
pub fn get<Args: FromRequest + 'static>(
    handler: impl Handler<Args, Output: Responder + 'static>,
) -> Route {
    web::route().guard(guard::Any(guard::Get()).or(guard::Head())).to(handler)
}

pub fn post<Args: FromRequest + 'static>(
    handler: impl Handler<Args, Output: Responder + 'static>,
) -> Route {
    web::post().to(handler)
}

/// Adds routes that exist only while their feature switch is on.
pub fn switched<const N: usize>(
    config: &mut ServiceConfig,
    switch: FeatureSwitch,
    routes: [(&str, Route); N],
) {
    for (path, route) in routes {
        let is_on = guard::fn_guard(move |request| {
            request.app_data::<Data<AppState>>().is_some_and(|app| app.platform.site().has(switch))
        });
        config.route(path, route.guard(is_on));
    }
}
