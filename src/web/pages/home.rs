//! The start of a chat, which for a stranger is the landing page.

use askama::Template;

use super::{composer::Composer, demo, sidebar::Sidebar};
use crate::access::{AccountState, Permission, WorkspaceAccess, passes, plans, workspaces};
use crate::features::chat::chats::{self, ChatId};
use crate::features::chat::sending::Destination;
use crate::platform::{Cap, Tx};
use crate::types::{Limit, Result, WorkspaceId};
use crate::web::http::{FormData, Reply, RequestContext, html};
use crate::web::theme;

const ABOUT_THE_DATA: [&str; 3] = [
    "How did traffic change in the last 4 weeks?",
    "Which ad campaign has the best return?",
    "Did anything unusual happen?",
];

const ABOUT_ANYTHING: [&str; 3] = [
    "Help me write a polite reminder",
    "Explain compound interest simply",
    "Plan a week of quick dinners",
];

#[derive(Template)]
#[template(path = "home/landing.html")]
struct Landing {
    signed_in: bool,
    composer: Composer,
    /// `None` while trials are off.
    trial_messages: Option<Cap>,
    has_demo: bool,
}

#[derive(Template)]
#[template(path = "home/new_chat.html")]
struct NewChat {
    sidebar: Sidebar,
    composer: Composer,
}

enum Start {
    Page(Box<HomePage>),
    Chat(ChatId),
    Demo,
}

pub async fn show(ctx: RequestContext, query: FormData) -> Reply {
    ctx.note_referral(&query)?;
    let load = |tx: &mut Tx, state: Option<AccountState>| {
        let is_only_way_in = passes::demo_is_on(tx)
            && !tx.config.trial.trial_enabled
            && state.as_ref().is_none_or(AccountState::is_guest);
        if is_only_way_in || state.as_ref().is_some_and(|guest| guest.live_pass().is_some()) {
            return Ok(Start::Demo);
        }
        Ok(match returning_guests_chat(tx, state.as_ref())? {
            Some(chat) => Start::Chat(chat),
            None => Start::Page(Box::new(HomePage::load(tx, state, None)?)),
        })
    };
    match ctx.read(load).await? {
        Start::Page(page) => page.render(|_| {}),
        Start::Chat(chat) => ctx.redirect(format!("/chats/{chat}")),
        Start::Demo => demo::show(ctx, query).await,
    }
}

pub async fn new_chat(ctx: RequestContext, query: FormData) -> Reply {
    let agent = query.get("agent").to_owned();
    ctx.read(move |tx, state| HomePage::load(tx, state, query.optional("workspace")?))
        .await?
        .render(|composer| composer.agent = agent)
}

fn suggestions(composer: &Composer) -> Vec<String> {
    let usual = if composer.agents.is_empty() { ABOUT_ANYTHING } else { ABOUT_THE_DATA };
    Some(theme::site().suggestions.clone())
        .filter(|own| !own.is_empty())
        .unwrap_or_else(|| usual.map(String::from).into())
}

fn returning_guests_chat(tx: &mut Tx, state: Option<&AccountState>) -> Result<Option<ChatId>> {
    let Some(guest) = state.filter(|state| state.is_guest()) else { return Ok(None) };
    Ok(chats::latest(tx, guest, 1)?.first().map(|chat| chat.id))
}

/// The page that starts a chat, or the landing page if the requester has no account.
pub struct HomePage {
    sidebar: Option<Sidebar>,
    composer: Composer,
    trial_messages: Option<Cap>,
    has_demo: bool,
}

impl HomePage {
    pub fn load(
        tx: &mut Tx,
        state: Option<AccountState>,
        workspace: Option<WorkspaceId>,
    ) -> Result<Self> {
        let mut trial_messages = None;
        let usual = state
            .as_ref()
            .filter(|_| workspace.is_none())
            .map(|owner| workspaces::default(tx, owner))
            .transpose()?
            .flatten();
        let demo = state.as_ref().and_then(AccountState::live_pass).map(|pass| pass.workspace_id);
        let within = state
            .as_ref()
            .zip(workspace.or(demo).or(usual.map(|usual| usual.id)))
            .map(|(writer, id)| {
                WorkspaceAccess::of(tx, writer, id)?.requiring(Permission::Contribute)
            })
            .transpose()?;
        let to = Destination::NewChat(workspace);

        let composer = Composer::load(tx, to, state.as_ref(), within.as_ref(), None)?;
        let sidebar = match state {
            Some(writer) => Some(Sidebar::load(tx, writer, within.as_ref())?),
            None => {
                let limits = plans::offered_limits(tx, plans::GUEST)?;
                let messages = limits.of(Limit::Messages).min(limits.of(Limit::ModelCalls));
                trial_messages = Some(messages)
                    .filter(|messages| tx.config.trial.trial_enabled && *messages != Cap::NONE);
                None
            }
        };
        Ok(Self { sidebar, composer, trial_messages, has_demo: passes::demo_is_on(tx) })
    }

    pub fn render(self, fill: impl FnOnce(&mut Composer)) -> Reply {
        let Self { sidebar, mut composer, trial_messages, has_demo } = self;
        fill(&mut composer);
        match sidebar {
            Some(sidebar) => html(&NewChat { sidebar, composer }),
            None => html(&Landing { signed_in: false, composer, trial_messages, has_demo }),
        }
    }
}
