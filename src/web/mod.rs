//! HTTP only: no query and no rule.

mod admin;
mod api;
mod assets;
mod attached;
mod client;
mod client_address;
mod cookie;
mod csv;
mod error;
mod fields;
mod guards;
mod metrics;
mod pages;
mod request_log;
mod respond;
mod theme;
mod visit;

use std::sync::Arc;

use actix_web::{
    App, FromRequest, Handler, Responder, Route,
    body::MessageBody,
    dev::{ServiceFactory, ServiceRequest, ServiceResponse},
    guard,
    middleware::{Compress, from_fn},
    web::{self, Data, FormConfig, PayloadConfig},
};

use self::metrics::Traffic;
use crate::{
    access::{
        accounts::Passwords,
        billing::Billing,
        funnel::Visits,
        meter::{Gateway, Pacer},
    },
    features::{chat::Replies, documents, studio::Studio},
    platform::{
        Platform,
        mail::Mailer,
        readiness::Readiness,
        shares::{Bound, Quota},
    },
    services::reporting::Reporting,
};

/// Fits the longest message when each character is four bytes, percent-encoded.
const LARGEST_FORM: usize = 256 * 1024;
const BODY_MEMORY: i64 = 160_000_000;

/// What one node's requests and jobs share.
pub struct State {
    pub platform: Arc<Platform>,
    pub replies: Arc<Replies>,
    pub pacer: Pacer,
    pub mailer: Mailer,
    pub billing: Billing,
    pub gateway: Arc<Gateway>,
    pub reporting: Reporting,
    pub studio: Studio,
    pub visits: Visits,
    /// Those of them that began at a shared chat.
    pub share_visits: Visits,
    pub readiness: Readiness,
    /// Bytes of the bodies and files that are being received.
    body_memory: Quota,
    passwords: Passwords,
    traffic: Traffic,
}

impl State {
    pub fn new(platform: Arc<Platform>) -> anyhow::Result<Self> {
        let gateway = Arc::new(Gateway::new(Arc::clone(&platform)));
        let replies = Replies::new(Arc::clone(&platform), Arc::clone(&gateway));
        Ok(Self {
            studio: Studio {
                platform: Arc::clone(&platform),
                gateway: Arc::clone(&gateway),
                replies: Arc::clone(&replies),
            },
            replies,
            pacer: Pacer::new(&platform.config, &platform.clock),
            mailer: Mailer::new(Arc::clone(&platform))?,
            billing: Billing::new(Arc::clone(&platform))?,
            reporting: Reporting::new(Arc::clone(&platform), gateway.transport()),
            visits: Visits::default(),
            share_visits: Visits::default(),
            readiness: Readiness::default(),
            body_memory: Quota::new(Bound::Total(BODY_MEMORY)),
            passwords: Passwords::default(),
            traffic: Traffic::default(),
            gateway,
            platform,
        })
    }
}

/// The last middleware named is the first to see a request.
pub fn service(
    state: Arc<State>,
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
        .configure(pages::routes)
        .configure(admin::routes)
        .configure(api::routes)
        .route("/theme/{colour}.{format}", get(theme::show_colour))
        .route("/metrics", get(metrics::show))
        .default_service(web::to(error::not_found))
        .wrap(from_fn(client::reserve_body))
        .wrap(from_fn(theme::hide_parts))
        .wrap(from_fn(guards::refuse_cross_site))
        .wrap(from_fn(error::present))
        .wrap(from_fn(theme::provide))
        .wrap(from_fn(client::scope))
        .wrap(cookie::middleware(&state.platform))
        .wrap(guards::headers(&state.platform.config))
        .wrap(Compress::default())
        .wrap(from_fn(request_log::log))
        .app_data(Data::from(state))
}

/// Answers HEAD too, as monitors and link scanners expect.
fn get<Args: FromRequest + 'static>(
    handler: impl Handler<Args, Output: Responder + 'static>,
) -> Route {
    web::route().guard(guard::Any(guard::Get()).or(guard::Head())).to(handler)
}

fn post<Args: FromRequest + 'static>(
    handler: impl Handler<Args, Output: Responder + 'static>,
) -> Route {
    web::post().to(handler)
}
