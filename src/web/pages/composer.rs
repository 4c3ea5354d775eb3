//! The box that a message is typed into, with its choices.

use super::{agent_picker, limit_dialog::LimitDialog, model_picker::ModelPicker};
use crate::{
    access::{
        Result, Standing,
        meter::Operation,
        models::{ModelId, catalogue},
        plans::{self, Feature},
        workspaces::{Access, WorkspaceId},
    },
    features::{
        agents::custom,
        chat::{chats::Chat, drafts, messages::MessageId, sending::Destination},
    },
    platform::{
        db::{Errand, Tx},
        secrets::random_token,
    },
};

pub struct Composer {
    pub to: Destination,
    pub text: String,
    /// The question that is being edited.
    pub replaces: Option<MessageId>,
    pub nonce: String,
    pub problem: String,
    pub picker: ModelPicker,
    /// Values and labels, and the value that is chosen.
    pub agents: Vec<(String, String)>,
    pub agent: String,
    /// The plan has analysts, and lets them be given data.
    pub offers_upload: bool,
    pub takes_files: bool,
    pub dialog: Option<LimitDialog>,
}

/// What the database holds for a composer.
pub struct Stored {
    to: Destination,
    draft: String,
    preferred: Option<ModelId>,
    agents: Vec<custom::Agent>,
}

impl Stored {
    pub fn gather(
        writer: Option<&Standing>,
        within: Option<&Access>,
        to: Destination,
    ) -> impl Errand<Output = Self> + use<> {
        let owner = within.map(|access| &access.owner).or(writer);
        let with_agents = within.filter(|access| access.owner.features.has(Feature::CustomAgents));
        let parts = (
            writer.map(|writer| drafts::find(writer.id(), to.chat())),
            owner.map(|owner| catalogue::preference(owner.id(), Operation::Chat)),
            with_agents.map(|access| custom::within(access.workspace.id)),
        );
        parts.map(move |(draft, preferred, agents)| Self {
            to,
            draft: draft.unwrap_or_default(),
            preferred: preferred.flatten(),
            agents: agents.unwrap_or_default(),
        })
    }
}

impl Composer {
    pub fn new(
        tx: &mut Tx,
        Stored { to, draft, preferred, agents }: Stored,
        writer: Option<&Standing>,
        within: Option<&Access>,
        chat: Option<&Chat>,
    ) -> Result<Self> {
        let owner = within.map(|access| &access.owner).or(writer);
        let picker = ModelPicker::new(tx, owner, [chat.and_then(|chat| chat.model_id), preferred])?;
        let features = match owner {
            Some(owner) => &owner.features,
            None => &plans::find(tx, plans::GUEST)?.features,
        };
        let agents = agent_picker::options(features, agents, !picker.is_built_in);
        Ok(Self {
            offers_upload: !agents.is_empty() && features.has(Feature::Uploads),
            agent: chat.map(|chat| chat.agent.clone()).unwrap_or_default(),
            takes_files: !picker.is_built_in && within.is_none_or(Access::can_write),
            agents,
            to,
            text: draft,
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
