//! Logic pages and their triggers.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use serde_json::Value;

use super::caller::{Body, Caller};
use super::endpoint::{Answer, Done, Json, List, NoContent};
use crate::access::{Permission, throttle::RateLimit};
use crate::features::automations::actions::Action;
use crate::features::automations::pages::{self, LogicPage, LogicPageId};
use crate::features::automations::triggers::{self, Definition, Event, Trigger, TriggerId};
use crate::platform::clock::iso;
use crate::types::WorkspaceId;
use crate::web::http::FormData;

#[derive(Deserialize, JsonSchema)]
pub struct PageName {
    #[schemars(length(min = 1, max = 80))]
    name: String,
}

#[derive(Serialize, JsonSchema)]
pub struct PageRecord {
    id: LogicPageId,
    name: String,
    created_at: String,
}

#[derive(Serialize, JsonSchema)]
pub struct PageResponse {
    logic_page: PageRecord,
}

#[derive(Serialize, JsonSchema)]
pub struct TriggerRecord {
    id: TriggerId,
    logic_page_id: LogicPageId,
    name: String,
    event: Event,
    key_prefix: String,
    every_minutes: Option<i64>,
    next_run_at: Option<String>,
    condition: Value,
    actions: Vec<Action>,
    enabled: bool,
}

#[derive(Serialize, JsonSchema)]
pub struct TriggerResponse {
    trigger: TriggerRecord,
}

pub async fn pages(
    caller: Caller,
    id: Path<WorkspaceId>,
    query: FormData,
) -> Answer<List<PageRecord>> {
    Ok(Json(List::of(
        caller
            .read_in(*id, Permission::Read, move |tx, access| {
                pages::list(tx, access, query.optional("from")?)
            })
            .await?,
    )))
}

pub async fn create_page(
    caller: Caller,
    id: Path<WorkspaceId>,
    body: Body<PageName>,
) -> Answer<PageResponse, 201> {
    let page = caller.write_in(RateLimit::Work, *id, Permission::Write, |tx, access| {
        pages::create(tx, access, &body.parse()?.name)
    });
    Ok(Json(PageResponse { logic_page: page.await?.into() }))
}

pub async fn rename_page(
    caller: Caller,
    ids: Path<(WorkspaceId, LogicPageId)>,
    body: Body<PageName>,
) -> Answer<PageResponse> {
    let page = caller.write_in(RateLimit::Work, ids.0, Permission::Write, move |tx, access| {
        pages::rename(tx, access, ids.1, &body.parse()?.name)
    });
    Ok(Json(PageResponse { logic_page: page.await?.into() }))
}

pub async fn delete_page(caller: Caller, ids: Path<(WorkspaceId, LogicPageId)>) -> Done {
    caller
        .write_in(RateLimit::Cancel, ids.0, Permission::Write, move |tx, access| {
            pages::delete(tx, access, ids.1)
        })
        .await?;
    Ok(NoContent)
}

pub async fn index(
    caller: Caller,
    id: Path<WorkspaceId>,
    query: FormData,
) -> Answer<List<TriggerRecord>> {
    Ok(Json(List::of(
        caller
            .read_in(*id, Permission::Read, move |tx, access| {
                triggers::list(tx, access, query.optional("from")?)
            })
            .await?,
    )))
}

pub async fn show(caller: Caller, ids: Path<(WorkspaceId, TriggerId)>) -> Answer<TriggerResponse> {
    let trigger = caller
        .read_in(ids.0, Permission::Read, move |tx, access| triggers::find(tx, access, ids.1));
    Ok(Json(TriggerResponse { trigger: trigger.await?.into() }))
}

pub async fn create(
    caller: Caller,
    id: Path<WorkspaceId>,
    body: Body<Definition>,
) -> Answer<TriggerResponse, 201> {
    let trigger = caller.write_in(RateLimit::Work, *id, Permission::Write, |tx, access| {
        triggers::create(tx, access, body.parse()?)
    });
    Ok(Json(TriggerResponse { trigger: trigger.await?.into() }))
}

pub async fn replace(
    caller: Caller,
    ids: Path<(WorkspaceId, TriggerId)>,
    body: Body<Definition>,
) -> Answer<TriggerResponse> {
    let trigger = caller.write_in(RateLimit::Work, ids.0, Permission::Write, move |tx, access| {
        triggers::replace(tx, access, ids.1, body.parse()?)
    });
    Ok(Json(TriggerResponse { trigger: trigger.await?.into() }))
}

pub async fn delete(caller: Caller, ids: Path<(WorkspaceId, TriggerId)>) -> Done {
    caller
        .write_in(RateLimit::Cancel, ids.0, Permission::Write, move |tx, access| {
            triggers::delete(tx, access, ids.1)
        })
        .await?;
    Ok(NoContent)
}

impl From<LogicPage> for PageRecord {
    fn from(page: LogicPage) -> Self {
        Self { id: page.id, name: page.name, created_at: iso(page.created_at) }
    }
}

impl From<Trigger> for TriggerRecord {
    fn from(trigger: Trigger) -> Self {
        let Trigger { id, logic_page_id, name, event, key_prefix, every_minutes, enabled, .. } =
            trigger;
        Self {
            id,
            logic_page_id,
            name,
            event,
            key_prefix,
            every_minutes,
            enabled,
            next_run_at: trigger.next_run_at.map(iso),
            condition: trigger.rule.as_json().clone(),
            actions: trigger.actions.0,
        }
    }
}
