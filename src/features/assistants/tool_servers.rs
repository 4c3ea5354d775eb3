//! The MCP servers that staff have attached, each with the tools that it last listed.

use std::{sync::Arc, time::Duration};

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use crate::ai::Gateway;
use crate::platform::Tx;
use crate::platform::db::{id_type, json_column, schema::tool_servers};
use crate::services::completion::{Failure, tools::ToolDefinition};
use crate::services::mcp::McpServer;
use crate::types::Result;

id_type!(ToolServerId);

/// An MCP server.
#[derive(Clone, Queryable, Selectable, Insertable, AsChangeset)]
pub struct ToolServer {
    pub id: ToolServerId,
    pub name: String,
    pub url: String,
    /// Lines of `Name: value`, encrypted.
    pub sealed_headers: String,
    #[diesel(serialize_as = String)]
    pub tools: ListedTools,
}

/// A server's tools. They change only when staff ask for the list again, so a server cannot reword them unseen.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct ListedTools(pub Vec<ToolDefinition>);

json_column!(ListedTools);

impl ToolServer {
    pub fn client<'a>(&'a self, gateway: &'a Gateway) -> Result<McpServer<'a>, Failure> {
        let platform = gateway.platform();
        let headers = platform.keys.unseal(&self.sealed_headers);
        Ok(McpServer {
            transport: gateway.transport(),
            url: &self.url,
            headers: headers.map_err(|error| Failure(error.to_string()))?,
            patience: Duration::from_secs(platform.config.tool_timeout_seconds.unsigned_abs()),
        })
    }
}

pub fn all(tx: &mut Tx) -> Result<Arc<Vec<ToolServer>>> {
    let ordered = tool_servers::table.order(tool_servers::name);
    tx.cached(|tx| Ok(ordered.select(ToolServer::as_select()).load(tx.conn)?))
}
