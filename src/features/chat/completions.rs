//! An answer for a program, which brings its own conversation. Nothing of it is stored but its usage.

use super::answer::{self, ChatAnswer};
use super::assistant::{ChatAssistant, Choice, FindAssistant, ToolRequest};
use super::{citations, parameters, prompt::PromptDraft, resources::Resources};
use crate::access::meter::{self, CallRequest, Hold, Outcome, PromptSize, Remaining};
use crate::access::models::{Catalogue, Kind, Model};
use crate::access::{
    AccountState, Locked, Permission, WorkspaceAccess, auth, model_choice, workspaces,
};
use crate::ai::{Admitted, ModelRun, Task};
use crate::platform::{Cap, Tx, text::length};
use crate::services::completion::{
    Prompt, Role, estimate_tokens, most_surplus_bytes, surplus_bytes,
};
use crate::types::{Error, Limit, Operation, Requester, Result, WorkspaceId};

/// A program's request for a completion.
pub struct CompletionRequest {
    /// A model's name or an assistant's slug. Where the plan does not allow the model, the plan's own model answers.
    pub model: String,
    pub prompt: Prompt,
    pub tokens_out: Cap,
    /// The workspace that counts the call, if the program names one.
    pub workspace: Option<WorkspaceId>,
}

/// The task that writes a completion.
pub struct CompletionTask {
    draft: PromptDraft,
    /// An assistant's reasoning would show its instructions and knowledge, so it is not kept.
    keeps_reasoning: bool,
    pub admission: Admission,
}

/// What a program is told of its call before the model answers.
#[derive(Clone)]
pub struct Admission {
    /// The name of the model or the assistant that answers.
    pub name: String,
    /// The parameters that the model goes without.
    pub ignored: Vec<&'static str>,
    pub remaining: Remaining,
}

impl Task for CompletionTask {
    type Output = ChatAnswer;

    const IS_STORED: bool = false;

    async fn perform(&self, run: &mut ModelRun) -> ChatAnswer {
        if self.keeps_reasoning {
            run.keep_reasoning();
        }
        let mut answer = answer::write(run, &self.draft).await;
        answer.text += &citations::markdown(&answer.citations, run.hold().model().is_built_in());
        answer
    }

    fn store(&self, tx: &mut Tx, _: &Hold, answer: &ChatAnswer) -> Result<Outcome> {
        self.draft.record(tx, None, answer.is_miss)?;
        Ok(answer.outcome.clone())
    }
}

/// Admits a completion for the requester.
pub fn admit(
    tx: &mut Tx,
    requester: &Requester,
    request: CompletionRequest,
    assistants: FindAssistant,
) -> Result<Admitted<CompletionTask>> {
    in_workspace(tx, requester, request.workspace, |tx, access| {
        admit_in(tx, access, Operation::Api, request, assistants)
    })
}

/// Locks the workspace that counts a program's call: the one that it names, else a project key's own, else
/// the account's oldest.
pub fn in_workspace<T>(
    tx: &mut Tx,
    requester: &Requester,
    named: Option<WorkspaceId>,
    admit: impl FnOnce(&mut Tx, &mut Locked<WorkspaceAccess>) -> Result<T>,
) -> Result<T> {
    match named.or(auth::principal(tx, requester)?.and_then(|found| found.only)) {
        Some(id) => WorkspaceAccess::write(tx, requester, id, Permission::Write, admit),
        None => {
            let owner = auth::lock_owner(tx, requester)?;
            let workspace = workspaces::default_or_first(tx, &owner)?;
            admit(tx, &mut WorkspaceAccess::as_locked_owner(owner, workspace))
        }
    }
}

/// Reads the account that pays for the requester's completions.
pub fn payer(tx: &mut Tx, requester: &Requester) -> Result<AccountState> {
    let account = auth::principal(tx, requester)?.ok_or(Error::LoginRequired)?.account;
    AccountState::read(tx, account)
}

/// Lists the models that can answer an account, the default first.
pub fn models(tx: &mut Tx, owner: &AccountState) -> Result<Vec<Model>> {
    let default = model_choice::choose(tx, owner, Operation::Chat, None)?;
    let all = Catalogue::load(tx)?;
    let others =
        all.choosable(Kind::Text, &owner.plan.models).filter(|model| model.id != default.id);
    Ok(std::iter::once(&default).chain(others).cloned().collect())
}

/// Admits a completion in a workspace, where it counts as one message.
pub fn admit_in(
    tx: &mut Tx,
    access: &mut Locked<WorkspaceAccess>,
    operation: Operation,
    request: CompletionRequest,
    assistants: FindAssistant,
) -> Result<Admitted<CompletionTask>> {
    let mut prompt = request.prompt;
    let cap = access.owner.limits.of(Limit::MessageCharacters);
    if !questions(&prompt).iter().all(|question| cap.allows(length(question))) {
        return Err(Error::invalid(
            "messages",
            format!("On this plan a user’s message can have {cap} characters."),
        ));
    }
    let catalogue = Catalogue::load(tx)?;
    let choice = catalogue.named(&request.model).map(|model| model.id);
    // A model's name wins over an assistant's slug.
    let name = request.model.trim().to_lowercase();
    let slug = Some(Choice::Slug(request.model)).filter(|_| choice.is_none());
    let named = match slug.map(|slug| assistants(tx, access, &slug)) {
        Some(Err(Error::Invalid(_))) | None => None,
        Some(found) => Some(found?),
    };
    let class = named.as_ref().and_then(|assistant| assistant.model_class());
    let mut model = model_choice::choose_in_class(tx, &access.owner, class, choice)?;
    let api = catalogue.provider_of(&model).map(|provider| provider.api_kind);
    let ignored = parameters::fit(&mut prompt, &mut model, api)?;
    let keeps_reasoning = operation == Operation::Api && named.is_none();
    let instructions: String = named
        .iter()
        .flat_map(|assistant| [tx.site.instructions.as_str(), assistant.instructions()])
        .filter(|part| !part.is_empty())
        .map(|part| format!("{part}\n\n"))
        .collect();
    let name = if named.is_some() { name } else { model.remote_id.clone() };
    let assistant = match named {
        None if model.is_built_in() => Some(assistants(tx, access, &Choice::Key(String::new()))?),
        named => named,
    };
    let asked = ToolRequest {
        questions: &questions(&prompt),
        has_model: !model.is_built_in(),
        has_files: false,
        had_files_before: false,
        can_confirm: false,
        field: "model",
    };
    let used = prompt.estimate() + estimate_tokens(&instructions);
    let gather = |assistant: Box<dyn ChatAssistant>| {
        Resources::gather(tx, access, &model, &*assistant, &asked, used)
    };
    let resources = assistant.map(gather).transpose()?.unwrap_or_default();
    parameters::fit_assistant(&prompt, &resources)?;
    let size = used + if asked.has_model { resources.tokens() } else { 0 };
    let surplus_bytes =
        prompt.surplus_bytes() + surplus_bytes(&instructions) + most_surplus_bytes(size - used);
    let call = CallRequest {
        operation,
        subject: access.workspace.id.0,
        model: &model,
        prompt: PromptSize { least: size, whole: size, surplus_bytes },
        tokens_out: request.tokens_out,
        most_calls: 1,
    };
    let hold = meter::admit(tx, access, call, |_, _| Ok(()))?;
    let admission = Admission { name, ignored, remaining: Remaining::after(&access.owner, &hold) };
    let draft = PromptDraft::of(prompt, &instructions, resources);
    Ok(Admitted { hold, task: CompletionTask { draft, keeps_reasoning, admission } })
}

fn questions(prompt: &Prompt) -> Vec<&str> {
    let asked = prompt.turns.iter().filter(|turn| turn.role == Role::User);
    asked.map(|turn| turn.text.as_str()).collect()
}
