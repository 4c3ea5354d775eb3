//! The form that makes, changes and tries a trigger.

use actix_web::web::Path;
use askama::Template;

use super::automations::back;
use crate::access::{Locked, Permission, WorkspaceAccess, throttle::RateLimit};
use crate::features::automations::editor::{self, ACTIONS, COMPARISONS, EXAMPLES, TESTS};
use crate::features::automations::events::{self, DryRun};
use crate::features::automations::triggers::{self, Event, TriggerId};
use crate::features::automations::{actions, pages};
use crate::platform::Tx;
use crate::types::{Error, Result, WorkspaceId};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "workspace/editor.html")]
struct EditorPage {
    sidebar: Sidebar,
    access: WorkspaceAccess,
    trigger: Option<TriggerId>,
    pages: Vec<(String, String)>,
    tried: Option<DryRun>,
    form: FormData,
}

pub async fn show(ctx: RequestContext, id: Path<WorkspaceId>, query: FormData) -> Reply {
    render(&ctx, *id, query, None).await
}

pub async fn submit(ctx: RequestContext, id: Path<WorkspaceId>, form: FormData) -> Reply {
    let typed = form.clone();
    match ctx
        .write_in(RateLimit::Work, *id, Permission::Write, move |tx, access| {
            save_or_try(tx, access, &typed)
        })
        .await
    {
        Ok(None) => ctx.redirect(back(*id, "saved")),
        Ok(Some((sample, tried))) => {
            render(&ctx, *id, form.with("sample", sample), Some(tried)).await
        }
        Err(Error::Invalid(errors)) => render(&ctx, *id, form.with_errors(errors), None).await,
        Err(other) => Err(other.into()),
    }
}

/// Saves the trigger, or if a dry run is asked for, returns its data and result instead.
fn save_or_try(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    form: &FormData,
) -> Result<Option<(String, DryRun)>> {
    let stored = form.optional("trigger")?.map(|id| triggers::find(tx, access, id)).transpose()?;
    let definition = stored
        .as_ref()
        .map_or_else(|| editor::read(form), |stored| editor::read_over(form, stored))?;
    if form.is_on("dry_run") {
        let data = editor::trial_data(form, &definition, tx.now)?;
        return Ok(Some((
            format!("{data:#}"),
            events::dry_run_unsaved(tx, access, definition, &data)?,
        )));
    }
    match stored {
        Some(stored) => triggers::replace(tx, access, stored.id, definition),
        None => triggers::create(tx, access, definition),
    }
    .map(|_| None)
}

async fn render(
    ctx: &RequestContext,
    id: WorkspaceId,
    mut form: FormData,
    tried: Option<DryRun>,
) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: WorkspaceAccess| {
        let trigger = form.optional("trigger")?;
        if !form.is_posted() {
            let stored = trigger.map(|id| triggers::find(tx, &access, id)).transpose()?;
            let example = form
                .optional::<usize>("example")?
                .and_then(|place| EXAMPLES.get(place))
                .copied()
                .unwrap_or_default();
            let example = example.iter().map(|(name, value)| (name.to_string(), value.to_string()));
            form = form.filled(stored.iter().flat_map(editor::fields).chain(example));
        }
        let mut pages: Vec<_> = pages::list(tx, &access, None)?
            .items
            .into_iter()
            .rev()
            .map(|page| (page.id.to_string(), page.name))
            .collect();
        let chosen = form.get("logic_page_id");
        if !chosen.is_empty() && pages.iter().all(|(id, _)| id != chosen) {
            pages.push((chosen.into(), "An older logic page".into()));
        }
        Ok(EditorPage { sidebar, access, trigger, pages, tried, form })
    };
    let page = super::open(ctx, id, load).await?;
    form_page(&page, &page.form)
}

impl EditorPage {
    fn events() -> Vec<(&'static str, &'static str)> {
        Event::ALL.iter().map(|event| (event.as_str(), event.label())).collect()
    }

    fn chats(&self) -> Vec<(String, String)> {
        let recent =
            self.sidebar.chats.items.iter().map(|chat| (chat.id.to_string(), chat.title.clone()));
        let mut all: Vec<_> =
            std::iter::once((String::new(), "The latest chat".into())).chain(recent).collect();
        for place in 0..actions::MOST {
            let chosen = self.form.get(&format!("chat_id{place}"));
            if all.iter().all(|(id, _)| id != chosen) {
                all.push((chosen.into(), "An older chat".into()));
            }
        }
        all
    }
}
