//! The box that a message is typed into, with its choices.

use super::{agent_picker, limit_dialog::LimitDialog, model_picker::ModelPicker};
use crate::access::{AccountState, WorkspaceAccess, model_choice, plans};
use crate::features::agents::custom;
use crate::features::chat::{chats::Chat, drafts, sending::Destination};
use crate::platform::{Tx, secrets::random_token};
use crate::types::{Feature, MessageId, Operation, Result, WorkspaceId};

/// The message form: its text, its model and agent pickers, and any error or limit dialog.
pub struct Composer {
    pub to: Destination,
    pub text: String,
    /// The question that is being edited.
    pub replaces: Option<MessageId>,
    pub nonce: String,
    pub problem: String,
    pub picker: ModelPicker,
    /// The agent options, as values and labels. `agent` is the chosen value.
    pub agents: Vec<(String, String)>,
    pub agent: String,
    /// The plan has analysts, and lets them be given data.
    pub offers_upload: bool,
    pub takes_files: bool,
    pub dialog: Option<LimitDialog>,
}

impl Composer {
    pub fn load(
        tx: &mut Tx,
        to: Destination,
        writer: Option<&AccountState>,
        within: Option<&WorkspaceAccess>,
        chat: Option<&Chat>,
    ) -> Result<Self> {
        let owner = within.map(|access| &access.owner).or(writer);
        let draft = writer.map(|writer| drafts::find(tx, writer.id(), to.chat())).transpose()?;
        let preferred =
            owner.map(|owner| model_choice::preference(tx, owner.id(), Operation::Chat));
        let preferred_ids = [chat.and_then(|chat| chat.model_id), preferred.transpose()?.flatten()];
        let picker = ModelPicker::new(tx, owner, preferred_ids)?;
        let agents = match within {
            Some(access) if access.owner.features.has(Feature::CustomAgents) => {
                custom::list(tx, access.workspace.id)?
            }
            _ => Vec::new(),
        };
        let features = match owner {
            Some(owner) => &owner.features,
            None => &plans::find(tx, plans::GUEST)?.features,
        };
        let agents = agent_picker::options(features, agents, !picker.is_built_in);
        Ok(Self {
            offers_upload: !agents.is_empty() && features.has(Feature::Uploads),
            agent: chat.map(|chat| chat.agent.clone()).unwrap_or_default(),
            takes_files: !picker.is_built_in && within.is_none_or(WorkspaceAccess::can_write),
            agents,
            to,
            text: draft.unwrap_or_default(),
            replaces: None,
            nonce: random_token(),
            problem: String::new(),
            picker,
            dialog: None,
        })
    }

    pub fn action(&self) -> String {
        self.to.chat().map_or("/chats".into(), |chat| format!("/chats/{chat}/messages"))
    }

    pub fn workspace(&self) -> Option<WorkspaceId> {
        if let Destination::NewChat(workspace) = self.to { workspace } else { None }
    }
}
