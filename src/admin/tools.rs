//! Attaching MCP servers, and choosing which of their tools an assistant may call.

use diesel::prelude::*;

use crate::access::journal::audit::AuditEntry;
use crate::ai::Gateway;
use crate::features::assistants::tool_servers::{self, ListedTools, ToolServer, ToolServerId};
use crate::features::assistants::{ToolGrant, ToolGrants, site};
use crate::platform::db::{LockKey, schema};
use crate::platform::text::{clean, count, counted, one_line, shorten};
use crate::platform::{Form, Tx, config::service_url, input::whole_number};
use crate::services::mcp;
use crate::types::{AssistantId, Error, Name, Result, ValidationErrors};

const MOST_TOOLS: usize = 200;
/// Each goes with every message, and counts as tokens.
const MOST_GRANTS: usize = 20;

/// Reads a server's form. An existing name changes that server, whose headers stay if none are typed and
/// its address is the same.
pub fn from_form(tx: &mut Tx, form: &impl Form) -> Result<ToolServer> {
    let mut errors = ValidationErrors::default();
    let name = errors.check("server_name", Name::parse(form.get("server_name")));
    let url = service_url(form.get("url"))
        .map_err(|_| "Enter an address such as https://example.com/mcp.".into());
    let url = errors.check("url", url).map(String::from).unwrap_or_default();
    let headers = clean(form.get("secret"));
    if mcp::parse_headers(&headers).is_none() {
        errors.add(
            "secret",
            "Write each header on a line of its own, like “Authorization: Bearer abc”.",
        );
    }
    let name = errors.or(name)?.map(|name| name.as_str().to_owned()).unwrap_or_default();
    let old = tool_servers::all(tx)?
        .iter()
        .find(|old| old.name.to_lowercase() == name.to_lowercase())
        .cloned();
    let kept = old.as_ref().filter(|old| headers.trim().is_empty() && old.url == url);
    Ok(ToolServer {
        sealed_headers: kept
            .map_or_else(|| tx.keys.seal(&headers), |old| Ok(old.sealed_headers.clone()))?,
        id: old.map_or_else(ToolServerId::random, |old| old.id),
        name,
        url,
        tools: ListedTools::default(),
    })
}

pub fn find(tx: &mut Tx, id: ToolServerId) -> Result<ToolServer> {
    tool_servers::all(tx)?.iter().find(|server| server.id == id).cloned().ok_or(Error::NotFound)
}

/// Asks a server for its tools, which tries its address and headers. An error names this field.
pub async fn with_tools(gateway: &Gateway, server: ToolServer, field: &str) -> Result<ToolServer> {
    let listed = async { server.client(gateway)?.tools().await };
    let mut tools = listed.await.map_err(|failure| {
        Error::invalid(field, format!("{} did not answer as an MCP server: {failure}", server.name))
    })?;
    tools.retain(|tool| !tool.name.is_empty() && tool.name == one_line(&tool.name));
    tools.truncate(MOST_TOOLS);
    for tool in &mut tools {
        tool.description = shorten(&clean(&tool.description), 1000);
    }
    Ok(ToolServer { tools: ListedTools(tools), ..server })
}

pub fn save(tx: &mut Tx, server: ToolServer) -> Result<AuditEntry> {
    tx.lock(LockKey::Assistants)?;
    if tool_servers::all(tx)?.iter().any(|other| other.id != server.id && other.name == server.name)
    {
        return Err(Error::invalid("server_name", "A server of that name has just been added."));
    }
    let tools = counted(count(server.tools.0.len()), "tool");
    let entry = AuditEntry::new(format!("Saved the tool server {}, with {tools}", server.name));
    diesel::delete(schema::tool_servers::table.find(server.id)).execute(tx.conn)?;
    diesel::insert_into(schema::tool_servers::table).values(server).execute(tx.conn)?;
    Ok(entry)
}

/// Removes a server, and its tools from every assistant.
pub fn remove(tx: &mut Tx, id: ToolServerId) -> Result<AuditEntry> {
    tx.lock(LockKey::Assistants)?;
    let server = find(tx, id)?;
    diesel::delete(schema::tool_servers::table.find(id)).execute(tx.conn)?;
    for mut assistant in site::stored(tx)?.to_vec() {
        assistant.tools.0.retain(|grant| grant.server != id);
        assistant.save(tx)?;
    }
    Ok(AuditEntry::new(format!("Removed the tool server {}", server.name)))
}

/// Returns what stands for a tool in the form of an assistant's tools.
pub fn key(server: &ToolServer, tool: &str) -> String {
    format!("{}-{}", server.id, hex::encode(tool))
}

/// Saves which tools an assistant may call, and on what terms.
pub fn grant(tx: &mut Tx, id: AssistantId, form: &impl Form) -> Result<AuditEntry> {
    super::assistants::edit(tx, id, |tx, assistant, errors| {
        let mut grants = Vec::new();
        for server in tool_servers::all(tx)?.iter() {
            for tool in &server.tools.0 {
                let key = key(server, &tool.name);
                let is_ticked = |field| form.all(field).any(|sent| sent == key);
                if is_ticked("tools") {
                    let mut credits = 0;
                    errors.edit(form, format!("credits-{key}"), &mut credits, |typed| match typed
                        .trim()
                    {
                        "" => Ok(0),
                        typed => whole_number(typed, 0, 100_000),
                    });
                    let needs_confirmation = is_ticked("confirmed");
                    grants.push(ToolGrant {
                        server: server.id,
                        tool: tool.name.clone(),
                        needs_confirmation,
                        credits,
                    });
                }
            }
        }
        if grants.len() > MOST_GRANTS {
            errors
                .add(ValidationErrors::FORM, format!("An assistant can have {MOST_GRANTS} tools."));
        }
        assistant.tools = ToolGrants(grants);
        Ok(())
    })
}
