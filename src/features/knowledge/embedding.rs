//! Gives each passage an embedding, where a model for that is on offer.

use std::time::Duration;

use diesel::prelude::*;
use rand::seq::SliceRandom;

use super::collections::{self, Collection, CollectionId};
use super::index::Vector;
use super::passages::{self, Passage};
use crate::access::models::{Catalogue, Model, ModelId};
use crate::ai::{self, Gateway};
use crate::platform::db::schema::{self, embeddings, workspaces};
use crate::platform::{Tx, jobs};
use crate::services::completion::within_tokens;
use crate::types::{AccountId, Error, Result};

/// The kind of the recurring job that calls `embed_all`.
pub const JOB: &str = "embed-passages";
const BATCH: i64 = 32;
/// Small models take no more than 512.
const MOST_TOKENS: i64 = 480;
/// A run gives up after so many failed calls, since each counts against the spend caps.
const MOST_FAILURES: usize = 3;

/// Returns as much of a text as is embedded.
pub(super) fn input(text: &str) -> String {
    within_tokens(text, MOST_TOKENS).into()
}

/// Notes that a locked collection has passages without an embedding.
pub(super) fn request(tx: &mut Tx, id: CollectionId) -> Result<()> {
    collections::set_embedded_by(tx, id, None)?;
    if Catalogue::load(tx)?.for_embeddings().is_some() {
        jobs::run_now(tx, JOB)?;
    }
    Ok(())
}

/// Deletes a model's embeddings, for when its row has come to name another model.
pub fn discard(tx: &mut Tx, model: ModelId) -> Result<()> {
    use schema::collections::{embedded_by, table};
    diesel::delete(embeddings::table.filter(embeddings::model_id.eq(model))).execute(tx.conn)?;
    diesel::update(table.filter(embedded_by.eq(model)))
        .set(embedded_by.eq(None::<ModelId>))
        .execute(tx.conn)?;
    Ok(())
}

/// Embeds the collections that lack embeddings of the model on offer. One that the spend guard refuses
/// waits for the next run.
pub async fn embed_all(gateway: &Gateway) -> Result<()> {
    let mut tried = Vec::new();
    let mut failures = 0;
    loop {
        let mut due = gateway.platform().read_in_flight(due).await?;
        due.retain(|id| !tried.contains(id));
        // So that one whose text the model always refuses cannot keep the others waiting.
        due.shuffle(&mut rand::rng());
        if due.is_empty() {
            return Ok(());
        }
        for id in due {
            match embed_collection(gateway, id, |_| {}).await {
                Ok(()) => continue,
                Err(Error::Refused(_) | Error::NotFound) => {}
                Err(Error::ModelFailed) if failures + 1 < MOST_FAILURES => failures += 1,
                Err(error) => return Err(error),
            }
            tried.push(id);
        }
    }
}

fn due(tx: &mut Tx) -> Result<Vec<CollectionId>> {
    use schema::collections::{embedded_by, id, passage_count, table};
    let Some(model) = Catalogue::load(tx)?.for_embeddings().map(|model| model.id) else {
        return Ok(Vec::new());
    };
    let lacking = passage_count.gt(0).and(embedded_by.is_null().or(embedded_by.ne(model)));
    Ok(table.filter(lacking).select(id).load(tx.conn)?)
}

/// Embeds a collection's passages, if there is a model for it. `progress` is told how many are done.
pub async fn embed_collection(
    gateway: &Gateway,
    id: CollectionId,
    progress: impl Fn(usize),
) -> Result<()> {
    let platform = gateway.platform();
    let catalogue = platform.read_in_flight(Catalogue::load).await?;
    let Some(model) = catalogue.for_embeddings() else { return Ok(()) };
    let (collection, account) = platform.read_in_flight(move |tx| with_account(tx, id)).await?;
    let model_id = model.id;
    let mut after = 0;
    let mut done = 0;
    loop {
        let batch = platform.read_in_flight(move |tx| lacking(tx, id, model_id, after)).await?;
        let Some(last) = batch.last() else { break };
        after = last.id;
        done += batch.len();
        embed_batch(gateway, account, model, batch).await?;
        progress(done);
    }
    let finish = move |tx: &mut Tx| {
        collections::lock(tx, id)?;
        // A source that came meanwhile leaves it due.
        if collections::find(tx, id)?.is_some_and(|now| now.revision == collection.revision) {
            collections::set_embedded_by(tx, id, Some(model_id))?;
            collections::note_change(tx, id, 0)?;
        }
        Ok(())
    };
    platform.write_in_flight(finish).await
}

async fn embed_batch(
    gateway: &Gateway,
    account: Option<AccountId>,
    model: &Model,
    batch: Vec<Passage>,
) -> Result<()> {
    let text = |passage: &Passage| input(format!("{}\n{}", passage.heading, passage.text).trim());
    let texts: Vec<_> = batch.iter().map(text).collect();
    let vectors = ai::embedding::embed(gateway, account, model, &texts, Duration::MAX).await?;
    let model = model.id;
    let store = move |tx: &mut Tx| {
        collections::lock(tx, batch[0].collection_id)?;
        collections::set_embedded_by(tx, batch[0].collection_id, None)?;
        for (passage, vector) in batch.iter().zip(vectors) {
            if passages::find(tx, passage.id)?.is_some() {
                diesel::delete(embeddings::table.find(passage.id)).execute(tx.conn)?;
                let row = (
                    embeddings::passage_id.eq(passage.id),
                    embeddings::model_id.eq(model),
                    embeddings::vector.eq(Vector::of(&vector).bytes),
                );
                diesel::insert_into(embeddings::table).values(row).execute(tx.conn)?;
            }
        }
        Ok(())
    };
    gateway.platform().write_in_flight(store).await
}

/// Reads a collection, with the account that owns it if it is a workspace's.
fn with_account(tx: &mut Tx, id: CollectionId) -> Result<(Collection, Option<AccountId>)> {
    let found = schema::collections::table.find(id).left_join(workspaces::table);
    Ok(found.select((Collection::as_select(), workspaces::account_id.nullable())).first(tx.conn)?)
}

/// Reads the next passages that have no embedding of the model.
fn lacking(
    tx: &mut Tx,
    collection: CollectionId,
    model: ModelId,
    after: i64,
) -> Result<Vec<Passage>> {
    use schema::passages::{collection_id, id};
    let of_model = embeddings::passage_id.eq(id).and(embeddings::model_id.eq(model));
    Ok(passages::live()
        .left_join(embeddings::table.on(of_model))
        .filter(collection_id.eq(collection).and(id.gt(after)))
        .filter(embeddings::passage_id.nullable().is_null())
        .order(id)
        .select(Passage::as_select())
        .limit(BATCH)
        .load(tx.conn)?)
}
