//! Copies a SQLite database into PostgreSQL. Tables and columns are read from the target, so a new
//! migration needs nothing here.

use anyhow::{Context, bail, ensure};
use diesel::prelude::*;
use diesel::sql_query;
use diesel::sql_types::{BigInt, Text};
use serde_json::{Map, Value};

use super::{connection::Conn, locks::LockKey, migrations::migrate};
use crate::platform::clock::Time;

/// Small, since a row may be a document of 1 MB. Files go one at a time.
const BATCH: i64 = 100;
const KEPT_BY_TRIGGERS: [&str; 2] = ["recurring", "revision"];
/// In the order that they were made, which puts each after those that it refers to.
const TABLES: &str = "SELECT relname::text AS text FROM pg_class
    WHERE relkind = 'r' AND relnamespace = current_schema()::regnamespace ORDER BY oid";

#[derive(QueryableByName)]
struct Cell {
    #[diesel(sql_type = Text)]
    text: String,
}

#[derive(QueryableByName)]
struct Row {
    #[diesel(sql_type = BigInt)]
    place: i64,
    #[diesel(sql_type = Text)]
    json: String,
}

#[derive(QueryableByName)]
struct Column {
    #[diesel(sql_type = Text)]
    name: String,
    #[diesel(sql_type = Text)]
    kind: String,
}

/// Copies the tables, and compares each row with what PostgreSQL stored. `progress` is given a table, its
/// rows so far, and whether that is all of them. Both connections must be in a transaction.
pub fn copy(
    source: &mut Conn,
    target: &mut Conn,
    mut progress: impl FnMut(&str, usize, bool),
) -> anyhow::Result<()> {
    let Conn::Sqlite(source) = source else {
        bail!("this copies from SQLite; between PostgreSQL servers use pg_dump")
    };
    target.lock(LockKey::Migrations)?;
    ensure!(
        tables(postgres(target)?)?.is_empty(),
        "the target database is not empty, and is left as it is"
    );
    migrate(target)?;
    let target = postgres(target)?;
    for table in tables(target)?.iter().filter(|table| {
        !table.starts_with("__diesel") && !KEPT_BY_TRIGGERS.contains(&table.as_str())
    }) {
        copy_table(source, target, table, &mut progress)
            .with_context(|| format!("cannot copy the table {table}"))?;
    }
    Ok(())
}

fn copy_table(
    source: &mut SqliteConnection,
    target: &mut PgConnection,
    table: &str,
    progress: &mut impl FnMut(&str, usize, bool),
) -> anyhow::Result<()> {
    let columns = "SELECT attname::text AS name, atttypid::regtype::text AS kind FROM pg_attribute
        WHERE attrelid = $1::regclass AND attnum > 0 AND NOT attisdropped";
    let columns: Vec<Column> = sql_query(columns).bind::<Text, _>(table).load(target)?;
    let pairs: Vec<_> = columns
        .iter()
        .map(|Column { name, kind }| match kind.as_str() {
            "bytea" => format!("'{name}', '\\x' || lower(hex(\"{name}\"))"),
            _ => format!("'{name}', \"{name}\""),
        })
        .collect();
    let batch = if columns.iter().any(|column| column.kind == "bytea") { 1 } else { BATCH };
    let read = format!(
        "SELECT rowid AS place, json_object({}) AS json FROM {table} WHERE rowid > ? ORDER BY rowid LIMIT {batch}",
        pairs.join(", ")
    );
    let write = format!(
        "INSERT INTO {table} SELECT * FROM json_populate_recordset(NULL::{table}, $1::json) RETURNING row_to_json({table}.*)::text AS text"
    );

    let mut after = 0;
    let mut copied = 0;
    loop {
        let rows: Vec<Row> = sql_query(&read).bind::<BigInt, _>(after).load(source)?;
        let Some(last) = rows.last() else { break };
        let batch =
            format!("[{}]", rows.iter().map(|row| row.json.as_str()).collect::<Vec<_>>().join(","));
        let stored: Vec<Cell> = sql_query(&write).bind::<Text, _>(batch).load(target)?;
        ensure!(stored.len() == rows.len(), "rows went missing");
        for (row, stored) in rows.iter().zip(stored) {
            ensure!(
                comparable(&row.json, &columns)? == comparable(&stored.text, &columns)?,
                "row {} was not stored as it was read",
                row.place
            );
        }
        after = last.place;
        copied += rows.len();
        progress(table, copied, false);
    }
    let counted: Cell = sql_query(format!("SELECT CAST(COUNT(*) AS TEXT) AS text FROM {table}"))
        .get_result(source)?;
    ensure!(
        counted.text == copied.to_string(),
        "it has {} rows, and {copied} were copied",
        counted.text
    );
    progress(table, copied, true);
    Ok(())
}

/// Normalises a row for comparison, since the two databases write booleans and times differently.
fn comparable(json: &str, columns: &[Column]) -> anyhow::Result<Map<String, Value>> {
    let mut row: Map<String, Value> = serde_json::from_str(json)?;
    for Column { name, kind } in columns {
        match row.get_mut(name) {
            Some(value @ Value::Number(_)) if kind == "boolean" => *value = (*value != 0).into(),
            Some(Value::String(time)) if kind.starts_with("timestamp") => {
                *time = time.replace(' ', "T").parse::<Time>()?.to_string()
            }
            _ => {}
        }
    }
    Ok(row)
}

fn postgres(target: &mut Conn) -> anyhow::Result<&mut PgConnection> {
    match target {
        Conn::Postgres(conn) => Ok(conn),
        Conn::Sqlite(_) => bail!("the target must start with postgres://"),
    }
}

fn tables(target: &mut PgConnection) -> QueryResult<Vec<String>> {
    Ok(sql_query(TABLES).load::<Cell>(target)?.into_iter().map(|table| table.text).collect())
}
