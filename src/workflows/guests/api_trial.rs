//! A trial for a program, which gets keys in place of a cookie.

use super::start;
use crate::access::workspaces::{self, Workspace};
use crate::access::{Standing, credentials::api_keys};
use crate::platform::Tx;
use crate::types::{Credential, Name, Result, Visitor};

/// All that a program needs to begin.
pub struct Starter {
    pub guest: Standing,
    pub workspace: Workspace,
    pub user_key: String,
    pub project_key: String,
    pub session_token: String,
}

/// Starts a trial of its own, whatever cookie or key came with the request.
pub fn start(tx: &mut Tx, visitor: &Visitor, name: &str, description: &str) -> Result<Starter> {
    let (name, first) = (Name::field(name)?, "First key");
    let stranger = Visitor { credential: Credential::new_trial(), ..visitor.clone() };
    let guest = start::lock_or_start(tx, &stranger)?;
    let mut workspace = workspaces::create(tx, &guest, &name)?;
    workspaces::describe(tx, &mut workspace, description)?;
    Ok(Starter {
        user_key: api_keys::create(tx, &guest, first, None)?.secret,
        project_key: api_keys::create(tx, &guest, first, Some(workspace.id))?.secret,
        session_token: api_keys::open_session(tx, guest.id())?,
        guest,
        workspace,
    })
}
