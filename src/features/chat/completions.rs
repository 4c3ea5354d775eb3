//! An answer for a program, which brings its own conversation. Nothing of it is stored but its usage.

use super::agent::{FindAgent, ToolRequest};
use super::answer::{self, ChatAnswer};
use super::prompt::PromptDraft;
use crate::access::meter::{self, CallRequest, Hold, Outcome, PromptSize};
use crate::access::models::{Catalogue, Kind, Model};
use crate::access::{
    AccountState, Locked, Permission, WorkspaceAccess, auth, model_choice, workspaces,
};
use crate::ai::{Admitted, ModelRun, Task};
use crate::platform::{Cap, Tx, text::length};
use crate::services::completion::{Prompt, Role};
use crate::types::{Error, Limit, Operation, Requester, Result, WorkspaceId};

/// A program's request for a completion.
pub struct CompletionRequest {
    /// A model's name. Where the plan does not allow it, the plan's own model answers.
    pub model: String,
    pub prompt: Prompt,
    pub tokens_out: Cap,
    /// The workspace that counts the call. The default is a project key's own, or the account's oldest.
    pub workspace: Option<WorkspaceId>,
}

/// The task that writes a completion.
pub struct CompletionTask(PromptDraft);

impl Task for CompletionTask {
    type Output = ChatAnswer;

    const IS_STORED: bool = false;

    async fn perform(&self, run: &mut ModelRun) -> ChatAnswer {
        answer::write(run, &self.0).await
    }

    fn store(&self, _: &mut Tx, _: &Hold, answer: &ChatAnswer) -> Result<Outcome> {
        Ok(answer.outcome.clone())
    }
}

/// Admits a completion for the requester.
pub fn admit(
    tx: &mut Tx,
    requester: &Requester,
    request: CompletionRequest,
    agents: FindAgent,
) -> Result<Admitted<CompletionTask>> {
    let workspace =
        request.workspace.or(auth::principal(tx, requester)?.and_then(|found| found.only));
    let admit = |tx: &mut Tx, access: &mut Locked<WorkspaceAccess>| {
        admit_in(tx, access, Operation::Api, request, agents)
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

/// Lists the models that can answer the requester, the default first.
pub fn models(tx: &mut Tx, requester: &Requester) -> Result<Vec<Model>> {
    let account = auth::principal(tx, requester)?.ok_or(Error::LoginRequired)?.account;
    let owner = AccountState::read(tx, account)?;
    let default = model_choice::choose(tx, &owner, Operation::Chat, None)?;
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
    agents: FindAgent,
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
    let model = model_choice::choose(tx, &access.owner, Operation::Chat, choice)?;
    let toolbox = if model.is_built_in() {
        let asked = ToolRequest {
            questions: &questions,
            has_model: false,
            has_files: false,
            had_files_before: false,
            field: "model",
        };
        agents(tx, access, "")?.toolbox(tx, access, &asked)?
    } else {
        None
    };
    let size = prompt.estimate();
    let call = CallRequest {
        operation,
        subject: access.workspace.id.0,
        model: &model,
        prompt: PromptSize { least: size, whole: size },
        tokens_out: request.tokens_out,
        most_calls: 1,
    };
    let hold = meter::admit(tx, access, call, |_, _| Ok(()))?;
    Ok(Admitted { hold, task: CompletionTask(PromptDraft::of(prompt, toolbox)) })
}
