//! Assistants: the site's, which staff make, the built-in marketing analysts, and each workspace's own.

mod assistant;
mod chosen;
pub mod custom;
mod data_tools;
pub mod misses;
pub mod reading;
mod server_tools;
pub mod site;
mod tool_arguments;
pub mod tool_servers;

use crate::features::analysis::Findings;
use crate::features::chat::messages::Message;

pub use self::assistant::{Assistant, LONGEST_INSTRUCTIONS, Plans, ToolGrant, ToolGrants};
pub use self::chosen::{Chosen, GENERAL, analysts_of, find};

/// Reads the findings that are stored with a reply.
pub fn findings(reply: &Message) -> Findings {
    reply.findings.as_deref().and_then(|json| serde_json::from_str(json).ok()).unwrap_or_default()
}
