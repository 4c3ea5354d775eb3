//! Properties and daily figures from Google Analytics 4.

use chrono::NaiveDate;
use reqwest::Method;
use serde_json::{Value, json};

use super::http::{self, items, list, number, text};
use super::{Account, MOST_PAGES, Reporting, ReportingError, Row, oauth::Tokens};

const METRICS: [(&str, &str); 6] = [
    ("sessions", "sessions"),
    ("engagedSessions", "engaged_sessions"),
    ("addToCarts", "add_to_carts"),
    ("checkouts", "checkouts"),
    ("keyEvents", "conversions"),
    ("totalRevenue", "revenue"),
];

pub async fn accounts(client: &Reporting, tokens: &Tokens) -> Result<Vec<Account>, ReportingError> {
    let request = |token: &str| {
        let path = format!(
            "/accountSummaries?{}",
            http::query(&[("pageSize", "200"), ("pageToken", token)])
        );
        client
            .request(Method::GET, &client.settings().ga4_admin_base_url, &path)
            .bearer_auth(&tokens.access)
    };
    let pages = http::pages(request, |page| text(&page["nextPageToken"])).await?;
    let account = |property: &Value| {
        Account::new(
            text(&property["property"]).replace("properties/", ""),
            text(&property["displayName"]),
            String::new(),
        )
    };
    Ok(items(&pages, "accountSummaries")
        .flat_map(|summary| list(&summary["propertySummaries"]))
        .map(account)
        .collect())
}

pub async fn report(
    client: &Reporting,
    tokens: &Tokens,
    account: &Account,
    first: NaiveDate,
    last: NaiveDate,
) -> Result<Vec<Row>, ReportingError> {
    let path = format!("/properties/{}:runReport", account.id);
    let mut rows = Vec::new();
    let dimensions = ["date", "sessionDefaultChannelGroup"];
    for _ in 0..MOST_PAGES {
        let body = json!({
            "dateRanges": [{ "startDate": first, "endDate": last }],
            "dimensions": dimensions.map(|name| json!({ "name": name })),
            "metrics": METRICS.map(|(name, _)| json!({ "name": name })),
            "orderBys": dimensions.map(|name| json!({ "dimension": { "dimensionName": name } })),
            "limit": "10000",
            "offset": rows.len().to_string(),
        });
        let page = http::json(
            client
                .request(Method::POST, &client.settings().ga4_data_base_url, &path)
                .bearer_auth(&tokens.access)
                .json(&body),
        )
        .await?;
        for row in list(&page["rows"]) {
            rows.push(Row {
                date: http::date(&row["dimensionValues"][0]["value"], "%Y%m%d")?,
                name: text(&row["dimensionValues"][1]["value"]),
                currency: text(&page["metadata"]["currencyCode"]),
                figures: METRICS
                    .iter()
                    .zip(list(&row["metricValues"]))
                    .map(|((_, name), value)| (*name, number(&value["value"])))
                    .collect(),
            });
        }
        if list(&page["rows"]).is_empty() || rows.len() as f64 >= number(&page["rowCount"]) {
            return Ok(rows);
        }
    }
    Err(ReportingError::TooMuch)
}
