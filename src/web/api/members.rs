//! The API routes for a project's members and invitations.

use actix_web::web::Path;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};

use super::caller::{Body, Caller};
use super::endpoint::{Answer, Done, Json, List, NoContent};
use crate::access::workspaces::seats::{MemberId, Role};
use crate::access::{Locked, Permission, WorkspaceAccess, throttle::RateLimit};
use crate::platform::{Tx, clock::iso};
use crate::types::{AccountId, WorkspaceId};
use crate::web::http::FormData;
use crate::workflows::teams::invitations::{self, Invited};
use crate::workflows::teams::members::{self, Member};

#[derive(Serialize, JsonSchema)]
pub struct MemberRecord {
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
    member: MemberRecord,
    /// Lets one person in, within 14 days. It is never shown again.
    url: String,
    mailed: bool,
}

#[derive(Deserialize, JsonSchema)]
pub struct NewRole {
    role: Role,
}

#[derive(Serialize, JsonSchema)]
pub struct MemberResponse {
    member: MemberRecord,
}

pub async fn index(
    caller: Caller,
    id: Path<WorkspaceId>,
    query: FormData,
) -> Answer<List<MemberRecord>> {
    Ok(Json(List::of(
        caller
            .read_in(*id, Permission::Belong, move |tx, access| {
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
    let invite = |tx: &mut Tx, access: &Locked<WorkspaceAccess>| {
        let Invitee { role, email } = body.parse()?;
        invitations::invite(tx, access, role.unwrap_or(Role::Viewer), &email.unwrap_or_default())
    };
    let Invited { member, url, mailed } =
        caller.write_in(RateLimit::Work, *id, Permission::Own, invite).await?;
    Ok(Json(Invitation { member: member.into(), url, mailed }))
}

pub async fn set_role(
    caller: Caller,
    ids: Path<(WorkspaceId, MemberId)>,
    body: Body<NewRole>,
) -> Answer<MemberResponse> {
    let member = caller.write_in(RateLimit::Work, ids.0, Permission::Own, move |tx, access| {
        members::set_role(tx, access, ids.1, body.parse()?.role)
    });
    Ok(Json(MemberResponse { member: member.await?.into() }))
}

pub async fn remove(caller: Caller, ids: Path<(WorkspaceId, MemberId)>) -> Done {
    caller
        .write_in(RateLimit::Cancel, ids.0, Permission::Belong, move |tx, access| {
            members::remove(tx, access, ids.1)
        })
        .await?;
    Ok(NoContent)
}

impl From<Member> for MemberRecord {
    fn from(Member { id, account_id, role, name, email, created_at, .. }: Member) -> Self {
        Self { id, user_id: account_id, role, name, email, invited_at: iso(created_at) }
    }
}
