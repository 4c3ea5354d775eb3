//! What chat needs of an agent. Features above chat implement these traits, so chat knows none of them.

use std::sync::Arc;

use futures_util::future::BoxFuture;
use serde_json::Value;

use crate::access::WorkspaceAccess;
use crate::platform::{Platform, Tx};
use crate::services::completion::tools::{ToolCall, ToolDefinition};
use crate::types::{Error, Result};

/// A function that finds a workspace's agent by its name. The empty name is the default agent.
pub type FindAgent = fn(&mut Tx, &WorkspaceAccess, &str) -> Result<Box<dyn ChatAgent>>;

/// An agent that takes a question. It gives instructions for the model, and perhaps tools.
pub trait ChatAgent {
    /// Returns the name by which `FindAgent` finds it.
    fn name(&self) -> String;

    fn instructions(&self) -> &str;

    /// Picks the tools for the last question. With no model it must give some, or an error.
    fn toolbox(
        &self,
        tx: &mut Tx,
        access: &WorkspaceAccess,
        request: &ToolRequest,
    ) -> Result<Option<Box<dyn Toolbox>>>;
}

/// The facts from which an agent picks its tools.
pub struct ToolRequest<'a> {
    /// The conversation's questions, oldest first.
    pub questions: &'a [&'a str],
    /// Whether a language model will answer. If not, the toolbox's briefing is the answer.
    pub has_model: bool,
    pub has_files: bool,
    pub had_files_before: bool,
    /// The form field that an error names.
    pub field: &'static str,
}

/// The tools that go with one reply. They run after it is admitted, and never in a transaction.
pub trait Toolbox: Send + Sync {
    fn definitions(&self) -> Vec<ToolDefinition>;

    /// The most tokens that the briefing adds to the prompt.
    fn briefing_tokens(&self) -> i64;

    /// Works out what the model is told before its first call. A model that cannot call tools has only this.
    fn briefing<'a>(&'a self, platform: &'a Arc<Platform>) -> BoxFuture<'a, Result<ToolOutput>>;

    /// Runs one of the model's calls. A wrong name or wrong arguments are an output with an error.
    fn call<'a>(
        &'a self,
        platform: &'a Arc<Platform>,
        call: ToolCall,
    ) -> BoxFuture<'a, Result<ToolOutput>>;
}

/// What a tool found.
#[derive(Default)]
pub struct ToolOutput {
    /// Text for the model, or with no model the answer itself.
    pub text: String,
    /// What is stored and shown with the reply.
    pub findings: Vec<Value>,
    /// The text says why there is no result.
    pub is_error: bool,
}

impl ToolOutput {
    pub fn error(text: impl Into<String>) -> Self {
        Self { text: text.into(), findings: Vec::new(), is_error: true }
    }
}

/// Finds the agent that a chat last used. One that is deleted, or no longer in the plan, gives way to
/// the default.
pub(super) fn remembered(
    tx: &mut Tx,
    access: &WorkspaceAccess,
    find: FindAgent,
    name: &str,
) -> Result<Box<dyn ChatAgent>> {
    match find(tx, access, name) {
        Err(Error::Invalid(_) | Error::Refused(_)) => find(tx, access, ""),
        found => found,
    }
}
