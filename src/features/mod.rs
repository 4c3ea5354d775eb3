//! What people come to do.

pub mod analysis;
pub mod assistants;
pub mod automations;
pub mod chat;
pub mod classroom;
pub mod datasets;
pub mod demo;
pub mod documents;
pub mod embeddings;
pub mod export;
pub mod extraction;
pub mod files;
pub mod imports;
pub mod knowledge;
pub mod questions;
pub mod reports;
pub mod studio;
