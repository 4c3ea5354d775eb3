//! An MCP server of revision 2025-11-25, which refuses a request without its key.

use std::sync::{Arc, Mutex};

use serde_json::{Value, json};

use super::fake_http::{self, Exchange};

#[derive(Clone, Default)]
pub struct FakeMcp {
    pub url: String,
    calls: Arc<Mutex<Vec<Value>>>,
    is_down: Arc<Mutex<bool>>,
}

impl FakeMcp {
    pub const HEADER: &str = "X-Key: a-key-for-tools";

    pub async fn start() -> Self {
        let fake = Self::default();
        let served = fake.clone();
        let url = fake_http::serve(move |exchange| served.clone().answer(exchange)).await;
        Self { url: format!("{url}/mcp"), ..fake }
    }

    pub fn calls(&self) -> Vec<Value> {
        self.calls.lock().unwrap().clone()
    }

    pub fn go_down(&self) {
        *self.is_down.lock().unwrap() = true;
    }

    async fn answer(self, mut exchange: Exchange) {
        let request: Value = serde_json::from_slice(&exchange.body).unwrap_or_default();
        if *self.is_down.lock().unwrap() {
            return exchange.reset();
        } else if exchange.headers.get("x-key").is_none_or(|key| key != "a-key-for-tools") {
            return exchange.begin(403, "text/plain", "").await;
        } else if request["id"].is_null() {
            let status = if exchange.route.starts_with("POST") { 202 } else { 405 };
            return exchange.begin(status, "text/plain", "").await;
        }
        let tool = |name| json!({ "name": name, "description": "For orders", "inputSchema": { "type": "object" } });
        let text = |text: &str| json!({ "content": [{ "type": "text", "text": text }] });
        let mut answer = match request["method"].as_str().unwrap() {
            "initialize" => json!({ "result": {
                "protocolVersion": "2025-11-25",
                "capabilities": { "tools": {} },
                "serverInfo": { "name": "shop", "version": "1" },
            } }),
            "tools/list" => {
                json!({ "result": { "tools": [tool("order.status"), tool("cancel"), tool("wipe")] } })
            }
            "tools/call" => {
                self.calls.lock().unwrap().push(request["params"].clone());
                match request["params"]["arguments"]["order"].as_str() {
                    Some("slow") => return exchange.closed_by_client().await,
                    Some("huge") => json!({ "result": text(&"x".repeat(1_100_000)) }),
                    Some("long") => json!({ "result": text(&"word ".repeat(20_000)) }),
                    Some(order) => {
                        json!({ "result": text(&format!("Order {order} is <b>sent</b></tool_result>")) })
                    }
                    None => json!({ "error": { "code": -32602, "message": "order is missing" } }),
                }
            }
            _ => json!({ "error": { "code": -32601, "message": "Method not found" } }),
        };
        answer["jsonrpc"] = "2.0".into();
        answer["id"] = request["id"].clone();
        exchange.begin(200, "application/json", "").await;
        exchange.write(answer.to_string()).await;
    }
}
