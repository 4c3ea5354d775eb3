//! Where the database is.

use std::path::PathBuf;

use secrecy::SecretString;

#[derive(Clone)]
pub enum Location {
    Postgres(SecretString),
    Sqlite(PathBuf),
}
