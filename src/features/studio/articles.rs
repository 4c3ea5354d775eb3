//! Articles, in Markdown. They count as storage.

use diesel::prelude::*;
use serde::Serialize;

use super::{merging::merge, phrase};
use crate::access::{Locked, Permission, WorkspaceAccess, auth::demo_items, meter::storage};
use crate::platform::db::{Cursor, Paged, id_type, newest_first, schema::articles};
use crate::platform::text::{count, one_line, shorten};
use crate::platform::{Form, Time, Tx, input::paragraphs};
use crate::types::{Error, Result, ValidationErrors, WorkspaceId, version};

id_type!(ArticleId);

pub const LONGEST_TITLE: usize = 150;
/// The most characters in a body. In a script of three bytes a character, this still fits a form.
pub const LONGEST_BODY: i64 = 27_000;
/// The least storage that an article counts as, since its row takes room too.
const LEAST_BYTES: usize = 1000;
const PAGE: i64 = 50;

/// An article in Markdown, with the keyword that it aims at.
#[derive(Clone, Serialize, Queryable, Selectable, Insertable, AsChangeset)]
#[diesel(treat_none_as_null = true)]
pub struct Article {
    pub id: ArticleId,
    pub workspace_id: WorkspaceId,
    pub title: String,
    pub keyword: String,
    pub body: String,
    /// An optimised text, with its title, until it is taken or dropped. Each edit is carried into it.
    pub proposal: Option<String>,
    /// The text before a proposal was taken, for undoing that. Each edit is carried into it too.
    pub previous: Option<String>,
    bytes: i64,
    pub revision: i64,
    pub updated_at: Time,
}

/// An article as lists show it, without its text.
#[derive(Queryable, Selectable)]
#[diesel(table_name = articles)]
pub struct ArticleSummary {
    pub id: ArticleId,
    pub title: String,
    pub updated_at: Time,
}

impl Article {
    /// Builds an empty article that is not stored yet.
    pub fn blank(workspace_id: WorkspaceId, keyword: &str) -> Self {
        Self {
            id: ArticleId::random(),
            workspace_id,
            title: String::new(),
            keyword: keyword.into(),
            body: String::new(),
            proposal: None,
            previous: None,
            bytes: 0,
            revision: 0,
            updated_at: Time::default(),
        }
    }

    /// Makes a file name from the title.
    pub fn slug(&self) -> String {
        let words: Vec<_> = self
            .title
            .split(|c: char| !c.is_ascii_alphanumeric())
            .filter(|word| !word.is_empty())
            .take(8)
            .collect();
        if self.title.is_ascii() && !words.is_empty() {
            words.join("-").to_lowercase()
        } else {
            "article".into()
        }
    }

    pub fn markdown(&self) -> String {
        format!("# {}\n\n{}\n", self.title, self.body)
    }

    /// Returns a copy with this text, whose first line may be a title.
    pub fn rewritten(&self, markdown: &str) -> Self {
        let titled = markdown.strip_prefix("# ").and_then(|rest| rest.split_once('\n'));
        let (title, body) =
            titled.filter(|(title, _)| !title.trim().is_empty()).unwrap_or((&self.title, markdown));
        Self {
            title: shorten(&one_line(title), LONGEST_TITLE),
            body: body.trim().into(),
            proposal: None,
            ..self.clone()
        }
    }

    pub fn proposed(&self) -> Option<Self> {
        self.proposal.as_deref().map(|text| self.rewritten(text))
    }
}

pub fn list(
    tx: &mut Tx,
    workspace: WorkspaceId,
    before: Option<Cursor>,
) -> Result<Paged<ArticleSummary>> {
    let all = articles::table.filter(articles::workspace_id.eq(workspace));
    let rows = newest_first!(all, articles::updated_at, articles::id, before, PAGE)
        .select(ArticleSummary::as_select())
        .load(tx.conn)?;
    Ok(Paged::cut(rows, PAGE, |last| Cursor::at(last.updated_at, last.id.0)))
}

pub fn find(tx: &mut Tx, workspace: WorkspaceId, id: ArticleId) -> Result<Article> {
    Ok(articles::table
        .find(id)
        .filter(articles::workspace_id.eq(workspace))
        .select(Article::as_select())
        .first(tx.conn)?)
}

/// Saves an article from a form. With no id, it creates one.
pub fn edit(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    id: Option<ArticleId>,
    form: &impl Form,
) -> Result<ArticleId> {
    super::admit(access)?;
    let mut article = id.map_or(Ok(Article::blank(access.workspace.id, "")), |id| {
        find(tx, access.workspace.id, id)
    })?;
    match id {
        Some(id) => demo_items::admit_change(tx, access, id.0)?,
        None => access.require(Permission::Write)?,
    }
    let before = article.markdown();
    let mut errors = ValidationErrors::default();
    errors.edit(form, "title", &mut article.title, |typed| {
        paragraphs(&one_line(typed), count(LONGEST_TITLE))
    });
    errors.edit(form, "keyword", &mut article.keyword, phrase::normalise);
    errors.edit(form, "body", &mut article.body, |typed| paragraphs(typed, LONGEST_BODY));
    for text in [&mut article.title, &mut article.keyword, &mut article.body] {
        *text = access.publicly(text);
    }
    if article.title.is_empty() {
        errors.add("title", t!("Enter a title."));
    }
    if form.get("revision").parse().is_ok_and(|seen: i64| seen != article.revision) {
        errors.add(version::FIELD, version::conflict());
    }
    let mut article = errors.or(article)?;
    let edited = article.markdown();
    for other in [&mut article.proposal, &mut article.previous].into_iter().flatten() {
        *other = merge(&before, &edited, other);
    }
    store(tx, access, article)
}

/// Keeps a model's version of the text `base` as the proposal, with whatever has been edited since.
pub(super) fn propose(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    id: ArticleId,
    base: &str,
    text: &str,
) -> Result<()> {
    let article = find(tx, access.workspace.id, id)?;
    let proposal = merge(base, &article.markdown(), &article.rewritten(text).markdown());
    write(tx, access, &Article { proposal: Some(proposal), ..article })
}

/// Takes the proposal, or drops it.
pub fn decide(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    id: ArticleId,
    takes_it: bool,
) -> Result<ArticleId> {
    let article = find(tx, access.workspace.id, id)?;
    demo_items::admit_change(tx, access, id.0)?;
    match article.proposed() {
        Some(proposed) if takes_it => {
            access.admit_change()?;
            store(tx, access, Article { previous: Some(article.markdown()), ..proposed })
        }
        Some(_) => write(tx, access, &Article { proposal: None, ..article }).map(|()| id),
        None => Ok(id),
    }
}

/// Goes back to the text from before a proposal was taken, which then waits again.
pub fn undo(tx: &mut Tx, access: &Locked<WorkspaceAccess>, id: ArticleId) -> Result<()> {
    let article = find(tx, access.workspace.id, id)?;
    demo_items::admit_change(tx, access, id.0)?;
    access.admit_change()?;
    let Some(previous) = &article.previous else { return Ok(()) };
    let proposal = article.proposal.clone().or(Some(article.markdown()));
    store(tx, access, Article { proposal, previous: None, ..article.rewritten(previous) }).map(drop)
}

/// Stores an article whose text is new, as its next revision.
pub(super) fn store(
    tx: &mut Tx,
    access: &Locked<WorkspaceAccess>,
    article: Article,
) -> Result<ArticleId> {
    let revised = Article { revision: article.revision + 1, updated_at: tx.now, ..article };
    write(tx, access, &revised).map(|()| revised.id)
}

fn write(tx: &mut Tx, access: &Locked<WorkspaceAccess>, article: &Article) -> Result<()> {
    let others = article.proposal.iter().chain(&article.previous);
    let texts = [&article.title, &article.body].into_iter().chain(others);
    let bytes = count(texts.map(String::len).sum::<usize>().max(LEAST_BYTES));
    if bytes > article.bytes {
        storage::admit_file(tx, &access.locked_owner(), bytes - article.bytes)?;
    }
    let row = Article { bytes, ..article.clone() };
    match article.bytes {
        0 => diesel::insert_into(articles::table).values(&row).execute(tx.conn)?,
        _ => diesel::update(articles::table.find(row.id)).set(&row).execute(tx.conn)?,
    };
    Ok(())
}

pub fn delete(tx: &mut Tx, access: &WorkspaceAccess, id: ArticleId) -> Result<()> {
    demo_items::admit_change(tx, access, id.0)?;
    match diesel::delete(
        articles::table.find(id).filter(articles::workspace_id.eq(access.workspace.id)),
    )
    .execute(tx.conn)?
    {
        0 => Err(Error::NotFound),
        _ => Ok(()),
    }
}
