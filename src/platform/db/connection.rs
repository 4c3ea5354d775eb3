//! Opens connections to either database, and runs transactions on them.

use std::thread;
use std::time::{Duration, Instant};

use anyhow::anyhow;
use diesel::connection::{AnsiTransactionManager, SimpleConnection, TransactionManager};
use diesel::prelude::*;
use secrecy::ExposeSecret;

use crate::platform::config::Location;

/// How long SQLite waits for a lock that another process holds.
const LOCK_WAIT: Duration = Duration::from_secs(10);

/// A connection to PostgreSQL or SQLite.
#[derive(diesel::MultiConnection)]
pub enum Conn {
    Postgres(PgConnection),
    Sqlite(SqliteConnection),
}

/// How work uses the database: plain reads, reads of one instant, or a write transaction.
#[derive(Clone, Copy, PartialEq)]
pub enum Mode {
    Read,
    Snapshot,
    Write,
}

type Transactions = <Conn as Connection>::TransactionManager;

impl Conn {
    /// Opens one connection, outside the connection pools.
    pub fn open(location: &Location) -> anyhow::Result<Self> {
        Self::connect(location, false)
    }

    pub(super) fn connect(location: &Location, read_only: bool) -> anyhow::Result<Self> {
        match location {
            Location::Postgres(url) => {
                let url = url.expose_secret();
                // libpq quotes a URL that it cannot parse, password and all.
                let mut conn = PgConnection::establish(url)
                    .map_err(|error| anyhow!("{}", error.to_string().replace(url, "…").trim()))?;
                conn.batch_execute("SET client_min_messages = warning")?;
                Ok(Self::Postgres(conn))
            }
            Location::Sqlite(path) => {
                let mut conn = SqliteConnection::establish(&path.to_string_lossy())?;
                conn.batch_execute(&format!("PRAGMA busy_timeout = {}", LOCK_WAIT.as_millis()))?;
                switch_to_wal(&mut conn, LOCK_WAIT)?;
                conn.batch_execute(&format!(
                    "PRAGMA synchronous = FULL; PRAGMA foreign_keys = ON; PRAGMA temp_store = MEMORY;
                     PRAGMA secure_delete = FAST; PRAGMA query_only = {read_only};"
                ))?;
                Ok(Self::Sqlite(conn))
            }
        }
    }

    pub(super) fn answers(&mut self) -> bool {
        matches!(self, Self::Sqlite(_)) || self.batch_execute("SELECT 1").is_ok()
    }

    /// Runs `work`, commits if it returns true, and returns that. After an error, close the connection.
    pub(super) fn within(
        &mut self,
        mode: Mode,
        work: impl FnOnce(&mut Self) -> QueryResult<bool>,
    ) -> QueryResult<bool> {
        match (&mut *self, mode) {
            // SQLite's reads do take a transaction, which saves locking the file for each query.
            (Self::Postgres(_), Mode::Read) => return work(self),
            (Self::Sqlite(conn), Mode::Write) => {
                AnsiTransactionManager::begin_transaction_sql(conn, "BEGIN IMMEDIATE")?;
            }
            (Self::Postgres(conn), Mode::Snapshot) => {
                let begin = "BEGIN ISOLATION LEVEL REPEATABLE READ READ ONLY";
                AnsiTransactionManager::begin_transaction_sql(conn, begin)?;
            }
            _ => Transactions::begin_transaction(self)?,
        }
        let keep = work(self)?;
        if keep {
            Transactions::commit_transaction(self)?
        } else {
            Transactions::rollback_transaction(self)?
        }
        Ok(keep)
    }

    /// Runs `work` under a savepoint. Fails if SQLite has undone the whole transaction, as on a full disk.
    pub(super) fn within_savepoint(
        &mut self,
        work: impl FnOnce(&mut Self) -> bool,
    ) -> QueryResult<()> {
        self.batch_execute("SAVEPOINT task")?;
        let ending = if work(self) { "RELEASE task" } else { "ROLLBACK TO task; RELEASE task" };
        self.batch_execute(ending)
    }
}

/// Switches to WAL mode, with retries. On a new file this turns a read lock into a write lock, for which
/// SQLite never waits by itself.
fn switch_to_wal(conn: &mut SqliteConnection, patience: Duration) -> QueryResult<()> {
    let began = Instant::now();
    loop {
        match conn.batch_execute("PRAGMA journal_mode = WAL") {
            // Diesel passes on the message and not the code.
            Err(error)
                if error.to_string() == "database is locked" && began.elapsed() < patience =>
            {
                thread::sleep(Duration::from_millis(10));
            }
            outcome => return outcome,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_lock_that_is_never_given_up_ends_in_an_error() {
        let file = tempfile::NamedTempFile::new().unwrap();
        let open = || SqliteConnection::establish(file.path().to_str().unwrap()).unwrap();
        let mut holder = open();
        holder.batch_execute("BEGIN IMMEDIATE").unwrap();
        let error = switch_to_wal(&mut open(), Duration::from_millis(50)).unwrap_err();
        assert_eq!(error.to_string(), "database is locked");
    }
}
