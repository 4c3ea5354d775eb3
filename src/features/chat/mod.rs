//! Chats, their messages, and the replies that are being written.

pub mod agent;
pub mod answer;
pub mod attachments;
pub mod chats;
pub mod completions;
pub mod drafts;
pub mod instructions;
pub mod markdown;
pub mod messages;
mod pdf;
pub mod pending;
pub mod pins_and_moves;
pub mod posting;
mod prompt;
pub mod replies;
mod reply_stream;
pub mod search;
pub mod sending;
pub mod sharing;
mod tool_loop;
pub mod transcript;
pub mod versions;

pub use self::reply_stream::{ReplyStream, Update};
