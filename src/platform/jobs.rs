//! The job queue: rows that any node may lease and run.

use anyhow::Context;
use chrono::TimeDelta;
use diesel::prelude::*;
use serde::{Serialize, de::DeserializeOwned};

use crate::platform::db::{Cursor, LockKey, Paged, id_type, newest_first, schema::jobs};
use crate::platform::{clock::Time, text::shorten, tx::Tx};

id_type!(JobId);

/// Short, so that a dead node's job is soon taken over. A running job renews it.
pub const LEASE: TimeDelta = TimeDelta::seconds(60);
/// With the back-off below, the last try comes about 17 hours after the first.
const MOST_ATTEMPTS: i64 = 12;
const FIRST_BACK_OFF_SECONDS: i64 = 30;

/// A kind of background work, with what it needs to know.
pub trait Job: Serialize + DeserializeOwned {
    /// The name in the queue. Jobs outlast upgrades, so it and the payload's format never change.
    const KIND: &str;

    fn encode(&self) -> anyhow::Result<String> {
        Ok(serde_json::to_string(self)?)
    }

    fn decode(payload: &str) -> anyhow::Result<Self> {
        serde_json::from_str(payload)
            .with_context(|| format!("not a job of the kind {}", Self::KIND))
    }
}

/// A job as the queue stores it.
#[derive(Clone, Queryable, Selectable, Insertable)]
#[diesel(table_name = jobs)]
pub struct JobRow {
    pub id: JobId,
    pub kind: String,
    pub payload: String,
    every_seconds: Option<i64>,
    pub run_at: Time,
    pub attempts: i64,
    pub dead: bool,
    pub last_error: Option<String>,
}

impl JobRow {
    pub fn is_last_try(&self) -> bool {
        self.attempts >= MOST_ATTEMPTS
    }
}

/// Queues a job, which exists only if the transaction commits.
pub fn enqueue<J: Job>(tx: &mut Tx, job: &J) -> anyhow::Result<()> {
    Ok(insert(tx, J::KIND, job.encode()?, None)?)
}

/// Makes sure that a job recurs, once for all nodes. A new one is due at once.
pub fn recur(tx: &mut Tx, kind: &str, every: TimeDelta) -> QueryResult<()> {
    tx.lock(LockKey::RecurringJob(kind))?;
    let every_seconds = Some(every.num_seconds());
    let recurring = jobs::table.filter(jobs::kind.eq(kind).and(jobs::every_seconds.is_not_null()));
    if diesel::update(recurring).set(jobs::every_seconds.eq(every_seconds)).execute(tx.conn)? == 0 {
        insert(tx, kind, String::new(), every_seconds)?;
    }
    Ok(())
}

fn insert(tx: &mut Tx, kind: &str, payload: String, every_seconds: Option<i64>) -> QueryResult<()> {
    let id = JobId::random();
    let kind = kind.into();
    let job = JobRow {
        id,
        kind,
        payload,
        every_seconds,
        run_at: tx.now,
        attempts: 0,
        dead: false,
        last_error: None,
    };
    diesel::insert_into(jobs::table).values(job).execute(tx.conn).map(drop)
}

/// Makes every recurring job due now.
pub fn run_recurring_now(tx: &mut Tx) -> QueryResult<()> {
    let recurring = jobs::table.filter(jobs::every_seconds.is_not_null());
    diesel::update(recurring).set(jobs::run_at.eq(tx.now)).execute(tx.conn).map(drop)
}

/// Makes one recurring job due now.
pub fn run_now(tx: &mut Tx, kind: &str) -> QueryResult<()> {
    let later = jobs::table.filter(jobs::kind.eq(kind).and(jobs::run_at.gt(tx.now)));
    diesel::update(later).set(jobs::run_at.eq(tx.now)).execute(tx.conn).map(drop)
}

#[diesel::dsl::auto_type(no_type_alias)]
fn claimable(now: Time) -> _ {
    let unleased = jobs::leased_until.is_null().or(jobs::leased_until.le(now));
    jobs::dead.eq(false).and(jobs::run_at.le(now)).and(unleased)
}

/// Finds the longest-due job of these kinds or, with `is_among` false, of any other kind.
pub fn next_due(tx: &mut Tx, kinds: &[&str], is_among: bool) -> QueryResult<Option<JobId>> {
    let due = jobs::table
        .filter(claimable(tx.now))
        .filter(jobs::kind.eq_any(kinds).eq(is_among))
        .order(jobs::run_at);
    due.select(jobs::id).first(tx.conn).optional()
}

/// Leases the job, unless another node was quicker.
pub fn claim(tx: &mut Tx, id: JobId) -> QueryResult<Option<JobRow>> {
    let claimed = diesel::update(jobs::table.find(id).filter(claimable(tx.now)))
        .set((jobs::leased_until.eq(tx.now + LEASE), jobs::attempts.eq(jobs::attempts + 1)))
        .execute(tx.conn)?;
    if claimed == 0 {
        return Ok(None);
    }
    jobs::table.find(id).select(JobRow::as_select()).first(tx.conn).optional()
}

pub fn renew_lease(tx: &mut Tx, id: JobId) -> QueryResult<()> {
    let leased = jobs::table.find(id).filter(jobs::leased_until.is_not_null());
    diesel::update(leased).set(jobs::leased_until.eq(tx.now + LEASE)).execute(tx.conn).map(drop)
}

/// Ends a run. A job that failed too often is kept, dead, for staff; a recurring one never dies.
pub fn finish(tx: &mut Tx, job: &JobRow, failure: Option<&str>) -> QueryResult<()> {
    let row = jobs::table.find(job.id);
    let back_off = FIRST_BACK_OFF_SECONDS << (job.attempts - 1).clamp(0, MOST_ATTEMPTS);
    let (wait, attempts) = match (failure, job.every_seconds) {
        (None, None) => return diesel::delete(row).execute(tx.conn).map(drop),
        (None, Some(every)) => (every, 0),
        (Some(_), every) => (every.map_or(back_off, |every| back_off.min(every)), job.attempts),
    };
    let changes = (
        jobs::run_at.eq(tx.now + TimeDelta::seconds(wait)),
        jobs::leased_until.eq(None::<Time>),
        jobs::attempts.eq(attempts),
        jobs::dead.eq(job.every_seconds.is_none() && attempts >= MOST_ATTEMPTS),
        jobs::last_error.eq(failure.map(|failure| shorten(failure, 500))),
    );
    diesel::update(row).set(changes).execute(tx.conn).map(drop)
}

pub fn failing(tx: &mut Tx, before: Option<Cursor>) -> QueryResult<Paged<JobRow>> {
    let failed = jobs::table.filter(jobs::last_error.is_not_null());
    let rows = newest_first!(failed, jobs::run_at, jobs::id, before, 50)
        .select(JobRow::as_select())
        .load(tx.conn)?;
    Ok(Paged::cut(rows, 50, |last| Cursor::at(last.run_at, last.id.0)))
}

/// Counts the jobs that are due and waiting, and those that are dead.
pub fn backlog(tx: &mut Tx) -> QueryResult<(i64, i64)> {
    let waiting = jobs::table.filter(claimable(tx.now)).count().get_result(tx.conn)?;
    Ok((waiting, jobs::table.filter(jobs::dead).count().get_result(tx.conn)?))
}

/// Makes a job due now, with all its tries ahead of it. Returns its kind.
pub fn retry(tx: &mut Tx, id: JobId) -> QueryResult<String> {
    let afresh = (jobs::run_at.eq(tx.now), jobs::dead.eq(false), jobs::attempts.eq(0));
    diesel::update(jobs::table.find(id)).set(afresh).returning(jobs::kind).get_result(tx.conn)
}

/// Deletes a job, which must be dead. Returns its kind.
pub fn discard(tx: &mut Tx, id: JobId) -> QueryResult<String> {
    diesel::delete(jobs::table.find(id).filter(jobs::dead))
        .returning(jobs::kind)
        .get_result(tx.conn)
}
