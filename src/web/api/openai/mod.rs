//! OpenAI's API, under the meter.

mod admission;
pub mod chat;
pub mod embeddings;
pub mod models;
pub mod responses;
mod running;
mod unsupported;
