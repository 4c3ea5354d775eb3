//! Managing webhook endpoints and reading their delivery log, by the API or from the staff pages.

use diesel::prelude::*;

use crate::access::journal::audit::AuditEntry;
use crate::access::journal::events::{
    self, DeliverWebhook, Delivery, DeliveryId, DeliveryStatus, EndpointId, EventKind, EventKinds,
    WebhookEndpoint,
};
use crate::platform::db::schema::{webhook_deliveries as deliveries, webhook_endpoints as rows};
use crate::platform::db::{Cursor, LockKey, Paged, newest_first};
use crate::platform::{Tx, config::service_url, jobs};
use crate::services::webhooks::new_secret;
use crate::types::{Error, Result};

const MOST_ENDPOINTS: usize = 20;
const LONGEST_URL: usize = 2000;
const PAGE: i64 = 50;

/// An endpoint that was just added, with its signing secret.
pub struct NewEndpoint {
    pub endpoint: WebhookEndpoint,
    pub secret: String,
}

/// Adds an endpoint for these kinds of event, or with none for all.
pub fn create(tx: &mut Tx, url: &str, kinds: Vec<EventKind>) -> Result<(AuditEntry, NewEndpoint)> {
    let url =
        service_url(url).ok().filter(|url| url.as_str().len() <= LONGEST_URL).ok_or_else(|| {
            Error::invalid(
                "url",
                "Enter an address that starts with https:// or http://, of up to 2,000 characters.",
            )
        })?;
    tx.lock(LockKey::Site)?;
    if events::endpoints(tx)?.len() >= MOST_ENDPOINTS {
        return Err(Error::invalid("url", format!("A site can have {MOST_ENDPOINTS} endpoints.")));
    }
    let secret = new_secret();
    let endpoint = WebhookEndpoint {
        id: EndpointId::random(),
        url: url.into(),
        events: EventKinds(kinds),
        secret: tx.keys.seal(&secret)?,
        enabled: true,
        created_at: tx.now,
    };
    diesel::insert_into(rows::table).values(endpoint.clone()).execute(tx.conn)?;
    let entry = AuditEntry::new(format!("Added a webhook endpoint at {}", endpoint.host()));
    Ok((entry, NewEndpoint { endpoint, secret }))
}

pub fn find(tx: &mut Tx, id: EndpointId) -> Result<WebhookEndpoint> {
    Ok(rows::table.find(id).select(WebhookEndpoint::as_select()).first(tx.conn)?)
}

pub fn set_enabled(tx: &mut Tx, id: EndpointId, enabled: bool) -> Result<AuditEntry> {
    let host = find(tx, id)?.host();
    diesel::update(rows::table.find(id)).set(rows::enabled.eq(enabled)).execute(tx.conn)?;
    Ok(AuditEntry::new(format!(
        "Turned the webhook endpoint at {host} {}",
        if enabled { "on" } else { "off" }
    )))
}

/// Deletes an endpoint and its log.
pub fn delete(tx: &mut Tx, id: EndpointId) -> Result<AuditEntry> {
    let host = find(tx, id)?.host();
    diesel::delete(rows::table.find(id)).execute(tx.conn)?;
    diesel::delete(deliveries::table.filter(deliveries::endpoint_id.eq(id))).execute(tx.conn)?;
    Ok(AuditEntry::new(format!("Deleted the webhook endpoint at {host}")))
}

/// Lists the deliveries to one endpoint or to all, latest first.
pub fn log(
    tx: &mut Tx,
    endpoint: Option<EndpointId>,
    before: Option<Cursor>,
) -> Result<Paged<Delivery>> {
    let mut all = deliveries::table.into_boxed();
    if let Some(endpoint) = endpoint {
        all = all.filter(deliveries::endpoint_id.eq(endpoint));
    }
    let found = newest_first!(all, deliveries::created_at, deliveries::id, before, PAGE)
        .select(Delivery::as_select())
        .load(tx.conn)?;
    Ok(Paged::cut(found, PAGE, |last| Cursor::at(last.created_at, last.id.0)))
}

/// Queues a delivery again, under its event's id.
pub fn resend(tx: &mut Tx, id: DeliveryId) -> Result<(AuditEntry, Delivery)> {
    let delivery = deliveries::table.find(id).select(Delivery::as_select()).first(tx.conn)?;
    let endpoint = find(tx, delivery.endpoint_id)?;
    if !endpoint.enabled {
        return Err(Error::invalid("", "That endpoint is off. Turn it on first."));
    }
    let status = DeliveryStatus::Pending;
    diesel::update(deliveries::table.find(id))
        .set((deliveries::status.eq(status), deliveries::last_result.eq(None::<String>)))
        .execute(tx.conn)?;
    jobs::enqueue(tx, &DeliverWebhook(id))?;
    let entry = AuditEntry::new(format!("Sent {} to {} again", delivery.event_id, endpoint.host()));
    Ok((entry, Delivery { status, last_result: None, ..delivery }))
}
