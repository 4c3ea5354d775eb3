//! Finding an exchange again. A question and its reply are indexed together, under the reply, once that has ended.

use std::collections::BTreeMap;

use diesel::prelude::*;

use super::chats::Chat;
use super::messages::{self, Message};
use crate::access::{AccountState, WorkspaceAccess, workspaces};
use crate::platform::db::schema::{chats, messages as rows, search_terms};
use crate::platform::text::{one_line, shorten};
use crate::platform::{Time, Tx, db::search};
use crate::types::{MessageId, Result, WorkspaceId};

pub const MOST_HITS: i64 = 50;
const MOST_TITLES: i64 = 1000;
const MOST_TITLE_HITS: usize = 10;
const MOST_WORDS: usize = 8;
const MOST_WORKSPACES: usize = 200;

/// A search result: a chat, the question to open it at, and an excerpt.
pub struct Hit {
    pub chat: Chat,
    pub question: Message,
    pub excerpt: String,
}

/// Adds a question and its reply to the search index.
pub(super) fn index(
    tx: &mut Tx,
    reply: MessageId,
    workspace: WorkspaceId,
    question: &str,
    answer: &str,
) -> Result<()> {
    Ok(search::add(tx.conn, reply.0, workspace.0, &format!("{question}\n{answer}"))?)
}

pub(super) fn unindex(tx: &mut Tx, reply: MessageId) -> Result<()> {
    diesel::delete(search_terms::table.find(reply)).execute(tx.conn)?;
    Ok(())
}

/// Searches the reader's own and shared workspaces, as far back as each owner's plan shows. Chats that match
/// only by title come first, and then the other hits, latest first.
pub fn find(tx: &mut Tx, reader: &AccountState, typed: &str) -> Result<Vec<Hit>> {
    let terms: Vec<_> = search::terms(typed).into_iter().take(MOST_WORDS).collect();
    let mut by_owner = BTreeMap::<_, Vec<_>>::new();
    for list in
        [workspaces::list, workspaces::shared_with].into_iter().filter(|_| !terms.is_empty())
    {
        let mut page = Some(None);
        let mut seen = 0;
        while let Some(after) = page.filter(|_| seen < MOST_WORKSPACES) {
            let listed = list(tx, reader, after)?;
            listed.items.iter().for_each(|workspace| {
                by_owner.entry(workspace.account_id).or_default().push(workspace.id.0)
            });
            page = listed.next.map(Some);
            seen += listed.items.len();
        }
    }
    if let Some(pass) = reader.pass.as_ref().filter(|_| !terms.is_empty()) {
        by_owner.insert(
            WorkspaceAccess::of(tx, reader, pass.workspace_id)?.owner.id(),
            vec![pass.workspace_id.0],
        );
    }
    let mut found = Vec::new();
    let mut titled = Vec::new();
    for (owner, workspaces) in by_owner {
        let since = AccountState::read(tx, owner)?.history_begins();
        found.extend(search::find(tx.conn, &workspaces, &terms, since, MOST_HITS)?);
        titled.extend(with_title(tx, &workspaces, &terms, since)?);
    }
    let latest = rows::table
        .inner_join(chats::table)
        .filter(rows::id.eq_any(found))
        .order(rows::created_at.desc())
        .limit(MOST_HITS);
    let replies: Vec<(Message, Chat)> =
        latest.select((Message::as_select(), Chat::as_select())).load(tx.conn)?;
    titled.retain(|chat| replies.iter().all(|(_, listed)| listed.id != chat.id));
    let mut named = Vec::new();
    for chat in titled {
        named.extend(messages::latest(tx, chat.id, i64::MAX, 1)?.pop().map(|last| (last, chat)));
    }
    let hit = |(reply, chat): (Message, Chat)| {
        let question = messages::latest(tx, chat.id, reply.position, 1)?
            .pop()
            .unwrap_or_else(|| reply.clone());
        Ok(Hit {
            excerpt: excerpt(&format!("{} {}", question.body, reply.body), &terms),
            chat,
            question,
        })
    };
    named
        .into_iter()
        .chain(replies)
        .take(usize::try_from(MOST_HITS).unwrap_or_default())
        .map(hit)
        .collect()
}

/// Finds chats by title. Titles are not indexed, since few say anything that the first question does not.
fn with_title(tx: &mut Tx, workspaces: &[i64], terms: &[String], since: Time) -> Result<Vec<Chat>> {
    let shown = chats::workspace_id.eq_any(workspaces).and(chats::active_at.ge(since));
    let latest = chats::table.filter(shown).order(chats::active_at.desc()).limit(MOST_TITLES);
    let matches = |chat: &Chat| {
        let own = search::terms(&chat.title);
        terms.iter().all(|term| own.iter().any(|word| word.starts_with(term)))
    };
    let latest: Vec<Chat> = latest.select(Chat::as_select()).load(tx.conn)?;
    Ok(latest.into_iter().filter(matches).take(MOST_TITLE_HITS).collect())
}

/// Cuts an excerpt that starts a little before the first word that matches.
fn excerpt(text: &str, terms: &[String]) -> String {
    let plain = one_line(&text.replace(['*', '#', '|', '`', '\\'], " "));
    let words: Vec<_> =
        plain.split(' ').filter(|word| word.chars().any(char::is_alphanumeric)).collect();
    let matches = |word: &&str| {
        search::terms(word).iter().any(|own| terms.iter().any(|term| own.starts_with(term)))
    };
    let first = words.iter().position(matches).unwrap_or_default().saturating_sub(6);
    shorten(
        &format!(
            "{}{}",
            if first > 0 { "… " } else { "" },
            words[first..].iter().take(60).copied().collect::<Vec<_>>().join(" ")
        ),
        200,
    )
}
