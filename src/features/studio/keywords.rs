//! A workspace's keywords. A cluster is the name that some of them share.

use std::collections::BTreeMap;

use diesel::dsl::count_star;
use diesel::prelude::*;
use serde::Serialize;

use super::lists::{self, List, Reading};
use super::phrase;
use crate::access::passes::items::{self, DemoItemKind};
use crate::access::{AccountState, Locked, WorkspaceAccess, auth::demo_items, limits};
use crate::platform::db::schema::{keywords, workspaces};
use crate::platform::db::{Paged, id_type, total};
use crate::platform::text::{self, one_line};
use crate::platform::{Platform, Tx};
use crate::types::{Error, Limit, Result, WorkspaceId, WorkspaceItem};

id_type!(KeywordId);

pub const LARGEST_FILE: usize = 2_000_000;
/// The cluster name of keywords that are in no cluster.
pub const LOOSE: &str = "";
const MOST_IN_A_WORKSPACE: i64 = 20_000;
const PAGE: i64 = 100;

/// A search phrase in a workspace, with its figures and its cluster.
#[derive(Clone, Serialize, Queryable, Selectable, Insertable)]
#[diesel(treat_none_as_default_value = false)]
pub struct Keyword {
    pub id: KeywordId,
    pub workspace_id: WorkspaceId,
    pub phrase: String,
    pub volume: Option<i64>,
    pub difficulty: Option<i64>,
    pub cluster_name: String,
}

/// A cluster's name, number of keywords and total search volume.
#[derive(Queryable)]
pub struct Cluster {
    pub name: String,
    pub size: i64,
    pub volume: i64,
}

#[diesel::dsl::auto_type(no_type_alias)]
pub(super) fn of_cluster(workspace: WorkspaceId, name: String) -> _ {
    keywords::table
        .filter(keywords::workspace_id.eq(workspace))
        .filter(keywords::cluster_name.eq(name))
}

/// Reads what was pasted and uploaded. A file's overlong entries are left out, but pasted ones are refused,
/// since they can be corrected on the spot.
pub async fn read(platform: &Platform, pasted: String, file: Option<Vec<u8>>) -> Result<Reading> {
    let read = move || {
        let pasted =
            lists::read_pasted(&pasted).map_err(|problem| Error::invalid("keywords", problem))?;
        if let Some(why) = pasted.left_out.first().map(|start| phrase::too_long(start)) {
            return Err(Error::invalid(
                "keywords",
                format!("{why} {}", t!("Put each on its own line.")),
            ));
        }
        let Reading { list, left_out } = lists::read(&file.unwrap_or_default())
            .map_err(|problem| Error::invalid("file", problem))?;
        let list: List = pasted.list.into_iter().chain(list).collect();
        match left_out.first() {
            _ if !list.is_empty() => Ok(Reading { list, left_out }),
            Some(start) => Err(Error::invalid("file", phrase::too_long(start))),
            None => Err(Error::invalid(
                "keywords",
                t!("Paste some keywords, or choose a file that has some."),
            )),
        }
    };
    platform.cpu.acquire().await?.run(read).await?
}

/// Adds all of a list or none, and returns how many were new. Existing keywords only get their new figures.
pub fn add(tx: &mut Tx, access: &Locked<WorkspaceAccess>, list: &List) -> Result<i64> {
    super::admit(access)?;
    let here = keywords::table.filter(keywords::workspace_id.eq(access.workspace.id));
    let known: BTreeMap<String, KeywordId> =
        here.select((keywords::phrase, keywords::id)).load(tx.conn)?.into_iter().collect();
    if list.keys().any(|phrase| access.publicly(phrase) != *phrase) {
        return Err(Error::invalid(
            "keywords",
            t!("Everyone in the demo sees these, so leave e-mail addresses out."),
        ));
    }
    let more = text::count(list.keys().filter(|phrase| !known.contains_key(*phrase)).count());
    if more > 0 {
        demo_items::admit_keywords(tx, access, more)?;
        let present = count(tx, &access.owner)?;
        limits::admit_many(&access.locked_owner(), Limit::Keywords, present, more)?;
        limits::admit_workspace_bound(
            WorkspaceItem::Keyword,
            MOST_IN_A_WORKSPACE,
            text::count(known.len()) + more,
        )?;
    }
    for (phrase, &lists::Figures { volume, difficulty }) in list {
        let Some(id) = known.get(phrase) else {
            let keyword = Keyword {
                id: KeywordId::random(),
                workspace_id: access.workspace.id,
                phrase: phrase.clone(),
                volume,
                difficulty,
                cluster_name: LOOSE.into(),
            };
            items::note(tx, access.pass(), DemoItemKind::Keyword, keyword.id.0)?;
            diesel::insert_into(keywords::table).values(keyword).execute(tx.conn)?;
            continue;
        };
        items::note_repeated_keyword(tx, access.pass(), id.0)?;
        if volume.or(difficulty).is_some() && access.can_write() {
            let figures = (
                volume.map(|volume| keywords::volume.eq(volume)),
                difficulty.map(|score| keywords::difficulty.eq(score)),
            );
            diesel::update(here.filter(keywords::phrase.eq(phrase)))
                .set(figures)
                .execute(tx.conn)?;
        }
    }
    Ok(more)
}

/// Counts the keywords in all of the account's workspaces.
pub fn count(tx: &mut Tx, owner: &AccountState) -> Result<i64> {
    let owned =
        keywords::table.inner_join(workspaces::table).filter(workspaces::account_id.eq(owner.id()));
    Ok(owned.count().get_result(tx.conn)?)
}

/// Lists a workspace's clusters: the unclustered keywords first, and then the most searched.
pub fn clusters(tx: &mut Tx, workspace: WorkspaceId) -> Result<Vec<Cluster>> {
    let mut all: Vec<Cluster> = keywords::table
        .filter(keywords::workspace_id.eq(workspace))
        .group_by(keywords::cluster_name)
        .select((keywords::cluster_name, count_star(), total(keywords::volume)))
        .order(keywords::cluster_name)
        .load(tx.conn)?;
    all.sort_by_key(|cluster| (cluster.name != LOOSE, -cluster.volume, -cluster.size));
    Ok(all)
}

pub fn list(
    tx: &mut Tx,
    workspace: WorkspaceId,
    cluster: &str,
    after: &str,
) -> Result<Paged<Keyword, String>> {
    let later =
        of_cluster(workspace, one_line(cluster)).filter(keywords::phrase.gt(one_line(after)));
    let rows =
        later.order(keywords::phrase).select(Keyword::as_select()).limit(PAGE + 1).load(tx.conn)?;
    Ok(Paged::cut(rows, PAGE, |last| last.phrase.clone()))
}

/// Lists all of a cluster's keywords, the most searched first.
pub(super) fn all_of(tx: &mut Tx, workspace: WorkspaceId, cluster: &str) -> Result<Vec<Keyword>> {
    let mut all = of_cluster(workspace, one_line(cluster))
        .order(keywords::phrase)
        .select(Keyword::as_select())
        .load(tx.conn)?;
    all.sort_by_key(|keyword| -keyword.volume.unwrap_or_default());
    Ok(all)
}

pub(super) fn assign(
    tx: &mut Tx,
    workspace: WorkspaceId,
    cluster: &str,
    members: &[KeywordId],
) -> Result<()> {
    for id in members {
        diesel::update(of_cluster(workspace, LOOSE.into()).filter(keywords::id.eq(id)))
            .set(keywords::cluster_name.eq(cluster))
            .execute(tx.conn)?;
    }
    Ok(())
}

pub fn delete(tx: &mut Tx, access: &WorkspaceAccess, id: KeywordId) -> Result<String> {
    let row = keywords::table.find(id).filter(keywords::workspace_id.eq(access.workspace.id));
    Ok(diesel::delete(row).returning(keywords::cluster_name).get_result(tx.conn)?)
}
