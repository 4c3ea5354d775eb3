//! The page that searches chats.

use askama::Template;

use super::sidebar::Sidebar;
use crate::access::AccountState;
use crate::features::chat::search::{self, Hit, MOST_HITS};
use crate::platform::Tx;
use crate::web::http::{FormData, Reply, RequestContext, html};

#[derive(Template)]
#[template(path = "chats/search.html")]
struct SearchPage {
    sidebar: Sidebar,
    hits: Vec<Hit>,
    form: FormData,
}

pub async fn show(ctx: RequestContext, form: FormData) -> Reply {
    let load = |tx: &mut Tx, state: Option<AccountState>| {
        let page = |reader| {
            Ok(SearchPage {
                hits: search::find(tx, &reader, form.get("q"))?,
                sidebar: Sidebar::load(tx, reader, None)?,
                form,
            })
        };
        state.map(page).transpose()
    };
    ctx.read(load).await?.map_or_else(|| ctx.redirect("/"), |page| html(&page))
}
