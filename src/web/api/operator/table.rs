//! Every route of the operator's API.

use actix_web::http::Method;

use super::{customers, features, usage, webhooks};
use crate::access::credentials::operator_keys::Scope;
use crate::web::api::endpoint::Endpoint;
use crate::workflows::operator::idempotency;

const GET: Method = Method::GET;
const POST: Method = Method::POST;
const PUT: Method = Method::PUT;
const DELETE: Method = Method::DELETE;

pub fn endpoints() -> Vec<Endpoint> {
    let idempotent = |endpoint: Endpoint| match endpoint.method.is_safe() {
        true => endpoint,
        false => endpoint.header(
            idempotency::HEADER,
            "For a day, the same request with this key gets the same answer and changes nothing.",
        ),
    };
    [features(), customers(), usage(), webhooks()].into_iter().flatten().map(idempotent).collect()
}

fn features() -> Vec<Endpoint> {
    let one = "/api/operator/features/{slug}";
    [
        Endpoint::new(GET, "/api/operator/features", "List your features", features::index),
        Endpoint::new(PUT, one, "Define a feature", features::put)
            .note("It replaces the name and all of the terms. What customers have used stays.")
            .takes::<features::FeatureRequest>(),
        Endpoint::new(DELETE, one, "Delete a feature", features::delete),
    ]
    .map(|endpoint| endpoint.for_scope(Scope::Features))
    .into()
}

fn customers() -> Vec<Endpoint> {
    let one = "/api/operator/customers/{external_id}";
    vec![
        Endpoint::new(PUT, one, "Add or change a customer", customers::put)
            .note("What is left out stays as it is. A guest who is given a plan signs up in place. A subscriber’s plan cannot be changed here.")
            .for_scope(Scope::WriteCustomers)
            .takes::<customers::CustomerRequest>()
            .may_fail(409),
        Endpoint::new(GET, one, "Read a customer", customers::show).for_scope(Scope::ReadCustomers),
        Endpoint::new(DELETE, one, "Delete a customer", customers::delete)
            .note("Any subscription ends at once.")
            .for_scope(Scope::WriteCustomers)
            .may_fail(502),
        Endpoint::new(POST, "/api/operator/customers/{external_id}/merge", "Merge a guest into a customer", customers::merge)
            .note("The guest’s use and holds of your features then count as the customer’s.")
            .for_scope(Scope::WriteCustomers)
            .takes::<customers::MergeRequest>()
            .may_fail(409),
        Endpoint::new(POST, "/api/operator/customers/{external_id}/links", "Make a one-time link", customers::link)
            .note("It works once, within 30 minutes, and opens only the customer’s plans, billing and usage.")
            .for_scope(Scope::Links)
            .takes::<customers::LinkRequest>(),
    ]
}

fn usage() -> Vec<Endpoint> {
    [
        Endpoint::new(
            POST,
            "/api/operator/customers/{external_id}/usage",
            "Record a use",
            usage::record,
        )
        .note("All of the amount is counted, or it is refused.")
        .takes::<usage::Use>(),
        Endpoint::new(
            POST,
            "/api/operator/customers/{external_id}/holds",
            "Hold an amount",
            usage::hold,
        )
        .note("It counts as used until it is settled, is released or expires.")
        .takes::<usage::HoldRequest>(),
        Endpoint::new(POST, "/api/operator/holds/{hold_id}/settle", "Settle a hold", usage::settle)
            .takes::<usage::Settlement>()
            .may_fail(409),
        Endpoint::new(
            POST,
            "/api/operator/holds/{hold_id}/release",
            "Release a hold",
            usage::release,
        )
        .may_fail(409),
    ]
    .map(|endpoint| endpoint.for_scope(Scope::Usage))
    .into()
}

fn webhooks() -> Vec<Endpoint> {
    let all = "/api/operator/webhooks";
    [
        Endpoint::new(GET, all, "List webhook endpoints", webhooks::index),
        Endpoint::new(POST, all, "Add a webhook endpoint", webhooks::create)
            .note("Events are signed to Standard Webhooks, and tried 12 times over 17 hours.")
            .takes::<webhooks::EndpointRequest>(),
        Endpoint::new(
            DELETE,
            "/api/operator/webhooks/{webhook_id}",
            "Delete a webhook endpoint",
            webhooks::delete,
        ),
        Endpoint::new(
            GET,
            "/api/operator/webhooks/{webhook_id}/deliveries",
            "Read the delivery log",
            webhooks::log,
        )
        .paged(),
        Endpoint::new(
            POST,
            "/api/operator/deliveries/{delivery_id}/resend",
            "Send an event again",
            webhooks::resend,
        ),
    ]
    .map(|endpoint| endpoint.for_scope(Scope::Webhooks))
    .into()
}
