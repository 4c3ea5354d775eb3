//! The shared demo's door, and its front page.

use askama::Template;

use super::sidebar::Sidebar;
use crate::access::passes::items::Kind;
use crate::access::{Access, Standing, passes, throttle::Pace};
use crate::features::demo::feed::{self, Entry, Example};
use crate::features::demo::{self, visitors::KEPT_DAYS};
use crate::platform::Tx;
use crate::types::Error;
use crate::web::http::{Fields, Reply, Visit, form_page, html};

#[derive(Template)]
#[template(path = "demo/door.html")]
struct DoorPage {
    signed_in: bool,
    operations: i64,
    has_trial: bool,
    form: Fields,
}

#[derive(Template)]
#[template(path = "demo/front.html")]
struct FrontPage {
    sidebar: Sidebar,
    access: Access,
    examples: Vec<Example>,
    feed: Vec<Entry>,
    leaders: Vec<(String, i64)>,
}

pub async fn show(visit: Visit, form: Fields) -> Reply {
    let load = |tx: &mut Tx, standing: Option<Standing>| {
        if !passes::demo_is_on(tx) {
            return Err(Error::NotFound);
        }
        let is_inside = |standing: &Standing| {
            form.problems.is_empty() && (standing.live_pass().is_some() || standing.account.staff)
        };
        match (standing, passes::demo_workspace(tx)?) {
            (Some(reader), Some(id)) if is_inside(&reader) => {
                let access = Access::of(tx, &reader, id)?;
                Ok(Ok(FrontPage {
                    examples: feed::examples(tx, id)?,
                    feed: feed::latest(tx)?,
                    leaders: demo::leaders(tx, id)?,
                    sidebar: Sidebar::load(tx, reader, Some(&access))?,
                    access,
                }))
            }
            (standing, _) => Ok(Err(DoorPage {
                signed_in: standing.as_ref().is_some_and(|user| !user.is_guest()),
                has_trial: standing.is_some_and(|guest| guest.is_guest() && guest.pass.is_none()),
                operations: tx.site.demo_operations,
                form,
            })),
        }
    };
    match visit.read(load).await? {
        Ok(page) => html(&page),
        Err(page) => form_page(&page, &page.form),
    }
}

pub async fn enter(visit: Visit, form: Fields) -> Reply {
    let (visit, email) = (visit.with_proof(form.get("altcha")), form.get("email").to_owned());
    let entered =
        visit.write(Pace::Entry, move |tx, visitor| demo::enter(tx, visitor, &email)).await;
    visit.conclude(entered.map(|()| "/demo"), form, show).await
}

pub async fn leave(visit: Visit) -> Reply {
    visit.write_own(Pace::Retreat, demo::leave).await?;
    visit.redirect("/")
}

/// What its maker did, and where it is.
pub fn about(kind: &Kind, id: &i64, workspace: impl std::fmt::Display) -> (&'static str, String) {
    match kind {
        Kind::Chat => ("asked", format!("/chats/{id}")),
        Kind::Article => ("wrote", format!("/workspaces/{workspace}/articles/{id}")),
        Kind::Idea => ("got ideas, such as", format!("/workspaces/{workspace}/ideas")),
        Kind::Keyword | Kind::Task => {
            ("added keywords, such as", format!("/workspaces/{workspace}/keywords"))
        }
    }
}
