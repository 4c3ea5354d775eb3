//! Admission: one transaction stores a question and its pending reply, and takes their hold.

use diesel::prelude::*;

use super::{
    attachments::{self, Checked},
    chats::{self, Chat, ChatId},
    drafts,
    messages::{self, Message, MessageId, Status},
    prompt::{Conversation, Source},
    search, sharing, versions,
};
use crate::{
    access::{
        Error, Result, Standing,
        accounts::AccountId,
        meter::{self, Hold, Operation, Work},
        models::{Catalogue, Kind, ModelId, catalogue},
        plans::Limit,
        visitor::Visitor,
        workspaces::{self, Access, Need, WorkspaceId},
    },
    features::agents::Agent,
    platform::{
        cap::Cap,
        db::{Errand, Tx, errands, schema::messages as rows},
        text::{clean, grouped, length},
    },
};

/// More messages than any token cap is likely to fit.
const HISTORY: i64 = 200;

#[derive(Clone, Copy)]
pub enum Destination {
    NewChat(Option<WorkspaceId>),
    Chat(ChatId),
}

impl Destination {
    pub fn chat(self) -> Option<ChatId> {
        if let Self::Chat(chat) = self { Some(chat) } else { None }
    }
}

pub struct Sent {
    pub chat: ChatId,
    /// What the chat has gained or had changed. A repeated request changes nothing.
    pub messages: Vec<Message>,
    /// The sender's own, which for a member is not the payer's.
    pub standing: Standing,
    pub(super) call: Option<Call>,
}

pub struct Call {
    pub hold: Hold,
    pub source: Source,
}

/// A filled-in composer.
#[derive(Default)]
pub struct Submission {
    pub message: String,
    /// Names the form, so that sending it twice counts once.
    pub nonce: String,
    /// A model's id in the catalogue, or its provider's name for it.
    pub model: String,
    /// Left out, the chat keeps the one that it has.
    pub agent: Option<String>,
    /// The question that it is an edit of.
    pub replaces: Option<MessageId>,
    pub files: Vec<Checked>,
}

struct Answerer<'a> {
    catalogue: &'a Catalogue,
    /// The chat's model, and the account's preference.
    wishes: [Option<ModelId>; 2],
    agent: &'a Agent,
}

pub fn send(tx: &mut Tx, visitor: &Visitor, to: Destination, form: &Submission) -> Result<Sent> {
    let send =
        |tx: &mut Tx, access: &mut Access, chat| ask(tx, access, chat, form, Some(access.actor));
    match to {
        Destination::Chat(id) => {
            chats::change(tx, visitor, id, |tx, access, chat| send(tx, access, Some(chat)))
        }
        Destination::NewChat(Some(id)) => {
            Access::write(tx, visitor, id, Need::Contribute, |tx, access| send(tx, access, None))
        }
        Destination::NewChat(None) => {
            let owner = visitor.owner_or_new_guest(tx)?;
            if let Some(pass) = owner.live_pass() {
                return self::send(
                    tx,
                    visitor,
                    Destination::NewChat(Some(pass.workspace_id)),
                    form,
                );
            }
            let workspace = workspaces::default_or_first(tx, &owner)?;
            send(tx, &mut Access::as_owner(owner, workspace), None)
        }
    }
}

/// With no chat, in a new one. An automation's question has no author. The owner must be locked.
pub fn ask(
    tx: &mut Tx,
    access: &mut Access,
    chat: Option<Chat>,
    form: &Submission,
    author: Option<AccountId>,
) -> Result<Sent> {
    let text = parse(&access.publicly(&clean(&form.message)), &access.owner)?;
    if !form.files.is_empty() {
        access.clone().require(Need::Write)?;
    }
    let sameness = format!(
        "{} {:?} {} {text}",
        access.actor,
        author.and(chat.as_ref()).map(|chat| chat.id),
        form.nonce
    );
    let key = (!form.nonce.is_empty()).then(|| tx.keys.fingerprint("send", &sameness));
    let preference = catalogue::preference(access.owner.id(), Operation::Chat);
    let history = chat.as_ref().map(|chat| messages::leading_up_to(chat.id, i64::MAX, HISTORY));
    let (repeated, preferred, history) =
        (key.as_deref().map(sent_before), preference, history).run(tx)?;
    if let Some(chat) = repeated.flatten() {
        author.map(drafts::discard).run(tx)?;
        return Ok(Sent {
            chat,
            messages: Vec::new(),
            standing: access.actors_standing(tx)?,
            call: None,
        });
    }
    let catalogue = Catalogue::load(tx)?;
    let chat =
        chat.map_or_else(|| chats::create(tx, &access.owner, &access.workspace, &text), Ok)?;
    let agent = match &form.agent {
        Some(name) => Agent::named(tx, access, name)?,
        None => Agent::remembered(tx, access, &chat.agent)?,
    };
    let choice = catalogue.named(&form.model).map(|model| model.id).or(chat.model_id);
    let (chat, used) = (chat.id, Chat { model_id: choice, agent: agent.name(), ..chat });

    let edited = form.replaces.map(|id| versions::set_aside(tx, chat, id)).transpose()?;
    let history = match edited {
        Some(_) => messages::latest(tx, chat, i64::MAX, HISTORY)?,
        None => history.unwrap_or_default(),
    };
    let (mut question, mut reply) = Message::pair(tx, chat, history.first(), text);
    let mut files = edited.as_ref().map(Message::attachments).unwrap_or_default();
    for file in &form.files {
        files.push(attachments::store(tx, access, chat, file)?);
    }
    (question.author_id, question.attachments) =
        (author, (!files.is_empty()).then(|| serde_json::json!(files).to_string()));
    if edited.is_some() {
        question.attempt = versions::count(tx, chat)?;
        sharing::end_before(tx, chat, question.position)?;
    }
    let (touch, discard) = (chats::touch(&used, tx.now), author.map(drafts::discard));
    let store = |reply: &Message| {
        (
            touch,
            discard,
            messages::store(question.clone(), key),
            messages::store(reply.clone(), None),
        )
    };
    let answerer = Answerer { catalogue: &catalogue, wishes: [choice, preferred], agent: &agent };
    let call = admit(tx, access, answerer, (&question, &mut reply), history, store)?;
    Ok(Sent {
        chat,
        messages: vec![question, reply],
        standing: access.actors_standing(tx)?,
        call: Some(call),
    })
}

/// Writes a reply anew, or retries a failed one. `attempt` is the one that the person saw, so that
/// a double click regenerates once.
pub fn regenerate(
    tx: &mut Tx,
    visitor: &Visitor,
    id: MessageId,
    attempt: Option<i64>,
) -> Result<Sent> {
    messages::change_reply(tx, visitor, id, |tx, access, chat, mut reply| {
        let is_stale = reply.is_pending()
            || reply.is_posted()
            || attempt.is_some_and(|seen| seen != reply.attempt);
        let call = if is_stale { None } else { Some(restart(tx, access, &chat, &mut reply)?) };
        Ok(Sent {
            chat: chat.id,
            messages: vec![reply],
            standing: access.actors_standing(tx)?,
            call,
        })
    })
}

fn restart(tx: &mut Tx, access: &mut Access, chat: &Chat, reply: &mut Message) -> Result<Call> {
    let mut history = messages::latest(tx, chat.id, reply.position, HISTORY + 1)?.into_iter();
    let question = history.next().ok_or(Error::NotFound)?;
    if !reply.has_failed() && !reply.body.is_empty() {
        reply.earlier_body = Some(reply.body.clone());
    }
    let answerer = Answerer {
        catalogue: &*Catalogue::load(tx)?,
        wishes: [chat.model_id, catalogue::preference(access.owner.id(), Operation::Chat).run(tx)?],
        agent: &Agent::remembered(tx, access, &chat.agent)?,
    };
    let call = admit(tx, access, answerer, (&question, reply), history.collect(), |_| ())?;
    search::forget(tx, reply.id)?;
    sharing::end_before(tx, chat.id, reply.position)?;
    let restart = (
        rows::body.eq(&reply.body),
        rows::earlier_body.eq(&reply.earlier_body),
        rows::findings.eq(None::<String>),
        rows::status.eq(reply.status),
        rows::model_name.eq(&reply.model_name),
        rows::attempt.eq(reply.attempt),
        rows::hold_id.eq(reply.hold_id),
        rows::stop_requested.eq(false),
    );
    diesel::update(rows::table.find(reply.id)).set(restart).execute(tx.conn)?;
    Ok(call)
}

/// Asks the meter, makes `reply` the pending one of the hold that it gives, and has `store` write it.
fn admit<E: Errand>(
    tx: &mut Tx,
    access: &mut Access,
    Answerer { catalogue, wishes, agent }: Answerer,
    (question, reply): (&Message, &mut Message),
    mut history: Vec<Message>,
    store: impl FnOnce(&Message) -> E,
) -> Result<Call> {
    history.retain(|message| message.created_at >= access.owner.history_begins());
    let model = catalogue.first_allowed(&access.owner.plan.models, Kind::Text, wishes)?;
    let conversation = Conversation::new(tx, access, (model, agent), history, question)?;
    let work = Work {
        operation: Operation::Chat,
        workspace: &access.workspace,
        subject: reply.id.0,
        model,
        catalogue,
        prompt: conversation.size(),
        tokens_out: Cap::Unlimited,
    };
    let hold = meter::admit_with(tx, &mut access.owner, work, |hold| {
        (reply.body, reply.findings) = (String::new(), None);
        reply.status = Status::Pending;
        reply.model_name = Some(hold.model_name());
        reply.attempt += 1;
        reply.hold_id = Some(hold.id());
        store(reply)
    })?;
    Ok(Call { source: conversation.within(hold.tokens_in()), hold })
}

fn sent_before(key: &str) -> impl Errand<Output = Option<ChatId>> {
    let question = rows::table.filter(rows::send_key.eq(key));
    errands::rows(question.select((rows::chat_id,))).map(errands::value)
}

fn parse(typed: &str, owner: &Standing) -> Result<String> {
    // The first line's indent may be code's.
    let text = typed.trim_end().trim_start_matches('\n');
    let (cap, characters) = (owner.limits.of(Limit::MessageCharacters), length(text));
    if text.is_empty() {
        return Err(Error::invalid("message", "Type a message first."));
    }
    if !cap.allows(characters) {
        let whose = if owner.is_guest() { "A guest’s" } else { "A" };
        let problem = format!(
            "{whose} message can have {cap} characters; this one has {}.",
            grouped(characters)
        );
        return Err(Error::invalid("message", problem));
    }
    Ok(text.into())
}
