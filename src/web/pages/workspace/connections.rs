//! Coming back from a platform's consent page, choosing an account, and disconnecting.

use actix_web::web::Path;
use askama::Template;

use super::data;
use crate::access::{Access, Need, throttle::Pace};
use crate::features::imports::connections;
use crate::platform::Tx;
use crate::services::reporting::{CALLBACK, Fault, Service};
use crate::types::{Error, Result, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "workspace/consented.html")]
struct ConsentedPage {
    sidebar: Sidebar,
    access: Access,
    name: &'static str,
    form: Fields,
}

/// A GET changes nothing, so this only asks to go on.
pub async fn consented(visit: Visit, form: Fields) -> Reply {
    let (id, service) = state_in(&visit, &form).await?;
    let name = connections::vendor(service).label();
    let page = super::open(&visit, id, move |_, sidebar, access| {
        Ok(ConsentedPage { sidebar, access, name, form })
    })
    .await?;
    form_page(&page, &page.form)
}

pub async fn connect(visit: Visit, form: Fields) -> Reply {
    let (id, service) = state_in(&visit, &form).await?;
    visit.write_in(Pace::Work, id, Need::Own, |_, access| connections::admit(access)).await?;
    let (reporting, now) = (&visit.state.reporting, visit.state.platform.clock.now());
    let refused = |fault: Fault| {
        Error::invalid(
            "",
            format!("{} could not be connected: {fault}", connections::vendor(service).label()),
        )
    };
    let connect = async {
        let tokens = reporting.exchange(service, form.get("code"), now).await.map_err(refused)?;
        let accounts = reporting.accounts(service, &tokens).await.map_err(refused)?;
        if accounts.is_empty() {
            return Err(refused(Fault::Other("that login has no account to read.".into())));
        }
        visit
            .write_in(Pace::Sequel, id, Need::Own, move |tx, access| {
                connections::grant(tx, access, service, &tokens, accounts)
            })
            .await
    };
    let connected = connect.await.map(|()| format!("/workspaces/{id}/data"));
    visit.conclude(connected, form, consented).await
}

pub async fn choose(visit: Visit, path: Path<(WorkspaceId, Service)>, form: Fields) -> Reply {
    let ((id, service), account) = (*path, form.get("account").to_owned());
    let chosen = visit
        .write_in(Pace::Work, id, Need::Own, move |tx, access| {
            connections::choose(tx, access, service, &account)
        })
        .await;
    visit
        .conclude(chosen.map(|()| format!("/workspaces/{id}/data")), form, async |visit, form| {
            data::index(visit, id.into(), form).await
        })
        .await
}

pub async fn disconnect(visit: Visit, path: Path<(WorkspaceId, Service)>) -> Reply {
    let (id, service) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Own, move |tx, access| {
            connections::disconnect(tx, access, service)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/data?done=disconnected"))
}

async fn state_in(visit: &Visit, form: &Fields) -> Result<(WorkspaceId, Service)> {
    let (visitor, state) = (visit.visitor.clone(), form.get("state").to_owned());
    visit.read(move |tx: &mut Tx, _| connections::read_state(tx, &visitor, &state)).await
}
