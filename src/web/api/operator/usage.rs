//! The routes that record and hold a customer's use of a feature.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::context::{Operator, Outcome, Presented};
use crate::access::credentials::operator_keys::Scope;
use crate::access::meter::feature_holds::{self, FeatureHoldId, USUAL_SECONDS};
use crate::access::meter::feature_use::{self, FeatureUse};
use crate::access::{plans::metered, throttle::RateLimit};
use crate::platform::{Cap, clock::iso};
use crate::types::{ExternalId, Result};
use crate::workflows::operator::customers;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Use {
    /// Its slug.
    feature: String,
    /// 1 if left out.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    amount: Option<i64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct HoldRequest {
    feature: String,
    /// The most that the work can use. 1 if left out.
    #[schemars(range(min = 1, max = 1_000_000_000))]
    amount: Option<i64>,
    /// Until it expires by itself. 600 if left out.
    #[schemars(range(min = 1, max = 86_400))]
    seconds: Option<i64>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Settlement {
    /// What was used. All that is held if left out.
    #[schemars(range(min = 0))]
    amount: Option<i64>,
}

#[derive(Serialize, JsonSchema)]
pub struct Standing {
    /// In this period, with what is held.
    used: i64,
    held: i64,
    /// A number, or "unlimited".
    #[schemars(with = "Value")]
    limit: Cap,
    /// Likewise. For a feature with a price, it is as many as the customer's credits buy.
    #[schemars(with = "Value")]
    remaining: Cap,
    renews_at: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct HoldRecord {
    id: FeatureHoldId,
    expires_at: String,
    #[serde(flatten)]
    standing: Standing,
}

pub async fn record(key: Presented) -> Outcome<Standing> {
    let (operator, customer) = rate_limited(key).await?;
    let Use { feature, amount } = operator.body()?;
    operator
        .write(move |tx| {
            let mut owner = customers::lock(tx, &customer)?;
            let feature = metered::named(tx, &feature)?;
            Ok(feature_use::record(tx, &mut owner, &feature, amount.unwrap_or(1))?.into())
        })
        .await
}

pub async fn hold(key: Presented) -> Outcome<HoldRecord, 201> {
    let (operator, customer) = rate_limited(key).await?;
    let HoldRequest { feature, amount, seconds } = operator.body()?;
    let seconds = seconds.unwrap_or(USUAL_SECONDS);
    operator
        .write(move |tx| {
            let owner = customers::lock(tx, &customer)?;
            let feature = metered::named(tx, &feature)?;
            let hold = feature_holds::create(tx, &owner, &feature, amount.unwrap_or(1), seconds)?;
            let standing = feature_use::of(tx, &owner, &feature)?.into();
            Ok(HoldRecord { id: hold.id, expires_at: iso(hold.expires_at), standing })
        })
        .await
}

pub async fn settle(key: Presented, id: Path<FeatureHoldId>) -> Outcome<Standing> {
    let operator = key.permit(Scope::Usage)?;
    let Settlement { amount } = operator.body()?;
    operator.write(move |tx| Ok(feature_holds::settle(tx, *id, amount)?.into())).await
}

pub async fn release(key: Presented, id: Path<FeatureHoldId>) -> Outcome<Standing> {
    let operator = key.permit(Scope::Usage)?;
    operator.write(move |tx| Ok(feature_holds::release(tx, *id)?.into())).await
}

/// Counts the request against its customer's own rate limit, and returns their id. A repeat is never refused,
/// since its use has been counted.
async fn rate_limited(key: Presented) -> Result<(Operator, ExternalId)> {
    let operator = key.permit(Scope::Usage)?;
    if operator.customer.is_some()
        && let Err(refusal) = operator.ctx.rate_limited(RateLimit::Work)
        && !operator.is_repeat().await?
    {
        return Err(refusal);
    }
    let id = operator.external_id()?;
    Ok((operator, id))
}

impl From<FeatureUse> for Standing {
    fn from(FeatureUse { used, held, limit, remaining, renews_at }: FeatureUse) -> Self {
        Self { used, held, limit, remaining, renews_at: renews_at.map(iso) }
    }
}
