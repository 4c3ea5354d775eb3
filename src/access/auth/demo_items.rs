//! What a visitor to the demo may change.

use super::workspace_access::WorkspaceAccess;
use crate::access::passes::items;
use crate::platform::Tx;
use crate::types::{Refusal, Result};

/// Whether the actor may change the item. A visitor to the demo changes only what they made, until staff keep
/// it. Anyone else is not held back here.
pub fn may_change(tx: &mut Tx, access: &WorkspaceAccess, id: i64) -> Result<bool> {
    Ok(access.pass().is_none()
        || items::find(tx, id)?.is_some_and(|item| item.maker_id == access.actor && !item.kept))
}

pub fn admit_change(tx: &mut Tx, access: &WorkspaceAccess, id: i64) -> Result<()> {
    if may_change(tx, access, id)? { Ok(()) } else { Err(Refusal::NotYours.into()) }
}
