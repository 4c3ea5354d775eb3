//! The routes that define an operator's own features.

use std::collections::BTreeMap;

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::context::{Outcome, Presented};
use crate::access::credentials::operator_keys::Scope;
use crate::access::plans::metered::{self, FeaturePeriod, MeteredFeature};
use crate::admin::metered_features::{self, Terms};
use crate::platform::Cap;
use crate::types::Error;
use crate::web::api::endpoint::{Answer, Json, List};

/// Either `period` and `limits`, or `credits`.
#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct FeatureRequest {
    /// As customers read it.
    #[schemars(length(min = 1, max = 80))]
    name: String,
    period: Option<FeaturePeriod>,
    /// By a plan's slug: a number, or "unlimited". A plan that is left out has none.
    #[schemars(with = "Option<BTreeMap<String, Value>>")]
    limits: Option<BTreeMap<String, Cap>>,
    /// The price of one unit.
    #[schemars(range(min = 1, max = 1_000_000))]
    credits: Option<i64>,
}

#[derive(Serialize, JsonSchema)]
pub struct FeatureRecord {
    slug: String,
    name: String,
    /// Null for a feature with a price.
    period: Option<FeaturePeriod>,
    #[schemars(with = "BTreeMap<String, Value>")]
    limits: BTreeMap<String, Cap>,
    credits: Option<i64>,
}

pub async fn index(key: Presented) -> Answer<List<FeatureRecord>> {
    Ok(Json(List::whole(key.permit(Scope::Features)?.read(metered::all).await?)))
}

pub async fn put(key: Presented, slug: Path<String>) -> Outcome<FeatureRecord> {
    let operator = key.permit(Scope::Features)?;
    let FeatureRequest { name, period, limits, credits } = operator.body()?;
    let terms = match (period, limits, credits) {
        (Some(period), Some(limits), None) => Terms::Allowance(period, limits),
        (None, None, Some(price)) => Terms::Credits(price),
        (.., credits) => {
            let field = if credits.is_some() { "credits" } else { "period" };
            let rule = "A feature has either “period” and “limits”, or “credits”.";
            return Err(Error::invalid(field, rule).into());
        }
    };
    operator
        .write_audited(move |tx| {
            let (entry, feature) = metered_features::save(tx, &slug, &name, terms)?;
            Ok((entry, feature.into()))
        })
        .await
}

pub async fn delete(key: Presented, slug: Path<String>) -> Outcome<(), 204> {
    let operator = key.permit(Scope::Features)?;
    operator.write_audited(move |tx| Ok((metered_features::delete(tx, &slug)?, ()))).await
}

impl From<MeteredFeature> for FeatureRecord {
    fn from(MeteredFeature { slug, name, period, limits, credits, .. }: MeteredFeature) -> Self {
        Self { slug, name, period: credits.is_none().then_some(period), limits: limits.0, credits }
    }
}
