//! Who may read knowledge outside their own chat: a whole source, or the passages of a shared chat.

use super::site;
use crate::access::{AccountState, WorkspaceAccess};
use crate::features::chat::messages::Message;
use crate::features::knowledge::collections;
use crate::features::knowledge::sources::{self, Source, SourceId};
use crate::platform::{Tx, site::FeatureSwitch};
use crate::types::{Error, Result};

/// Finds a source that the reader may read whole: their workspace's, or an assistant's that they may use
/// if staff allow it.
pub fn open(tx: &mut Tx, reader: Option<&AccountState>, id: SourceId) -> Result<Source> {
    let source = sources::find_any(tx, id)?;
    let collection = collections::find(tx, source.collection_id)?.ok_or(Error::NotFound)?;
    let is_staff = reader.is_some_and(|reader| reader.account.staff);
    match (collection.assistant_id, collection.workspace_id.zip(reader)) {
        _ if source.live_version.is_none() => return Err(Error::NotFound),
        (Some(assistant), _) if source.readable || is_staff => {
            let assistant = site::find(tx, assistant)?;
            site::admit(tx, &assistant, reader)?;
        }
        (_, Some((workspace, reader))) if tx.site.has(FeatureSwitch::Knowledge) => {
            WorkspaceAccess::of(tx, reader, workspace)?;
        }
        _ => return Err(Error::NotFound),
    }
    Ok(source)
}

/// Takes out of a shared chat what its reader may not see: tools' calls, and the passages of any
/// assistant that they may not use, and of the workspace.
pub fn withhold(
    tx: &mut Tx,
    reader: Option<&AccountState>,
    messages: &mut [Message],
) -> Result<()> {
    let mut usable = Vec::new();
    for assistant in site::all(tx)? {
        usable.extend(
            site::admit(tx, &assistant, reader).is_ok().then(|| assistant.knowledge().collection()),
        );
    }
    for message in messages {
        message.tool_calls = None;
        let mut cited = message.cited();
        cited.retain(|citation| usable.contains(&citation.passage.collection_id));
        if let Some(stored) = &mut message.citations {
            *stored = serde_json::json!(cited).to_string();
        }
    }
    Ok(())
}
