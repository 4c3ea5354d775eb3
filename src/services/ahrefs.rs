//! Ahrefs' Keywords Explorer.

use std::time::Duration;

use serde::{Deserialize, Serialize};
use serde_json::Value;

use crate::services::{completion::Failure, listing::Endpoint, transport::error_in};

/// Every row is billed, and unasked it sends a thousand.
pub const ROWS: usize = 20;

/// A keyword with its search volume, difficulty and cost per click.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Term {
    pub keyword: String,
    /// Searches a month.
    pub volume: Option<i64>,
    pub difficulty: Option<i64>,
    pub cpc_us_cents: Option<i64>,
}

/// Fetches the most searched terms that contain the seed's words.
pub async fn matching_terms(
    endpoint: &Endpoint<'_>,
    seed: &str,
    country: &str,
) -> Result<Vec<Term>, Failure> {
    let query = url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs([
            ("keywords", seed),
            ("country", country),
            ("select", "keyword,volume,difficulty,cpc"),
            ("order_by", "volume:desc"),
            ("limit", &ROWS.to_string()),
        ])
        .finish();
    let url = format!(
        "{}/keywords-explorer/matching-terms?{query}",
        endpoint.base_url.trim_end_matches('/')
    );
    let answer =
        endpoint.json_within(Duration::from_secs(30), || endpoint.transport.http.get(&url)).await?;
    let rows = answer.get("keywords").ok_or_else(|| {
        error_in(&answer).unwrap_or(Failure("the answer is no list of keywords".into()))
    })?;
    let term = |row: &Value| {
        let figure =
            |name: &str, most| row[name].as_i64().filter(|figure| (0..=most).contains(figure));
        Some(Term {
            keyword: row["keyword"].as_str()?.into(),
            volume: figure("volume", 1 << 40),
            difficulty: figure("difficulty", 100),
            cpc_us_cents: figure("cpc", 1 << 40),
        })
    };
    Ok(rows.as_array().into_iter().flatten().filter_map(term).take(ROWS).collect())
}
