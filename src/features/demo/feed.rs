//! What has been made in the demo, under aliases only.

use std::collections::HashMap;

use diesel::prelude::*;

use crate::access::passes::items::{Kind, Thing};
use crate::platform::Tx;
use crate::platform::db::schema::{articles, chats, demo_things, ideas, keywords};
use crate::types::{Result, WorkspaceId};

const SHOWN: usize = 15;
const MOST_EXAMPLES: i64 = 50;

pub struct Entry {
    pub thing: Thing,
    pub title: String,
}

pub struct Example {
    pub kind: Kind,
    pub id: i64,
    pub title: String,
}

/// The latest first. Of one visitor's run of keywords or ideas, only the first shows.
pub fn latest(tx: &mut Tx) -> Result<Vec<Entry>> {
    let made = demo_things::table
        .filter(demo_things::kind.ne(Kind::Task))
        .order((demo_things::created_at.desc(), demo_things::id.desc()));
    let mut things: Vec<Thing> = made.select(Thing::as_select()).limit(100).load(tx.conn)?;
    things.dedup_by(|a, b| {
        matches!(a.kind, Kind::Keyword | Kind::Idea) && (a.kind, a.maker_id) == (b.kind, b.maker_id)
    });
    let (ids, mut titles): (Vec<_>, HashMap<i64, String>) =
        (things.iter().map(|thing| thing.id).collect(), HashMap::new());
    titles.extend(
        chats::table.filter(chats::id.eq_any(&ids)).select((chats::id, chats::title)).load::<(
            i64,
            String,
        )>(
            tx.conn
        )?,
    );
    titles.extend(
        articles::table
            .filter(articles::id.eq_any(&ids))
            .select((articles::id, articles::title))
            .load::<(i64, String)>(tx.conn)?,
    );
    titles.extend(
        ideas::table.filter(ideas::id.eq_any(&ids)).select((ideas::id, ideas::title)).load::<(
            i64,
            String,
        )>(
            tx.conn
        )?,
    );
    titles.extend(
        keywords::table
            .filter(keywords::id.eq_any(&ids))
            .select((keywords::id, keywords::phrase))
            .load::<(i64, String)>(tx.conn)?,
    );
    Ok(things
        .into_iter()
        .filter_map(|thing| Some(Entry { title: titles.remove(&thing.id)?, thing }))
        .take(SHOWN)
        .collect())
}

/// The chats and articles that no reset clears.
pub fn examples(tx: &mut Tx, workspace: WorkspaceId) -> Result<Vec<Example>> {
    let passing = || demo_things::table.filter(demo_things::kept.eq(false)).select(demo_things::id);
    let chats = chats::table
        .filter(chats::workspace_id.eq(workspace).and(chats::id.ne_all(passing())))
        .order(chats::created_at);
    let articles = articles::table
        .filter(articles::workspace_id.eq(workspace).and(articles::id.ne_all(passing())))
        .order(articles::updated_at);
    let all = [
        (
            Kind::Chat,
            chats
                .select((chats::id, chats::title))
                .limit(MOST_EXAMPLES)
                .load::<(i64, String)>(tx.conn)?,
        ),
        (
            Kind::Article,
            articles.select((articles::id, articles::title)).limit(MOST_EXAMPLES).load(tx.conn)?,
        ),
    ];
    Ok(all
        .into_iter()
        .flat_map(|(kind, rows)| {
            rows.into_iter().map(move |(id, title)| Example { kind, id, title })
        })
        .collect())
}
