//! The public page of a shared chat.

use actix_web::web::Path;
use askama::Template;

use crate::features::chat::{chats::Chat, messages::Message, sharing};
use crate::web::http::{Reply, RequestContext, html};

#[derive(Template)]
#[template(path = "chats/shared.html")]
struct SharedPage {
    signed_in: bool,
    chat: Chat,
    messages: Vec<Message>,
}

pub async fn show(ctx: RequestContext, token: Path<String>) -> Reply {
    let (chat, messages) = ctx.read(move |tx, _| sharing::open(tx, &token)).await?;
    html(&SharedPage { signed_in: ctx.requester.is_logged_in(), chat, messages })
}
