//! What a visitor made goes with them into their account, even past its limits. The demo's own bound it.

use super::workspace;
use crate::access::passes::items::{self, Kind};
use crate::access::{Standing, workspaces};
use crate::features::chat::{arranging, chats::ChatId};
use crate::features::datasets::{self, Origin};
use crate::features::studio::copying;
use crate::platform::Tx;
use crate::types::{Error, Name, Result, WorkspaceId};

/// Each chat with its copy, oldest first. The heir must be locked.
pub fn collect(tx: &mut Tx, heir: &Standing) -> Result<Vec<(ChatId, ChatId)>> {
    let things = items::inherit(tx, heir.id())?;
    if things.is_empty() {
        return Ok(Vec::new());
    }
    let from = workspace::lock(tx)?.workspace.id;
    let to = match destination(tx, heir) {
        Err(Error::Refused(_)) => return Ok(Vec::new()),
        workspace => workspace?,
    };
    let mut chats = Vec::new();
    for thing in things {
        let copied = match thing.kind {
            Kind::Chat => arranging::copy(tx, ChatId(thing.id), to, heir.id())
                .map(|copy| chats.push((ChatId(thing.id), copy))),
            Kind::Keyword => copying::keyword(tx, thing.id, to),
            Kind::Idea => copying::idea(tx, thing.id, from, to),
            Kind::Article => copying::article(tx, thing.id, from, to),
            Kind::Task => Ok(()),
        };
        // One that has been deleted since, or finds a full workspace, must not hold up the rest.
        copied.or_else(|error| {
            if matches!(error, Error::NotFound | Error::Refused(_)) { Ok(()) } else { Err(error) }
        })?;
    }
    Ok(chats)
}

/// Not an exercise's workspace, which its student may soon delete, unless there is no room for another.
fn destination(tx: &mut Tx, heir: &Standing) -> Result<WorkspaceId> {
    for workspace in
        workspaces::list(tx, heir, None)?.items.into_iter().filter(|workspace| !workspace.paused)
    {
        if datasets::list(tx, workspace.id)?.iter().all(|import| import.origin != Origin::Scenario)
        {
            return Ok(workspace.id);
        }
    }
    match workspaces::create(tx, heir, &Name::field("My workspace")?) {
        Err(Error::Refused(_)) => Ok(workspaces::default_or_first(tx, heir)?.id),
        created => Ok(created?.id),
    }
}
