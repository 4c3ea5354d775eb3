//! Full-text search, on SQLite's FTS5 and PostgreSQL's GIN. Words are split here, so that both find the same.
//! The index puts its workspace's id before each word, so a search reads nothing of anyone else's.

use std::collections::BTreeSet;

use diesel::prelude::*;
use diesel::sql_types::{BigInt, Text, Timestamp};
use unicode_normalization::UnicodeNormalization;

use super::connection::Conn;
use crate::platform::db::schema::search_terms;
use crate::platform::{clock::Time, text::searchable};

const MOST_TERMS: usize = 5000;
const LONGEST_TERM: usize = 40;
const ON_SQLITE: &str = "SELECT id FROM search_index JOIN messages ON id = search_index.rowid
    WHERE search_index MATCH ? AND created_at >= ? ORDER BY created_at DESC LIMIT ?";
const ON_POSTGRES: &str = "SELECT id FROM search_terms JOIN messages ON id = message_id
    WHERE array_to_tsvector(string_to_array(place || replace(terms, ' ', ' ' || place), ' ')) @@ $1::tsquery
    AND created_at >= $2 ORDER BY created_at DESC LIMIT $3";

#[derive(QueryableByName)]
struct Found {
    #[diesel(sql_type = BigInt)]
    id: i64,
}

/// Splits text into lower-case terms without accents. Where a script has no spaces, each character is one.
pub fn terms(text: &str) -> BTreeSet<String> {
    let plain = if text.is_ascii() {
        searchable(text)
    } else {
        searchable(
            &text.nfkd().filter(|c| !('\u{300}'..='\u{36f}').contains(c)).nfc().collect::<String>(),
        )
    };
    let is_unspaced = |c: char| matches!(c, '\u{e00}'..='\u{eff}' | '\u{2e80}'..='\u{9fff}');
    let pieces = plain
        .split_whitespace()
        .flat_map(|word| word.split(is_unspaced).chain(word.matches(is_unspaced)));
    let pieces: BTreeSet<_> = pieces.filter(|piece| !piece.is_empty()).collect();
    pieces
        .into_iter()
        .take(MOST_TERMS)
        .map(|piece| piece.chars().take(LONGEST_TERM).collect())
        .collect()
}

pub fn place(workspace: i64) -> String {
    format!("{workspace:x}x")
}

/// Adds a message's text to the index.
pub fn add(conn: &mut Conn, message: i64, workspace: i64, text: &str) -> QueryResult<()> {
    let row = (
        search_terms::message_id.eq(message),
        search_terms::place.eq(place(workspace)),
        search_terms::terms.eq(Vec::from_iter(terms(text)).join(" ")),
    );
    diesel::insert_into(search_terms::table).values(row).execute(conn).map(drop)
}

/// Finds the latest messages that have a word beginning with each of `terms`. Neither list may be empty.
pub fn find(
    conn: &mut Conn,
    workspaces: &[i64],
    terms: &[String],
    since: Time,
    most: i64,
) -> QueryResult<Vec<i64>> {
    let (sql, [quote, star, and, or]) = match conn {
        Conn::Sqlite(_) => (ON_SQLITE, ["\"", "*", " AND ", " OR "]),
        Conn::Postgres(_) => (ON_POSTGRES, ["'", ":*", " & ", " | "]),
    };
    let within = |workspace: &i64| {
        format!(
            "({})",
            terms
                .iter()
                .map(|term| format!("{quote}{}{term}{quote}{star}", place(*workspace)))
                .collect::<Vec<_>>()
                .join(and)
        )
    };
    let query = diesel::sql_query(sql)
        .bind::<Text, _>(workspaces.iter().map(within).collect::<Vec<_>>().join(or))
        .bind::<Timestamp, _>(since)
        .bind::<BigInt, _>(most);
    Ok(query.load::<Found>(conn)?.into_iter().map(|found| found.id).collect())
}
