//! Stored bytes and documents, counted as they stand across all of an account's workspaces.

use diesel::prelude::*;
use diesel::{dsl::sql, sql_types::Bool};

use super::activity;
use crate::access::{accounts::Locked, auth::WorkspaceAccess, state::AccountState};
use crate::platform::db::schema::{
    articles, chats, collections, files, source_files, sources, workspaces,
};
use crate::platform::{Cap, Tx, db::total};
use crate::types::{Limit, Refusal, Result};

const MEGABYTE: i64 = 1_000_000;
/// Keys and rows take room too, so a plan stores one document for each of these bytes that it allows.
const BYTES_FOR_A_DOCUMENT: i64 = 1000;

/// Changes the counts, or refuses to. What frees room is never refused.
pub fn admit(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    bytes: i64,
    documents: i64,
) -> Result<()> {
    if bytes > 0 {
        let (used, present) = used(tx, &access.owner)?;
        admit_bytes(&access.owner, Limit::JsonStorageMb, used, bytes)?;
        admit_bytes(&access.owner, Limit::StorageMb, in_all(tx, &access.owner)?, bytes)?;
        let most = allowance(&access.owner).finite().map(|cap| cap / BYTES_FOR_A_DOCUMENT);
        if let Some(cap) = most.filter(|cap| documents > 0 && present + documents > *cap) {
            return Err(Refusal::Documents { cap }.into());
        }
    }
    let counts = (
        workspaces::stored_bytes.eq(workspaces::stored_bytes + bytes),
        workspaces::document_count.eq(workspaces::document_count + documents),
    );
    diesel::update(workspaces::table.find(access.workspace.id)).set(counts).execute(tx.conn)?;
    activity::note(tx, access, 0)
}

/// Returns the total bytes and the number of the account's documents.
pub fn used(tx: &mut Tx, owner: &AccountState) -> Result<(i64, i64)> {
    let owned = workspaces::table.filter(workspaces::account_id.eq(owner.id()));
    Ok(owned
        .select((total(workspaces::stored_bytes), total(workspaces::document_count)))
        .first(tx.conn)?)
}

/// Returns the tighter of the two storage limits, in bytes.
pub fn allowance(owner: &AccountState) -> Cap {
    in_bytes(owner, Limit::JsonStorageMb).min(in_bytes(owner, Limit::StorageMb))
}

/// Counts an automation's post as storage, or refuses it. It is no message, so it counts as storage for as
/// long as its chat exists.
pub fn admit_post(tx: &mut Tx, owner: &Locked<AccountState>, chat: i64, bytes: i64) -> Result<()> {
    admit_bytes(owner, Limit::StorageMb, in_all(tx, owner)?, bytes)?;
    let more = chats::posted_bytes.eq(chats::posted_bytes + bytes);
    diesel::update(chats::table.find(chat)).set(more).execute(tx.conn)?;
    Ok(())
}

pub fn admit_file(tx: &mut Tx, owner: &Locked<AccountState>, bytes: i64) -> Result<()> {
    Ok(admit_bytes(owner, Limit::StorageMb, in_all(tx, owner)?, bytes)?)
}

/// Returns the bytes that the account stores in documents, files, articles, knowledge and automations' posts.
pub fn in_all(tx: &mut Tx, owner: &AccountState) -> Result<i64> {
    let owned =
        files::table.inner_join(workspaces::table).filter(workspaces::account_id.eq(owner.id()));
    let in_files: i64 = owned.select(total(files::bytes)).first(tx.conn)?;
    let written =
        articles::table.inner_join(workspaces::table).filter(workspaces::account_id.eq(owner.id()));
    let in_articles: i64 = written.select(total(articles::bytes)).first(tx.conn)?;
    let known = source_files::table
        .inner_join(sources::table.inner_join(collections::table.inner_join(workspaces::table)))
        .filter(workspaces::account_id.eq(owner.id()));
    let in_knowledge: i64 = known.select(total(source_files::bytes)).first(tx.conn)?;
    Ok(in_files + in_articles + in_knowledge + used(tx, owner)?.0 + posted(tx, owner)?)
}

fn posted(tx: &mut Tx, owner: &AccountState) -> Result<i64> {
    // As a literal, or the partial index would not be used.
    let has_posts = sql::<Bool>("posted_bytes > 0");
    let owned =
        chats::table.inner_join(workspaces::table).filter(workspaces::account_id.eq(owner.id()));
    Ok(owned.filter(has_posts).select(total(chats::posted_bytes)).first(tx.conn)?)
}

fn admit_bytes(owner: &AccountState, limit: Limit, used: i64, more: i64) -> Result<(), Refusal> {
    match in_bytes(owner, limit) {
        Cap::At(cap) if used + more > cap => {
            Err(Refusal::Storage { limit, cap, used, wanted: used + more })
        }
        _ => Ok(()),
    }
}

fn in_bytes(owner: &AccountState, limit: Limit) -> Cap {
    owner
        .limits
        .of(limit)
        .finite()
        .map_or(Cap::Unlimited, |megabytes| Cap::At(megabytes * MEGABYTE))
}
