//! A reply for a program, which brings its own conversation. Nothing of it is stored but its usage.

use super::{
    prompt::{Draft, Source},
    sending::Call,
};
use crate::{
    access::{
        Error, Result, Standing,
        meter::{self, Operation, PromptSize, Work},
        models::{Catalogue, Kind, Model},
        plans::Limit,
        visitor::Visitor,
        workspaces::{self, Access, Need, WorkspaceId},
    },
    features::agents::{self, Agent},
    platform::{cap::Cap, db::Tx, text::length},
    services::completion::{Prompt, Role},
};

pub struct Order {
    /// Where the plan does not allow it, the plan's own model answers.
    pub model: String,
    pub prompt: Prompt,
    pub tokens_out: Cap,
    /// Left out: a project key's own, or the account's oldest.
    pub workspace: Option<WorkspaceId>,
}

pub fn admit(tx: &mut Tx, visitor: &Visitor, order: Order) -> Result<Call> {
    match order.workspace.or(visitor.holder(tx)?.and_then(|holder| holder.only)) {
        Some(id) => Access::write(tx, visitor, id, Need::Write, |tx, access| {
            admit_in(tx, access, Operation::Api, order)
        }),
        None => {
            let owner = visitor.owner(tx)?;
            let workspace = workspaces::default_or_first(tx, &owner)?;
            admit_in(tx, &mut Access::as_owner(owner, workspace), Operation::Api, order)
        }
    }
}

/// The models that can answer this visitor, the default first.
pub fn models(tx: &mut Tx, visitor: &Visitor) -> Result<Vec<Model>> {
    let account = visitor.holder(tx)?.ok_or(Error::LoginRequired)?.account;
    let (owner, catalogue) = (Standing::read(tx, account)?, Catalogue::load(tx)?);
    let default = catalogue.choose(tx, &owner, Operation::Chat, None)?;
    let others =
        catalogue.choosable(Kind::Text, &owner.plan.models).filter(|model| model.id != default.id);
    Ok(std::iter::once(default).chain(others).cloned().collect())
}

/// The owner must be locked.
pub fn admit_in(
    tx: &mut Tx,
    access: &mut Access,
    operation: Operation,
    order: Order,
) -> Result<Call> {
    let (owner, workspace, prompt) = (&access.owner, &access.workspace, order.prompt);
    let questions: Vec<_> = prompt
        .turns
        .iter()
        .filter(|turn| turn.role == Role::User)
        .map(|turn| turn.text.as_str())
        .collect();
    let cap = owner.limits.of(Limit::MessageCharacters);
    if !questions.iter().all(|question| cap.allows(length(question))) {
        return Err(Error::invalid(
            "messages",
            format!("On this plan a user’s message can have {cap} characters."),
        ));
    }
    let catalogue = Catalogue::load(tx)?;
    let model = catalogue.choose(
        tx,
        owner,
        Operation::Chat,
        catalogue.named(&order.model).map(|model| model.id),
    )?;
    if model.is_built_in() {
        agents::require_an_analyst(access, "model")?;
    }
    let size = prompt.estimate();
    let work = Work {
        operation,
        workspace,
        subject: workspace.id.0,
        model,
        catalogue: &catalogue,
        prompt: PromptSize { least: size, whole: size },
        tokens_out: order.tokens_out,
    };
    let hold = meter::admit(tx, &mut access.owner, work)?;
    let source = match model.is_built_in() {
        true => Source::Computed {
            inquiry: Agent::Automatic.inquiry(tx, access, &questions),
            question: questions.join("\n"),
        },
        false => Source::Provider(Draft::of(prompt)),
    };
    Ok(Call { hold, source })
}
