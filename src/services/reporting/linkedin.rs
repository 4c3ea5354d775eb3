//! Ad accounts and daily campaign figures from LinkedIn.

use std::collections::HashMap;

use chrono::NaiveDate;
use reqwest::{Method, RequestBuilder};
use serde_json::Value;

use super::http::{self, items, list, number, text};
use super::{Account, Reporting, ReportingError, Row, oauth::Tokens};

/// A report has no pages, and is cut off at this many rows without a word.
const MOST_ROWS: usize = 15_000;
const ANY_STATUS: &str = "(status:(values:List(ACTIVE,PAUSED,ARCHIVED,COMPLETED,CANCELED,DRAFT,PENDING_DELETION,REMOVED)))";
const FIELDS: &str = "dateRange,pivotValues,impressions,clicks,costInLocalCurrency,externalWebsiteConversions,conversionValueInLocalCurrency";

pub async fn accounts(client: &Reporting, tokens: &Tokens) -> Result<Vec<Account>, ReportingError> {
    let pages = search(client, tokens, "/adAccounts?q=search").await?;
    Ok(items(&pages, "elements")
        .map(|found| {
            Account::new(text(&found["id"]), text(&found["name"]), text(&found["currency"]))
        })
        .collect())
}

pub async fn report(
    client: &Reporting,
    tokens: &Tokens,
    account: &Account,
    first: NaiveDate,
    last: NaiveDate,
) -> Result<Vec<Row>, ReportingError> {
    // Asked first, since this refuses where the report would only be empty.
    let campaigns = search(
        client,
        tokens,
        &format!("/adAccounts/{}/adCampaigns?q=search&search={ANY_STATUS}", account.id),
    )
    .await?;
    let names: HashMap<_, _> = items(&campaigns, "elements")
        .map(|campaign| (text(&campaign["id"]), text(&campaign["name"])))
        .collect();
    // The brackets, commas and colons are syntax, and only those inside a URN are encoded.
    let [start, end] = [first, last].map(|date| date.format("(year:%Y,month:%-m,day:%-d)"));
    let path = format!(
        "/adAnalytics?q=analytics&pivot=CAMPAIGN&timeGranularity=DAILY&dateRange=(start:{start},end:{end})&accounts=List(urn%3Ali%3AsponsoredAccount%3A{})&fields={FIELDS}",
        account.id
    );
    let reply = http::json(get(client, tokens, &path)).await?;
    if list(&reply["elements"]).len() >= MOST_ROWS {
        return Err(ReportingError::TooMuch);
    }
    let row = |found: &Value| {
        let start = &found["dateRange"]["start"];
        let urn = text(&found["pivotValues"][0]);
        let id = urn.rsplit(':').next().unwrap_or_default();
        let figures = [
            ("spend", "costInLocalCurrency"),
            ("impressions", "impressions"),
            ("clicks", "clicks"),
            ("conversions", "externalWebsiteConversions"),
            ("revenue", "conversionValueInLocalCurrency"),
        ];
        Ok(Row {
            date: http::date(
                &format!("{}-{}-{}", start["year"], start["month"], start["day"]).into(),
                "%F",
            )?,
            name: names.get(id).cloned().unwrap_or_else(|| format!("Campaign {id}")),
            currency: account.currency.clone(),
            figures: figures.map(|(name, field)| (name, number(&found[field]))).into(),
        })
    };
    list(&reply["elements"]).iter().map(row).collect()
}

async fn search(
    client: &Reporting,
    tokens: &Tokens,
    path: &str,
) -> Result<Vec<Value>, ReportingError> {
    let request = |token: &str| {
        get(
            client,
            tokens,
            &format!("{path}&{}", http::query(&[("pageSize", "1000"), ("pageToken", token)])),
        )
    };
    http::pages(request, |page| text(&page["metadata"]["nextPageToken"])).await
}

fn get(client: &Reporting, tokens: &Tokens, path: &str) -> RequestBuilder {
    let request = client
        .request(Method::GET, &client.settings().linkedin_base_url, path)
        .bearer_auth(&tokens.access);
    request
        .header("x-restli-protocol-version", "2.0.0")
        .header("linkedin-version", client.settings().linkedin_version)
}
