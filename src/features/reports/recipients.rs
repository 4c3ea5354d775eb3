//! People outside a workspace, such as an agency's client, who get its report by mail.

use chrono::TimeDelta;
use diesel::prelude::*;

use crate::access::{WorkspaceAccess, throttle::attempts};
use crate::platform::Tx;
use crate::platform::db::{random_id, schema::recipients};
use crate::types::{Email, Error, Result, WorkspaceId};

pub const MOST: usize = 10;
const TICKET: &str = "unsubscribe";

/// An address that a workspace's report goes to.
#[derive(Clone, serde::Serialize, Queryable, Selectable, Insertable)]
pub struct Recipient {
    pub id: i64,
    workspace_id: WorkspaceId,
    pub email: String,
    /// They have unsubscribed. The row stays, so that the owner cannot add them again.
    pub has_left: bool,
}

pub fn list(tx: &mut Tx, workspace: WorkspaceId) -> Result<Vec<Recipient>> {
    let own = recipients::table.filter(recipients::workspace_id.eq(workspace));
    Ok(own.order(recipients::email).select(Recipient::as_select()).load(tx.conn)?)
}

/// Makes the typed addresses the workspace's recipients. Each new one counts as an invitation does.
pub(super) fn set(tx: &mut Tx, access: &WorkspaceAccess, typed: &str) -> Result<()> {
    let invalid = |problem: String| Error::invalid("recipients", problem);
    let mut wanted = Vec::<Email>::new();
    for word in typed
        .split(|c: char| c.is_whitespace() || ",;，、،؛".contains(c))
        .filter(|word| !word.is_empty())
    {
        let email = Email::parse(word).map_err(|problem| {
            invalid(t!("“{name}”: {problem}", name = word, problem = problem))
        })?;
        if !wanted.contains(&email) {
            wanted.push(email);
        }
        if wanted.len() > MOST {
            return Err(invalid(t!(
                "A report can go to {n} other address.",
                "A report can go to {n} other addresses.",
                n = MOST
            )));
        }
    }
    let workspace_id = access.workspace.id;
    let known = list(tx, workspace_id)?;
    for old in known
        .iter()
        .filter(|old| !old.has_left && wanted.iter().all(|email| email.as_str() != old.email))
    {
        diesel::delete(recipients::table.find(old.id)).execute(tx.conn)?;
    }
    for email in &wanted {
        match known.iter().find(|old| old.email == email.as_str()) {
            Some(old) if old.has_left => {
                return Err(invalid(t!(
                    "{email} has unsubscribed from this report.",
                    email = old.email
                )));
            }
            Some(_) => continue,
            None if access.owner.awaits_verification => {
                return Err(invalid(
                    t!("Verify your own address before you send to others.").into(),
                ));
            }
            None => attempts::admit_invitation(tx, email, access.owner.id())?,
        }
        let recipient = Recipient {
            id: random_id(),
            workspace_id,
            email: email.as_str().into(),
            has_left: false,
        };
        diesel::insert_into(recipients::table).values(recipient).execute(tx.conn)?;
    }
    Ok(())
}

impl Recipient {
    pub(super) fn unsubscribe_link(&self, tx: &Tx) -> Result<String> {
        let text = format!("{} {}", self.workspace_id, self.email);
        let ticket = tx.keys.first().ticket(TICKET, &text, tx.now + TimeDelta::days(400))?;
        Ok(format!("{}/unsubscribe/{ticket}", tx.config.base_url()))
    }
}

/// Finds the recipient that an unsubscribe link is for.
pub fn find(tx: &mut Tx, ticket: &str) -> Result<Recipient> {
    let text = tx.keys.first().read_ticket(TICKET, ticket, tx.now).ok_or(Error::DeadLink)?;
    let (workspace, email) = text.split_once(' ').ok_or(Error::DeadLink)?;
    let all = list(tx, workspace.parse().map_err(|_| Error::DeadLink)?)?;
    all.into_iter().find(|recipient| recipient.email == email).ok_or(Error::DeadLink)
}

pub fn unsubscribe(tx: &mut Tx, ticket: &str) -> Result<()> {
    let id = find(tx, ticket)?.id;
    diesel::update(recipients::table.find(id))
        .set(recipients::has_left.eq(true))
        .execute(tx.conn)?;
    Ok(())
}
