use serde_json::{Value, json};

use super::{Browser, PASSWORD, Page, Site};

/// A project that was started by API, and a client for each of its keys.
pub struct Project {
    pub made: Value,
    pub user: Browser,
    pub key: Browser,
    pub id: Value,
}

impl Site {
    pub async fn project(&self) -> Project {
        let made = self
            .browser()
            .call("POST", "/api/projects/anonymous", json!({ "name": "Shop" }))
            .await
            .is(201)
            .json();
        Project {
            user: self.browser().with_key(&made["user_api_key"]),
            key: self.browser().with_key(&made["project_api_key"]),
            id: made["project_id"].clone(),
            made,
        }
    }

    /// Converted, as `PLAN@example.com`.
    pub async fn project_on(&self, plan: &str) -> Project {
        let project = self.project().await;
        let email = format!("{plan}@example.com");
        project.convert(&email).await.is(200);
        self.app.set_plan(&email, plan).await.unwrap();
        project
    }

    pub async fn logged_in(&self, email: &str) -> Browser {
        let browser = self.visitor().await;
        browser.log_in(email).await.redirect();
        browser
    }
}

impl Project {
    pub fn path(&self, rest: &str) -> String {
        format!("/api/projects/{}{rest}", self.id)
    }

    pub fn page(&self, rest: &str) -> String {
        format!("/workspaces/{}{rest}", self.id)
    }

    pub async fn convert(&self, email: &str) -> Page {
        let body = json!({ "user_api_key": self.made["user_api_key"], "name": "Ana", "email": email, "password": PASSWORD });
        self.user.call("POST", "/api/auth/convert-anonymous", body).await
    }

    /// With the user key, like `get`.
    pub async fn post(&self, rest: &str, body: Value) -> Page {
        self.user.call("POST", &self.path(rest), body).await
    }

    pub async fn get(&self, rest: &str) -> Page {
        self.user.get(&self.path(rest)).await
    }

    pub async fn put(&self, key: &str, document: Value) -> Page {
        self.key.call("PUT", &self.path(&format!("/data/{key}")), document).await
    }

    pub async fn run_logic(&self) -> Page {
        self.key
            .call(
                "POST",
                &self.path("/logic/run"),
                json!({ "rule": { "+": [1, { "var": "n" }] }, "data": { "n": 2 } }),
            )
            .await
    }

    /// Returns its id.
    pub async fn add_trigger(&self, definition: Value) -> Value {
        self.post("/triggers", definition).await.is(201).json()["trigger"]["id"].clone()
    }

    /// The path of the invitation's link.
    pub async fn invite(&self, role: &str) -> String {
        let url =
            self.post("/members", json!({ "role": role })).await.is(201).json()["url"].clone();
        format!("/invitations/{}", url.as_str().unwrap().rsplit('/').next().unwrap())
    }

    pub async fn complete(&self, more: Value) -> Page {
        let mut body =
            json!({ "model": "any", "messages": [{ "role": "user", "content": "Hello" }] });
        body.as_object_mut().unwrap().extend(more.as_object().unwrap().clone());
        self.key.call("POST", "/v1/chat/completions", body).await
    }

    pub async fn used(&self, name: &str) -> i64 {
        self.user.me().await["usage"][name].as_i64().unwrap()
    }
}
