//! `/metrics`, in Prometheus's text format.

use std::collections::HashMap;

use actix_web::{HttpRequest, HttpResponse, web::Data};
use anyhow::Context;
use prometheus::{Gauge, Opts, Registry, TextEncoder};
use secrecy::ExposeSecret;

use crate::access::journal::totals::{self, Total};
use crate::access::meter::spend;
use crate::platform::{Tx, jobs, secrets::token_hash};
use crate::types::{Error, Result, SpendPool};
use crate::web::http::{
    Reply, request::header_text, request_metrics::RequestMetrics, state::AppState,
};

/// Serves the metrics, or a 404 to a request without the metrics token.
pub async fn show(state: Data<AppState>, request: HttpRequest) -> Reply {
    let wanted = state
        .platform
        .config
        .metrics_token
        .as_ref()
        .map(|token| token_hash(token.expose_secret().trim()));
    let given =
        header_text(&request, "authorization").and_then(|header| header.strip_prefix("Bearer "));
    // Hashes are compared, so that timing tells nothing of the token.
    if wanted.is_none() || wanted != given.map(token_hash) {
        return Err(Error::NotFound.into());
    }
    let mut samples = state.platform.read(site_samples).await?;
    samples.push(Sample::new("replies_running", &[], state.runner.running_count() as f64));
    let text = encode(&state.metrics, &samples).context("encoding metrics").map_err(Error::from)?;
    Ok(HttpResponse::Ok().content_type(prometheus::TEXT_FORMAT).body(text))
}

/// One reading of a gauge.
struct Sample {
    name: &'static str,
    labels: HashMap<String, String>,
    value: f64,
}

impl Sample {
    fn new(name: &'static str, labels: &[(&str, &str)], value: f64) -> Self {
        Self {
            name,
            labels: labels.iter().map(|&(name, value)| (name.into(), value.into())).collect(),
            value,
        }
    }
}

/// Reads the gauges that all nodes share.
fn site_samples(tx: &mut Tx) -> Result<Vec<Sample>> {
    let (due, dead) = jobs::backlog(tx)?;
    let mut samples = vec![
        Sample::new("jobs", &[("state", "due")], due as f64),
        Sample::new("jobs", &[("state", "dead")], dead as f64),
    ];
    for (spend_cap, used) in
        [spend::used(tx, SpendPool::Unpaid)?, spend::used(tx, SpendPool::Paid)?].concat()
    {
        let (name, unit) =
            if spend_cap.is_cost { ("spend_usd", 1e6) } else { ("spend_calls", 1.0) };
        samples.push(Sample::new(
            name,
            &[("pool", spend_cap.pool.as_str()), ("span", spend_cap.span.as_str())],
            used as f64 / unit,
        ));
    }
    for step in totals::since(tx, Total::Step, tx.now.date())? {
        samples.push(Sample::new("funnel_today", &[("step", &step.key)], step.value as f64));
    }
    Ok(samples)
}

fn encode(requests: &RequestMetrics, samples: &[Sample]) -> prometheus::Result<String> {
    let registry = Registry::new_custom(Some("anteroom".into()), None)?;
    requests.register(&registry)?;
    for Sample { name, labels, value } in samples {
        let gauge = Gauge::with_opts(
            Opts::new(*name, name.replace('_', " ")).const_labels(labels.clone()),
        )?;
        gauge.set(*value);
        registry.register(Box::new(gauge))?;
    }
    TextEncoder::new().encode_to_string(&registry.gather())
}
