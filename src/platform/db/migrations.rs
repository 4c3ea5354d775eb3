//! The schema's migrations, which are built into the binary.

use anyhow::{anyhow, bail};
use diesel::migration::MigrationSource;
use diesel_migrations::{EmbeddedMigrations, MigrationHarness, embed_migrations};

use super::{connection::Conn, locks::LockKey};
use crate::platform::db::MultiBackend;

const SQLITE: EmbeddedMigrations = embed_migrations!("migrations/sqlite");
const POSTGRES: EmbeddedMigrations = embed_migrations!("migrations/postgres");

/// Applies the pending migrations. The lock lets several nodes start at the same moment.
pub fn migrate(conn: &mut Conn) -> anyhow::Result<()> {
    conn.lock(LockKey::Migrations)?;
    let source = if matches!(conn, Conn::Sqlite(_)) { SQLITE } else { POSTGRES };
    let known = MigrationSource::<MultiBackend>::migrations(&source).map_err(|e| anyhow!(e))?;
    for applied in conn.applied_migrations().map_err(|e| anyhow!(e))? {
        if !known.iter().any(|migration| migration.name().version() == applied) {
            bail!("it is newer than this program (migration {applied}): upgrade anteroom");
        }
    }
    conn.run_pending_migrations(source).map_err(|e| anyhow!(e))?;
    Ok(())
}
