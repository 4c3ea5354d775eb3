//! What chat needs of an agent. Features above chat implement these traits, so chat knows none of them.

use std::sync::Arc;

use futures_util::future::BoxFuture;

use crate::access::WorkspaceAccess;
use crate::platform::{Platform, Tx};
use crate::types::{Error, Result};

/// A function that finds a workspace's agent by its name. The empty name is the default agent.
pub type FindAgent = fn(&mut Tx, &WorkspaceAccess, &str) -> Result<Box<dyn ChatAgent>>;

/// An agent that takes a question. It gives instructions for the model, and perhaps a tool.
pub trait ChatAgent {
    /// Returns the name by which `FindAgent` finds it.
    fn name(&self) -> String;

    fn instructions(&self) -> &str;

    /// Picks the tool to run for the last question. With no model it must give one, or an error.
    fn tool(
        &self,
        tx: &Tx,
        access: &WorkspaceAccess,
        request: &ToolRequest,
    ) -> Result<Option<Box<dyn Tool>>>;
}

/// The facts from which an agent picks a tool.
pub struct ToolRequest<'a> {
    /// The conversation's questions, oldest first.
    pub questions: &'a [&'a str],
    /// Whether a language model will answer. If not, the tool's text is the answer.
    pub has_model: bool,
    pub has_files: bool,
    pub had_files_before: bool,
    /// The form field that an error names.
    pub field: &'static str,
}

/// Work that runs after a reply is admitted, and before its model is called.
pub trait Tool: Send + Sync {
    /// The most tokens that its text adds to the prompt.
    fn tokens(&self) -> i64;

    fn run<'a>(&'a self, platform: &'a Arc<Platform>) -> BoxFuture<'a, Result<ToolOutput>>;
}

/// What a tool found.
#[derive(Default)]
pub struct ToolOutput {
    /// Text for the model, or with no model the answer itself.
    pub text: String,
    /// JSON that is stored with the reply.
    pub json: Option<String>,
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
