//! The count of this node's requests, and the request log.

use std::time::Instant;

use actix_web::dev::{ServiceRequest, ServiceResponse};
use actix_web::middleware::{Logger, Next};
use actix_web::{body::MessageBody, web::Data};
use prometheus::{Counter, IntCounterVec, Opts, Registry};

/// Prometheus counters of this node's requests since it started.
#[derive(Clone)]
pub struct RequestMetrics {
    requests: IntCounterVec,
    seconds: Counter,
}

impl RequestMetrics {
    pub fn new() -> prometheus::Result<Self> {
        let requests = IntCounterVec::new(
            Opts::new("http_requests_total", "Requests by status"),
            &["status"],
        )?;
        for class in 1..=5 {
            requests.with_label_values(&[format!("{class}xx")]);
        }
        Ok(Self {
            requests,
            seconds: Counter::new("http_request_seconds_total", "Time spent on requests")?,
        })
    }

    pub fn register(&self, registry: &Registry) -> prometheus::Result<()> {
        registry.register(Box::new(self.requests.clone()))?;
        registry.register(Box::new(self.seconds.clone()))
    }
}

/// Counts and times each request, as middleware.
pub async fn count(
    request: ServiceRequest,
    next: Next<impl MessageBody>,
) -> actix_web::Result<ServiceResponse<impl MessageBody>> {
    let began = Instant::now();
    let response = next.call(request).await?;
    if let Some(metrics) = response.request().app_data::<Data<RequestMetrics>>() {
        metrics
            .requests
            .with_label_values(&[format!("{}xx", response.status().as_u16() / 100)])
            .inc();
        metrics.seconds.inc_by(began.elapsed().as_secs_f64());
    }
    Ok(response)
}

/// Builds the request logger. It names the route's pattern and not the path, which may hold a token or what
/// someone typed.
pub fn logger() -> Logger {
    Logger::new("%{route}xo %s %D ms").log_target("anteroom").custom_response_replace(
        "route",
        |response| {
            let request = response.request();
            format!(
                "{} {}",
                request.method(),
                request.match_pattern().as_deref().unwrap_or("(no route)")
            )
        },
    )
}
