//! One set of queries for SQLite and PostgreSQL. All that differs between them is in here.

mod backup;
mod columns;
mod connection;
mod copying;
mod locks;
mod migrations;
mod paging;
mod pool;
mod queue;
pub mod schema;
pub mod search;
mod sum;

pub use self::connection::MultiBackend;
pub use self::connection::{Conn, Mode};
pub use self::paging::{Cursor, Paged};
pub use self::pool::{Database, Unavailable};
pub use self::sum::total;
pub use self::{backup::back_up, copying::copy, locks::LockKey, migrations::migrate};
pub(crate) use self::{
    columns::{id_type, json_column, text_enum},
    paging::newest_first,
};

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

/// Returns an id that is random, so that it reveals no count, and below 2^53, so that JSON carries it whole.
pub fn random_id() -> i64 {
    rand::random_range(1 << 32..1 << 53)
}
