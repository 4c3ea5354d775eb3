//! Bytes that a workspace stores. They live in the database, so that nodes share nothing else.

use std::io::{Read, Write};

use diesel::prelude::*;
use flate2::{Compression, read::GzDecoder, write::GzEncoder};

use crate::access::{Locked, WorkspaceAccess, meter::storage};
use crate::platform::db::{id_type, schema::files};
use crate::platform::{Tx, text::count};
use crate::types::{Result, WorkspaceId};

id_type!(FileId);

/// What a file belongs to, and is deleted with.
#[derive(Clone, Copy)]
pub enum FileOwner {
    Workspace,
    Chat(i64),
    Article(i64),
}

impl FileOwner {
    /// Returns the chat's id and the article's id.
    fn ids(self) -> (Option<i64>, Option<i64>) {
        match self {
            Self::Workspace => (None, None),
            Self::Chat(id) => (Some(id), None),
            Self::Article(id) => (None, Some(id)),
        }
    }
}

pub fn put(tx: &mut Tx, access: &Locked<WorkspaceAccess>, body: &[u8]) -> Result<FileId> {
    put_in(tx, access, FileOwner::Workspace, body)
}

pub fn put_in(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    part: FileOwner,
    body: &[u8],
) -> Result<FileId> {
    storage::admit_file(tx, &access.locked_owner(), count(body.len()))?;
    put_unmetered(tx, access.workspace.id, part, body)
}

/// Stores a file without checking the storage limit, for what must not be lost.
pub fn put_unmetered(
    tx: &mut Tx,
    workspace: WorkspaceId,
    part: FileOwner,
    body: &[u8],
) -> Result<FileId> {
    let (chat, article) = part.ids();
    let id = FileId::random();
    let bytes = count(body.len());
    let row = (
        files::id.eq(id),
        files::workspace_id.eq(workspace),
        files::chat_id.eq(chat),
        files::article_id.eq(article),
        files::bytes.eq(bytes),
        files::body.eq(body),
    );
    diesel::insert_into(files::table).values(row).execute(tx.conn)?;
    Ok(id)
}

pub fn get(tx: &mut Tx, workspace: WorkspaceId, id: FileId) -> Result<Vec<u8>> {
    Ok(files::table
        .find(id)
        .filter(files::workspace_id.eq(workspace))
        .select(files::body)
        .first(tx.conn)?)
}

/// Reads a file of a chat or an article, for a caller that has checked access to that.
pub fn of_owner(tx: &mut Tx, part: FileOwner, id: FileId) -> Result<Vec<u8>> {
    let (chat, article) = part.ids();
    Ok(files::table
        .find(id)
        .filter(files::chat_id.eq(chat).or(files::article_id.eq(article)))
        .select(files::body)
        .first(tx.conn)?)
}

/// Detects an image's media type from its first bytes.
pub fn image_type(bytes: &[u8]) -> Option<&'static str> {
    match bytes {
        [0x89, b'P', b'N', b'G', ..] => Some("image/png"),
        [0xff, 0xd8, 0xff, ..] => Some("image/jpeg"),
        [b'G', b'I', b'F', b'8', b'7' | b'9', b'a', ..] => Some("image/gif"),
        [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P', ..] => Some("image/webp"),
        _ => None,
    }
}

/// Deletes a file, and with it the row that refers to it.
pub fn delete(tx: &mut Tx, id: FileId) -> Result<()> {
    diesel::delete(files::table.find(id)).execute(tx.conn)?;
    Ok(())
}

pub fn compressor() -> GzEncoder<Vec<u8>> {
    GzEncoder::new(Vec::new(), Compression::new(2))
}

pub fn compress(bytes: &[u8]) -> anyhow::Result<Vec<u8>> {
    let mut encoder = compressor();
    encoder.write_all(bytes)?;
    Ok(encoder.finish()?)
}

/// Decompresses gzip. It sets no size limit, so it is only for what `compress` made.
pub fn expand(compressed: &[u8]) -> anyhow::Result<Vec<u8>> {
    // gzip ends with the length of what it holds.
    let length = compressed.last_chunk().map_or(0, |length| u32::from_le_bytes(*length));
    let mut bytes = Vec::with_capacity(length as usize);
    GzDecoder::new(compressed).read_to_end(&mut bytes)?;
    Ok(bytes)
}
