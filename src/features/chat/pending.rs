//! The row of a reply that is being written. Its hold names it until it ends.

use diesel::prelude::*;

use super::{
    messages::{LIVE, Message, MessageId, Status},
    search,
};
use crate::{
    access::{Result, meter::HoldId, workspaces::WorkspaceId},
    features::analysis::Findings,
    platform::db::{
        Errand, Tx, errands, prepared_update,
        schema::{chats, messages},
    },
};

/// The reply that this hold pays for, unless it has ended or been deleted.
pub(super) fn held_by(tx: &mut Tx, hold: HoldId) -> Result<Option<Message>> {
    let reply = messages::table.filter(messages::hold_id.eq(hold));
    Ok(reply.select(Message::as_select()).first(tx.conn).optional()?)
}

/// Its reply has been neither stopped nor deleted.
pub(super) fn is_wanted(tx: &mut Tx, hold: HoldId) -> Result<bool> {
    let reply = messages::table.filter(messages::hold_id.eq(hold));
    Ok(reply.select(messages::stop_requested).first(tx.conn).optional()? == Some(false))
}

pub(super) fn checkpoint(tx: &mut Tx, hold: HoldId, text: &str) -> Result<()> {
    prepared_update(messages::table, messages::hold_id.eq(hold), messages::body.eq(text))
        .execute(tx.conn)?;
    Ok(())
}

pub(super) fn request_stop(tx: &mut Tx, hold: HoldId) -> Result<()> {
    let reply = messages::table.filter(messages::hold_id.eq(hold));
    diesel::update(reply).set(messages::stop_requested.eq(true)).execute(tx.conn)?;
    Ok(())
}

/// A reply, its workspace and its question.
type Place = (MessageId, WorkspaceId, Option<String>);

/// `None` if an edit has set the reply aside, or it is deleted.
pub(super) fn place(hold: HoldId) -> impl Errand<Output = Option<Place>> {
    let asked = diesel::alias!(messages as asked);
    let question = asked
        .filter(asked.field(messages::chat_id).eq(messages::chat_id))
        .filter(asked.field(messages::version).eq(LIVE))
        .filter(asked.field(messages::position).eq(messages::position - 1))
        .select(asked.field(messages::body));
    let place = messages::table
        .inner_join(chats::table)
        .filter(messages::hold_id.eq(hold).and(messages::version.eq(LIVE)))
        .select((messages::id, chats::workspace_id, question.single_value()));
    errands::rows(place).map(errands::first)
}

pub(super) fn finish(
    hold: HoldId,
    place: Option<Place>,
    text: &str,
    findings: &Findings,
    status: Status,
) -> impl Errand {
    let has_succeeded = matches!(status, Status::Complete | Status::Cut);
    let ending = (
        messages::body.eq(text),
        messages::findings.eq((!findings.0.is_empty()).then(|| String::from(findings.clone()))),
        messages::status.eq(status),
        messages::hold_id.eq(None::<HoldId>),
        has_succeeded.then(|| messages::earlier_body.eq(None::<String>)),
    );
    let end = errands::change(prepared_update(messages::table, messages::hold_id.eq(hold), ending));
    let index = |(id, workspace, question): Place| {
        search::entry(id, workspace, &question.unwrap_or_default(), text)
    };
    (end, place.map(index))
}
