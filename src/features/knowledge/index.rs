//! A collection's inverted index, which a node builds in memory from the stored terms.

use std::{collections::HashMap, sync::Arc};

use anyhow::Context;
use diesel::prelude::*;

use super::collections::{Collection, CollectionId};
use super::{language::Language, passages};
use crate::access::models::ModelId;
use crate::platform::db::schema::{self, embeddings, sources};
use crate::platform::{Platform, Tx};
use crate::types::{Error, Result};

/// So many passages are read in one query.
const BATCH: i64 = 2000;
/// About what a term takes beside its postings, and a passage beside its vector.
const OVERHEAD_BYTES: usize = 80;

/// The terms and vectors of all of a collection's passages, which are numbered from 0.
#[derive(Default)]
pub struct Index {
    pub passages: Vec<Entry>,
    pub terms: HashMap<Box<str>, Postings>,
    pub languages: Vec<Language>,
    pub total_length: f64,
    pub embedded_by: Option<ModelId>,
}

/// One passage in the index.
pub struct Entry {
    pub id: i64,
    pub language: Language,
    /// The number of its terms.
    pub length: f32,
    pub vector: Option<Vector>,
}

/// The passages that have a term.
#[derive(Default)]
pub struct Postings {
    /// A passage's number for each time that the term occurs in it, in order.
    pub occurrences: Vec<u32>,
    pub passages: u32,
}

/// An embedding, scaled so that each of its parts fits in a signed byte.
pub struct Vector {
    pub bytes: Vec<u8>,
    norm: f64,
}

#[derive(Queryable)]
struct Row {
    id: i64,
    language: String,
    terms: String,
    vector: Option<Vec<u8>>,
}

impl Index {
    /// Returns the collection's index from this node's cache, or builds it.
    pub async fn of(platform: &Arc<Platform>, collection: &Collection) -> Result<Arc<Self>> {
        let build = async {
            let mut index = Self { embedded_by: collection.embedded_by, ..Self::default() };
            let id = collection.id;
            loop {
                let after = index.passages.last().map_or(0, |last| last.id);
                let model = index.embedded_by;
                let rows = platform.read_in_flight(move |tx| read(tx, id, model, after)).await?;
                if rows.is_empty() {
                    break;
                }
                let add = tokio::task::spawn_blocking(move || {
                    rows.into_iter().for_each(|row| index.add(row));
                    index
                });
                index = add.await.context("building an index")?;
            }
            index.terms.values_mut().for_each(|postings| postings.occurrences.shrink_to_fit());
            let bytes = index.bytes();
            Ok::<_, Error>((index, bytes))
        };
        platform.indexes.get_or_load(collection.id.0, collection.revision, build).await
    }

    fn add(&mut self, row: Row) {
        let number = u32::try_from(self.passages.len()).unwrap_or(u32::MAX);
        let mut length = 0.0;
        for term in row.terms.split_terminator(' ') {
            let postings = match self.terms.get_mut(term) {
                Some(postings) => postings,
                None => self.terms.entry(term.into()).or_default(),
            };
            postings.passages += u32::from(postings.occurrences.last() != Some(&number));
            postings.occurrences.push(number);
            length += 1.0;
        }
        let language = Language::from_code(&row.language);
        if !self.languages.contains(&language) {
            self.languages.push(language);
        }
        self.total_length += f64::from(length);
        self.passages.push(Entry {
            id: row.id,
            language,
            length,
            vector: row.vector.map(Vector::new),
        });
    }

    fn bytes(&self) -> usize {
        let postings = self.terms.values().map(|postings| 4 * postings.occurrences.len());
        let vectors =
            self.passages.iter().map(|entry| entry.vector.as_ref().map_or(0, |it| it.bytes.len()));
        postings.chain(vectors).map(|bytes| bytes + OVERHEAD_BYTES).sum()
    }
}

fn read(
    tx: &mut Tx,
    collection: CollectionId,
    model: Option<ModelId>,
    after: i64,
) -> Result<Vec<Row>> {
    use schema::passages::{collection_id, id, terms};
    let of_model = embeddings::passage_id.eq(id).and(embeddings::model_id.nullable().eq(model));
    Ok(passages::live()
        .left_join(embeddings::table.on(of_model))
        .filter(collection_id.eq(collection).and(id.gt(after)))
        .order(id)
        .select((id, sources::language, terms, embeddings::vector.nullable()))
        .limit(BATCH)
        .load(tx.conn)?)
}

impl Vector {
    fn new(bytes: Vec<u8>) -> Self {
        Self { norm: dot(&bytes, &bytes).sqrt().max(1.0), bytes }
    }

    #[expect(clippy::cast_possible_truncation, reason = "scaled to a byte's range first")]
    pub fn of(parts: &[f32]) -> Self {
        let largest = parts.iter().fold(f32::MIN_POSITIVE, |largest, part| largest.max(part.abs()));
        Self::new(
            parts
                .iter()
                .map(|part| ((part / largest * 127.0).round() as i8).cast_unsigned())
                .collect(),
        )
    }

    pub fn cosine(&self, other: &Self) -> f64 {
        dot(&self.bytes, &other.bytes) / (self.norm * other.norm)
    }
}

fn dot(one: &[u8], other: &[u8]) -> f64 {
    let product = |(a, b): (&u8, &u8)| i32::from(a.cast_signed()) * i32::from(b.cast_signed());
    one.iter().zip(other).map(product).fold(0, i32::wrapping_add).into()
}
