//! One client for each outside service.

pub mod ahrefs;
pub mod anthropic;
pub mod completion;
mod event_stream;
pub mod images;
pub mod listing;
pub mod openai;
pub mod reporting;
pub mod stripe;
mod thinking;
mod transport;

pub use self::transport::Transport;
