//! Following, stopping and regenerating a reply.

use std::sync::Arc;

use actix_web::web::{Bytes, Path, Query};
use askama::Template;
use futures_util::{StreamExt, stream};
use serde::Deserialize;

use crate::access::{Standing, throttle::Pace};
use crate::features::agents;
use crate::features::chat::{Follower, Update, messages::Message, replies, sending};
use crate::platform::client::Client;
use crate::types::{Error, MessageId};
use crate::web::http::{Reply, Visit, WebError, event_stream, html};
use crate::web::theme;

#[derive(Template)]
#[template(path = "replies/growing.html")]
struct Growing {
    id: MessageId,
    first: bool,
    settled: String,
    tail: String,
}

#[derive(Template)]
#[template(path = "replies/changed.html")]
struct Changed {
    messages: Vec<Message>,
    standing: Standing,
}

#[derive(Deserialize)]
pub struct Seen {
    attempt: Option<i64>,
}

pub async fn stream(visit: Visit, id: Path<MessageId>) -> Reply {
    let id = *id;
    let follower = Follower::open(
        Arc::clone(&visit.state.platform),
        &visit.state.runner,
        visit.visitor.clone(),
        id,
    )
    .await?;
    Client::identify(follower.reader().0, Client::current().priority);
    let place = visit.state.pacer.admit_stream().map_err(Error::from)?;
    let updates = stream::unfold(Some(follower), |follower| async move {
        let mut follower = follower?;
        // On an error the stream just ends, and the browser connects again.
        let update = follower.next().await.ok()?;
        let goes_on = !matches!(update, Update::Ended(_));
        Some((update, goes_on.then_some(follower)))
    });
    let site = theme::site();
    Ok(event_stream(updates.map(move |update| {
        let _held_while_open = &place;
        theme::with(site.clone(), || event(id, update))
    })))
}

pub async fn stop(visit: Visit, id: Path<MessageId>) -> Reply {
    replies::stop(&visit.state.platform, &visit.state.runner, visit.paced(Pace::Retreat)?, *id)
        .await?;
    let (reply, standing) =
        Follower::look(&visit.state.platform, visit.visitor.clone(), *id).await?;
    match visit.is_htmx() {
        true => html(&Changed { messages: vec![reply], standing }),
        false => visit.redirect(format!("/chats/{}", reply.chat_id)),
    }
}

pub async fn regenerate(visit: Visit, id: Path<MessageId>, seen: Query<Seen>) -> Reply {
    let sent = visit
        .start_reply(Pace::Work, move |tx, visitor| {
            sending::regenerate(tx, visitor, *id, seen.attempt, agents::find)
        })
        .await?;
    match visit.is_htmx() {
        true => html(&Changed { messages: sent.messages, standing: sent.standing }),
        false => visit.redirect(format!("/chats/{}", sent.chat)),
    }
}

fn event(id: MessageId, update: Update) -> Result<Bytes, WebError> {
    let (html, after) = match update {
        Update::Nothing => return Ok(Bytes::from_static(b":\n\n")),
        Update::Text { first, settled, tail } => {
            (Growing { id, first, settled, tail }.render()?, "")
        }
        Update::Ended(ended) => (
            Changed { messages: vec![ended.0], standing: ended.1 }.render()?,
            "event: done\ndata:\n\n",
        ),
    };
    let data = html.replace('\r', "").replace('\n', "\ndata: ");
    Ok(format!("data: {data}\n\n{after}").into())
}
