//! Where the database is.

use std::path::PathBuf;

use secrecy::SecretString;

/// A PostgreSQL URL or the path of a SQLite file.
#[derive(Clone)]
pub enum Location {
    Postgres(SecretString),
    Sqlite(PathBuf),
}
