use askama::Template;

use super::sidebar::Sidebar;
use crate::access::workspaces::{self, Workspace};
use crate::access::{Standing, throttle::Pace};
use crate::platform::{Tx, db::Paged};
use crate::types::{Error, Name, Result, Visitor};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::workflows::guests;

#[derive(Template)]
#[template(path = "workspaces/index.html")]
struct IndexPage {
    sidebar: Sidebar,
    workspaces: Paged<Workspace>,
    shared: Paged<Workspace>,
    form: Fields,
}

pub async fn index(visit: Visit, form: Fields) -> Reply {
    let load = move |tx: &mut Tx, standing: Option<Standing>| -> Result<_> {
        let Some(owner) = standing else {
            return if form.problems.is_empty() {
                Ok(None)
            } else {
                Err(Error::Invalid(form.problems))
            };
        };
        let workspaces = workspaces::list(tx, &owner, form.optional("from")?)?;
        let shared = workspaces::shared_with(tx, &owner, form.optional("shared")?)?;
        Ok(Some(IndexPage { sidebar: Sidebar::load(tx, owner, None)?, workspaces, shared, form }))
    };
    match visit.read(load).await? {
        Some(page) => form_page(&page, &page.form),
        None => visit.redirect("/"),
    }
}

pub async fn create(visit: Visit, form: Fields) -> Reply {
    let visit = visit.with_proof(form.get("altcha"));
    let name = form.get("name").to_owned();
    let create = move |tx: &mut Tx, visitor: &Visitor| {
        let owner = guests::lock_or_start(tx, &visitor)?;
        workspaces::create(tx, &owner, &Name::field(&name)?)
    };
    let created = visit.write(Pace::Work, create).await;
    visit
        .conclude(created.map(|workspace| format!("/workspaces/{}", workspace.id)), form, index)
        .await
}

/// Each ticked box sends an `active` field, and each workspace on the page a `listed` one.
pub async fn keep_active(visit: Visit, form: Fields) -> Reply {
    let ids = |field| form.all(field).filter_map(|id| id.parse().ok()).collect::<Vec<_>>();
    let (listed, active) = (ids("listed"), ids("active"));
    let chosen = visit
        .write_own(Pace::Work, move |tx, owner| {
            workspaces::keep_active(tx, owner, &listed, &active)
        })
        .await;
    visit.conclude(chosen.map(|()| "/workspaces"), form, index).await
}

impl IndexPage {
    fn has_paused(&self) -> bool {
        self.workspaces.items.iter().any(|workspace| workspace.paused)
    }
}
