//! Listing and creating workspaces, and choosing which stay active.

use askama::Template;

use super::sidebar::Sidebar;
use crate::access::workspaces::{self, Workspace};
use crate::access::{AccountState, throttle::RateLimit};
use crate::platform::{Tx, db::Paged};
use crate::types::{Error, Name, Requester, Result};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::workflows::guests;

#[derive(Template)]
#[template(path = "workspaces/index.html")]
struct IndexPage {
    sidebar: Sidebar,
    workspaces: Paged<Workspace>,
    shared: Paged<Workspace>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    let load = move |tx: &mut Tx, state: Option<AccountState>| -> Result<_> {
        let Some(owner) = state else {
            return if form.errors.is_empty() {
                Ok(None)
            } else {
                Err(Error::Invalid(form.errors))
            };
        };
        let workspaces = workspaces::list(tx, &owner, form.optional("from")?)?;
        let shared = workspaces::shared_with(tx, &owner, form.optional("shared")?)?;
        Ok(Some(IndexPage { sidebar: Sidebar::load(tx, owner, None)?, workspaces, shared, form }))
    };
    match ctx.read(load).await? {
        Some(page) => form_page(&page, &page.form),
        None => ctx.redirect("/"),
    }
}

pub async fn create(ctx: RequestContext, form: FormData) -> Reply {
    let ctx = ctx.with_proof(form.get("altcha"));
    let name = form.get("name").to_owned();
    let create = move |tx: &mut Tx, requester: &Requester| {
        let owner = guests::lock_or_start(tx, requester)?;
        workspaces::create(tx, &owner, &Name::field(&name)?)
    };
    let created = ctx.write(RateLimit::Work, create).await;
    ctx.redirect_or_render(
        created.map(|workspace| format!("/workspaces/{}", workspace.id)),
        form,
        index,
    )
    .await
}

/// Saves which workspaces stay active. Each ticked box sends an `active` field, and each workspace on
/// the page a `listed` one.
pub async fn keep_active(ctx: RequestContext, form: FormData) -> Reply {
    let ids = |field| form.all(field).filter_map(|id| id.parse().ok()).collect::<Vec<_>>();
    let listed = ids("listed");
    let active = ids("active");
    let chosen = ctx
        .write_own(RateLimit::Work, move |tx, owner| {
            workspaces::keep_active(tx, owner, &listed, &active)
        })
        .await;
    ctx.redirect_or_render(chosen.map(|()| "/workspaces"), form, index).await
}

impl IndexPage {
    fn has_paused(&self) -> bool {
        self.workspaces.items.iter().any(|workspace| workspace.paused)
    }
}
