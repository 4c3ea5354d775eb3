//! What can be done with a chat as a whole.

use actix_web::http::header::ContentDisposition;
use actix_web::{HttpResponse, web::Path};
use askama::Template;

use super::sidebar::Sidebar;
use crate::access::{Access, throttle::Pace, workspaces::Workspace};
use crate::features::agents;
use crate::features::chat::chats::{self, Chat, ChatId};
use crate::features::chat::{arranging, messages::Message, sharing, transcript, versions};
use crate::features::files::{self, FileId, Part};
use crate::platform::Tx;
use crate::types::Error;
use crate::web::http::{Fields, Reply, Visit, form_page, html};

#[derive(Template)]
#[template(path = "chats/settings.html")]
struct SettingsPage {
    sidebar: Sidebar,
    access: Access,
    chat: Chat,
    link: Option<String>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "chats/versions.html")]
struct VersionsPage {
    sidebar: Sidebar,
    chat: Chat,
    version: i64,
    versions: i64,
    messages: Vec<Message>,
}

pub async fn settings(visit: Visit, id: Path<ChatId>, form: Fields) -> Reply {
    let load = move |tx: &mut Tx, reader| {
        let (chat, access) = chats::find(tx, &reader, *id)?;
        let link = sharing::token_of(tx, chat.id)?
            .filter(|_| access.can_write())
            .map(|token| format!("{}/shared/{token}", tx.config.base_url()));
        Ok(SettingsPage {
            sidebar: Sidebar { chat: Some(chat.id), ..Sidebar::load(tx, reader, Some(&access))? },
            access,
            chat,
            link,
            form,
        })
    };
    let page = visit.read_own(load).await?;
    form_page(&page, &page.form)
}

pub async fn rename(visit: Visit, path: Path<ChatId>, form: Fields) -> Reply {
    let (id, name) = (*path, form.get("name").to_owned());
    let renamed =
        visit.write(Pace::Work, move |tx, visitor| chats::rename(tx, visitor, id, &name)).await;
    visit
        .conclude(renamed.map(|()| format!("/chats/{id}")), form, async |visit, form| {
            settings(visit, path, form).await
        })
        .await
}

pub async fn pin(visit: Visit, path: Path<ChatId>, form: Fields) -> Reply {
    let id = *path;
    visit
        .write(Pace::Work, move |tx, visitor| arranging::pin(tx, visitor, id, form.is_on("pinned")))
        .await?;
    visit.redirect(format!("/chats/{id}"))
}

pub async fn move_to(visit: Visit, path: Path<ChatId>, form: Fields) -> Reply {
    let id = *path;
    visit
        .write(Pace::Work, move |tx, visitor| {
            arranging::move_to(tx, visitor, id, form.optional("workspace")?)
        })
        .await?;
    visit.redirect(format!("/chats/{id}"))
}

pub async fn share(visit: Visit, path: Path<ChatId>) -> Reply {
    let id = *path;
    visit.write(Pace::Work, move |tx, visitor| sharing::share(tx, visitor, id)).await?;
    visit.redirect(format!("/chats/{id}/settings"))
}

pub async fn unshare(visit: Visit, path: Path<ChatId>) -> Reply {
    let id = *path;
    visit.write(Pace::Retreat, move |tx, visitor| sharing::revoke(tx, visitor, id)).await?;
    visit.redirect(format!("/chats/{id}/settings?done=unshared"))
}

pub async fn delete(visit: Visit, id: Path<ChatId>) -> Reply {
    let workspace =
        visit.write(Pace::Retreat, move |tx, visitor| chats::delete(tx, visitor, *id)).await?;
    visit.redirect(format!("/chats/new?workspace={workspace}"))
}

pub async fn export(visit: Visit, path: Path<(ChatId, String)>) -> Reply {
    let (id, format) = path.into_inner();
    let disposition = ContentDisposition::attachment(format!("chat-{id}.{format}"));
    let write = move |tx: &mut Tx, reader| match (chats::find(tx, &reader, id)?.0, format.as_str())
    {
        (chat, "md") => Ok((
            "text/markdown; charset=utf-8",
            transcript::markdown(tx, &chat, |reply| agents::findings(reply).markdown())?,
        )),
        (chat, "json") => Ok(("application/json", format!("{:#}\n", transcript::json(tx, &chat)?))),
        _ => Err(Error::NotFound),
    };
    let (media_type, text) = visit.read_own(write).await?;
    Ok(HttpResponse::Ok().content_type(media_type).insert_header(disposition).body(text))
}

/// Only an image is shown. Anything else is a download, whatever it holds.
pub async fn file(visit: Visit, path: Path<(ChatId, FileId)>) -> Reply {
    let (id, file) = *path;
    let bytes = visit
        .read_own(move |tx, reader| {
            chats::find(tx, &reader, id).and_then(|_| files::of_part(tx, Part::Chat(id.0), file))
        })
        .await?;
    Ok(match files::image_type(&bytes) {
        Some(media_type) => HttpResponse::Ok().content_type(media_type).body(bytes),
        None => HttpResponse::Ok()
            .content_type("application/octet-stream")
            .insert_header(("content-disposition", "attachment"))
            .body(bytes),
    })
}

pub async fn earlier_version(visit: Visit, id: Path<ChatId>, query: Fields) -> Reply {
    let load = move |tx: &mut Tx, reader| {
        let (chat, access) = chats::find(tx, &reader, *id)?;
        let versions = versions::count(tx, chat.id)?;
        let version = Some(query.optional("version")?.unwrap_or(versions))
            .filter(|version| (1..=versions).contains(version))
            .ok_or(Error::NotFound)?;
        let sidebar = Sidebar { chat: Some(chat.id), ..Sidebar::load(tx, reader, Some(&access))? };
        Ok(VersionsPage {
            messages: versions::read(tx, chat.id, version)?,
            sidebar,
            chat,
            version,
            versions,
        })
    };
    html(&visit.read_own(load).await?)
}

impl SettingsPage {
    fn other_workspaces(&self) -> Vec<(String, &str)> {
        let is_open = |workspace: &&Workspace| {
            self.access.is_owner() && workspace.id != self.chat.workspace_id && !workspace.paused
        };
        self.sidebar
            .workspaces
            .items
            .iter()
            .filter(is_open)
            .map(|workspace| (workspace.id.to_string(), workspace.name.as_str()))
            .collect()
    }
}
