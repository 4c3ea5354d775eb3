use actix_web::web::Path;
use askama::Template;

use super::News;
use crate::access::{Access, Need, meter::monthly, throttle::Pace};
use crate::features::studio::keywords::{self, Cluster, Keyword, KeywordId, LARGEST_FILE};
use crate::features::studio::lookups::{self, Lookup};
use crate::platform::text::{count, counted, grouped, size};
use crate::platform::{Tx, db::Paged, money::dollars};
use crate::types::{Limit, WorkspaceId};
use crate::web::http::attached::{Incoming, Wanted};
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::web::pages::sidebar::Sidebar;
use crate::workflows::refusal_log;

#[derive(Template)]
#[template(path = "studio/keywords.html")]
struct KeywordsPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    clusters: Vec<Cluster>,
    used: i64,
    has_lookups: bool,
    form: Fields,
}

#[derive(Template)]
#[template(path = "studio/cluster.html")]
struct ClusterPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    keywords: Paged<Keyword, String>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "studio/lookup.html")]
struct LookupPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    lookup: Option<Lookup>,
    used: i64,
    form: Fields,
}

pub async fn index(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access, news, form| {
        let has_lookups = tx.config.platforms.ahrefs_api_key.is_some() && access.can_write();
        Ok(KeywordsPage {
            clusters: keywords::clusters(tx, access.workspace.id)?,
            used: keywords::count(tx, &access.owner)?,
            has_lookups,
            sidebar,
            access,
            news,
            form,
        })
    };
    let page = super::open(&visit, *id, form, load).await?;
    form_page(&page, &page.form)
}

pub async fn add(visit: Visit, path: Path<WorkspaceId>, body: Incoming) -> Reply {
    let id = *path;
    visit.write_in(Pace::Work, id, Need::Contribute, |_, access| access.admit_change()).await?;
    let mut sent = body
        .receive(
            &visit,
            &Wanted {
                field: "file",
                largest: LARGEST_FILE,
                too_large: format!("A file of keywords can have {}.", size(count(LARGEST_FILE))),
            },
        )
        .await;
    let add = async {
        let file = sent.files()?.pop().map(|(_, bytes)| bytes);
        let need = if file.is_some() { Need::Write } else { Need::Contribute };
        let list =
            keywords::read(&visit.state.platform, sent.form.get("keywords").into(), file).await?;
        visit
            .write_in(Pace::Sequel, id, need, move |tx, access| keywords::add(tx, access, &list))
            .await
    };
    let added = add.await.map(|added| format!("/workspaces/{id}/keywords?added={added}"));
    visit.conclude(added, sent.form, async |visit, form| index(visit, path, form).await).await
}

pub async fn cluster(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access, news, form: Fields| {
        Ok(ClusterPage {
            keywords: keywords::list(tx, access.workspace.id, form.get("name"), form.get("from"))?,
            sidebar,
            access,
            news,
            form,
        })
    };
    match super::open(&visit, *id, form, load).await? {
        page if page.keywords.items.is_empty() => {
            visit.redirect(format!("/workspaces/{id}/keywords"))
        }
        page => html(&page),
    }
}

pub async fn delete(visit: Visit, path: Path<(WorkspaceId, KeywordId)>) -> Reply {
    let (id, keyword) = *path;
    let cluster = visit
        .write_in(Pace::Retreat, id, Need::Write, move |tx, access| {
            keywords::delete(tx, access, keyword)
        })
        .await?;
    visit.redirect(format!(
        "/workspaces/{id}/cluster?name={}",
        url::form_urlencoded::byte_serialize(cluster.as_bytes()).collect::<String>()
    ))
}

pub async fn loosen(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    visit
        .write_in(Pace::Work, *id, Need::Write, move |tx, access| {
            keywords::loosen(tx, access, form.get("name"))
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/keywords"))
}

pub async fn delete_cluster(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    visit
        .write_in(Pace::Retreat, *id, Need::Write, move |tx, access| {
            keywords::delete_cluster(tx, access, form.get("name"))
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/keywords?done=deleted"))
}

pub async fn lookup(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access, news, form| {
        Ok(LookupPage {
            lookup: lookups::latest(tx, access.workspace.id)?,
            used: monthly::used(tx, &access.owner, Limit::KeywordLookups)?,
            sidebar,
            access,
            news,
            form,
        })
    };
    let page = super::open(&visit, *id, form, load).await?;
    form_page(&page, &page.form)
}

pub async fn look_up(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let found =
        lookups::look_up(&visit.state.gateway, visit.paced(Pace::Work)?, *path, form.clone()).await;
    let found = refusal_log::noted(&visit.state.platform, &visit.visitor, found)
        .await
        .map(|()| format!("/workspaces/{path}/lookup"));
    visit.conclude(found, form, async |visit, form| lookup(visit, path, form).await).await
}

pub async fn adopt(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, ticked) = (*path, form.clone());
    let added = visit
        .write_in(Pace::Work, id, Need::Write, move |tx, access| {
            lookups::adopt(tx, access, &ticked)
        })
        .await;
    visit
        .conclude(
            added.map(|added| format!("/workspaces/{id}/keywords?added={added}")),
            form,
            async |visit, form| lookup(visit, path, form).await,
        )
        .await
}

fn figure(value: &Option<i64>) -> String {
    value.map_or("–".into(), grouped)
}

fn cents(value: &Option<i64>) -> String {
    value.map_or("–".into(), |cents| dollars(cents * 10_000))
}

impl LookupPage {
    fn country(&self) -> String {
        self.lookup.as_ref().map_or("US".into(), |lookup| lookup.country.to_uppercase())
    }
}
