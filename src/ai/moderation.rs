//! Checks questions and replies against the staff's word list and the provider's moderation, and
//! keeps what is flagged for review. Flagged text is the only text that staff can read.

use diesel::prelude::*;

use crate::access::journal::audit::AuditEntry;
use crate::access::meter::Hold;
use crate::ai::gateway::Gateway;
use crate::platform::db::schema::{flags, messages, workspaces};
use crate::platform::db::{Cursor, Paged, id_type, newest_first};
use crate::platform::{Time, Tx, site::Site, text::searchable};
use crate::services::completion::Role;
use crate::types::{AccountId, MessageId, Result, WorkspaceId};

id_type!(FlagId);

const PAGE: i64 = 50;

/// A text that moderation has flagged, before it is stored.
#[derive(Clone)]
pub struct Flagged {
    pub role: Role,
    pub reason: String,
    pub text: String,
    pub blocked: bool,
}

/// A stored flag without its text, as the review queue shows it.
#[derive(Queryable, Selectable)]
pub struct Flag {
    pub id: FlagId,
    #[diesel(select_expression = workspaces::account_id)]
    pub account_id: AccountId,
    pub role: Role,
    pub reason: String,
    pub blocked: bool,
    pub created_at: Time,
}

/// Checks a text against the word list, then the provider's moderation. If the provider's check
/// fails, the text passes: its outage should not be the site's.
pub async fn check(
    site: &Site,
    gateway: &Gateway,
    hold: &Hold,
    role: Role,
    text: &str,
) -> Option<Flagged> {
    let reason = match listed_word(&site.words, text) {
        Some(word) => format!("The word “{word}”"),
        None => gateway
            .moderate(hold, text)
            .await
            .inspect_err(|failure| tracing::warn!(%failure, "moderation failed"))
            .ok()??,
    };
    Some(Flagged { role, reason, text: text.into(), blocked: site.blocks_flagged })
}

/// Stores a flag, which is deleted with its message, or else with its workspace.
pub fn record(
    tx: &mut Tx,
    workspace: WorkspaceId,
    message: Option<MessageId>,
    flagged: &Flagged,
) -> Result<()> {
    let mut parents: Vec<i64> =
        vec![workspaces::table.find(workspace).count().get_result(tx.conn)?];
    if let Some(message) = message {
        parents.push(messages::table.find(message).count().get_result(tx.conn)?);
    }
    if parents.contains(&0) {
        return Ok(());
    }
    let row = (
        flags::id.eq(FlagId::random()),
        flags::workspace_id.eq(workspace),
        flags::message_id.eq(message),
        flags::role.eq(flagged.role),
        flags::reason.eq(&flagged.reason),
        flags::body.eq(&flagged.text),
        flags::blocked.eq(flagged.blocked),
        flags::created_at.eq(tx.now),
    );
    diesel::insert_into(flags::table).values(row).execute(tx.conn)?;
    Ok(())
}

#[diesel::dsl::auto_type(no_type_alias)]
fn with_owners() -> _ {
    flags::table.inner_join(workspaces::table)
}

pub fn queue(tx: &mut Tx, before: Option<Cursor>) -> Result<Paged<Flag>> {
    let rows = newest_first!(with_owners(), flags::created_at, flags::id, before, PAGE)
        .select(Flag::as_select())
        .load(tx.conn)?;
    Ok(Paged::cut(rows, PAGE, |last| Cursor::at(last.created_at, last.id.0)))
}

/// Returns a flag's text, with the audit entry that records the reading.
pub fn read(tx: &mut Tx, id: FlagId) -> Result<(AuditEntry, String)> {
    let (account, text): (AccountId, String) = with_owners()
        .filter(flags::id.eq(id))
        .select((workspaces::account_id, flags::body))
        .first(tx.conn)?;
    Ok((AuditEntry::to(account, format!("Read the flagged text {id}")), text))
}

pub fn dismiss(tx: &mut Tx, id: FlagId) -> Result<AuditEntry> {
    let account: AccountId =
        with_owners().filter(flags::id.eq(id)).select(workspaces::account_id).first(tx.conn)?;
    diesel::delete(flags::table.find(id)).execute(tx.conn)?;
    Ok(AuditEntry::to(account, format!("Dismissed the flag {id}")))
}

/// Finds a listed word in the text. It matches whole words only, so that "class" does not match a
/// shorter word inside it. Scripts that are written without spaces are matched anywhere.
fn listed_word<'a>(words: &'a [String], text: &str) -> Option<&'a String> {
    let text = Some(text).filter(|_| !words.is_empty()).map(searchable)?;
    let is_unspaced = |word: &str| {
        word.chars().all(|c| matches!(c, '\u{e00}'..='\u{eff}' | '\u{2e80}'..='\u{9fff}'))
    };
    words.iter().find(|word| {
        if is_unspaced(word) { text.contains(*word) } else { text.contains(&format!(" {word} ")) }
    })
}
