//! A client of MCP servers over Streamable HTTP. Each request has a session of its own, so that no state
//! passes from one person's chat to another's.

use std::{collections::HashMap, time::Duration};

use anyhow::Context;
use reqwest::header::{HeaderName, HeaderValue};
use rmcp::model::{CallToolRequestParams, CallToolResult, ContentBlock, ProtocolVersion};
use rmcp::service::{
    ClientLifecycleMode, ClientServiceExt, RoleClient, RunningService, ServiceError,
};
use rmcp::transport::StreamableHttpClientTransport;
use rmcp::transport::streamable_http_client::StreamableHttpClientTransportConfig;
use secrecy::{ExposeSecret, SecretString};
use serde_json::{Map, Value, json};

use crate::platform::text::{one_line, shorten};
use crate::services::Transport;
use crate::services::completion::Failure;
use crate::services::completion::tools::{ToolDefinition, ToolResult};

/// The most bytes in one message from a server.
const LARGEST_MESSAGE: usize = 1_000_000;
const MOST_PAGES_OF_TOOLS: usize = 10;

/// An MCP server's address and headers, with the time that a request may take.
pub struct McpServer<'a> {
    pub transport: &'a Transport,
    pub url: &'a str,
    /// Lines of `Name: value`.
    pub headers: SecretString,
    pub patience: Duration,
}

impl McpServer<'_> {
    pub async fn tools(&self) -> Result<Vec<ToolDefinition>, Failure> {
        let list = async {
            let session = self.connect().await?;
            Ok(session.peer().list_all_tools_with_max_pages(MOST_PAGES_OF_TOOLS).await?.items)
        };
        let definition = |tool: rmcp::model::Tool| ToolDefinition {
            name: tool.name.into(),
            description: tool.description.unwrap_or_default().into(),
            parameters: Value::Object(Map::clone(&tool.input_schema)),
        };
        Ok(self.in_time(list).await?.into_iter().map(definition).collect())
    }

    pub async fn call(
        &self,
        tool: &str,
        arguments: Map<String, Value>,
    ) -> Result<ToolResult, Failure> {
        let call = async {
            let session = self.connect().await?;
            let request = CallToolRequestParams::new(tool.to_owned()).with_arguments(arguments);
            Ok(match session.peer().call_tool(request).await {
                // Such as wrong arguments, which the model can mend.
                Err(ServiceError::McpError(error)) => {
                    ToolResult { is_error: true, text: error.message.into() }
                }
                result => {
                    let result = result?;
                    ToolResult { is_error: result.is_error == Some(true), text: text_of(result) }
                }
            })
        };
        self.in_time(call).await
    }

    /// Opens a session, which ends when it is dropped.
    async fn connect(&self) -> anyhow::Result<RunningService<RoleClient, ()>> {
        let mut config = StreamableHttpClientTransportConfig::with_uri(self.url)
            .custom_headers(
                parse_headers(self.headers.expose_secret()).context("its headers are not valid")?,
            )
            .max_sse_event_size(LARGEST_MESSAGE)
            .max_json_response_size(LARGEST_MESSAGE);
        // It would send a call a second time.
        config.reinit_on_expired_session = false;
        let http = reqwest::Client::clone(&self.transport.http);
        let lifecycle = ClientLifecycleMode::Auto {
            preferred_versions: vec![ProtocolVersion::V_2026_07_28],
            legacy_version: Some(ProtocolVersion::V_2025_11_25),
        };
        let transport = StreamableHttpClientTransport::with_client(http, config);
        Ok(().serve_with_lifecycle(transport, lifecycle).await?)
    }

    async fn in_time<T>(
        &self,
        work: impl Future<Output = anyhow::Result<T>>,
    ) -> Result<T, Failure> {
        let late = || Failure(format!("no answer within {} s", self.patience.as_secs()));
        let outcome =
            tokio::time::timeout(self.patience, Box::pin(work)).await.map_err(|_| late())?;
        outcome.map_err(|error| self.described(&error))
    }

    /// Describes an error without the address and the headers' values, which may hold secrets.
    fn described(&self, error: &anyhow::Error) -> Failure {
        let text = error.to_string();
        // rmcp puts its transport's Rust type in brackets before the cause.
        let cause = text.rsplit_once("] error: ").map_or(text.as_str(), |(_, cause)| cause);
        let values = self
            .headers
            .expose_secret()
            .lines()
            .filter_map(|line| line.split([' ', ':']).next_back());
        let secrets = values.filter(|value| value.len() >= 4).chain([self.url]);
        let cause = secrets.fold(cause.to_owned(), |cause, secret| cause.replace(secret, "…"));
        Failure(shorten(&one_line(&cause), 200))
    }
}

/// Parses lines of `Name: value`, or returns `None` if one is not a header.
pub fn parse_headers(lines: &str) -> Option<HashMap<HeaderName, HeaderValue>> {
    let header = |line: &str| {
        let (name, value) = line.split_once(':')?;
        let mut value: HeaderValue = value.trim().parse().ok()?;
        value.set_sensitive(true);
        Some((name.trim().parse().ok()?, value))
    };
    lines.lines().filter(|line| !line.trim().is_empty()).map(header).collect()
}

/// Writes a result as text. Images and sound are named and left out.
fn text_of(result: CallToolResult) -> String {
    let text = |block: &ContentBlock| match block {
        ContentBlock::Text(content) => content.text.clone(),
        other => {
            let block = json!(other);
            let text = block["resource"]["text"].as_str().or(block["uri"].as_str());
            text.map_or_else(
                || format!("(Content of the type {}, left out)", block["type"]),
                String::from,
            )
        }
    };
    match result.structured_content {
        Some(json) if result.content.is_empty() => json.to_string(),
        _ => result.content.iter().map(text).collect::<Vec<_>>().join("\n"),
    }
}
