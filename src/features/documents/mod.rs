//! JSON documents by key. To write one so that triggers hear of it, use `automations::events`.

mod input;

use diesel::prelude::*;

use crate::access::{Locked, WorkspaceAccess, meter::storage};
use crate::platform::db::{Paged, random_id, schema::documents};
use crate::platform::{Time, Tx, secrets::token_hash, text::count};
use crate::types::{Error, Result};

pub use self::input::{Body, DEEPEST, Key, LARGEST, check_prefix, depth};

pub const PAGE: i64 = 100;
pub const LARGEST_PAGE: i64 = 1000;

/// A document's key, size, ETag and time of last write.
#[derive(Clone, Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(table_name = documents)]
pub struct DocumentInfo {
    pub key: String,
    pub bytes: i64,
    /// With its quotes, as headers carry it.
    pub etag: String,
    pub updated_at: Time,
}

/// What must hold of the stored version for a write to go ahead, as in HTTP's headers.
#[derive(Clone, Default)]
pub struct Condition {
    pub if_match: Option<String>,
    pub if_none_match: Option<String>,
}

/// A document's body before and after a write or a deletion.
pub struct DocumentChange {
    pub key: String,
    pub before: Option<String>,
    pub after: Option<String>,
}

/// Finds a document's metadata and body.
pub fn find(
    tx: &mut Tx,
    access: &WorkspaceAccess,
    key: &Key,
) -> Result<Option<(DocumentInfo, String)>> {
    Ok(row(access, key)
        .select((DocumentInfo::as_select(), documents::body))
        .first(tx.conn)
        .optional()?)
}

/// Lists a page of the documents whose keys begin with `prefix`, in the order of their keys' bytes.
pub fn list(
    tx: &mut Tx,
    access: &WorkspaceAccess,
    prefix: &str,
    after: &str,
    size: i64,
) -> Result<Paged<DocumentInfo, String>> {
    check_prefix("prefix", prefix)?;
    check_prefix("from", after)?;
    let beyond = format!("{prefix}{}", char::MAX.to_string().repeat(2));
    let rows = documents::table
        .filter(documents::workspace_id.eq(access.workspace.id))
        .filter(
            documents::key.ge(prefix).and(documents::key.lt(beyond)).and(documents::key.gt(after)),
        )
        .order(documents::key)
        .select(DocumentInfo::as_select())
        .limit(size + 1)
        .load(tx.conn)?;
    Ok(Paged::cut(rows, size, |last| last.key.clone()))
}

pub fn put(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    key: &Key,
    Body(body): Body,
    condition: &Condition,
) -> Result<(DocumentInfo, DocumentChange)> {
    access.admit_change()?;
    let (old, before) = find(tx, access, key)?.unzip();
    condition.check(old.as_ref())?;
    let etag = format!("\"{}\"", &token_hash(&body)[..32]);
    let entry =
        DocumentInfo { key: key.0.clone(), bytes: count(body.len()), etag, updated_at: tx.now };
    storage::admit(
        tx,
        access,
        entry.bytes - old.as_ref().map_or(0, |old| old.bytes),
        old.is_none().into(),
    )?;
    let content = (&entry, documents::body.eq(&body));
    if old.is_some() {
        diesel::update(row(access, key)).set(content).execute(tx.conn)?;
    } else {
        let place =
            (documents::id.eq(random_id()), documents::workspace_id.eq(access.workspace.id));
        diesel::insert_into(documents::table).values((place, content)).execute(tx.conn)?;
    }
    Ok((entry, DocumentChange { key: key.0.clone(), before, after: Some(body) }))
}

pub fn delete(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    key: &Key,
    condition: &Condition,
) -> Result<DocumentChange> {
    let (old, before) = find(tx, access, key)?.ok_or(Error::NotFound)?;
    condition.check(Some(&old))?;
    diesel::delete(row(access, key)).execute(tx.conn)?;
    storage::admit(tx, access, -old.bytes, -1)?;
    Ok(DocumentChange { key: old.key, before: Some(before), after: None })
}

#[diesel::dsl::auto_type(no_type_alias)]
fn row<'a>(access: &WorkspaceAccess, key: &'a Key) -> _ {
    let workspace: i64 = access.workspace.id.0;
    let key: &'a str = key.0.as_str();
    documents::table.filter(documents::workspace_id.eq(workspace).and(documents::key.eq(key)))
}

impl Condition {
    fn check(&self, stored: Option<&DocumentInfo>) -> Result<()> {
        // Proxies that compress mark a tag as weak, and people leave its quotes off.
        let bare = |tag: &str| tag.trim().trim_start_matches("W/").trim_matches('"').to_owned();
        let names_it = |tags: &str| {
            stored.is_some_and(|stored| {
                tags.split(',').map(bare).any(|tag| tag == "*" || tag == bare(&stored.etag))
            })
        };
        let holds = self.if_match.as_deref().is_none_or(names_it)
            && !self.if_none_match.as_deref().is_some_and(names_it);
        if holds { Ok(()) } else { Err(Error::Stale) }
    }
}
