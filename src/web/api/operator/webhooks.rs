//! The routes for webhook endpoints and their delivery log.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::context::{Outcome, Presented};
use crate::access::credentials::operator_keys::Scope;
use crate::access::journal::events::{
    self, Delivery, DeliveryId, DeliveryStatus, EndpointId, EventKind, WebhookEndpoint,
};
use crate::admin::webhooks::{self, NewEndpoint};
use crate::platform::{Tx, clock::iso};
use crate::web::api::endpoint::{Answer, Json, List};
use crate::web::http::FormData;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct EndpointRequest {
    url: String,
    /// Left out or empty, it gets all, and any that a later version adds.
    events: Option<Vec<EventKind>>,
}

#[derive(Serialize, JsonSchema)]
pub struct EndpointRecord {
    id: EndpointId,
    url: String,
    events: Vec<EventKind>,
    /// An answer of 410 switches it off, and staff can turn it on again.
    enabled: bool,
    created_at: String,
}

#[derive(Serialize, JsonSchema)]
pub struct NewEndpointRecord {
    /// It signs the deliveries, and is never shown again.
    secret: String,
    #[serde(flatten)]
    endpoint: EndpointRecord,
}

#[derive(Serialize, JsonSchema)]
pub struct DeliveryRecord {
    id: DeliveryId,
    /// As sent in `webhook-id`.
    event_id: String,
    /// The body: `type`, `timestamp` and `data`.
    event: Value,
    status: DeliveryStatus,
    attempts: i64,
    last_result: Option<String>,
    created_at: String,
}

pub async fn index(key: Presented) -> Answer<List<EndpointRecord>> {
    Ok(Json(List::whole(key.permit(Scope::Webhooks)?.read(events::endpoints).await?)))
}

pub async fn create(key: Presented) -> Outcome<NewEndpointRecord, 201> {
    let operator = key.permit(Scope::Webhooks)?;
    let EndpointRequest { url, events } = operator.body()?;
    operator
        .write_audited(move |tx| {
            let (entry, NewEndpoint { endpoint, secret }) =
                webhooks::create(tx, &url, events.unwrap_or_default())?;
            Ok((entry, NewEndpointRecord { secret, endpoint: endpoint.into() }))
        })
        .await
}

pub async fn delete(key: Presented, id: Path<EndpointId>) -> Outcome<(), 204> {
    let operator = key.permit(Scope::Webhooks)?;
    operator.write_audited(move |tx| Ok((webhooks::delete(tx, *id)?, ()))).await
}

pub async fn log(
    key: Presented,
    id: Path<EndpointId>,
    query: FormData,
) -> Answer<List<DeliveryRecord>> {
    let load = move |tx: &mut Tx| {
        let endpoint = webhooks::find(tx, *id)?;
        webhooks::log(tx, Some(endpoint.id), query.optional("from")?)
    };
    Ok(Json(List::of(key.permit(Scope::Webhooks)?.read(load).await?)))
}

pub async fn resend(key: Presented, id: Path<DeliveryId>) -> Outcome<DeliveryRecord> {
    let operator = key.permit(Scope::Webhooks)?;
    operator
        .write_audited(move |tx| {
            webhooks::resend(tx, *id).map(|(entry, sent)| (entry, sent.into()))
        })
        .await
}

impl From<WebhookEndpoint> for EndpointRecord {
    fn from(WebhookEndpoint { id, url, events, enabled, created_at, .. }: WebhookEndpoint) -> Self {
        Self { id, url, events: events.0, enabled, created_at: iso(created_at) }
    }
}

impl From<Delivery> for DeliveryRecord {
    fn from(delivery: Delivery) -> Self {
        Self {
            id: delivery.id,
            event_id: delivery.event_id,
            event: serde_json::from_str(&delivery.body).unwrap_or_default(),
            status: delivery.status,
            attempts: delivery.attempts,
            last_result: delivery.last_result,
            created_at: iso(delivery.created_at),
        }
    }
}
