//! Ad accounts and daily campaign figures from Google Ads.

use chrono::NaiveDate;
use reqwest::Method;
use serde_json::{Value, json};

use super::http::{self, items, list, number, text};
use super::{Account, Reporting, ReportingError, Row, oauth::Tokens};

/// Each costs a request, of which a new project gets under 3,000 a day.
const MOST_ROOTS: usize = 50;
const CLIENTS: &str = "SELECT customer_client.id, customer_client.descriptive_name, customer_client.currency_code, customer_client.manager, \
    customer_client.status, customer_client.test_account FROM customer_client";

/// Lists the accounts that the person can open, and those under their managers. A manager has no figures.
pub async fn accounts(client: &Reporting, tokens: &Tokens) -> Result<Vec<Account>, ReportingError> {
    let request = client.request(
        Method::GET,
        &client.settings().google_ads_base_url,
        "/customers:listAccessibleCustomers",
    );
    let roots = http::json(request.bearer_auth(&tokens.access)).await?;
    let mut accounts = Vec::new();
    let mut refusal = None;
    for root in list(&roots["resourceNames"])
        .iter()
        .take(MOST_ROOTS)
        .map(|name| text(name).replace("customers/", ""))
    {
        let batches = match search(client, tokens, &root, &root, CLIENTS).await {
            // The list includes closed accounts, which refuse every query.
            Err(fault @ ReportingError::Other(_)) => {
                refusal = Some(fault);
                continue;
            }
            batches => batches?,
        };
        for found in items(list(&batches), "results")
            .map(|result| &result["customerClient"])
            .filter(|found| found["manager"] != true)
            // A test account's status is always CLOSED.
            .filter(|found| found["status"] == "ENABLED" || found["testAccount"] == true)
        {
            let account = Account::new(
                text(&found["id"]),
                text(&found["descriptiveName"]),
                text(&found["currencyCode"]),
            );
            accounts.push(Account {
                via: Some(root.clone()).filter(|root| *root != account.id),
                ..account
            });
        }
    }
    refusal.filter(|_| accounts.is_empty()).map_or(Ok(accounts), Err)
}

pub async fn report(
    client: &Reporting,
    tokens: &Tokens,
    account: &Account,
    first: NaiveDate,
    last: NaiveDate,
) -> Result<Vec<Row>, ReportingError> {
    let query = format!(
        "SELECT segments.date, campaign.id, campaign.name, customer.currency_code, metrics.impressions, metrics.clicks, metrics.cost_micros, \
         metrics.conversions, metrics.conversions_value FROM campaign WHERE segments.date BETWEEN '{first}' AND '{last}'"
    );
    let batches =
        search(client, tokens, &account.id, account.via.as_ref().unwrap_or(&account.id), &query)
            .await?;
    let row = |result: &Value| {
        let metric = |name| number(&result["metrics"][name]);
        Ok(Row {
            date: http::date(&result["segments"]["date"], "%F")?,
            name: text(&result["campaign"]["name"]),
            currency: text(&result["customer"]["currencyCode"]),
            figures: vec![
                ("spend", metric("costMicros") / 1e6),
                ("impressions", metric("impressions")),
                ("clicks", metric("clicks")),
                ("conversions", metric("conversions")),
                ("revenue", metric("conversionsValue")),
            ],
        })
    };
    items(list(&batches), "results").map(row).collect()
}

async fn search(
    client: &Reporting,
    tokens: &Tokens,
    customer: &str,
    login: &str,
    query: &str,
) -> Result<Value, ReportingError> {
    let request = client.request(
        Method::POST,
        &client.settings().google_ads_base_url,
        &format!("/customers/{customer}/googleAds:searchStream"),
    );
    http::json(
        request
            .bearer_auth(&tokens.access)
            .header("login-customer-id", login)
            .json(&json!({ "query": query })),
    )
    .await
}
