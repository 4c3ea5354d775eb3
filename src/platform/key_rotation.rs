//! Moving the database from `PREVIOUS_SECRET_KEY` to `SECRET_KEY`, at start.
//!
//! Each key that the site has run with has a row until it is rotated out. The row holds the site's first key,
//! encrypted under that key.

use anyhow::{Result, ensure};
use diesel::prelude::*;
use diesel::{connection::SimpleConnection, sql_query, sql_types::Text};
use secrecy::{ExposeSecret, SecretString};

use crate::platform::db::{Conn, LockKey, schema::site_settings};
use crate::platform::{Tx, secrets::Keys, site::store_setting};

const ROW_PREFIX: &str = "key ";

/// Every column that holds what `Keys::seal` returns: its table, an indexed column that finds a row, and its name.
const SEALED: [(&str, &str, &str); 10] = [
    ("connections", "id", "sealed_tokens"),
    ("idempotency_keys", "key_hash", "response"),
    ("jobs", "id", "payload"),
    ("own_keys", "account_id", "sealed_key"),
    ("providers", "slug", "sealed_key"),
    ("saved_reports", "id", "sealed_token"),
    ("second_factors", "account_id", "sealed_secret"),
    ("shares", "chat_id", "sealed_token"),
    ("tool_servers", "id", "sealed_headers"),
    ("webhook_endpoints", "id", "secret"),
];

#[derive(QueryableByName)]
struct SealedValue {
    #[diesel(sql_type = Text)]
    id: String,
    #[diesel(sql_type = Text)]
    sealed: String,
}

/// Loads the site's first key, after a rotation if one is due. It is all one transaction.
pub fn prepare(tx: &mut Tx) -> Result<()> {
    tx.lock(LockKey::Site)?;
    let keys = tx.keys;
    let rows = site_settings::table.filter(site_settings::name.like(format!("{ROW_PREFIX}%")));
    let rows: Vec<(String, String)> = rows.load(tx.conn)?;
    let first_key_of = |keys: &Keys| {
        let row = rows.iter().find(|(name, _)| *name == row_name(keys));
        row.map(|(_, sealed)| keys.unseal(sealed)).transpose()
    };
    if let Some(previous) = &keys.previous {
        // An older release kept no row.
        if let Some(first) = first_key_of(previous)?.or(rows.is_empty().then(|| previous.secret()))
        {
            let count = seal_again(tx.conn, previous, keys)?;
            diesel::delete(site_settings::table.find(row_name(previous))).execute(tx.conn)?;
            tracing::warn!(
                "SECRET_KEY is rotated, and {count} stored secrets are encrypted with it"
            );
            return adopt(tx, &first);
        }
    }
    if let Some(first) = first_key_of(keys)? {
        return keys.set_first(&first);
    }
    ensure!(
        keys.previous.is_none(),
        "neither SECRET_KEY nor PREVIOUS_SECRET_KEY is this database's key"
    );
    if !rows.is_empty() {
        tracing::warn!(
            "SECRET_KEY has changed, so stored secrets cannot be read; set PREVIOUS_SECRET_KEY to keep them"
        );
    }
    adopt(tx, &keys.secret())
}

fn row_name(keys: &Keys) -> String {
    format!("{ROW_PREFIX}{}", keys.id())
}

fn adopt(tx: &mut Tx, first: &SecretString) -> Result<()> {
    store_setting(tx.conn, &row_name(tx.keys), &tx.keys.seal(first.expose_secret())?)?;
    tx.keys.set_first(first)
}

/// Encrypts with the new key all that the old one opens, and counts it.
fn seal_again(conn: &mut Conn, old: &Keys, new: &Keys) -> Result<usize> {
    let mut count = 0;
    for (table, id, column) in SEALED {
        let select = format!(
            "SELECT CAST({id} AS TEXT) AS id, {column} AS sealed FROM {table} WHERE {column} IS NOT NULL"
        );
        for row in sql_query(select).load::<SealedValue>(conn)? {
            let Ok(secret) = old.unseal(&row.sealed) else { continue };
            // Written out, since the databases differ in their placeholders. Both sealed values are hexadecimal.
            conn.batch_execute(&format!(
                "UPDATE {table} SET {column} = '{}' WHERE {id} = '{}' AND {column} = '{}'",
                new.seal(secret.expose_secret())?,
                row.id.replace('\'', "''"),
                row.sealed
            ))?;
            count += 1;
        }
    }
    Ok(count)
}

#[cfg(test)]
mod tests {
    use super::SEALED;

    #[test]
    fn every_column_that_is_named_as_sealed_is_rotated() {
        let mut found = 0;
        for table in include_str!("db/schema.rs").split("diesel::table! {").skip(1) {
            let mut words = table.split_whitespace();
            let name = words.next().unwrap();
            for column in words.filter(|word| word.starts_with("sealed")) {
                assert!(SEALED.iter().any(|it| (it.0, it.2) == (name, column)), "{name}.{column}");
                found += 1;
            }
        }
        assert_eq!(found, SEALED.iter().filter(|it| it.2.starts_with("sealed")).count());
    }
}
