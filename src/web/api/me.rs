//! The API route that describes the caller's account, plan and usage.

use std::collections::BTreeMap;

use schemars::JsonSchema;
use serde::Serialize;
use serde_json::{Value, json};

use super::caller::Caller;
use super::endpoint::{Answer, Json};
use crate::access::credentials::api_keys::{self, Kind};
use crate::access::meter::{monthly, storage};
use crate::access::workspaces::{self, seats};
use crate::access::{AccountState, accounts::AccountStatus, trials::TrialStatus};
use crate::features::chat::chats;
use crate::features::studio::{authors, keywords};
use crate::platform::{Tx, clock::iso};
use crate::types::{AccountId, AccountType, Feature, Limit, Result};

#[derive(Serialize, JsonSchema)]
pub struct Me<Features> {
    user_id: AccountId,
    is_anonymous: bool,
    name: String,
    email: Option<String>,
    /// Its slug.
    plan: String,
    status: AccountStatus,
    account_type: Option<AccountType>,
    /// The balance.
    credits: i64,
    /// By name: a number, or "unlimited".
    limits: Value,
    features: Features,
    verified: bool,
    trying_out: bool,
    plan_ends_at: Option<String>,
    usage: BTreeMap<&'static str, i64>,
    /// This and the two times below are a guest's only.
    #[serde(skip_serializing_if = "Option::is_none")]
    trial_status: Option<TrialStatus>,
    #[serde(skip_serializing_if = "Option::is_none")]
    expires_at: Option<String>,
    #[serde(skip_serializing_if = "Option::is_none")]
    purge_at: Option<String>,
}

pub async fn show(caller: Caller) -> Answer<Me<Vec<Feature>>> {
    let load = |tx: &mut Tx, state: AccountState| {
        describe(tx, &state, state.features.0.iter().copied().collect())
    };
    Ok(Json(caller.read_account(load).await?))
}

pub fn describe<F>(tx: &mut Tx, state: &AccountState, features: F) -> Result<Me<F>> {
    let account = &state.account;
    let trial = state.trial.as_ref();
    Ok(Me {
        user_id: account.id,
        is_anonymous: state.is_guest(),
        name: account.name.clone(),
        email: account.email.clone().or(account.contact_email.clone()),
        plan: state.plan.slug.clone(),
        status: account.status(),
        account_type: account.account_type,
        credits: state.balance(),
        limits: json!(state.limits),
        features,
        verified: account.verified,
        trying_out: account.trying_out,
        plan_ends_at: account.plan_ends_at.map(iso),
        usage: usage(tx, state)?,
        trial_status: state.trial_status(),
        expires_at: trial.map(|trial| iso(trial.expires_at)),
        purge_at: trial.map(|trial| iso(trial.purge_at(tx.config))),
    })
}

fn usage(tx: &mut Tx, state: &AccountState) -> Result<BTreeMap<&'static str, i64>> {
    let (bytes, documents) = storage::used(tx, state)?;
    Ok(BTreeMap::from([
        ("credits", state.spent()),
        ("workspaces", workspaces::count(tx, state)?),
        ("chats", chats::count(tx, state)?),
        ("messages", state.used_of(Limit::Messages)),
        ("model_calls", state.used.of(Limit::ModelCalls)),
        ("logic_calls", monthly::used(tx, state, Limit::LogicCalls)?),
        ("analytics_exports", monthly::used(tx, state, Limit::AnalyticsExports)?),
        ("members", seats::count_members(tx, state)?),
        ("seats", seats::seats_taken(tx, state)?),
        ("user_keys", api_keys::count(tx, state, Kind::User)?),
        ("project_keys", api_keys::count(tx, state, Kind::Project)?),
        ("stored_bytes", bytes),
        ("documents", documents),
        ("keywords", keywords::count(tx, state)?),
        ("author_profiles", authors::count(tx, state)?),
        ("keyword_lookups", monthly::used(tx, state, Limit::KeywordLookups)?),
    ]))
}
