//! The routes for an operator's customers, and for their one-time links.

use std::collections::BTreeMap;
use std::net::{IpAddr, SocketAddr};

use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::context::{Operator, Outcome, Presented};
use super::usage::Standing;
use crate::access::credentials::operator_keys::Scope;
use crate::access::{AccountState, meter::feature_use, plans::metered, throttle::RateLimit};
use crate::platform::{Tx, clock::iso};
use crate::types::{Credential, Email, Error, ExternalId, Name, Network, Requester, Result};
use crate::web::api::endpoint::{Answer, Json};
use crate::web::api::me::{self, Me};
use crate::workflows::operator::customers::{self, Details};
use crate::workflows::operator::links::{self, Destination};

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct CustomerRequest {
    /// A plan's slug. Without one a new customer is a guest, and another keeps their plan.
    plan: Option<String>,
    /// For invoices and Stripe's receipts. It is no login.
    email: Option<String>,
    name: Option<String>,
    /// Whose trial caps and rate limit a new customer counts against.
    visitor: Option<Visitor>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Visitor {
    /// Their IP address.
    address: String,
    user_agent: Option<String>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct MergeRequest {
    /// A guest's external id.
    from: String,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct LinkRequest {
    to: Destination,
    /// The plan to check out.
    plan: Option<String>,
    /// Where the customer goes afterwards. Its origin must be listed.
    return_url: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct CustomerRecord {
    external_id: Option<String>,
    #[serde(flatten)]
    account: Me<BTreeMap<String, Standing>>,
}

#[derive(Serialize, JsonSchema)]
pub struct LinkRecord {
    url: String,
    expires_at: String,
}

pub async fn put(key: Presented) -> Outcome<CustomerRecord> {
    let operator = key.permit(Scope::WriteCustomers)?;
    let id = operator.external_id()?;
    let CustomerRequest { plan, email, name, visitor } = operator.body()?;
    let details = Details {
        email: email.as_deref().map(Email::field).transpose()?,
        name: name.as_deref().map(Name::field).transpose()?,
        visitor: visitor.map(|visitor| visitor.requester(&operator)).transpose()?,
        plan,
    };
    if let Some(visitor) = details.visitor.as_ref().filter(|_| operator.customer.is_none()) {
        let rate_limit = if details.plan.is_some() { RateLimit::Login } else { RateLimit::Work };
        let app = &operator.ctx.app;
        app.rate_limiter.admit(&app.platform.site(), visitor, rate_limit).map_err(Error::from)?;
    }
    let actor = operator.actor();
    operator
        .write(move |tx| {
            customers::put(tx, &actor, &id, details).and_then(|state| record(tx, &state))
        })
        .await
}

pub async fn show(key: Presented) -> Answer<CustomerRecord> {
    let operator = key.permit(Scope::ReadCustomers)?;
    let account = operator.customer.as_ref().ok_or(Error::NotFound)?.id;
    let load =
        move |tx: &mut Tx| AccountState::read(tx, account).and_then(|state| record(tx, &state));
    Ok(Json(operator.read(load).await?))
}

pub async fn delete(key: Presented) -> Outcome<(), 204> {
    let operator = key.permit(Scope::WriteCustomers)?;
    let id = operator.external_id()?;
    if let Some(customer) = &operator.customer
        && !operator.is_repeat().await?
    {
        operator.ctx.app.billing.close_account(customer.id).await?;
    }
    let actor = operator.actor();
    operator.write(move |tx| customers::delete(tx, &actor, &id)).await
}

pub async fn merge(key: Presented) -> Outcome<CustomerRecord> {
    let operator = key.permit(Scope::WriteCustomers)?;
    let into = operator.external_id()?;
    let from = ExternalId::parse("from", &operator.body::<MergeRequest>()?.from)?;
    let actor = operator.actor();
    operator
        .write(move |tx| {
            customers::merge(tx, &actor, &into, &from).and_then(|state| record(tx, &state))
        })
        .await
}

pub async fn link(key: Presented) -> Outcome<LinkRecord, 201> {
    let operator = key.permit(Scope::Links)?;
    let id = operator.external_id()?;
    let LinkRequest { to, plan, return_url } = operator.body()?;
    operator
        .write(move |tx| {
            let account = customers::lock(tx, &id)?.id();
            let url = links::create(tx, account, to, plan.as_deref(), return_url.as_deref())?;
            Ok(LinkRecord { url, expires_at: iso(tx.now + links::LIFETIME) })
        })
        .await
}

fn record(tx: &mut Tx, state: &AccountState) -> Result<CustomerRecord> {
    let mut features = BTreeMap::new();
    for feature in metered::all(tx)? {
        let standing = feature_use::of(tx, state, &feature)?.into();
        features.insert(feature.slug, standing);
    }
    let account = me::describe(tx, state, features)?;
    Ok(CustomerRecord { external_id: state.account.external_id.clone(), account })
}

impl Visitor {
    /// Returns the visitor as if they had come to this site themselves.
    fn requester(self, operator: &Operator) -> Result<Requester> {
        let sent = self.address.trim();
        let with_port = sent.parse().map(|socket: SocketAddr| socket.ip());
        let address = with_port.or(sent.parse::<IpAddr>()).map_err(|_| {
            Error::invalid("visitor.address", "“visitor.address” must be one IP address.")
        })?;
        Ok(Requester {
            credential: Credential::new_trial(),
            network: Network::of(address),
            browser: self.user_agent.unwrap_or_default(),
            ..operator.ctx.requester.clone()
        })
    }
}
