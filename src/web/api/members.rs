use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::caller::{Body, Caller};
use super::endpoint::{Answer, Done, Json, List, NoContent};
use crate::access::workspaces::seats::{MemberId, Role};
use crate::access::{Access, Need, throttle::Pace};
use crate::platform::{Tx, clock::iso};
use crate::types::{AccountId, WorkspaceId};
use crate::web::http::Fields;
use crate::workflows::teams::invitations::{self, Invited};
use crate::workflows::teams::members::{self, Member};

#[derive(Serialize, JsonSchema)]
pub struct Listed {
    id: MemberId,
    /// Null while the invitation is open.
    user_id: Option<AccountId>,
    role: Role,
    name: Option<String>,
    /// Only the owner is shown it.
    email: Option<String>,
    invited_at: String,
}

#[derive(Deserialize, JsonSchema)]
pub struct Invitee {
    /// A viewer if left out.
    role: Option<Role>,
    /// The link is mailed here if the owner's own address is verified.
    email: Option<String>,
}

#[derive(Serialize, JsonSchema)]
pub struct Invitation {
    member: Listed,
    /// Lets one person in, within 14 days. It is never shown again.
    url: String,
    mailed: bool,
}

#[derive(Deserialize, JsonSchema)]
pub struct NewRole {
    role: Role,
}

#[derive(Serialize, JsonSchema)]
pub struct One {
    member: Listed,
}

pub async fn index(caller: Caller, id: Path<WorkspaceId>, query: Fields) -> Answer<List<Listed>> {
    Ok(Json(List::of(
        caller
            .read_in(*id, Need::Belong, move |tx, access| {
                members::list(tx, access, query.optional("from")?)
            })
            .await?,
    )))
}

pub async fn invite(
    caller: Caller,
    id: Path<WorkspaceId>,
    body: Body<Invitee>,
) -> Answer<Invitation, 201> {
    let invite = |tx: &mut Tx, access: &Access| {
        let Invitee { role, email } = body.parse()?;
        invitations::invite(tx, access, role.unwrap_or(Role::Viewer), &email.unwrap_or_default())
    };
    let Invited { member, url, mailed } =
        caller.write_in(Pace::Work, *id, Need::Own, invite).await?;
    Ok(Json(Invitation { member: member.into(), url, mailed }))
}

pub async fn set_role(
    caller: Caller,
    ids: Path<(WorkspaceId, MemberId)>,
    body: Body<NewRole>,
) -> Answer<One> {
    let member = caller.write_in(Pace::Work, ids.0, Need::Own, move |tx, access| {
        members::set_role(tx, access, ids.1, body.parse()?.role)
    });
    Ok(Json(One { member: member.await?.into() }))
}

pub async fn remove(caller: Caller, ids: Path<(WorkspaceId, MemberId)>) -> Done {
    caller
        .write_in(Pace::Retreat, ids.0, Need::Belong, move |tx, access| {
            members::remove(tx, access, ids.1)
        })
        .await?;
    Ok(NoContent)
}

impl From<Member> for Listed {
    fn from(Member { id, account_id, role, name, email, created_at, .. }: Member) -> Self {
        Self { id, user_id: account_id, role, name, email, invited_at: iso(created_at) }
    }
}
