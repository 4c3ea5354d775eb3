//! One set of queries for SQLite and PostgreSQL. All that differs between them is in here.

mod backup;
mod columns;
mod connection;
mod copying;
mod decoding;
pub mod errands;
mod lanes;
mod migrations;
mod paging;
mod prepared;
mod queue;
mod remembered;
pub mod schema;
pub mod search;

use std::net::IpAddr;

use chrono::TimeDelta;
use diesel::{
    connection::SimpleConnection,
    dsl::sql,
    expression::SqlLiteral,
    prelude::*,
    sql_types::{BigInt, Nullable, Text},
};
use secrecy::ExposeSecret;

pub use self::{
    backup::back_up,
    connection::{Conn, Location, Mode, MultiBackend},
    copying::copy,
    decoding::{LendsText, QuickTime},
    errands::Errand,
    lanes::{Database, Unavailable},
    migrations::migrate,
    paging::{Cursor, Paged},
    prepared::{prepared_update, prepared_upsert},
    remembered::Remembered,
};
pub(crate) use self::{
    columns::{id_type, json_column, text_enum},
    paging::newest_first,
};
use super::{clock::Time, config::Config, secrets::Keys, site::Site};

diesel::define_sql_function!(fn hashtextextended(text: Text, seed: BigInt) -> BigInt);
diesel::define_sql_function!(fn pg_advisory_xact_lock(key: BigInt) -> Text);

/// A connection, with what the rules need beside it.
pub struct Tx<'a> {
    pub conn: &'a mut Conn,
    pub now: Time,
    pub config: &'a Config,
    pub keys: &'a Keys,
    pub site: &'a Site,
    /// Where the request came from. A job has none.
    pub network: Option<IpAddr>,
    pub remembered: &'a Remembered,
    /// What `remember` would ask for, if another query has brought it along since the last lock.
    pub stamp: Option<i64>,
}

impl Tx<'_> {
    /// Text that a browser can be given to bring back for a while, and can neither read nor forge.
    pub fn ticket(&self, purpose: &str, text: &str, lifetime: TimeDelta) -> anyhow::Result<String> {
        self.keys.seal(&format!("{purpose} {} {text}", (self.now + lifetime).and_utc().timestamp()))
    }

    pub fn read_ticket(&self, purpose: &str, ticket: &str) -> Option<String> {
        let opened = self.keys.unseal(ticket).ok()?;
        let (expiry, text) =
            opened.expose_secret().strip_prefix(purpose)?.strip_prefix(' ')?.split_once(' ')?;
        (expiry.parse::<i64>().ok()? > self.now.and_utc().timestamp()).then(|| text.into())
    }

    /// If the work fails, undoes it alone, and the transaction goes on.
    pub fn attempt<T, E: From<diesel::result::Error>>(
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

    /// Learns what the work comes to, and undoes it.
    pub fn rehearse<T, E: From<diesel::result::Error>>(
        &mut self,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<T, E> {
        self.attempt(|tx| {
            let outcome = work(tx)?;
            tx.conn.batch_execute("ROLLBACK TO SAVEPOINT attempt")?;
            Ok(outcome)
        })
    }

    /// Makes other transactions that lock the same name wait until this one ends. It needs no row,
    /// so it can guard one's creation. SQLite has one writer, which is lock enough.
    pub fn lock(&mut self, kind: &str, name: impl std::fmt::Display) -> QueryResult<()> {
        self.stamp = None;
        if let Conn::Postgres(conn) = self.conn {
            advisory_lock(format!("{kind}:{name}")).execute(conn)?;
        }
        Ok(())
    }
}

fn advisory_lock(
    name: String,
) -> diesel::dsl::select<pg_advisory_xact_lock<hashtextextended<String, i64>>> {
    diesel::select(pg_advisory_xact_lock(hashtextextended(name, 0)))
}

/// Whether a query failed because the database is down or cannot write, and not for what it asked.
pub fn is_outage(error: &diesel::result::Error) -> bool {
    use diesel::result::{DatabaseErrorKind::*, Error::DatabaseError};
    // Diesel passes on the messages of these and not their codes.
    let signs =
        ["disk is full", "disk I/O error", "No space left on device", "terminating connection"];
    match error {
        DatabaseError(ClosedConnection | UnableToSendCommand | ReadOnlyTransaction, _) => true,
        DatabaseError(_, cause) => signs.iter().any(|sign| cause.message().contains(sign)),
        _ => false,
    }
}

/// An error that can end a transaction.
pub trait TxError: From<Unavailable> + Send + 'static {}

impl<E: From<Unavailable> + Send + 'static> TxError for E {}

/// A column's sum as an integer, zero for no rows. PostgreSQL's own `SUM` gives a decimal.
pub fn total<C: Column<SqlType = BigInt>>(_column: C) -> SqlLiteral<BigInt> {
    sql(&format!("CAST(COALESCE(SUM({}), 0) AS BIGINT)", C::NAME))
}

/// The same for a column that may be empty.
pub fn total_of_some<C: Column<SqlType = Nullable<BigInt>>>(_column: C) -> SqlLiteral<BigInt> {
    sql(&format!("CAST(COALESCE(SUM({}), 0) AS BIGINT)", C::NAME))
}

/// Random, so that it reveals no count, and below 2^53, so that JSON carries it whole.
pub fn random_id() -> i64 {
    rand::random_range(1 << 32..1 << 53)
}
