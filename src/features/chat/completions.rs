//! An answer for a program, which brings its own conversation. Nothing of it is stored but its usage.

use super::answer::{self, ChatAnswer};
use super::assistant::{ChatAssistant, Choice, FindAssistant, ToolRequest};
use super::{citations, prompt::PromptDraft, resources::Resources};
use crate::access::meter::{self, CallRequest, Hold, Outcome, PromptSize};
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
    /// The workspace that counts the call. The default is a project key's own, or the account's oldest.
    pub workspace: Option<WorkspaceId>,
}

/// The task that writes a completion.
pub struct CompletionTask {
    draft: PromptDraft,
    /// The name of the model or the assistant that answers.
    pub name: String,
}

impl Task for CompletionTask {
    type Output = ChatAnswer;

    const IS_STORED: bool = false;

    async fn perform(&self, run: &mut ModelRun) -> ChatAnswer {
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
    let workspace =
        request.workspace.or(auth::principal(tx, requester)?.and_then(|found| found.only));
    let admit = |tx: &mut Tx, access: &mut Locked<WorkspaceAccess>| {
        admit_in(tx, access, Operation::Api, request, assistants)
    };
    match workspace {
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
    let prompt = request.prompt;
    let asked = prompt.turns.iter().filter(|turn| turn.role == Role::User);
    let questions: Vec<_> = asked.map(|turn| turn.text.as_str()).collect();
    let cap = access.owner.limits.of(Limit::MessageCharacters);
    if !questions.iter().all(|question| cap.allows(length(question))) {
        return Err(Error::invalid(
            "messages",
            format!("On this plan a user’s message can have {cap} characters."),
        ));
    }
    let choice = Catalogue::load(tx)?.named(&request.model).map(|model| model.id);
    // A model's name wins over an assistant's slug.
    let name = request.model.trim().to_lowercase();
    let slug = Some(Choice::Slug(request.model)).filter(|_| choice.is_none());
    let named = match slug.map(|slug| assistants(tx, access, &slug)) {
        Some(Err(Error::Invalid(_))) | None => None,
        Some(found) => Some(found?),
    };
    let class = named.as_ref().and_then(|assistant| assistant.model_class());
    let model = model_choice::choose_in_class(tx, &access.owner, class, choice)?;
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
        questions: &questions,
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
    Ok(Admitted {
        hold,
        task: CompletionTask { draft: PromptDraft::of(prompt, &instructions, resources), name },
    })
}
