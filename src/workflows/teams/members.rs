//! Listing and changing a workspace's members.

use diesel::prelude::*;

use crate::access::workspaces::seats::{self, MemberId, Role};
use crate::access::{AccountState, Locked, Permission, WorkspaceAccess, limits};
use crate::platform::db::schema::{accounts, members, workspaces};
use crate::platform::db::{Cursor, Paged, newest_first};
use crate::platform::{Time, Tx};
use crate::types::{AccountId, Error, Limit, Result, WorkspaceId};

const PAGE: i64 = 100;

/// A member of a workspace, or an invitation that nobody has accepted yet.
#[derive(Clone, serde::Serialize, Queryable)]
pub struct Member {
    pub id: MemberId,
    pub workspace_id: WorkspaceId,
    pub account_id: Option<AccountId>,
    pub role: Role,
    pub name: Option<String>,
    /// Only the owner is shown it.
    pub email: Option<String>,
    pub created_at: Time,
}

macro_rules! load {
    ($tx:expr, $filter:expr, $before:expr) => {{
        let all =
            members::table.inner_join(workspaces::table).left_join(accounts::table).filter($filter);
        let columns = (
            members::id,
            members::workspace_id,
            members::account_id,
            members::role,
            accounts::name.nullable(),
            accounts::email.nullable(),
            members::created_at,
        );
        let rows: Vec<(Member, Option<String>)> =
            newest_first!(all, members::created_at, members::id, $before, PAGE)
                .select((columns, members::invited_email))
                .load($tx.conn)?;
        let rows = rows
            .into_iter()
            .map(|(member, invited)| Member { email: member.email.or(invited), ..member });
        Paged::cut(rows.collect(), PAGE, |last: &Member| Cursor::at(last.created_at, last.id.0))
    }};
}

/// Lists the workspace's members, latest first. Only the owner sees invitations and addresses.
pub fn list(
    tx: &mut Tx,
    access: &WorkspaceAccess,
    before: Option<Cursor>,
) -> Result<Paged<Member>> {
    let mut page = load!(tx, members::workspace_id.eq(access.workspace.id), before);
    if !access.is_owner() {
        page.items.retain(|member| member.account_id.is_some());
        page.items.iter_mut().for_each(|member| member.email = None);
    }
    Ok(page)
}

/// Lists the members of all the account's workspaces, latest first.
pub fn list_all(
    tx: &mut Tx,
    owner: &AccountState,
    before: Option<Cursor>,
) -> Result<Paged<Member>> {
    Ok(load!(tx, workspaces::account_id.eq(owner.id()), before))
}

pub fn find(tx: &mut Tx, access: &WorkspaceAccess, id: MemberId) -> Result<Member> {
    let here = members::id.eq(id).and(members::workspace_id.eq(access.workspace.id));
    load!(tx, here, None::<Cursor>).items.pop().ok_or(Error::NotFound)
}

pub fn set_role(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    id: MemberId,
    role: Role,
) -> Result<Member> {
    let member = find(tx, access, id)?;
    if role == Role::Editor && !seats::has_seat(tx, access.owner.id(), id, member.account_id)? {
        limits::admit_one(
            &access.locked_owner(),
            Limit::Seats,
            seats::seats_taken(tx, &access.owner)?,
        )?;
    }
    diesel::update(members::table.find(id)).set(members::role.eq(role)).execute(tx.conn)?;
    Ok(Member { role, ..member })
}

/// Removes a member, and returns whether the actor has left. Only the owner may remove someone else.
pub fn remove(tx: &mut Tx, access: &WorkspaceAccess, id: MemberId) -> Result<bool> {
    let leaves = find(tx, access, id)?.account_id == Some(access.actor);
    if !leaves {
        access.require(Permission::Own)?;
    }
    diesel::delete(members::table.find(id)).execute(tx.conn)?;
    Ok(leaves)
}
