//! The public page of a shared chat.

use actix_web::web::Path;
use askama::Template;

use crate::access::AccountState;
use crate::features::assistants::reading;
use crate::features::chat::{chats::Chat, messages::Message, sharing};
use crate::platform::Tx;
use crate::web::http::{Reply, RequestContext, html};

#[derive(Template)]
#[template(path = "chats/shared.html")]
struct SharedPage {
    signed_in: bool,
    chat: Chat,
    messages: Vec<Message>,
}

pub async fn show(ctx: RequestContext, token: Path<String>) -> Reply {
    let load = move |tx: &mut Tx, reader: Option<AccountState>| {
        let (chat, mut messages) = sharing::open(tx, &token)?;
        reading::withhold(tx, reader.as_ref(), &mut messages).map(|()| (chat, messages))
    };
    let (chat, messages) = ctx.read(load).await?;
    html(&SharedPage { signed_in: ctx.requester.is_logged_in(), chat, messages })
}
