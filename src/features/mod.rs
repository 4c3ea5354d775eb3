//! What people come to do.

pub mod agents;
pub mod analysis;
pub mod automations;
pub mod chat;
pub mod classroom;
pub mod datasets;
pub mod demo;
pub mod documents;
pub mod export;
pub mod files;
pub mod imports;
pub mod questions;
pub mod reports;
pub mod studio;
