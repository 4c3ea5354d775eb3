//! The staff pages for MCP servers, and for the tools that an assistant may call.

use std::sync::Arc;

use actix_web::web::Path;
use askama::Template;

use crate::admin::tools;
use crate::features::assistants::tool_servers::{self, ToolServer, ToolServerId};
use crate::features::assistants::{Assistant, ToolGrant, site};
use crate::platform::Tx;
use crate::types::{AssistantId, Result, ValidationErrors};
use crate::web::http::{FormData, Reply, RequestContext, form_page};

#[derive(Template)]
#[template(path = "admin/tool_servers.html")]
struct ServersPage {
    servers: Arc<Vec<ToolServer>>,
    form: FormData,
}

#[derive(Template)]
#[template(path = "admin/tools.html")]
struct GrantsPage {
    assistant: Assistant,
    servers: Arc<Vec<ToolServer>>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    let page =
        ctx.read_staff(|tx, _| Ok(ServersPage { servers: tool_servers::all(tx)?, form })).await?;
    form_page(&page, &page.form)
}

pub async fn save(ctx: RequestContext, form: FormData) -> Reply {
    let typed = form.clone();
    let server = ctx.read_staff(move |tx, _| tools::from_form(tx, &typed)).await;
    list_and_save(ctx, server, "url", form).await
}

pub async fn refresh(ctx: RequestContext, id: Path<ToolServerId>, form: FormData) -> Reply {
    let server = ctx.read_staff(move |tx, _| tools::find(tx, *id)).await;
    list_and_save(ctx, server, ValidationErrors::FORM, form).await
}

/// Saves a server once it has listed its tools. If it does not, the error goes under `field`.
async fn list_and_save(
    ctx: RequestContext,
    server: Result<ToolServer>,
    field: &str,
    form: FormData,
) -> Reply {
    let save = async {
        let server = tools::with_tools(&ctx.app.gateway, server?, field).await?;
        ctx.write_staff(&form, |tx, _| tools::save(tx, server)).await
    };
    let saved = save.await.map(|()| "/admin/tool-servers?done=listed");
    ctx.redirect_or_render(saved, form, index).await
}

pub async fn remove(ctx: RequestContext, id: Path<ToolServerId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| tools::remove(tx, *id)).await?;
    ctx.redirect("/admin/tool-servers?done=deleted")
}

pub async fn grants(ctx: RequestContext, id: Path<AssistantId>, form: FormData) -> Reply {
    let load = move |tx: &mut Tx, _| {
        Ok(GrantsPage { assistant: site::find(tx, *id)?, servers: tool_servers::all(tx)?, form })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}

pub async fn grant(ctx: RequestContext, path: Path<AssistantId>, form: FormData) -> Reply {
    let id = *path;
    let saved = ctx.write_staff(&form, move |tx, form| tools::grant(tx, id, form)).await;
    let saved = saved.map(|()| format!("/admin/assistants/{id}/tools?done=saved"));
    ctx.redirect_or_render(saved, form, async |ctx, form| grants(ctx, path, form).await).await
}

impl GrantsPage {
    /// Returns whether a tool is granted, whether it needs confirmation, and its credits.
    fn terms(&self, server: &ToolServer, tool: &str) -> (bool, bool, i64) {
        let is_it = |grant: &&ToolGrant| grant.server == server.id && grant.tool == tool;
        let grant = self.assistant.tools.0.iter().find(is_it);
        grant.map_or((false, false, 0), |grant| (true, grant.needs_confirmation, grant.credits))
    }
}
