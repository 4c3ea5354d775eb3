//! One-time links that let a customer's browser into their pricing and billing pages. A link is an encrypted
//! ticket, so making one writes nothing, and every refusal can carry one.

use std::collections::BTreeSet;

use chrono::TimeDelta;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::json;
use url::Url;

use crate::access::accounts::{self, Account, customers};
use crate::access::{plans, throttle::attempts};
use crate::platform::{Tx, config::service_url};
use crate::types::{AccountId, Error, Result};

pub const LIFETIME: TimeDelta = TimeDelta::minutes(30);
const PURPOSE: &str = "customer-link";
const LONGEST_RETURN_URL: usize = 1000;

/// The page that a link opens.
#[derive(Clone, Copy, Deserialize, JsonSchema)]
#[serde(rename_all = "lowercase")]
pub enum Destination {
    Pricing,
    Billing,
    Checkout,
}

/// What a link holds.
#[derive(Serialize, Deserialize)]
pub struct Link {
    pub account: AccountId,
    pub path: String,
    pub return_url: Option<String>,
}

/// Makes a link, and returns its URL.
pub fn create(
    tx: &mut Tx,
    account: AccountId,
    to: Destination,
    plan: Option<&str>,
    return_url: Option<&str>,
) -> Result<String> {
    let plan = plan.map(|plan| plans::named(tx, plan)).transpose()?;
    let path = match (to, plan) {
        (Destination::Billing, _) => "/account/billing".into(),
        (Destination::Checkout, Some(plan)) => format!("/account/plan?plan={}", plan.slug),
        (Destination::Checkout | Destination::Pricing, _) => "/pricing".into(),
    };
    let listed = |url| {
        listed_url(tx, url).map(String::from).ok_or_else(|| {
            let rule = format!("“return_url” must have at most {LONGEST_RETURN_URL} characters, and an origin that is in EMBED_ORIGINS or that staff have listed.");
            Error::invalid("return_url", rule)
        })
    };
    let link = Link { account, path, return_url: return_url.map(listed).transpose()? };
    let ticket = tx.ticket(PURPOSE, &json!(link).to_string(), LIFETIME)?;
    Ok(format!("{}/customer/open/{ticket}", tx.config.base_url()))
}

/// Makes a refusal's link to the plans. It returns to the listed origin, if there is only one.
pub fn to_upgrade(tx: &mut Tx, account: AccountId) -> Result<String> {
    let listed: BTreeSet<_> = tx.config.embed_origins.0.iter().chain(&tx.site.origins.0).collect();
    let only = listed.first().filter(|_| listed.len() == 1);
    create(tx, account, Destination::Pricing, None, only.map(|origin| origin.as_str()))
}

/// Parses an address, if its origin is listed.
pub fn listed_url(tx: &Tx, typed: &str) -> Option<Url> {
    service_url(typed).ok().filter(|url| {
        url.as_str().len() <= LONGEST_RETURN_URL
            && url.username().is_empty()
            && tx.site.lists_origin(tx.config, &url.origin().ascii_serialization())
    })
}

/// Reads a link that can still be used, with its customer.
pub fn find(tx: &mut Tx, ticket: &str) -> Result<(Link, Account)> {
    let link = tx.read_ticket(PURPOSE, ticket).and_then(|text| serde_json::from_str(&text).ok());
    let mut link: Link = link.ok_or(Error::DeadLink)?;
    if attempts::has_happened(tx, &once(ticket))? || !customers::is_live(tx, link.account)? {
        return Err(Error::DeadLink);
    }
    let account = accounts::find(tx, link.account)?;
    // A guest has no billing, and signs up in the operator's own app.
    if account.is_guest() {
        link.path = "/pricing".into();
    }
    Ok((link, account))
}

/// Uses a link up.
pub fn redeem(tx: &mut Tx, ticket: &str) -> Result<(Link, Account)> {
    let found = find(tx, ticket)?;
    if attempts::is_first(tx, &once(ticket), LIFETIME)? { Ok(found) } else { Err(Error::DeadLink) }
}

/// Returns what marks a ticket as used. Its hex digits decode alike in either case.
fn once(ticket: &str) -> String {
    format!("{PURPOSE} {}", ticket.to_lowercase())
}
