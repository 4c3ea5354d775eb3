//! Idempotency keys: a write that is sent again gets its first answer, and changes nothing.

use chrono::TimeDelta;
use diesel::prelude::*;
use secrecy::ExposeSecret;

use crate::platform::db::{LockKey, schema::idempotency_keys as rows};
use crate::platform::{Tx, secrets::token_hash};
use crate::types::{Error, Result};

pub const HEADER: &str = "Idempotency-Key";
const LONGEST: usize = 255;
const KEPT: TimeDelta = TimeDelta::days(1);

/// An idempotency key with the request that it came with, both hashed.
#[derive(Clone)]
pub struct IdempotencyKey {
    key_hash: String,
    request_hash: String,
}

impl IdempotencyKey {
    /// `request` is all that makes two requests the same.
    pub fn new(key: &str, request: &str) -> Result<Self> {
        if !(1..=LONGEST).contains(&key.len()) {
            return Err(Error::invalid(
                HEADER,
                format!("An {HEADER} has 1 to {LONGEST} characters."),
            ));
        }
        Ok(Self { key_hash: token_hash(key), request_hash: token_hash(request) })
    }

    /// Returns the answer that this request has had, if any. Another request under the key is refused.
    pub fn earlier_answer(&self, tx: &mut Tx) -> Result<Option<String>> {
        let row = rows::table.find(&self.key_hash).select((rows::request_hash, rows::response));
        match row.first::<(String, String)>(tx.conn).optional()? {
            None => Ok(None),
            Some((request, answer)) if request == self.request_hash => {
                Ok(Some(tx.keys.unseal(&answer)?.expose_secret().into()))
            }
            Some(_) => Err(Error::invalid(
                HEADER,
                format!("This {HEADER} was used for another route or body. Nothing was changed."),
            )),
        }
    }

    /// Does the work unless it has been done, and returns its answer and whether that is a repeat. Work that
    /// fails leaves nothing, so its key can be tried again.
    pub fn once(
        &self,
        tx: &mut Tx,
        work: impl FnOnce(&mut Tx) -> Result<String>,
    ) -> Result<(String, bool)> {
        tx.lock(LockKey::Idempotency(&self.key_hash))?;
        if let Some(answer) = self.earlier_answer(tx)? {
            return Ok((answer, true));
        }
        let answer = work(tx)?;
        let row = (
            rows::key_hash.eq(&self.key_hash),
            rows::request_hash.eq(&self.request_hash),
            rows::response.eq(tx.keys.seal(&answer)?),
            rows::created_at.eq(tx.now),
        );
        diesel::insert_into(rows::table).values(row).execute(tx.conn)?;
        Ok((answer, false))
    }
}

/// Deletes some keys that are over a day old, and says whether it found any.
pub fn delete_old(tx: &mut Tx) -> Result<bool> {
    let old = rows::table.filter(rows::created_at.lt(tx.now - KEPT));
    let batch: Vec<String> = old.select(rows::key_hash).limit(500).load(tx.conn)?;
    diesel::delete(rows::table.filter(rows::key_hash.eq_any(&batch))).execute(tx.conn)?;
    Ok(!batch.is_empty())
}
