use crate::{
    access::{
        Result, Standing,
        workspaces::{self, Access, Workspace, WorkspaceId},
    },
    features::{
        chat::{
            arranging,
            chats::{Chat, ChatId},
        },
        classroom,
    },
    platform::db::{Paged, Tx},
};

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
        let demo = standing
            .live_pass()
            .filter(|_| within.is_none())
            .map(|pass| Access::of(tx, &standing, pass.workspace_id))
            .transpose()?;
        let within = within.or(demo.as_ref());
        let (workspaces, mut shared) = (
            workspaces::list(tx, &standing, None)?,
            workspaces::shared_with(tx, &standing, None)?.items,
        );
        shared.extend(
            within.filter(|access| access.owner.is_demo()).map(|access| access.workspace.clone()),
        );
        let (owner, workspace) = match within {
            Some(access) => (&access.owner, Some(access.workspace.clone())),
            None => (&standing, workspaces::default(tx, &standing)?),
        };
        let chats = workspace
            .as_ref()
            .map(|workspace| arranging::pinned_first(tx, owner, workspace))
            .transpose()?
            .unwrap_or_default();
        let can_write = within.is_none_or(Access::can_contribute);
        Ok(Self { standing, workspaces, shared, workspace, can_write, chats, chat: None })
    }

    pub fn has_classroom(&self) -> bool {
        crate::web::theme::has("classroom") && classroom::is_for(&self.standing)
    }

    pub fn shows(&self, workspace: &WorkspaceId) -> bool {
        self.workspace.as_ref().is_some_and(|shown| shown.id == *workspace)
    }
}
