//! Triggers: an event, a JSONLogic condition and actions, grouped into logic pages.

pub mod actions;
pub mod asking;
pub mod editor;
mod effects;
pub mod events;
mod firing;
pub mod logic;
pub mod pages;
mod placeholders;
pub mod runs;
pub mod triggers;
