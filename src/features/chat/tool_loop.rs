//! Calls the model, runs the tools that it asks for, and calls it again, for a few steps.

use serde_json::Value;

use super::agent::{ToolOutput, Toolbox};
use crate::ai::{ModelRun, RunError};
use crate::services::completion::tools::{ToolResult, ToolStep};
use crate::services::completion::{Finish, Prompt};
use crate::types::Result;

/// The most model calls for one message. The last may call no tool.
const MOST_STEPS: usize = 4;
const MOST_CALLS_IN_A_STEP: usize = 4;

/// Returns how the last call ended, and what the tools found. A reply that the meter
/// or the bound on steps ends early is cut.
pub(super) async fn run(
    run: &mut ModelRun,
    mut prompt: Prompt,
    toolbox: &dyn Toolbox,
) -> Result<(Result<Finish, RunError>, Vec<Value>)> {
    let mut findings = Vec::new();
    let finish = loop {
        let finish = run.complete(&prompt).await;
        let Some(asked) = run.take_tool_use().filter(|_| finish.is_ok()) else { break finish };
        if prompt.must_answer {
            break Ok(Finish::Cut);
        }
        let mut results = Vec::new();
        for call in &asked.calls {
            let output = match results.len() < MOST_CALLS_IN_A_STEP {
                true => toolbox.call(run.platform(), call.clone()).await?,
                false => ToolOutput::error("Too many calls at once."),
            };
            for finding in output.findings {
                if !findings.contains(&finding) {
                    findings.push(finding);
                }
            }
            results.push(ToolResult { text: output.text, is_error: output.is_error });
        }
        prompt.steps.push(ToolStep { asked, results });
        prompt.must_answer = prompt.steps.len() + 1 == MOST_STEPS;
        match run.admit_step(&prompt).await {
            Ok(true) => {}
            ended => break ended.map(|_| Finish::Cut),
        }
    };
    Ok((finish, findings))
}
