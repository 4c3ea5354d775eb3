//! A trial for a program, which gets keys in place of a cookie.

use super::start;
use crate::access::workspaces::{self, Workspace};
use crate::access::{AccountState, credentials::api_keys};
use crate::platform::Tx;
use crate::types::{Credential, Name, Requester, Result};

/// A new trial's account, workspace and keys: all that a program needs to begin.
pub struct ApiTrial {
    pub guest: AccountState,
    pub workspace: Workspace,
    pub user_key: String,
    pub project_key: String,
    pub session_token: String,
}

/// Starts a trial of its own, whatever cookie or key came with the request.
pub fn start(
    tx: &mut Tx,
    requester: &Requester,
    name: &str,
    description: &str,
) -> Result<ApiTrial> {
    let name = Name::field(name)?;
    let first = "First key";
    let stranger = Requester { credential: Credential::new_trial(), ..requester.clone() };
    let guest = start::lock_or_start(tx, &stranger)?;
    let mut workspace = workspaces::create(tx, &guest, &name)?;
    workspaces::describe(tx, &mut workspace, description)?;
    Ok(ApiTrial {
        user_key: api_keys::create(tx, &guest, first, None)?.secret,
        project_key: api_keys::create(tx, &guest, first, Some(workspace.id))?.secret,
        session_token: api_keys::open_session(tx, guest.id())?,
        guest: guest.into_inner(),
        workspace,
    })
}
