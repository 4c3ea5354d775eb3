//! Chats, their messages, and the replies that are being written.

pub mod alternatives;
pub mod answer;
pub mod assistant;
pub mod attachments;
pub mod chats;
pub mod citations;
pub mod completions;
pub mod drafts;
pub mod feedback;
mod grounding;
pub mod images;
pub mod instructions;
pub mod markdown;
pub mod messages;
mod parameters;
pub mod pending;
pub mod pins_and_moves;
pub mod posting;
mod prompt;
pub mod replies;
mod reply_stream;
mod resources;
pub mod search;
pub mod sending;
pub mod sharing;
pub mod tool_calls;
mod tool_loop;
pub mod transcript;
pub mod versions;

pub use self::reply_stream::{ReplyStream, Update};
