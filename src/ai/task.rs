//! What a feature gives the runner.

use crate::access::meter::{Hold, HoldId, Outcome};
use crate::ai::run::ModelRun;
use crate::platform::Tx;
use crate::services::completion::Usage;
use crate::types::{MessageId, Result};

/// One piece of model work, such as a chat's reply or an article. It may make as many calls as its hold
/// allows.
pub trait Task: Send + Sync + 'static {
    type Output: Send + Sync + 'static;

    /// Whether the result is stored for later. If not, the task makes no checkpoints, and stops when its
    /// caller drops the `RunHandle`.
    const IS_STORED: bool = true;

    /// Does the work, outside any transaction.
    fn perform(&self, run: &mut ModelRun) -> impl Future<Output = Self::Output> + Send;

    /// Stores the output, in the transaction that settles the hold, and says whether it is charged.
    fn store(&self, tx: &mut Tx, hold: &Hold, output: &Self::Output) -> Result<Outcome>;

    /// Stores the text that has arrived so far, for other nodes to show.
    fn checkpoint(&self, _tx: &mut Tx, _hold: HoldId, _text: &str) -> Result<()> {
        Ok(())
    }

    /// Whether the work has been neither stopped nor deleted, on any node.
    fn is_wanted(&self, _tx: &mut Tx, _hold: HoldId) -> Result<bool> {
        Ok(true)
    }

    /// Returns the message that moderation's flags belong to, and are deleted with.
    fn message(&self) -> Option<MessageId> {
        None
    }
}

/// A finished task's output and usage.
pub struct RunResult<Output> {
    pub output: Output,
    pub usage: Usage,
}
