//! Knowledge: the documents of an assistant or a workspace, split into passages that can be searched.
//!
//! A source is stored, and a job reads it into passages with their terms. Each node builds a collection's
//! index from those, and keeps it in memory until the collection changes.

pub mod collections;
pub mod embedding;
mod index;
pub mod indexing;
mod language;
pub mod passages;
mod ranking;
pub mod search;
mod sitemap;
pub mod sources;
mod splitting;
mod terms;
pub mod uploads;

pub use self::sitemap::LONGEST_URL;
