use crate::access::workspaces::{self, Workspace};
use crate::access::{Access, Standing};
use crate::features::chat::chats::{Chat, ChatId};
use crate::features::{chat::arranging, classroom};
use crate::platform::text::{count, counted};
use crate::platform::{Tx, db::Paged};
use crate::types::{Limit, Result, WorkspaceId};
use crate::web::theme;

/// All that the frame around a guest's or a user's page shows.
pub struct Sidebar {
    pub standing: Standing,
    pub workspaces: Paged<Workspace>,
    pub shared: Vec<Workspace>,
    /// The one whose chats are listed.
    pub workspace: Option<Workspace>,
    pub can_write: bool,
    pub chats: Paged<Chat>,
    pub chat: Option<ChatId>,
}

impl Sidebar {
    pub fn load(tx: &mut Tx, standing: Standing, within: Option<&Access>) -> Result<Self> {
        let usual = match (within, standing.live_pass()) {
            (Some(_), _) => None,
            (None, Some(pass)) => Some(Access::of(tx, &standing, pass.workspace_id)?),
            (None, None) => workspaces::default(tx, &standing)?
                .map(|workspace| Access::as_owner(standing.clone(), workspace)),
        };
        let within = within.or(usual.as_ref());
        let mut shared = workspaces::shared_with(tx, &standing, None)?.items;
        let demo = within.filter(|access| access.owner.is_demo());
        shared.extend(demo.map(|access| access.workspace.clone()));
        let chats =
            within.map(|access| arranging::pinned_first(tx, &access.owner, access.workspace.id));
        Ok(Self {
            chats: chats.transpose()?.unwrap_or_default(),
            workspaces: workspaces::list(tx, &standing, None)?,
            standing,
            shared,
            workspace: within.map(|access| access.workspace.clone()),
            can_write: within.is_none_or(Access::can_contribute),
            chat: None,
        })
    }

    pub fn has_classroom(&self) -> bool {
        theme::has("classroom") && classroom::is_for(&self.standing)
    }

    /// Whether the account has paused workspaces, unless this page is of one and says so itself.
    pub fn has_paused_elsewhere(&self) -> bool {
        // By the count, since a plan that has just ended has paused none yet.
        let has_too_many =
            !self.standing.limits.of(Limit::Workspaces).allows(count(self.workspaces.items.len()));
        has_too_many && !self.workspace.as_ref().is_some_and(|shown| shown.paused)
    }

    pub fn allowed_workspaces(&self) -> String {
        counted(self.standing.limits.of(Limit::Workspaces).trim(i64::MAX), "workspace")
    }

    pub fn shows(&self, workspace: &WorkspaceId) -> bool {
        self.workspace.as_ref().is_some_and(|shown| shown.id == *workspace)
    }
}
