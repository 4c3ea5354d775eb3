use actix_web::web::Path;
use askama::Template;

use crate::access::workspaces::seats::{self, MemberId, Role};
use crate::access::{Access, Need, throttle::Pace};
use crate::platform::{Tx, db::Paged};
use crate::types::{Error, Limit, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;
use crate::workflows::teams::invitations::{self, Invited};
use crate::workflows::teams::members::{self, Member};

const ROLES: [(&str, &str); 2] =
    [("viewer", "Viewer: reads"), ("editor", "Editor: writes, and takes a seat")];

#[derive(Template)]
#[template(path = "workspace/members.html")]
struct MembersPage {
    sidebar: Sidebar,
    access: Access,
    members: Paged<Member>,
    count: i64,
    seats: i64,
    can_mail: bool,
    /// Just made: this is the one time that its link is shown.
    invited: Option<Invited>,
    form: Fields,
}

pub async fn index(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    show(&visit, *id, form, None).await
}

pub async fn invite(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let typed = form.clone();
    let invite = move |tx: &mut Tx, access: &Access| {
        invitations::invite(tx, access, Role::field(typed.get("role"))?, typed.get("email"))
    };
    match visit.write_in(Pace::Work, *id, Need::Own, invite).await {
        Err(Error::Invalid(problems)) => {
            show(&visit, *id, form.with_problems(problems), None).await
        }
        invited => show(&visit, *id, Fields::default(), Some(invited?)).await,
    }
}

pub async fn set_role(visit: Visit, ids: Path<(WorkspaceId, MemberId)>, form: Fields) -> Reply {
    let (id, member) = *ids;
    visit
        .write_in(Pace::Work, id, Need::Own, move |tx, access| {
            members::set_role(tx, access, member, Role::field(form.get("role"))?)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/members?done=saved"))
}

pub async fn remove(visit: Visit, ids: Path<(WorkspaceId, MemberId)>) -> Reply {
    let (id, member) = *ids;
    let has_left = visit
        .write_in(Pace::Retreat, id, Need::Belong, move |tx, access| {
            members::remove(tx, access, member)
        })
        .await?;
    visit.redirect(if has_left {
        "/workspaces".into()
    } else {
        format!("/workspaces/{id}/members")
    })
}

async fn show(visit: &Visit, id: WorkspaceId, form: Fields, invited: Option<Invited>) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access| {
        Ok(MembersPage {
            members: members::list(tx, &access, form.optional("from")?)?,
            count: seats::count_members(tx, &access.owner)?,
            seats: seats::seats_taken(tx, &access.owner)?,
            can_mail: invitations::can_mail(tx, &access.owner),
            sidebar,
            access,
            invited,
            form,
        })
    };
    let page = super::open(visit, id, load).await?;
    form_page(&page, &page.form)
}
