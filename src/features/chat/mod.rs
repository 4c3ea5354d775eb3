//! Chats, their messages, and the replies that are being written.

pub mod arranging;
pub mod attachments;
pub mod chats;
pub mod completions;
pub mod drafts;
mod following;
pub mod markdown;
pub mod messages;
pub mod moderation;
mod pdf;
mod pending;
pub mod posting;
mod prompt;
mod replies;
mod reply_task;
pub mod search;
pub mod sending;
pub mod sharing;
pub mod transcript;
pub mod versions;

pub use self::{
    following::{Follower, Update},
    replies::{Completion, Replies},
    reply_task::{Ending, answer_with},
};
