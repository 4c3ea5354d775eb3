use serde_json::{Value, json};

use super::{Browser, Install, Page, Site};

pub const SCOPES: [&str; 7] =
    ["customers:read", "customers:write", "usage", "models", "links", "features", "webhooks"];

/// An operator's backend.
pub struct Operator {
    pub key: String,
    pub client: Browser,
}

impl Site {
    pub async fn operator(&self) -> Operator {
        self.operator_with(&self.staff().await, &SCOPES).await
    }

    pub async fn operator_with(&self, staff: &Browser, scopes: &[&str]) -> Operator {
        let mut fields = vec![("name", "Backend")];
        fields.extend(scopes.iter().map(|scope| ("scopes", *scope)));
        let page = staff.post("/admin/operator-keys", &fields).await;
        Operator::new(&self.url, &page.is(200).texts(".secret")[0])
    }
}

impl Install {
    pub async fn operator(&self, url: &str) -> Operator {
        Operator::new(url, self.must_run(&["operator-key", "add", "Backend"]).await.trim())
    }
}

impl Operator {
    pub const SCOPES: [&str; 7] = SCOPES;

    pub fn new(url: &str, key: &str) -> Self {
        Self { key: key.into(), client: Browser::new(url).with_key(&json!(key)) }
    }

    pub fn with(&self, header: &'static str, value: &str) -> Self {
        Self { key: self.key.clone(), client: self.client.with(header, value) }
    }

    pub async fn call(&self, method: &str, rest: &str, body: Value) -> Page {
        self.client.call(method, &format!("/api/operator{rest}"), body).await
    }

    pub async fn post(&self, rest: &str, body: Value) -> Page {
        self.call("POST", rest, body).await
    }

    pub async fn get(&self, rest: &str) -> Page {
        self.call("GET", rest, Value::Null).await
    }

    pub async fn put_customer(&self, id: &str, details: Value) -> Page {
        self.call("PUT", &format!("/customers/{id}"), details).await
    }

    /// Adds a customer on a plan, which may be `guest`.
    pub async fn add(&self, id: &str, plan: &str) {
        self.put_customer(id, json!({ "plan": plan })).await.is(200);
    }

    pub async fn customer(&self, id: &str) -> Value {
        self.get(&format!("/customers/{id}")).await.is(200).json()
    }

    /// Defines `exports` as an allowance.
    pub async fn allow(&self, period: &str, limits: Value) {
        let feature = json!({ "name": "Exports", "period": period, "limits": limits });
        self.call("PUT", "/features/exports", feature).await.is(200);
    }

    /// Gives `exports` a price.
    pub async fn price(&self, credits: i64) {
        let feature = json!({ "name": "Exports", "credits": credits });
        self.call("PUT", "/features/exports", feature).await.is(200);
    }

    pub async fn export(&self, id: &str, amount: i64) -> Page {
        let body = json!({ "feature": "exports", "amount": amount });
        self.post(&format!("/customers/{id}/usage"), body).await
    }

    /// Holds exports for a minute, and returns the hold's path.
    pub async fn hold(&self, id: &str, amount: i64) -> String {
        let body = json!({ "feature": "exports", "amount": amount, "seconds": 60 });
        let hold = self.post(&format!("/customers/{id}/holds"), body).await.is(201).json();
        format!("/holds/{}", hold["id"])
    }

    /// A customer's exports: used, and remaining.
    pub async fn exports_of(&self, id: &str) -> Value {
        let exports = &self.customer(id).await["features"]["exports"];
        json!([exports["used"], exports["remaining"]])
    }

    pub async fn complete_for(&self, id: &str) -> Page {
        let body = json!({ "messages": [{ "role": "user", "content": "Hi" }] });
        self.client.with("anteroom-customer", id).call("POST", "/v1/chat/completions", body).await
    }

    /// Makes a link, and returns its path.
    pub async fn link(&self, id: &str, body: Value) -> String {
        let url =
            self.post(&format!("/customers/{id}/links"), body).await.is(201).json()["url"].clone();
        let url = url.as_str().unwrap();
        url[url.find("/customer/").unwrap()..].into()
    }
}
