//! Who may do what in a workspace. Whoever does it, its owner's plan pays.

use diesel::prelude::*;

use super::{
    Workspace, WorkspaceId,
    members::{self, Role},
};
use crate::{
    access::{
        Error, Result, Standing,
        accounts::{self, AccountId},
        basis::Basis,
        demo::{self, Pass, passes},
        meter::{self, Refusal},
        visitor::{Holder, Visitor},
    },
    platform::{
        db::{Errand, Tx, errands, schema::workspaces},
        text::without_addresses,
    },
};

#[derive(Clone, Copy, PartialEq)]
pub enum Need {
    Read,
    /// To see who the members are, which a project key may not.
    Belong,
    /// The writing that a visitor to the demo may do too.
    Contribute,
    Write,
    Own,
}

#[derive(Clone, Copy, PartialEq)]
enum Capacity {
    Owner,
    Member(Role),
    ProjectKey,
    Visitor,
}

/// Proof that someone may be in a workspace.
#[derive(Clone)]
pub struct Access {
    pub owner: Standing,
    pub workspace: Workspace,
    /// Who acts: a member, or else the owner.
    pub actor: AccountId,
    capacity: Capacity,
}

impl Access {
    pub fn as_owner(owner: Standing, workspace: Workspace) -> Self {
        Self { actor: owner.id(), owner, workspace, capacity: Capacity::Owner }
    }

    /// For the workspace's own automations, with its owner locked.
    pub fn unattended(tx: &mut Tx, id: WorkspaceId) -> Result<Self> {
        let account = find(tx, id)?.account_id;
        let look = |tx: &mut Tx, owner| {
            let (basis, workspace) = (Basis::of(owner, tx.now), with_id(id)).run(tx)?;
            Ok((basis, (), workspace.ok_or(Error::NotFound)?))
        };
        Ok(Self::locked(tx, account, look)?.0)
    }

    /// `look` finds this account, the workspace, and whatever else must be seen under the lock.
    fn locked<T>(
        tx: &mut Tx,
        mut account: AccountId,
        look: impl Fn(&mut Tx, AccountId) -> Result<(Basis, T, Workspace)>,
    ) -> Result<(Self, T)> {
        loop {
            accounts::lock(tx, account)?;
            let (basis, mut seen, mut workspace) = look(tx, account)?;
            let mut owner = Standing::upon(tx, basis)?.ok_or(Error::NotFound)?;
            if owner.is_behind() {
                // The end of a plan can pause the workspace.
                owner = owner.catch_up(tx)?;
                (_, seen, workspace) = look(tx, account)?;
            }
            // Otherwise it was handed to another account while this waited.
            if workspace.account_id == account {
                return Ok((Self::as_owner(owner, workspace), seen));
            }
            account = workspace.account_id;
        }
    }

    /// For reading.
    pub fn of(tx: &mut Tx, reader: &Standing, id: WorkspaceId) -> Result<Self> {
        let workspace = find(tx, id)?;
        Self::to(tx, reader, workspace)
    }

    /// Like `of`, for a workspace that came with another row.
    pub fn to(tx: &mut Tx, reader: &Standing, workspace: Workspace) -> Result<Self> {
        let capacity = capacity(tx, Holder { account: reader.id(), only: None }, &workspace)?;
        let owner = match capacity {
            Capacity::Owner => reader.clone(),
            _ => Standing::read(tx, workspace.account_id)?,
        };
        Self { owner, workspace, actor: reader.id(), capacity }.with_pass(tx)
    }

    pub fn read(tx: &mut Tx, visitor: &Visitor, id: WorkspaceId, need: Need) -> Result<Self> {
        let (holder, workspace) = holder_and(tx, visitor, with_id(id))?;
        let capacity = capacity(tx, holder, &workspace)?;
        let owner = Standing::read(tx, workspace.account_id)?;
        Self { owner, workspace, actor: holder.account, capacity }.with_pass(tx)?.require(need)
    }

    /// Makes a change with the owner's account locked, and no other, so that members cannot deadlock.
    pub fn write<T>(
        tx: &mut Tx,
        visitor: &Visitor,
        id: WorkspaceId,
        need: Need,
        change: impl FnOnce(&mut Tx, &mut Self) -> Result<T>,
    ) -> Result<T> {
        let mut access = Self::for_writing(tx, visitor, id, need)?;
        change(tx, &mut access).map_err(|error| access.reworded(error))
    }

    /// Like `write`, for a record that `find` gives with its workspace.
    pub fn write_to<R, E: Errand<Output = Option<(R, Workspace)>>, T>(
        tx: &mut Tx,
        visitor: &Visitor,
        find: impl Fn() -> E,
        need: Need,
        change: impl FnOnce(&mut Tx, &mut Self, R) -> Result<T>,
    ) -> Result<T> {
        let (mut access, record) = Self::for_writing_to(tx, visitor, find, need)?;
        change(tx, &mut access, record).map_err(|error| access.reworded(error))
    }

    /// A refusal, as it is put to someone whose plan it is not.
    fn reworded(&self, error: Error) -> Error {
        let is_member = matches!(self.capacity, Capacity::Member(_));
        match error {
            Error::Refused(refusal) if is_member && refusal.is_about_the_plan() => {
                Refusal::OfOwner(Box::new(refusal)).into()
            }
            Error::Refused(
                Refusal::Cap { limit, .. }
                | Refusal::Batch { limit, .. }
                | Refusal::Storage { limit, .. },
            ) if self.capacity == Capacity::Visitor => Refusal::DemoShared(limit).into(),
            other => other,
        }
    }

    fn for_writing(tx: &mut Tx, visitor: &Visitor, id: WorkspaceId, need: Need) -> Result<Self> {
        let find = || with_id(id).map(|workspace| Some(((), workspace?)));
        Ok(Self::for_writing_to(tx, visitor, find, need)?.0)
    }

    fn for_writing_to<R, E: Errand<Output = Option<(R, Workspace)>>>(
        tx: &mut Tx,
        visitor: &Visitor,
        find: impl Fn() -> E,
        need: Need,
    ) -> Result<(Self, R)> {
        // Asked before the lock, so that a stranger cannot take it, and again under it.
        let (asker, (_, workspace)) = holder_and(tx, visitor, find())?;
        capacity(tx, asker, &workspace)?;
        let look = |tx: &mut Tx, owner| {
            let both =
                (Basis::of(owner, tx.now), find()).map(|(basis, found)| Some((basis, found?)));
            let (holder, (basis, (record, workspace))) = holder_and(tx, visitor, both)?;
            Ok((basis, (holder, record), workspace))
        };
        let (locked, (holder, record)) = Self::locked(tx, workspace.account_id, look)?;
        let capacity = capacity(tx, holder, &locked.workspace)?;
        let access =
            Self { actor: holder.account, capacity, ..locked }.with_pass(tx)?.require(need)?;
        if !access.is_owner()
            && matches!(need, Need::Write | Need::Contribute)
            && accounts::find(tx, holder.account)?.suspended
        {
            return Err(Refusal::Suspended.into());
        }
        Ok((access, record))
    }

    pub fn require(self, need: Need) -> Result<Self> {
        match (self.capacity, need) {
            (Capacity::ProjectKey, Need::Belong | Need::Own) => Err(Refusal::ProjectKey.into()),
            (Capacity::Member(_), Need::Own) => Err(Refusal::OwnerOnly.into()),
            (Capacity::Visitor, Need::Write | Need::Own) => Err(Refusal::NotInTheDemo.into()),
            (Capacity::Member(Role::Viewer), Need::Write | Need::Contribute) => {
                Err(Refusal::ViewerOnly.into())
            }
            _ => Ok(self),
        }
    }

    /// Refuses new work where the account only reads, or the workspace is paused.
    pub fn admit_change(&self) -> Result<()> {
        Ok(meter::admit_change(&self.owner, &self.workspace)?)
    }

    pub fn is_owner(&self) -> bool {
        self.capacity == Capacity::Owner
    }

    pub fn can_write(&self) -> bool {
        self.can_contribute() && self.capacity != Capacity::Visitor
    }

    pub fn can_contribute(&self) -> bool {
        self.capacity != Capacity::Member(Role::Viewer)
    }

    /// If the actor is a visitor to the demo.
    pub fn pass(&self) -> Option<&Pass> {
        self.owner.spender.as_ref()
    }

    /// What a visitor to the demo writes is public, so no e-mail address stays in it.
    pub fn publicly(&self, typed: &str) -> String {
        if self.pass().is_some() { without_addresses(typed) } else { typed.into() }
    }

    /// To a visitor whose pass is over or suspended, the demo is an account that only reads.
    fn with_pass(mut self, tx: &mut Tx) -> Result<Self> {
        if self.capacity == Capacity::Visitor {
            let pass = passes::of(tx, self.actor)?.ok_or(Error::NotFound)?;
            self.owner.read_only = pass.admit_writing(tx.now).err().or(self.owner.read_only);
            self.owner.spender = Some(pass);
        }
        Ok(self)
    }

    /// The actor's own, for the frame around their page.
    pub fn actors_standing(&self, tx: &mut Tx) -> Result<Standing> {
        if self.actor == self.owner.id() {
            Ok(self.owner.clone())
        } else {
            Standing::read(tx, self.actor)
        }
    }
}

fn holder_and<T>(
    tx: &mut Tx,
    visitor: &Visitor,
    wanted: impl Errand<Output = Option<T>>,
) -> Result<(Holder, T)> {
    let has_lapsed = visitor.is_logged_in() || visitor.has_key();
    let (holder, found) = visitor.holder_and(tx, wanted)?;
    let holder = holder.ok_or(if has_lapsed { Error::LoginRequired } else { Error::NotFound })?;
    Ok((holder, found.ok_or(Error::NotFound)?))
}

fn find(tx: &mut Tx, id: WorkspaceId) -> Result<Workspace> {
    with_id(id).run(tx)?.ok_or(Error::NotFound)
}

fn with_id(id: WorkspaceId) -> impl Errand<Output = Option<Workspace>> {
    errands::records(workspaces::table.find(id)).map(errands::first)
}

fn capacity(tx: &mut Tx, holder: Holder, workspace: &Workspace) -> Result<Capacity> {
    match holder.only {
        Some(only) if only == workspace.id => Ok(Capacity::ProjectKey),
        Some(_) => Err(Error::NotFound),
        None if holder.account == workspace.account_id => Ok(Capacity::Owner),
        None => match members::role_of(tx, holder.account, workspace.id)? {
            Some(role) => Ok(Capacity::Member(role)),
            None if !demo::is_on(tx) || demo::workspace(tx)? != Some(workspace.id) => {
                Err(Error::NotFound)
            }
            None if passes::of(tx, holder.account)?.is_some() => Ok(Capacity::Visitor),
            None if accounts::find(tx, holder.account)?.staff => Ok(Capacity::Member(Role::Editor)),
            None => Err(Error::NotFound),
        },
    }
}
