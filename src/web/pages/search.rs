use askama::Template;

use super::sidebar::Sidebar;
use crate::access::Standing;
use crate::features::chat::search::{self, Hit, MOST_HITS};
use crate::platform::Tx;
use crate::web::http::{Fields, Reply, Visit, html};

#[derive(Template)]
#[template(path = "chats/search.html")]
struct SearchPage {
    sidebar: Sidebar,
    hits: Vec<Hit>,
    form: Fields,
}

pub async fn show(visit: Visit, form: Fields) -> Reply {
    let load = |tx: &mut Tx, standing: Option<Standing>| {
        let page = |reader| {
            Ok(SearchPage {
                hits: search::find(tx, &reader, form.get("q"))?,
                sidebar: Sidebar::load(tx, reader, None)?,
                form,
            })
        };
        standing.map(page).transpose()
    };
    visit.read(load).await?.map_or_else(|| visit.redirect("/"), |page| html(&page))
}
