//! A consistent copy of a SQLite database that is in use. It migrates nothing, so a new release can
//! back up what an old one wrote.

use std::{fs, path::Path};

use anyhow::{Context, bail, ensure};
use diesel::prelude::*;
use diesel::{connection::SimpleConnection, sql_types::Text};

use crate::platform::config::Location;

#[derive(QueryableByName)]
struct Verdict {
    #[diesel(sql_type = Text)]
    quick_check: String,
}

/// Backs up the database to a file, which appears whole or not at all. Returns its size.
pub fn back_up(location: &Location, to: &Path) -> anyhow::Result<u64> {
    let Location::Sqlite(source) = location else {
        bail!("this backs up SQLite; for PostgreSQL use pg_dump")
    };
    ensure!(
        source.is_file(),
        "there is no database at {} (DATA_DIR, DATABASE_URL)",
        source.display()
    );
    ensure!(!to.exists(), "{} exists already, and is left as it is", to.display());
    let aside = to.with_added_extension(format!("{}.partial", std::process::id()));
    let written = write(source, &aside).and_then(|size| Ok(fs::rename(&aside, to).map(|()| size)?));
    written
        .inspect_err(|_| drop(fs::remove_file(&aside)))
        .with_context(|| format!("cannot write {}", to.display()))
}

fn write(source: &Path, to: &Path) -> anyhow::Result<u64> {
    let mut options = fs::OpenOptions::new();
    #[cfg(unix)]
    std::os::unix::fs::OpenOptionsExt::mode(&mut options, 0o600);
    let file = options.write(true).create_new(true).open(to)?;

    let mut live = SqliteConnection::establish(&source.to_string_lossy())?;
    live.batch_execute("PRAGMA busy_timeout = 10000")?;
    diesel::sql_query("VACUUM INTO ?").bind::<Text, _>(to.to_string_lossy()).execute(&mut live)?;
    let mut copy = SqliteConnection::establish(&to.to_string_lossy())?;
    let Verdict { quick_check } = diesel::sql_query("PRAGMA quick_check").get_result(&mut copy)?;
    ensure!(quick_check == "ok", "the copy is damaged: {quick_check}");
    file.sync_all()?;
    Ok(file.metadata()?.len())
}
