//! Google, Meta and LinkedIn on one port. Each has two accounts on two pages, and two lines a day.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard},
};

use chrono::NaiveDate;
use hmac::{Hmac, KeyInit, Mac};
use serde_json::{Value, json};

use super::fake_http::{self, Exchange};

const SECRET: &str = "a client's secret";
const ROWS_A_PAGE: usize = 25;

type Fields = HashMap<String, String>;

#[derive(Clone)]
pub struct FakePlatforms {
    pub url: String,
    state: Arc<Mutex<Script>>,
}

#[derive(Default)]
pub struct Script {
    /// Only the latest works.
    pub token: usize,
    pub is_revoked: bool,
    pub is_empty: bool,
    /// So many more reports are served before each is throttled.
    pub throttles_after: Option<usize>,
    /// A longer report is too much for Meta.
    pub most_days: Option<i64>,
    pub refreshes: usize,
    pub reports: Vec<(NaiveDate, NaiveDate)>,
}

impl FakePlatforms {
    pub async fn start() -> Self {
        let state = Arc::<Mutex<Script>>::default();
        let shared = state.clone();
        let url = fake_http::serve(move |mut exchange: Exchange| {
            let (status, body) = shared.lock().unwrap().answer(&exchange);
            async move {
                exchange
                    .begin(
                        status,
                        "application/json",
                        if status == 429 { "retry-after: 3600\r\n" } else { "" },
                    )
                    .await;
                exchange.write(body.to_string()).await;
            }
        });
        Self { url: url.await, state }
    }

    pub fn script(&self) -> MutexGuard<'_, Script> {
        self.state.lock().unwrap()
    }

    pub fn settings(&self) -> Vec<(String, String)> {
        let clients = ["GOOGLE", "META", "LINKEDIN"].into_iter().flat_map(|name| {
            [
                (format!("{name}_CLIENT_ID"), "client".into()),
                (format!("{name}_CLIENT_SECRET"), SECRET.into()),
            ]
        });
        let paths = [
            ("GOOGLE_AUTH_URL", "google/consent"),
            ("GOOGLE_TOKEN_URL", "google/token"),
            ("GA4_ADMIN_BASE_URL", "admin"),
            ("GA4_DATA_BASE_URL", "data"),
            ("GOOGLE_ADS_BASE_URL", "ads"),
            ("META_AUTH_URL", "meta/consent"),
            ("META_BASE_URL", "meta"),
            ("LINKEDIN_AUTH_BASE_URL", "linkedin/oauth"),
            ("LINKEDIN_BASE_URL", "linkedin"),
        ];
        clients
            .chain(paths.map(|(name, path)| (name.into(), format!("{}/{path}", self.url))))
            .collect()
    }
}

impl Script {
    fn answer(&mut self, exchange: &Exchange) -> (u16, Value) {
        let (route, raw_query) = exchange.route.split_once('?').unwrap_or((&exchange.route, ""));
        let fields =
            |bytes: &[u8]| url::form_urlencoded::parse(bytes).into_owned().collect::<Fields>();
        let query = fields(raw_query.as_bytes());
        let body = serde_json::from_slice::<Value>(&exchange.body).unwrap_or_default();
        match route {
            "POST /google/token" | "POST /linkedin/oauth/accessToken" => {
                return self.grant(route, &fields(&exchange.body));
            }
            "GET /meta/oauth/access_token" => return self.grant(route, &query),
            _ => {}
        }
        let header = |name: &str| exchange.headers.get(name).map_or("", String::as_str);
        let token = format!("access-{}", self.token);
        let is_meta = route.contains("/meta/");
        if self.is_revoked || header("authorization") != format!("Bearer {token}") {
            return if is_meta {
                (400, json!({ "error": { "code": 190, "message": "Session has expired" } }))
            } else {
                (401, json!({ "error": { "code": 401 } }))
            };
        }
        if is_meta {
            assert_eq!(
                query["appsecret_proof"],
                hex::encode(
                    Hmac::<sha2::Sha256>::new_from_slice(SECRET.as_bytes())
                        .unwrap()
                        .chain_update(token)
                        .finalize()
                        .into_bytes()
                )
            );
        } else if route.contains("/linkedin/")
            && (header("x-restli-protocol-version"), header("linkedin-version").len())
                != ("2.0.0", 6)
        {
            return (426, json!({ "code": "NONEXISTENT_VERSION" }));
        }
        let is_second = query.contains_key("pageToken") || query.contains_key("after");
        let (id, name, next) =
            if is_second { (2, "Shop", Value::Null) } else { (1, "Blog", json!("more")) };
        let date = |text: &str| text.parse::<NaiveDate>().unwrap();
        let reply = match route {
            "GET /admin/accountSummaries" => {
                json!({ "accountSummaries": [{ "propertySummaries": [{ "property": format!("properties/{id}"), "displayName": name }] }, {}], "nextPageToken": next })
            }
            "GET /meta/me/adaccounts" => {
                json!({ "data": [{ "id": format!("act_{id}"), "name": name, "currency": "INR" }], "paging": { "cursors": { "after": "always" }, "next": next } })
            }
            "GET /linkedin/adAccounts" => {
                json!({ "elements": [{ "id": id, "name": name, "currency": "INR" }], "metadata": { "nextPageToken": next } })
            }
            "GET /linkedin/adAccounts/2/adCampaigns" if raw_query.contains("search=(status:") => {
                json!({ "elements": [{ "id": id, "name": format!("Line {id}") }], "metadata": { "nextPageToken": next } })
            }
            "GET /ads/customers:listAccessibleCustomers" => {
                json!({ "resourceNames": ["customers/8", "customers/9"] })
            }
            "POST /ads/customers/9/googleAds:searchStream" => {
                let query = body["query"].as_str().unwrap();
                let clients = [
                    json!({ "id": "9", "descriptiveName": "Agency", "manager": true, "status": "ENABLED" }),
                    json!({ "id": "1", "descriptiveName": "Blog", "status": "CLOSED", "testAccount": true }),
                    json!({ "id": "2", "descriptiveName": "Shop", "status": "ENABLED" }),
                    json!({ "id": "3", "descriptiveName": "Given up", "status": "CANCELED" }),
                ];
                let is_asked_for = |client: &&Value| {
                    client["status"] == "ENABLED" || !query.contains("status = 'ENABLED'")
                };
                clients
                    .iter()
                    .filter(is_asked_for)
                    .map(|client| json!({ "results": [{ "customerClient": client }] }))
                    .collect()
            }
            "POST /ads/customers/2/googleAds:searchStream"
                if header("login-customer-id") == "9" =>
            {
                let quoted: Vec<_> = body["query"].as_str().unwrap().split('\'').collect();
                return self.report(route, date(quoted[1]), date(quoted[3]), 0);
            }
            "POST /data/properties/2:runReport" => {
                let [first, last] = ["startDate", "endDate"]
                    .map(|end| date(body["dateRanges"][0][end].as_str().unwrap()));
                return self.report(
                    route,
                    first,
                    last,
                    body["offset"].as_str().unwrap().parse().unwrap(),
                );
            }
            "GET /meta/act_2/insights" if query["time_increment"] == "1" => {
                let [first, last] = ["since", "until"].map(|end| {
                    date(query["time_range"].parse::<Value>().unwrap()[end].as_str().unwrap())
                });
                let offset = query.get("after").map_or(0, |after| after.parse().unwrap());
                let (status, mut page) = self.report(route, first, last, offset);
                // The second campaign has been deleted.
                if let Some(rows) = page["data"].as_array_mut()
                    && !query["filtering"].contains("DELETED")
                {
                    rows.retain(|row| row["campaign_name"] != "Line 2");
                }
                return (status, page);
            }
            "GET /linkedin/adAnalytics"
                if raw_query.contains("accounts=List(urn%3Ali%3AsponsoredAccount%3A2)") =>
            {
                let end = |name| {
                    NaiveDate::parse_and_remainder(
                        raw_query.split_once(name).unwrap().1,
                        "(year:%Y,month:%m,day:%d)",
                    )
                    .unwrap()
                    .0
                };
                return self.report(route, end("start:"), end("end:"), 0);
            }
            _ => {
                return (
                    403,
                    json!([{ "error": { "code": 403, "message": "The caller does not have permission" } }]),
                );
            }
        };
        (200, reply)
    }

    fn grant(&mut self, route: &str, form: &Fields) -> (u16, Value) {
        let field = |name: &str| form.get(name).map_or("", String::as_str);
        assert_eq!((field("client_id"), field("client_secret")), ("client", SECRET));
        let is_meta = route.contains("meta");
        let is_google = route.contains("google");
        let mut reply = json!({ "access_token": format!("access-{}", self.token + 1), "expires_in": if is_google { 3599 } else { 5_184_000 } });
        match field("grant_type") {
            "authorization_code"
                if field("code") == "good"
                    && field("redirect_uri").ends_with("/connections/callback") =>
            {
                self.is_revoked = false;
                if is_meta {
                    return (200, json!({ "access_token": "short", "expires_in": 3600 }));
                }
                reply["refresh_token"] = "refresh-me".into();
            }
            "fb_exchange_token" if field("fb_exchange_token") == "short" => {}
            "refresh_token" if field("refresh_token") == "refresh-me" && !self.is_revoked => {
                self.refreshes += 1
            }
            _ if is_meta => {
                return (
                    400,
                    json!({ "error": { "code": 100, "message": "Invalid verification code" } }),
                );
            }
            _ => {
                return (
                    400,
                    json!({ "error": if is_google { "invalid_grant" } else { "invalid_request" }, "error_description": "Invalid" }),
                );
            }
        }
        self.token += 1;
        (200, reply)
    }

    fn report(
        &mut self,
        route: &str,
        first: NaiveDate,
        last: NaiveDate,
        offset: usize,
    ) -> (u16, Value) {
        let service = route.split('/').nth(1).unwrap();
        if self.most_days.is_some_and(|most| (last - first).num_days() >= most) {
            return (400, json!({ "error": { "code": 100, "error_subcode": 1_487_534 } }));
        }
        if offset == 0 {
            match &mut self.throttles_after {
                Some(0) if service == "meta" => {
                    return (
                        400,
                        json!({ "error": { "code": 17, "message": "User request limit reached" } }),
                    );
                }
                Some(0) => {
                    return (
                        429,
                        json!({ "error": { "code": 429, "status": "RESOURCE_EXHAUSTED" } }),
                    );
                }
                Some(left) => *left -= 1,
                None => {}
            }
            self.reports.push((first, last));
        }
        let days = first.iter_days().take_while(|day| *day <= last && !self.is_empty);
        let all: Vec<_> = days.flat_map(|day| [1, 2].map(|line| row(service, day, line))).collect();
        let page = all.iter().skip(offset).take(ROWS_A_PAGE).collect::<Vec<_>>();
        let end = offset + ROWS_A_PAGE;
        let reply = match service {
            "data" if all.is_empty() => json!({ "metadata": {} }),
            "data" => {
                json!({ "rows": page, "rowCount": all.len(), "metadata": { "currencyCode": "INR" } })
            }
            "meta" => {
                json!({ "data": page, "paging": { "cursors": { "after": end.to_string() }, "next": (end < all.len()).then_some("more") } })
            }
            "ads" => all.chunks(ROWS_A_PAGE).map(|batch| json!({ "results": batch })).collect(),
            _ => json!({ "elements": all }),
        };
        (200, reply)
    }
}

/// ₹10.50 spent, 2 conversions and ₹40 of revenue.
fn row(service: &str, day: NaiveDate, line: i32) -> Value {
    use chrono::Datelike;
    let name = format!("Line {line}");
    let cells =
        |values: &[&str]| values.iter().map(|value| json!({ "value": value })).collect::<Value>();
    let actions = |value: &str| {
        ["link_click", "purchase", "omni_purchase"]
            .map(|kind| json!({ "action_type": kind, "value": value }))
    };
    match service {
        "data" => {
            json!({ "dimensionValues": cells(&[&day.format("%Y%m%d").to_string(), &name]), "metricValues": cells(&["100", "60", "0", "0", "2", "40"]) })
        }
        "ads" => json!({
            "segments": { "date": day }, "campaign": { "name": name }, "customer": { "currencyCode": "INR" },
            "metrics": { "impressions": "100", "costMicros": "10500000", "conversions": 2.0, "conversionsValue": 40.0 },
        }),
        "meta" => {
            json!({ "date_start": day, "campaign_name": name, "account_currency": "INR", "spend": "10.5", "impressions": "100", "actions": actions("2"), "action_values": actions("40") })
        }
        _ => json!({
            "dateRange": { "start": { "year": day.year(), "month": day.month(), "day": day.day() } }, "pivotValues": [format!("urn:li:sponsoredCampaign:{line}")],
            "impressions": 100, "costInLocalCurrency": "10.50000000000000012", "externalWebsiteConversions": 2, "conversionValueInLocalCurrency": "40",
        }),
    }
}
