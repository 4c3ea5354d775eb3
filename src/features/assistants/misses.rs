//! How often an assistant's knowledge had nothing for a question.

use chrono::TimeDelta;
use diesel::prelude::*;

use crate::access::journal::totals::{self, Total};
use crate::platform::{Time, Tx, db::schema::misses};
use crate::types::{AssistantId, Result};

pub const DAYS: i64 = 30;

/// Returns the questions that were searched for in the last `DAYS` days, and how many found nothing close.
pub fn counts(tx: &mut Tx, assistant: AssistantId) -> Result<(i64, i64)> {
    let first = tx.now.date() - TimeDelta::days(DAYS - 1);
    let key = assistant.to_string();
    let mut sum = |total| -> Result<i64> {
        Ok(totals::since(tx, total, first)?
            .iter()
            .filter(|row| row.key == key)
            .map(|row| row.value)
            .sum())
    };
    Ok((sum(Total::Searches)?, sum(Total::Misses)?))
}

/// Lists the latest questions that found nothing, where they are kept.
pub fn latest(tx: &mut Tx, assistant: AssistantId) -> Result<Vec<(Time, String)>> {
    let own =
        misses::table.filter(misses::assistant_id.eq(assistant)).order(misses::created_at.desc());
    Ok(own.select((misses::created_at, misses::question)).limit(50).load(tx.conn)?)
}

pub fn delete_of(tx: &mut Tx, assistant: AssistantId) -> Result<()> {
    diesel::delete(misses::table.filter(misses::assistant_id.eq(assistant))).execute(tx.conn)?;
    Ok(())
}

pub fn delete_old(tx: &mut Tx) -> Result<()> {
    let old = misses::created_at.lt(tx.now - TimeDelta::days(DAYS));
    diesel::delete(misses::table.filter(old)).execute(tx.conn)?;
    Ok(())
}
