//! Evaluating rules and triggers, each for one logic call.

use actix_web::web::{Path, block};
use anyhow::Context;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::caller::{Body, Caller};
use super::endpoint::{Answer, Json, List};
use crate::access::{Locked, Permission, WorkspaceAccess, meter::monthly, throttle::RateLimit};
use crate::features::automations::logic::{Rule, StepBudget};
use crate::features::automations::runs::{self, Outcome, Run};
use crate::features::automations::{actions::Action, events, triggers::TriggerId};
use crate::platform::{Tx, clock::iso};
use crate::types::{Error, WorkspaceId};
use crate::web::http::FormData;

#[derive(Deserialize, JsonSchema)]
pub struct Evaluation {
    /// JSONLogic.
    rule: Value,
    #[serde(default)]
    data: Value,
}

#[derive(Serialize, JsonSchema)]
pub struct Evaluated {
    result: Value,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Given {
    #[serde(default)]
    data: Value,
}

#[derive(Serialize, JsonSchema)]
pub struct Fired {
    /// The trigger's own run, then those that it set off.
    runs: Vec<RunRecord>,
}

#[derive(Serialize, JsonSchema)]
pub struct DryRunResponse {
    matched: bool,
    /// What it would do, with placeholders filled in.
    actions: Vec<Action>,
}

#[derive(Serialize, JsonSchema)]
pub struct RunRecord {
    trigger_id: TriggerId,
    trigger_name: String,
    outcome: Outcome,
    detail: String,
    at: String,
}

/// Evaluates a rule. The call is counted before the rule runs, so one that is stopped has been paid for.
pub async fn run(
    caller: Caller,
    id: Path<WorkspaceId>,
    body: Body<Evaluation>,
) -> Answer<Evaluated> {
    let parsed = body.parse().and_then(|asked| Ok((Rule::parse("rule", asked.rule)?, asked.data)));
    let admit = |tx: &mut Tx, access: &Locked<WorkspaceAccess>| {
        monthly::admit_logic_call(tx, access).and(parsed)
    };
    let (rule, data) = caller.write_in(RateLimit::Work, *id, Permission::Write, admit).await?;
    let result = block(move || rule.apply(&data, &mut StepBudget::full()))
        .await
        .context("running a rule")
        .map_err(Error::from)?;
    Ok(Json(Evaluated { result: result.map_err(Error::from)? }))
}

pub async fn fire(
    caller: Caller,
    ids: Path<(WorkspaceId, TriggerId)>,
    body: Body<Given>,
) -> Answer<Fired> {
    let runs = caller.write_in(RateLimit::Work, ids.0, Permission::Write, move |tx, access| {
        events::call(tx, access, ids.1, body.parse()?.data)
    });
    Ok(Json(Fired { runs: runs.await?.into_iter().map(RunRecord::from).collect() }))
}

pub async fn dry_run(
    caller: Caller,
    ids: Path<(WorkspaceId, TriggerId)>,
    body: Body<Given>,
) -> Answer<DryRunResponse> {
    let planned = caller.write_in(RateLimit::Work, ids.0, Permission::Write, move |tx, access| {
        events::dry_run_saved(tx, access, ids.1, body.parse()?.data)
    });
    let actions = planned.await?.map_err(|cause| Error::invalid("data", cause))?;
    Ok(Json(DryRunResponse { matched: actions.is_some(), actions: actions.unwrap_or_default() }))
}

pub async fn log(
    caller: Caller,
    id: Path<WorkspaceId>,
    query: FormData,
) -> Answer<List<RunRecord>> {
    Ok(Json(List::of(
        caller
            .read_in(*id, Permission::Read, move |tx, access| {
                runs::list(tx, access, query.optional("from")?)
            })
            .await?,
    )))
}

impl From<Run> for RunRecord {
    fn from(run: Run) -> Self {
        Self {
            trigger_id: run.trigger_id,
            trigger_name: run.trigger_name,
            outcome: run.outcome,
            detail: run.detail,
            at: iso(run.created_at),
        }
    }
}
