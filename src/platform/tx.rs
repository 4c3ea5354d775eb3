//! The transaction that every domain function takes.

use std::{any::Any, net::IpAddr, sync::Arc};

use chrono::TimeDelta;
use diesel::connection::SimpleConnection;
use diesel::prelude::*;

use crate::platform::db::{Conn, LockKey, Mode, schema::revision};
use crate::platform::{
    cache::CatalogueCache, clock::Time, config::Config, language::Languages, secrets::Keys,
    site::Site,
};

/// A database connection inside a transaction, with the time, the settings and the keys.
pub struct Tx<'a> {
    pub conn: &'a mut Conn,
    pub now: Time,
    pub config: &'a Config,
    pub keys: &'a Keys,
    pub languages: &'a Languages,
    pub site: &'a Site,
    /// The network that the request came from. A job has none.
    pub network: Option<IpAddr>,
    pub cache: &'a CatalogueCache,
    pub mode: Mode,
    /// The cache's revision, which a read asks for only once.
    pub revision: Option<i64>,
}

impl Tx<'_> {
    /// Makes a ticket with the current key, for a while from now.
    pub fn ticket(&self, purpose: &str, text: &str, lifetime: TimeDelta) -> anyhow::Result<String> {
        self.keys.ticket(purpose, text, self.now + lifetime)
    }

    pub fn read_ticket(&self, purpose: &str, ticket: &str) -> Option<String> {
        self.keys.read_ticket(purpose, ticket, self.now)
    }

    /// Runs the work under a savepoint. If it fails, it alone is undone, and the transaction goes on.
    pub fn savepoint<T, E: From<diesel::result::Error>>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.conn.batch_execute("SAVEPOINT attempt")?;
        let outcome = work(self);
        if outcome.is_err() {
            self.conn.batch_execute("ROLLBACK TO SAVEPOINT attempt")?;
        }
        self.conn.batch_execute("RELEASE SAVEPOINT attempt")?;
        outcome
    }

    /// Runs the work to learn its result, and undoes it.
    pub fn dry_run<T, E: From<diesel::result::Error>>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.savepoint(|tx| {
            let outcome = work(tx)?;
            tx.conn.batch_execute("ROLLBACK TO SAVEPOINT attempt")?;
            Ok(outcome)
        })
    }

    /// Returns the same transaction with other site settings, such as those that it has just stored.
    pub fn with_site<'a>(&'a mut self, site: &'a Site) -> Tx<'a> {
        Tx { conn: self.conn, site, ..*self }
    }

    /// Takes a lock until the end of the transaction.
    pub fn lock(&mut self, key: LockKey) -> QueryResult<()> {
        self.conn.lock(key)
    }

    /// Returns the cached value of this type, or loads it. `load` may read only the tables whose
    /// triggers change the revision.
    pub fn cached<T: Any + Send + Sync, E: From<diesel::result::Error>>(
        &mut self,
        load: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        let current = match self.revision {
            Some(known) if self.mode != Mode::Write => known,
            _ => revision::table.select(revision::stamp).first(self.conn)?,
        };
        self.revision = Some(current);
        if let Some(value) = self.cache.get(current) {
            return Ok(value);
        }
        let value = Arc::new(load(self)?);
        self.cache.insert(current, Arc::clone(&value));
        Ok(value)
    }
}
