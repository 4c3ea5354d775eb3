//! Authentication and authorisation: whose a credential is, and what they may do in a workspace.

pub mod demo_items;
mod identity;
pub mod workspace_access;

pub use self::identity::{
    lock, lock_owner, lock_user, principal, registered, require_staff, state,
};
pub use self::workspace_access::WorkspaceAccess;
