//! Posts queued events to their endpoints, and logs how each try went. The job queue does the retrying.

use std::sync::Arc;

use anyhow::anyhow;
use chrono::TimeDelta;
use diesel::prelude::*;
use secrecy::ExposeSecret;

use crate::access::journal::events::{Delivery, DeliveryId, DeliveryStatus, WebhookEndpoint};
use crate::access::journal::notices;
use crate::platform::db::schema::{webhook_deliveries as rows, webhook_endpoints};
use crate::platform::{Platform, Tx, text::shorten};
use crate::services::{Transport, webhooks::Webhook};
use crate::types::Result;

pub const KEPT_DAYS: i64 = 30;
/// The status by which an endpoint asks for no more events.
const GONE: u16 = 410;

/// Tries a delivery once. An error means that it should be tried again.
pub async fn deliver(
    platform: &Arc<Platform>,
    transport: &Transport,
    id: DeliveryId,
    is_last_try: bool,
) -> Result<()> {
    let Some((delivery, endpoint)) = platform.read_in_flight(move |tx| pending(tx, id)).await?
    else {
        return Ok(());
    };
    if !endpoint.enabled {
        let result = "Not sent, since the endpoint is off".into();
        return platform
            .write_in_flight(move |tx| log(tx, id, DeliveryStatus::Failed, result))
            .await;
    }
    let secret = platform.keys.unseal(&endpoint.secret)?;
    let timestamp = platform.clock.now().and_utc().timestamp();
    let webhook = Webhook { id: &delivery.event_id, timestamp, body: &delivery.body };
    let answer = webhook.post(transport, &endpoint.url, secret.expose_secret()).await;
    let is_gone = matches!(answer, Ok(GONE));
    let status = match answer {
        Ok(200..300) => DeliveryStatus::Delivered,
        _ if is_gone || is_last_try => DeliveryStatus::Failed,
        _ => DeliveryStatus::Pending,
    };
    let result =
        answer.map_or_else(|error| shorten(&error.to_string(), 200), |code| format!("HTTP {code}"));
    let logged = result.clone();
    let record = move |tx: &mut Tx| {
        if is_gone {
            switch_off(tx, &endpoint)?;
        }
        log(tx, id, status, logged)
    };
    platform.write_in_flight(record).await?;
    if status == DeliveryStatus::Pending { Err(anyhow!(result).into()) } else { Ok(()) }
}

/// Deletes some old deliveries, and says whether it found any.
pub fn delete_old(tx: &mut Tx) -> Result<bool> {
    let old = rows::table.filter(rows::created_at.lt(tx.now - TimeDelta::days(KEPT_DAYS)));
    let batch: Vec<DeliveryId> = old.select(rows::id).limit(500).load(tx.conn)?;
    diesel::delete(rows::table.filter(rows::id.eq_any(&batch))).execute(tx.conn)?;
    Ok(!batch.is_empty())
}

/// Finds a delivery that is still to be made, with its endpoint.
fn pending(tx: &mut Tx, id: DeliveryId) -> Result<Option<(Delivery, WebhookEndpoint)>> {
    let waiting = rows::table.find(id).filter(rows::status.eq(DeliveryStatus::Pending));
    let Some(delivery) = waiting.select(Delivery::as_select()).first(tx.conn).optional()? else {
        return Ok(None);
    };
    let endpoint = webhook_endpoints::table.find(delivery.endpoint_id);
    let endpoint = endpoint.select(WebhookEndpoint::as_select()).first(tx.conn).optional()?;
    Ok(endpoint.map(|endpoint| (delivery, endpoint)))
}

fn log(tx: &mut Tx, id: DeliveryId, status: DeliveryStatus, result: String) -> Result<()> {
    let tried = (
        rows::status.eq(status),
        rows::attempts.eq(rows::attempts + 1),
        rows::last_result.eq(result),
    );
    // A resend may have been delivered beside this try.
    let undelivered = rows::table.find(id).filter(rows::status.ne(DeliveryStatus::Delivered));
    diesel::update(undelivered).set(tried).execute(tx.conn)?;
    Ok(())
}

fn switch_off(tx: &mut Tx, endpoint: &WebhookEndpoint) -> Result<()> {
    let row = webhook_endpoints::table.find(endpoint.id).filter(webhook_endpoints::enabled);
    if diesel::update(row).set(webhook_endpoints::enabled.eq(false)).execute(tx.conn)? == 0 {
        return Ok(());
    }
    let body = format!(
        "{} answered 410 Gone, so it gets no more events until you turn it on under Webhooks.",
        endpoint.host()
    );
    notices::notify_staff(tx, None, "A webhook endpoint was switched off", &body)
}
