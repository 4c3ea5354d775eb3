//! A mailbox's count of operations, which only staff see beside its address.

use chrono::TimeDelta;
use diesel::prelude::*;

use super::workspace;
use crate::access::journal::audit::AuditEntry;
use crate::access::{Locked, WorkspaceAccess, passes::VisitorId};
use crate::platform::db::schema::{demo_passes, demo_visitors};
use crate::platform::db::{Cursor, Paged, newest_first};
use crate::platform::{Form, Time, Tx, input::whole_number};
use crate::types::{Email, Error, Refusal, Result, ValidationErrors};

pub const KEPT_DAYS: i64 = 30;
const PAGE: i64 = 50;

/// A demo visitor's e-mail address, with its allowance and how much of that is used.
#[derive(Queryable, Selectable)]
#[diesel(table_name = demo_visitors)]
pub struct Mailbox {
    pub id: VisitorId,
    pub email: String,
    pub used: i64,
    pub allowance: i64,
    pub suspended: bool,
    pub seen_at: Time,
}

/// Finds or adds a mailbox's row, and refuses one that is suspended.
pub(super) fn arrive(
    tx: &mut Tx,
    _demo: &Locked<WorkspaceAccess>,
    known: Option<VisitorId>,
    email: &Email,
) -> Result<VisitorId> {
    let hash = tx.keys.fingerprint("demo", &email.mailbox());
    let same = demo_visitors::table
        .filter(demo_visitors::mailbox_hash.eq(&hash))
        .select(demo_visitors::id);
    let Some(id) = known.or(same.first(tx.conn).optional()?) else {
        let id = VisitorId::random();
        let row = (
            demo_visitors::id.eq(id),
            demo_visitors::mailbox_hash.eq(&hash),
            demo_visitors::email.eq(email.as_str()),
            demo_visitors::used.eq(0),
            demo_visitors::allowance.eq(tx.site.demo_operations),
            demo_visitors::suspended.eq(false),
            demo_visitors::seen_at.eq(tx.now),
        );
        return Ok(diesel::insert_into(demo_visitors::table)
            .values(row)
            .execute(tx.conn)
            .map(|_| id)?);
    };
    let seen = diesel::update(demo_visitors::table.find(id)).set(demo_visitors::seen_at.eq(tx.now));
    if seen.returning(demo_visitors::suspended).get_result(tx.conn)? {
        Err(Refusal::DemoSuspended.into())
    } else {
        Ok(id)
    }
}

/// Lists mailboxes, latest first, each with its latest aliases. `address` narrows the list to one.
pub fn list(
    tx: &mut Tx,
    address: &str,
    before: Option<Cursor>,
) -> Result<Paged<(Mailbox, Vec<String>)>> {
    let rows: Vec<Mailbox> = match Email::parse(address) {
        Ok(email) => demo_visitors::table
            .filter(demo_visitors::mailbox_hash.eq(tx.keys.fingerprint("demo", &email.mailbox())))
            .select(Mailbox::as_select())
            .load(tx.conn)?,
        Err(_) => newest_first!(
            demo_visitors::table,
            demo_visitors::seen_at,
            demo_visitors::id,
            before,
            PAGE
        )
        .select(Mailbox::as_select())
        .load(tx.conn)?,
    };
    let named = |mailbox: Mailbox| {
        let passes = demo_passes::table
            .filter(demo_passes::visitor_id.eq(mailbox.id))
            .order(demo_passes::expires_at.desc());
        Ok((mailbox, passes.select(demo_passes::alias).limit(5).load(tx.conn)?))
    };
    Ok(Paged::cut(rows.into_iter().map(named).collect::<Result<_>>()?, PAGE, |(last, _)| {
        Cursor::at(last.seen_at, last.id.0)
    }))
}

/// Updates a mailbox from the fields `allowance` and `suspended`. One that is not sent keeps its value.
pub fn change(tx: &mut Tx, id: VisitorId, form: &impl Form) -> Result<AuditEntry> {
    workspace::lock(tx)?;
    let mut mailbox = demo_visitors::table.find(id).select(Mailbox::as_select()).first(tx.conn)?;
    if let Some(typed) = form.all("allowance").next() {
        mailbox.allowance = whole_number(typed, 0, 1_000_000)
            .map_err(|problem| Error::invalid(ValidationErrors::FORM, problem))?;
    }
    mailbox.suspended =
        form.all("suspended").next().map_or(mailbox.suspended, |_| form.is_on("suspended"));
    diesel::update(demo_visitors::table.find(id))
        .set((
            demo_visitors::allowance.eq(mailbox.allowance),
            demo_visitors::suspended.eq(mailbox.suspended),
        ))
        .execute(tx.conn)?;
    Ok(AuditEntry::new(format!(
        "Demo visitor {id}: {} operations, {}",
        mailbox.allowance,
        if mailbox.suspended { "suspended" } else { "let in" }
    )))
}

/// Deletes a batch of mailboxes not seen for `KEPT_DAYS`, and returns whether there were any.
pub fn delete_idle(tx: &mut Tx) -> Result<bool> {
    let idle =
        demo_visitors::table.filter(demo_visitors::seen_at.le(tx.now - TimeDelta::days(KEPT_DAYS)));
    let batch: Vec<VisitorId> = idle.select(demo_visitors::id).limit(200).load(tx.conn)?;
    Ok(diesel::delete(idle.filter(demo_visitors::id.eq_any(batch))).execute(tx.conn)? > 0)
}
