use actix_web::web::Path;
use askama::Template;

use crate::access::{Access, Need, meter::monthly, throttle::Pace};
use crate::features::automations::editor::EXAMPLES;
use crate::features::automations::pages::{self, LogicPage, LogicPageId};
use crate::features::automations::runs::{self, Outcome, Run};
use crate::features::automations::triggers::{self, Trigger, TriggerId};
use crate::platform::{Tx, db::Paged};
use crate::types::{Limit, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "workspace/automations.html")]
struct AutomationsPage {
    sidebar: Sidebar,
    access: Access,
    pages: Paged<LogicPage>,
    triggers: Paged<Trigger>,
    runs: Paged<Run, i64>,
    logic_calls: i64,
    form: Fields,
}

pub async fn index(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access| {
        Ok(AutomationsPage {
            pages: pages::list(tx, &access, form.optional("pages")?)?,
            triggers: triggers::list(tx, &access, form.optional("triggers")?)?,
            runs: runs::list(tx, &access, form.optional("from")?)?,
            logic_calls: monthly::used(tx, &access.owner, Limit::LogicCalls)?,
            sidebar,
            access,
            form,
        })
    };
    let page = super::open(&visit, *id, load).await?;
    form_page(&page, &page.form)
}

pub async fn create_page(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, name) = (*path, form.get("name").to_owned());
    let created = visit
        .write_in(Pace::Work, id, Need::Write, move |tx, access| pages::create(tx, access, &name))
        .await;
    visit
        .conclude(created.map(|_| back(id, "saved")), form, async |visit, form| {
            index(visit, path, form).await
        })
        .await
}

pub async fn rename_page(
    visit: Visit,
    ids: Path<(WorkspaceId, LogicPageId)>,
    form: Fields,
) -> Reply {
    let (id, page) = *ids;
    visit
        .write_in(Pace::Work, id, Need::Write, move |tx, access| {
            pages::rename(tx, access, page, form.get("name"))
        })
        .await?;
    visit.redirect(back(id, "saved"))
}

pub async fn delete_page(visit: Visit, ids: Path<(WorkspaceId, LogicPageId)>) -> Reply {
    let (id, page) = *ids;
    visit
        .write_in(Pace::Retreat, id, Need::Write, move |tx, access| pages::delete(tx, access, page))
        .await?;
    visit.redirect(back(id, "deleted"))
}

pub async fn delete_trigger(visit: Visit, ids: Path<(WorkspaceId, TriggerId)>) -> Reply {
    let (id, trigger) = *ids;
    visit
        .write_in(Pace::Retreat, id, Need::Write, move |tx, access| {
            triggers::delete(tx, access, trigger)
        })
        .await?;
    visit.redirect(back(id, "deleted"))
}

pub(super) fn back(id: WorkspaceId, done: &str) -> String {
    format!("/workspaces/{id}/automations?done={done}")
}

impl AutomationsPage {
    /// In the order that they run in.
    fn triggers_on(&self, page: &LogicPage) -> Vec<&Trigger> {
        self.triggers
            .items
            .iter()
            .rev()
            .filter(|trigger| trigger.logic_page_id == page.id)
            .collect()
    }
}
