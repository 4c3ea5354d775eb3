use actix_web::web::Path;
use askama::Template;

use crate::features::chat::{chats::Chat, messages::Message, sharing};
use crate::web::http::{Reply, Visit, html};

#[derive(Template)]
#[template(path = "chats/shared.html")]
struct SharedPage {
    signed_in: bool,
    chat: Chat,
    messages: Vec<Message>,
}

pub async fn show(visit: Visit, token: Path<String>) -> Reply {
    let (chat, messages) = visit.read(move |tx, _| sharing::open(tx, &token)).await?;
    html(&SharedPage { signed_in: visit.visitor.is_logged_in(), chat, messages })
}
