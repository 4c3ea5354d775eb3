//! Who may do what in a workspace. Whoever does it, its owner's plan pays.

use diesel::prelude::*;

use super::identity;
use crate::access::accounts::{self, Locked};
use crate::access::passes::{self, Pass};
use crate::access::workspaces::seats::{self, Role};
use crate::access::{locking, state::AccountState, workspaces::Workspace};
use crate::platform::db::schema::workspaces;
use crate::platform::{Tx, text::without_addresses};
use crate::types::{AccountId, Error, Principal, Refusal, Requester, Result, WorkspaceId};

/// What an action requires of its actor in a workspace.
#[derive(Clone, Copy, PartialEq)]
pub enum Permission {
    Read,
    /// To see who the members are, which a project key may not.
    Belong,
    /// The writing that a visitor to the demo may do too.
    Contribute,
    Write,
    Own,
}

#[derive(Clone, Copy, PartialEq)]
enum ActorRole {
    Owner,
    Member(Role),
    ProjectKey,
    Visitor,
}

/// Proof that someone may be in a workspace.
#[derive(Clone)]
pub struct WorkspaceAccess {
    pub owner: AccountState,
    pub workspace: Workspace,
    /// Who acts: a member, or else the owner.
    pub actor: AccountId,
    role: ActorRole,
}

impl WorkspaceAccess {
    /// Returns the owner's own access, for a change.
    pub fn as_locked_owner(owner: Locked<AccountState>, workspace: Workspace) -> Locked<Self> {
        owner.with(Self::as_owner(AccountState::clone(&owner), workspace))
    }

    /// Returns the owner's own access, for reading.
    pub fn as_owner(owner: AccountState, workspace: Workspace) -> Self {
        Self { actor: owner.id(), owner, workspace, role: ActorRole::Owner }
    }

    /// Locks the owner, for work that no requester asks for, such as a job's.
    pub fn lock(tx: &mut Tx, id: WorkspaceId) -> Result<Locked<Self>> {
        let account = find_any(tx, id)?.account_id;
        Ok(Self::lock_owner(tx, account, |tx| Ok(((), find_any(tx, id)?)))?.0)
    }

    /// Locks the owner, and has `find` read a record and its workspace under the lock.
    fn lock_owner<R>(
        tx: &mut Tx,
        mut account: AccountId,
        find: impl Fn(&mut Tx) -> Result<(R, Workspace)>,
    ) -> Result<(Locked<Self>, R)> {
        loop {
            let owner = locking::lock_account(tx, account)?;
            let (record, workspace) = find(tx)?;
            if workspace.account_id == account {
                return Ok((Self::as_locked_owner(owner, workspace), record));
            }
            // It was handed to another account while this waited.
            account = workspace.account_id;
        }
    }

    /// Finds a workspace, and returns the reader's access to it, for reading.
    pub fn of(tx: &mut Tx, reader: &AccountState, id: WorkspaceId) -> Result<Self> {
        let workspace = find_any(tx, id)?;
        Self::to(tx, reader, workspace)
    }

    /// Returns the reader's access to a workspace that is already loaded, for reading.
    pub fn to(tx: &mut Tx, reader: &AccountState, workspace: Workspace) -> Result<Self> {
        let role = role_in(tx, Principal { account: reader.id(), only: None }, &workspace)?;
        let owner = match role {
            ActorRole::Owner => reader.clone(),
            _ => AccountState::read(tx, workspace.account_id)?,
        };
        let mut access = Self { owner, workspace, actor: reader.id(), role };
        access.load_pass(tx).map(|()| access)
    }

    pub fn read(
        tx: &mut Tx,
        requester: &Requester,
        id: WorkspaceId,
        permission: Permission,
    ) -> Result<Self> {
        let principal = known(tx, requester)?;
        let workspace = find_any(tx, id)?;
        let role = role_in(tx, principal, &workspace)?;
        let owner = AccountState::read(tx, workspace.account_id)?;
        let mut access = Self { owner, workspace, actor: principal.account, role };
        access.load_pass(tx)?;
        access.requiring(permission)
    }

    /// Makes a change with the owner's account locked, and no other, so that members cannot deadlock.
    pub fn write<T>(
        tx: &mut Tx,
        requester: &Requester,
        id: WorkspaceId,
        permission: Permission,
        change: impl FnOnce(&mut Tx, &mut Locked<Self>) -> Result<T>,
    ) -> Result<T> {
        let find = |tx: &mut Tx| Ok(((), find_any(tx, id)?));
        Self::write_to(tx, requester, find, permission, |tx, access, ()| change(tx, access))
    }

    /// Makes a change as `write` does, to a record that `find` reads with its workspace.
    pub fn write_to<R, T>(
        tx: &mut Tx,
        requester: &Requester,
        find: impl Fn(&mut Tx) -> Result<(R, Workspace)>,
        permission: Permission,
        change: impl FnOnce(&mut Tx, &mut Locked<Self>, R) -> Result<T>,
    ) -> Result<T> {
        // Checked before the lock, so that a stranger cannot take it, and again under it.
        let asker = known(tx, requester)?;
        let (_, workspace) = find(tx)?;
        role_in(tx, asker, &workspace)?;
        let (mut access, record) = Self::lock_owner(tx, workspace.account_id, find)?;
        access.admit_writer(tx, requester, permission)?;
        change(tx, &mut access, record).map_err(|error| access.reworded(error))
    }

    /// Makes the requester the actor, if they have the permission.
    fn admit_writer(
        &mut self,
        tx: &mut Tx,
        requester: &Requester,
        permission: Permission,
    ) -> Result<()> {
        let principal = known(tx, requester)?;
        self.actor = principal.account;
        self.role = role_in(tx, principal, &self.workspace)?;
        self.load_pass(tx)?;
        self.require(permission)?;
        let is_writing = matches!(permission, Permission::Write | Permission::Contribute);
        if !self.is_owner() && is_writing && accounts::find(tx, self.actor)?.suspended {
            return Err(Refusal::Suspended.into());
        }
        Ok(())
    }

    /// Rewords a refusal for a member or a visitor to the demo, since the plan is not theirs.
    fn reworded(&self, error: Error) -> Error {
        let is_member = matches!(self.role, ActorRole::Member(_));
        match error {
            Error::Refused(refusal) if is_member && refusal.is_about_the_plan() => {
                Refusal::OfOwner(Box::new(refusal)).into()
            }
            Error::Refused(
                Refusal::Cap { limit, .. }
                | Refusal::Batch { limit, .. }
                | Refusal::Storage { limit, .. },
            ) if self.role == ActorRole::Visitor => Refusal::DemoShared(limit).into(),
            other => other,
        }
    }

    /// Refuses an actor who lacks the permission.
    pub fn require(&self, permission: Permission) -> Result<()> {
        match (self.role, permission) {
            (ActorRole::ProjectKey, Permission::Belong | Permission::Own) => {
                Err(Refusal::ProjectKey.into())
            }
            (ActorRole::Member(_), Permission::Own) => Err(Refusal::OwnerOnly.into()),
            (ActorRole::Visitor, Permission::Write | Permission::Own) => {
                Err(Refusal::NotInTheDemo.into())
            }
            (ActorRole::Member(Role::Viewer), Permission::Write | Permission::Contribute) => {
                Err(Refusal::ViewerOnly.into())
            }
            _ => Ok(()),
        }
    }

    /// Passes the access on, unless the actor lacks the permission.
    pub fn requiring(self, permission: Permission) -> Result<Self> {
        self.require(permission).map(|()| self)
    }

    /// Refuses new work where the account only reads, or the workspace is paused.
    pub fn admit_change(&self) -> Result<()> {
        Ok(self.workspace.admit_change(&self.owner)?)
    }

    pub fn is_owner(&self) -> bool {
        self.role == ActorRole::Owner
    }

    pub fn can_write(&self) -> bool {
        self.can_contribute() && self.role != ActorRole::Visitor
    }

    pub fn can_contribute(&self) -> bool {
        self.role != ActorRole::Member(Role::Viewer)
    }

    /// Returns the actor's pass, if they are a visitor to the demo.
    pub fn pass(&self) -> Option<&Pass> {
        self.owner.actor_pass.as_ref()
    }

    /// Removes e-mail addresses from the text if the actor is a visitor to the demo, whose writing is public.
    pub fn publicly(&self, typed: &str) -> String {
        if self.pass().is_some() { without_addresses(typed) } else { typed.into() }
    }

    /// Loads a demo visitor's pass. If it has expired or is suspended, the demo is read-only to them.
    fn load_pass(&mut self, tx: &mut Tx) -> Result<()> {
        if self.role == ActorRole::Visitor {
            let pass = passes::of(tx, self.actor)?.ok_or(Error::NotFound)?;
            self.owner.read_only = pass.admit_writing(tx.now).err().or(self.owner.read_only.take());
            self.owner.actor_pass = Some(pass);
        }
        Ok(())
    }

    /// Returns the actor's own account state, for the layout around their page.
    pub fn actors_state(&self, tx: &mut Tx) -> Result<AccountState> {
        if self.actor == self.owner.id() {
            Ok(self.owner.clone())
        } else {
            AccountState::read(tx, self.actor)
        }
    }
}

impl Locked<WorkspaceAccess> {
    /// Returns a copy of the owner's account state, for checking a limit.
    pub fn locked_owner(&self) -> Locked<AccountState> {
        self.with(self.owner.clone())
    }
}

fn known(tx: &mut Tx, requester: &Requester) -> Result<Principal> {
    identity::principal(tx, requester)?.ok_or_else(|| identity::unknown(requester))
}

fn find_any(tx: &mut Tx, id: WorkspaceId) -> Result<Workspace> {
    Ok(workspaces::table.find(id).select(Workspace::as_select()).first(tx.conn)?)
}

fn role_in(tx: &mut Tx, principal: Principal, workspace: &Workspace) -> Result<ActorRole> {
    match principal.only {
        Some(only) if only == workspace.id => Ok(ActorRole::ProjectKey),
        Some(_) => Err(Error::NotFound),
        None if principal.account == workspace.account_id => Ok(ActorRole::Owner),
        None => match seats::role_of(tx, principal.account, workspace.id)? {
            Some(role) => Ok(ActorRole::Member(role)),
            None if !passes::demo_is_on(tx)
                || passes::demo_workspace(tx)? != Some(workspace.id) =>
            {
                Err(Error::NotFound)
            }
            None if passes::of(tx, principal.account)?.is_some() => Ok(ActorRole::Visitor),
            None if accounts::find(tx, principal.account)?.staff => {
                Ok(ActorRole::Member(Role::Editor))
            }
            None => Err(Error::NotFound),
        },
    }
}
