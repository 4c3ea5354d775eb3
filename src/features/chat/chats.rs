//! Chats: finding, listing, making, renaming and deleting them.

use diesel::prelude::*;

use crate::access::passes::items::{self, DemoItemKind};
use crate::access::{
    AccountState, Locked, Permission, WorkspaceAccess, auth::demo_items, limits, models::ModelId,
    workspaces::Workspace,
};
use crate::platform::db::schema::{chats, workspaces};
use crate::platform::db::{Cursor, Paged, id_type, newest_first};
use crate::platform::text::{one_line, shorten};
use crate::platform::{Form, Time, Tx};
use crate::types::{Limit, Name, Requester, Result, WorkspaceId, version};

id_type!(ChatId);

const PAGE: i64 = 30;
const TITLE_CHARACTERS: usize = 60;

/// A conversation in a workspace, without its messages.
#[derive(Clone, serde::Serialize, Queryable, Selectable, Insertable)]
#[diesel(treat_none_as_default_value = false)]
pub struct Chat {
    pub id: ChatId,
    pub workspace_id: WorkspaceId,
    pub title: String,
    /// The person's last choice. It answers only while the plan allows it.
    pub model_id: Option<ModelId>,
    /// The key of its assistant.
    pub agent: String,
    pub created_at: Time,
    pub active_at: Time,
    pub pinned_at: Option<Time>,
    /// An automation made it and no person has written in it, so it does not count against the limit on chats.
    #[serde(skip)]
    pub is_automated: bool,
}

/// Finds a chat for its owner or a member to read.
pub fn find(tx: &mut Tx, reader: &AccountState, id: ChatId) -> Result<(Chat, WorkspaceAccess)> {
    let (chat, workspace) = with_workspace(tx, id)?;
    Ok((chat, WorkspaceAccess::to(tx, reader, workspace)?))
}

/// Reads a chat with its workspace, without checking access.
fn with_workspace(tx: &mut Tx, id: ChatId) -> Result<(Chat, Workspace)> {
    let found = chats::table.inner_join(workspaces::table).filter(chats::id.eq(id));
    Ok(found.select((Chat::as_select(), Workspace::as_select())).first(tx.conn)?)
}

pub fn within(tx: &mut Tx, access: &WorkspaceAccess, id: ChatId) -> Result<Option<Chat>> {
    let chat = chats::table.find(id).filter(chats::workspace_id.eq(access.workspace.id));
    Ok(chat.select(Chat::as_select()).first(tx.conn).optional()?)
}

/// Runs `change` on a chat for a requester who may contribute to it, with the owner locked.
pub(super) fn change<T>(
    tx: &mut Tx,
    requester: &Requester,
    id: ChatId,
    change: impl FnOnce(&mut Tx, &mut Locked<WorkspaceAccess>, Chat) -> Result<T>,
) -> Result<T> {
    WorkspaceAccess::write_to(
        tx,
        requester,
        |tx| with_workspace(tx, id),
        Permission::Contribute,
        |tx, access, chat| {
            demo_items::admit_change(tx, access, id.0)?;
            change(tx, access, chat)
        },
    )
}

/// Lists a workspace's chats, latest first, as far back as the plan's history goes.
pub fn list(
    tx: &mut Tx,
    owner: &AccountState,
    workspace: WorkspaceId,
    before: Option<Cursor>,
) -> Result<Paged<Chat>> {
    let listed = chats::table
        .filter(chats::workspace_id.eq(workspace).and(chats::active_at.ge(owner.history_begins())));
    let rows = newest_first!(listed, chats::active_at, chats::id, before, PAGE)
        .select(Chat::as_select())
        .load(tx.conn)?;
    Ok(Paged::cut(rows, PAGE, |last| Cursor::at(last.active_at, last.id.0)))
}

/// Lists the latest chats in all of the account's workspaces.
pub fn latest(tx: &mut Tx, owner: &AccountState, most: i64) -> Result<Vec<Chat>> {
    let owned =
        chats::table.inner_join(workspaces::table).filter(workspaces::account_id.eq(owner.id()));
    Ok(owned.order(chats::active_at.desc()).select(Chat::as_select()).limit(most).load(tx.conn)?)
}

/// Counts the account's chats, or one workspace's, that were last used before `time`.
pub fn count_older(
    tx: &mut Tx,
    owner: &AccountState,
    workspace: Option<WorkspaceId>,
    time: Time,
) -> Result<i64> {
    let owned =
        chats::table.inner_join(workspaces::table).filter(workspaces::account_id.eq(owner.id()));
    let older = owned.filter(chats::active_at.lt(time));
    Ok(match workspace {
        Some(workspace) => {
            older.filter(chats::workspace_id.eq(workspace)).count().get_result(tx.conn)?
        }
        None => older.count().get_result(tx.conn)?,
    })
}

/// Counts the chats that count against the account's limit.
pub fn count(tx: &mut Tx, owner: &AccountState) -> Result<i64> {
    let owned =
        chats::table.inner_join(workspaces::table).filter(workspaces::account_id.eq(owner.id()));
    Ok(owned.filter(chats::is_automated.eq(false)).count().get_result(tx.conn)?)
}

pub(super) fn create(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    workspace: &Workspace,
    question: &str,
    is_automated: bool,
) -> Result<Chat> {
    limits::admit_many(owner, Limit::Chats, count(tx, owner)?, (!is_automated).into())?;
    let chat = Chat {
        id: ChatId::random(),
        workspace_id: workspace.id,
        title: title_from(question),
        model_id: None,
        agent: String::new(),
        created_at: tx.now,
        active_at: tx.now,
        pinned_at: None,
        is_automated,
    };
    diesel::insert_into(chats::table).values(&chat).execute(tx.conn)?;
    items::note(tx, owner.actor_pass.as_ref(), DemoItemKind::Chat, chat.id.0)?;
    Ok(chat)
}

/// Admits an automation's chat as one of the account's, when a person first writes in it.
pub(super) fn take_over(tx: &mut Tx, owner: &Locked<AccountState>, chat: &Chat) -> Result<()> {
    limits::admit_one(owner, Limit::Chats, count(tx, owner)?)?;
    diesel::update(chats::table.find(chat.id))
        .set(chats::is_automated.eq(false))
        .execute(tx.conn)?;
    Ok(())
}

/// Makes a title of the question's first sentence, or more if that is short, without Markdown syntax.
fn title_from(question: &str) -> String {
    let plain = one_line(&question.replace("```", " ").replace("**", ""));
    let plain = Some(plain.trim_start_matches(['#', '>', ' ']))
        .filter(|plain| !plain.is_empty())
        .unwrap_or(t!("A chat"));
    let ends = plain.match_indices(['?', '!', '.']).map(|(at, _)| at + 1);
    let end = ends.filter(|end| *end >= 25).find(|end| plain[*end..].starts_with(' '));
    shorten(&plain[..end.unwrap_or(plain.len())], TITLE_CHARACTERS)
}

/// Marks the chat as used now, and stores its choice of model and assistant.
pub(super) fn touch(tx: &mut Tx, chat: &Chat) -> Result<()> {
    let choices = (chats::model_id.eq(chat.model_id), chats::agent.eq(&chat.agent));
    diesel::update(chats::table.find(chat.id))
        .set((chats::active_at.eq(tx.now), choices))
        .execute(tx.conn)?;
    Ok(())
}

pub fn rename(tx: &mut Tx, requester: &Requester, id: ChatId, form: &impl Form) -> Result<()> {
    change(tx, requester, id, |tx, access, chat| {
        access.admit_change()?;
        version::check(form, &chat.title)?;
        let name = Name::field(&access.publicly(form.get("name")))?;
        diesel::update(chats::table.find(id))
            .set(chats::title.eq(name.as_str()))
            .execute(tx.conn)?;
        Ok(())
    })
}

/// Deletes a chat. A reply that is still running finds its message gone, stops, and is charged.
pub fn delete(tx: &mut Tx, requester: &Requester, id: ChatId) -> Result<WorkspaceId> {
    change(tx, requester, id, |tx, _, chat| {
        diesel::delete(chats::table.find(id)).execute(tx.conn)?;
        Ok(chat.workspace_id)
    })
}
