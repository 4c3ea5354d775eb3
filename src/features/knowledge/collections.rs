//! A collection: all the knowledge of one assistant or one workspace.

use diesel::prelude::*;

use crate::access::models::ModelId;
use crate::platform::Tx;
use crate::platform::db::{LockKey, id_type, random_id, schema::collections};
use crate::types::{AssistantId, Result, WorkspaceId};

id_type!(CollectionId);

/// Whose knowledge it is. The collection has its owner's id.
#[derive(Clone, Copy, PartialEq)]
pub enum Owner {
    Assistant(AssistantId),
    Workspace(WorkspaceId),
}

/// A collection as it is stored. Its row is made with its first source.
#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(treat_none_as_default_value = false)]
pub struct Collection {
    pub id: CollectionId,
    pub assistant_id: Option<AssistantId>,
    pub workspace_id: Option<WorkspaceId>,
    /// Changes with anything that its index holds.
    pub revision: i64,
    pub passage_count: i64,
    /// The model that all of its passages have an embedding of.
    pub embedded_by: Option<ModelId>,
}

impl Owner {
    pub fn collection(self) -> CollectionId {
        match self {
            Self::Assistant(id) => CollectionId(id.0),
            Self::Workspace(id) => CollectionId(id.0),
        }
    }
}

pub fn find(tx: &mut Tx, id: CollectionId) -> Result<Option<Collection>> {
    Ok(collections::table.find(id).select(Collection::as_select()).first(tx.conn).optional()?)
}

/// Finds those of an assistant's and a workspace's collections that have any passages.
pub fn searchable(tx: &mut Tx, owners: [Option<Owner>; 2]) -> Result<Vec<Collection>> {
    let [one, other] = owners.map(|owner| owner.map_or(CollectionId(0), Owner::collection));
    let named = collections::table.filter(collections::id.eq(one).or(collections::id.eq(other)));
    Ok(named
        .filter(collections::passage_count.gt(0))
        .select(Collection::as_select())
        .load(tx.conn)?)
}

/// Locks the owner's collection, making it if need be.
pub(super) fn open(tx: &mut Tx, owner: Owner) -> Result<CollectionId> {
    let id = owner.collection();
    lock(tx, id)?;
    if find(tx, id)?.is_none() {
        let (assistant_id, workspace_id) = match owner {
            Owner::Assistant(id) => (Some(id), None),
            Owner::Workspace(id) => (None, Some(id)),
        };
        let empty = Collection {
            id,
            assistant_id,
            workspace_id,
            revision: 0,
            passage_count: 0,
            embedded_by: None,
        };
        diesel::insert_into(collections::table).values(empty).execute(tx.conn)?;
    }
    Ok(id)
}

pub(super) fn lock(tx: &mut Tx, id: CollectionId) -> Result<()> {
    Ok(tx.lock(LockKey::Collection(id.0))?)
}

/// Records that a locked collection has so many passages more, and has every node build its index again.
pub(super) fn note_change(tx: &mut Tx, id: CollectionId, more: i64) -> Result<()> {
    let change = (
        collections::revision.eq(random_id()),
        collections::passage_count.eq(collections::passage_count + more),
    );
    diesel::update(collections::table.find(id)).set(change).execute(tx.conn)?;
    Ok(())
}

pub(super) fn set_embedded_by(tx: &mut Tx, id: CollectionId, model: Option<ModelId>) -> Result<()> {
    diesel::update(collections::table.find(id))
        .set(collections::embedded_by.eq(model))
        .execute(tx.conn)?;
    Ok(())
}
