//! Copying keywords, ideas and articles into another workspace, without checking the plan's limits.

use diesel::prelude::*;

use super::articles::{self, ArticleId};
use super::ideas::{self, IdeaId};
use super::keywords::{Keyword, KeywordId};
use super::pictures;
use crate::features::files::{self, FileOwner};
use crate::platform::Tx;
use crate::platform::db::schema::{self, keywords};
use crate::types::{Result, WorkspaceId};

pub fn keyword(tx: &mut Tx, id: i64, to: WorkspaceId) -> Result<()> {
    let keyword: Keyword = keywords::table.find(id).select(Keyword::as_select()).first(tx.conn)?;
    let same = keywords::table
        .filter(keywords::workspace_id.eq(to).and(keywords::phrase.eq(&keyword.phrase)));
    if same.count().get_result::<i64>(tx.conn)? == 0 {
        diesel::insert_into(keywords::table)
            .values(Keyword { id: KeywordId::random(), workspace_id: to, ..keyword })
            .execute(tx.conn)?;
    }
    Ok(())
}

pub fn idea(tx: &mut Tx, id: i64, from: WorkspaceId, to: WorkspaceId) -> Result<()> {
    let idea = ideas::find(tx, from, IdeaId(id))?;
    ideas::add(tx, to, &idea.cluster_name, &[idea.pitch]).map(drop)
}

pub fn article(tx: &mut Tx, id: i64, from: WorkspaceId, to: WorkspaceId) -> Result<()> {
    let mut copy = articles::find(tx, from, ArticleId(id))?;
    copy.id = ArticleId::random();
    copy.workspace_id = to;
    diesel::insert_into(schema::articles::table).values(&copy).execute(tx.conn)?;
    for picture in pictures::list(tx, ArticleId(id))? {
        let bytes = files::get(tx, from, picture.file_id)?;
        let file = files::put_unmetered(tx, to, FileOwner::Article(copy.id.0), &bytes)?;
        pictures::describe(tx, file, &picture.description, picture.created_at)?;
    }
    Ok(())
}
