//! Ad accounts and daily campaign figures from Meta.

use chrono::NaiveDate;
use hmac::{Hmac, KeyInit, Mac};
use reqwest::Method;
use serde_json::{Value, json};
use sha2::Sha256;

use super::http::{self, items, list, number, text};
use super::{Account, Reporting, ReportingError, Row, Service, oauth::Tokens};

/// They overlap, so only the first that a row has is counted: purchases, or else leads.
const CONVERSIONS: [&str; 5] = [
    "omni_purchase",
    "purchase",
    "offsite_conversion.fb_pixel_purchase",
    "lead",
    "offsite_conversion.fb_pixel_lead",
];

/// Without it, the spend of campaigns that have been archived or deleted is left out.
const EVERY_STATUS: &str = r#"[{"field":"campaign.effective_status","operator":"IN","value":["ACTIVE","PAUSED","ARCHIVED","DELETED","IN_PROCESS","WITH_ISSUES"]}]"#;

pub async fn accounts(client: &Reporting, tokens: &Tokens) -> Result<Vec<Account>, ReportingError> {
    let pages = get(client, tokens, "/me/adaccounts", &[("fields", "id,name,currency")]).await?;
    Ok(items(&pages, "data")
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
    let range = json!({ "since": first, "until": last }).to_string();
    let fields = "campaign_id,campaign_name,account_currency,spend,impressions,inline_link_clicks,actions,action_values";
    let pages = get(
        client,
        tokens,
        &format!("/{}/insights", account.id),
        &[
            ("level", "campaign"),
            ("time_increment", "1"),
            ("time_range", &range),
            ("fields", fields),
            ("filtering", EVERY_STATUS),
        ],
    )
    .await?;
    let row = |found: &Value| {
        let action = |field: &str| {
            CONVERSIONS
                .iter()
                .find_map(|kind| {
                    list(&found[field]).iter().find(|action| action["action_type"] == *kind)
                })
                .map_or(0.0, |action| number(&action["value"]))
        };
        Ok(Row {
            date: http::date(&found["date_start"], "%F")?,
            name: text(&found["campaign_name"]),
            currency: text(&found["account_currency"]),
            figures: vec![
                ("spend", number(&found["spend"])),
                ("impressions", number(&found["impressions"])),
                ("clicks", number(&found["inline_link_clicks"])),
                ("conversions", action("actions")),
                ("revenue", action("action_values")),
            ],
        })
    };
    items(&pages, "data").map(row).collect()
}

async fn get(
    client: &Reporting,
    tokens: &Tokens,
    path: &str,
    parameters: &[(&str, &str)],
) -> Result<Vec<Value>, ReportingError> {
    let secret = client.client(Service::Meta).map_or("", |(_, secret)| secret);
    let proof = Hmac::<Sha256>::new_from_slice(secret.as_bytes())
        .map(|mac| hex::encode(mac.chain_update(&tokens.access).finalize().into_bytes()))
        .unwrap_or_default();
    let request = |after: &str| {
        let query = http::query(
            &[parameters, &[("limit", "500"), ("after", after), ("appsecret_proof", &proof)]]
                .concat(),
        );
        client
            .request(Method::GET, &client.settings().meta_base_url, &format!("{path}?{query}"))
            .bearer_auth(&tokens.access)
    };
    // The last page has a cursor too.
    http::pages(request, |page| {
        if page["paging"]["next"].is_string() {
            text(&page["paging"]["cursors"]["after"])
        } else {
            String::new()
        }
    })
    .await
}
