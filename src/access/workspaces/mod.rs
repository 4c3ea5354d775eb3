//! Workspaces, off which all content hangs.

mod access;
pub mod invitations;
pub mod members;
mod pausing;

use diesel::prelude::*;

pub(super) use self::pausing::{fit_to_plan, hand_over};
pub use self::{
    access::{Access, Need},
    pausing::{keep_active, over_cap},
};
use super::{Error, Name, Result, Standing, accounts::AccountId, meter, plans::Limit};
use crate::platform::{
    clock::Time,
    db::{
        Cursor, Errand, Paged, QuickTime, Tx, errands, id_type, random_id,
        schema::{self, workspaces},
    },
    text::paragraphs,
};

id_type!(WorkspaceId);

const PAGE: i64 = 50;
const LONGEST_DESCRIPTION: i64 = 500;
const LONGEST_INSTRUCTIONS: i64 = 2000;

#[derive(Clone, serde::Serialize, Queryable, Selectable, Insertable)]
pub struct Workspace {
    pub id: WorkspaceId,
    pub account_id: AccountId,
    pub name: String,
    /// Read-only, because the plan allows fewer workspaces than the account has.
    pub paused: bool,
    /// All that is stored of its sample data.
    pub sample_seed: i64,
    pub description: String,
    /// For the model, in every chat here.
    pub instructions: String,
    /// Of its documents. The meter keeps both counts.
    pub stored_bytes: i64,
    pub document_count: i64,
    #[diesel(deserialize_as = QuickTime)]
    pub created_at: Time,
}

#[diesel::dsl::auto_type(no_type_alias)]
fn owned_by(account: AccountId) -> _ {
    workspaces::table.filter(workspaces::account_id.eq(account))
}

pub fn find(tx: &mut Tx, owner: &Standing, id: WorkspaceId) -> Result<Workspace> {
    let owned = owned_by(owner.id()).filter(workspaces::id.eq(id));
    Ok(owned.select(Workspace::as_select()).first(tx.conn)?)
}

pub fn list(tx: &mut Tx, owner: &Standing, after: Option<Cursor>) -> Result<Paged<Workspace>> {
    Ok(owned(owner.id(), after).run(tx)?)
}

pub fn shared_with(
    tx: &mut Tx,
    member: &Standing,
    after: Option<Cursor>,
) -> Result<Paged<Workspace>> {
    Ok(shared(member.id(), after).run(tx)?)
}

/// Oldest first.
pub fn owned(owner: AccountId, after: Option<Cursor>) -> impl Errand<Output = Paged<Workspace>> {
    let (time, id) = after.unwrap_or(Cursor::EARLIEST).parts();
    let later = workspaces::created_at.gt(time).or(workspaces::id.gt(id));
    let page = owned_by(owner)
        .filter(workspaces::created_at.ge(time).and(later))
        .order((workspaces::created_at, workspaces::id))
        .limit(PAGE + 1);
    errands::records(page).map(page_of)
}

/// Others' workspaces that the account is a member of, oldest first.
pub fn shared(member: AccountId, after: Option<Cursor>) -> impl Errand<Output = Paged<Workspace>> {
    let (time, id) = after.unwrap_or(Cursor::EARLIEST).parts();
    let later = workspaces::created_at.gt(time).or(workspaces::id.gt(id));
    let page = workspaces::table
        .inner_join(schema::members::table)
        .filter(schema::members::account_id.eq(member))
        .filter(workspaces::created_at.ge(time).and(later))
        .order((workspaces::created_at, workspaces::id))
        .limit(PAGE + 1);
    errands::records(page).map(page_of)
}

fn page_of(rows: Vec<Workspace>) -> Paged<Workspace> {
    Paged::cut(rows, PAGE, |last| Cursor::at(last.created_at, last.id.0))
}

pub fn count(tx: &mut Tx, owner: &Standing) -> Result<i64> {
    Ok(owned_by(owner.id()).count().get_result(tx.conn)?)
}

/// Where new work goes when no workspace is named.
pub fn default(tx: &mut Tx, owner: &Standing) -> Result<Option<Workspace>> {
    let oldest_active = owned_by(owner.id()).order((workspaces::paused, workspaces::created_at));
    Ok(oldest_active.select(Workspace::as_select()).first(tx.conn).optional()?)
}

pub fn default_or_first(tx: &mut Tx, owner: &Standing) -> Result<Workspace> {
    match default(tx, owner)? {
        Some(workspace) => Ok(workspace),
        None => create(tx, owner, &Name::field("My workspace")?),
    }
}

pub fn create(tx: &mut Tx, owner: &Standing, name: &Name) -> Result<Workspace> {
    let present = count(tx, owner)?;
    meter::admit_thing(owner, Limit::Workspaces, present)?;
    let workspace = Workspace {
        id: WorkspaceId::random(),
        account_id: owner.id(),
        name: name.as_str().into(),
        paused: false,
        sample_seed: random_id(),
        description: String::new(),
        instructions: String::new(),
        stored_bytes: 0,
        document_count: 0,
        created_at: tx.now,
    };
    diesel::insert_into(workspaces::table).values(&workspace).execute(tx.conn)?;
    Ok(workspace)
}

pub fn describe(tx: &mut Tx, workspace: &mut Workspace, typed: &str) -> Result<()> {
    workspace.description = paragraphs(typed, LONGEST_DESCRIPTION)
        .map_err(|problem| Error::invalid("description", problem))?;
    let row = workspaces::table.find(workspace.id);
    diesel::update(row).set(workspaces::description.eq(&workspace.description)).execute(tx.conn)?;
    Ok(())
}

pub fn instruct(tx: &mut Tx, access: &Access, typed: &str) -> Result<()> {
    access.admit_change()?;
    let instructions = paragraphs(typed, LONGEST_INSTRUCTIONS)
        .map_err(|problem| Error::invalid("instructions", problem))?;
    diesel::update(workspaces::table.find(access.workspace.id))
        .set(workspaces::instructions.eq(instructions))
        .execute(tx.conn)?;
    Ok(())
}

pub fn rename(tx: &mut Tx, owner: &Standing, id: WorkspaceId, name: &str) -> Result<()> {
    let workspace = find(tx, owner, id)?;
    meter::admit_change(owner, &workspace)?;
    let name = Name::field(name)?;
    let row = workspaces::table.find(id);
    diesel::update(row).set(workspaces::name.eq(name.as_str())).execute(tx.conn)?;
    Ok(())
}

pub fn delete(tx: &mut Tx, owner: &Standing, id: WorkspaceId) -> Result<()> {
    find(tx, owner, id)?;
    diesel::delete(workspaces::table.find(id)).execute(tx.conn)?;
    fit_to_plan(tx, owner)
}
