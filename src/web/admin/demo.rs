use actix_web::web::Path;
use askama::Template;

use crate::access::journal::audit::Deed;
use crate::access::passes::{self, VisitorId};
use crate::access::{Access, Standing};
use crate::admin::settings;
use crate::features::demo::curating;
use crate::features::demo::feed::{self, Entry, Example};
use crate::features::demo::visitors::{self, Mailbox};
use crate::platform::{Tx, db::Paged};
use crate::types::{Result, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::demo::about;

#[derive(Template)]
#[template(path = "admin/demo.html")]
struct DemoPage {
    is_on: bool,
    is_fixed: bool,
    operations: i64,
    /// With the credits that are left in its pool.
    workspace: Option<(WorkspaceId, i64)>,
    visitors: Paged<(Mailbox, Vec<String>)>,
    examples: Vec<Example>,
    feed: Vec<Entry>,
    form: Fields,
}

pub async fn show(visit: Visit, form: Fields) -> Reply {
    let load = |tx: &mut Tx, staff: Standing| {
        let access = passes::demo_workspace(tx)?
            .filter(|_| passes::demo_is_on(tx))
            .map(|id| Access::of(tx, &staff, id))
            .transpose()?;
        Ok(DemoPage {
            is_on: passes::demo_is_on(tx),
            is_fixed: tx.config.trial.demo_enabled.is_some(),
            operations: tx.site.demo_operations,
            visitors: visitors::list(tx, form.get("address"), form.optional("from")?)?,
            examples: access
                .as_ref()
                .map(|access| feed::examples(tx, access.workspace.id))
                .transpose()?
                .unwrap_or_default(),
            feed: feed::latest(tx)?,
            workspace: access.map(|access| (access.workspace.id, access.owner.balance())),
            form,
        })
    };
    let page = visit.read_staff(load).await?;
    form_page(&page, &page.form)
}

pub async fn set(visit: Visit, form: Fields) -> Reply {
    save(visit, form, settings::set_demo).await
}

pub async fn change_visitor(visit: Visit, id: Path<VisitorId>, form: Fields) -> Reply {
    save(visit, form, move |tx, form| visitors::change(tx, *id, form)).await
}

pub async fn keep(visit: Visit, id: Path<i64>, form: Fields) -> Reply {
    save(visit, form, move |tx, _| curating::keep(tx, *id)).await
}

pub async fn remove(visit: Visit, id: Path<i64>, form: Fields) -> Reply {
    save(visit, form, move |tx, _| curating::remove(tx, *id)).await
}

async fn save(
    visit: Visit,
    form: Fields,
    deed: impl FnOnce(&mut Tx, &Fields) -> Result<Deed> + Send + 'static,
) -> Reply {
    let saved = visit.write_staff(&form, deed).await;
    visit.conclude(saved.map(|()| "/admin/demo?done=saved"), form, show).await
}
