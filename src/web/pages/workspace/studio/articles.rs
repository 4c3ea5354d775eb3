use std::time::Duration;

use actix_web::http::header::ContentDisposition;
use actix_web::{HttpResponse, web::Path};
use askama::Template;
use similar::{ChangeTag, TextDiff};

use super::News;
use crate::access::{Access, Need, auth::demo_items, throttle::Pace};
use crate::features::studio::articles::{self, Article, ArticleId, Listed};
use crate::features::studio::checklist::{self, Check};
use crate::features::studio::publishing::{self, Section};
use crate::features::{files::FileId, studio::pictures};
use crate::platform::{Tx, db::Paged};
use crate::types::{Error, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "studio/articles.html")]
struct ArticlesPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    articles: Paged<Listed>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "studio/article.html")]
struct ArticlePage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    article: Article,
    sections: Vec<Section>,
    checks: Vec<Check>,
    may_change: bool,
    form: Fields,
}

#[derive(Template)]
#[template(path = "studio/editor.html")]
struct EditorPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    article: Article,
    form: Fields,
}

#[derive(Template)]
#[template(path = "studio/proposal.html")]
struct ProposalPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    article: Article,
    /// Before and after.
    checks: Vec<(Check, Check)>,
    changes: Vec<(ChangeTag, String)>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "studio/export.html")]
struct Export {
    article: Article,
    sections: Vec<(Section, String)>,
}

pub async fn index(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access, news, form: Fields| {
        Ok(ArticlesPage {
            articles: articles::list(tx, access.workspace.id, form.optional("from")?)?,
            sidebar,
            access,
            news,
            form,
        })
    };
    html(&super::open(&visit, *id, form, load).await?)
}

pub async fn show(visit: Visit, path: Path<(WorkspaceId, ArticleId)>, form: Fields) -> Reply {
    let (id, article) = *path;
    let load = move |tx: &mut Tx, sidebar, access, news, form| {
        let article = articles::find(tx, id, article)?;
        Ok(ArticlePage {
            sections: publishing::sections(&article, pictures::list(tx, article.id)?),
            checks: checklist::of(&article),
            may_change: Access::can_contribute(&access)
                && demo_items::may_change(tx, &access, article.id.0)?,
            article,
            sidebar,
            access,
            news,
            form,
        })
    };
    html(&super::open(&visit, id, form, load).await?)
}

pub async fn edit(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let id = *path;
    let load = move |tx: &mut Tx, sidebar, access: Access, news, form: Fields| {
        let article = form
            .optional("article")?
            .map_or(Ok(Article::blank(id, "")), |article| articles::find(tx, id, article))?;
        Ok(EditorPage {
            access: access.requiring(if article.revision > 0 {
                Need::Contribute
            } else {
                Need::Write
            })?,
            article,
            sidebar,
            news,
            form,
        })
    };
    let page = super::open(&visit, id, form, load).await?;
    form_page(&page, &page.form)
}

pub async fn save(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, typed) = (*path, form.clone());
    let saved = visit
        .write_in(Pace::Work, id, Need::Contribute, move |tx, access| {
            articles::edit(tx, access, typed.optional("article")?, &typed)
        })
        .await;
    visit
        .conclude(
            saved.map(|article| format!("/workspaces/{id}/articles/{article}?done=saved")),
            form,
            async |visit, form| edit(visit, path, form).await,
        )
        .await
}

pub async fn delete(visit: Visit, path: Path<(WorkspaceId, ArticleId)>) -> Reply {
    let (id, article) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Contribute, move |tx, access| {
            articles::delete(tx, access, article)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/articles?done=deleted"))
}

pub async fn proposal(visit: Visit, path: Path<(WorkspaceId, ArticleId)>, form: Fields) -> Reply {
    let (id, article) = *path;
    let load = move |tx: &mut Tx, sidebar, access, news, form| {
        let article = articles::find(tx, id, article)?;
        let Some(after) = article.proposed() else { return Ok(None) };
        let checks = checklist::of(&article).into_iter().zip(checklist::of(&after)).collect();
        Ok(Some(ProposalPage {
            changes: changes(&article.markdown(), &after.markdown()),
            checks,
            article,
            sidebar,
            access,
            news,
            form,
        }))
    };
    match super::open(&visit, id, form, load).await? {
        Some(page) => html(&page),
        None => visit.redirect(format!("/workspaces/{id}/articles/{article}")),
    }
}

pub async fn decide(visit: Visit, path: Path<(WorkspaceId, ArticleId)>, form: Fields) -> Reply {
    let (id, article) = *path;
    visit
        .write_in(Pace::Work, id, Need::Contribute, move |tx, access| {
            articles::decide(tx, access, article, form.is_on("take"))
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/articles/{article}"))
}

pub async fn export(visit: Visit, path: Path<(WorkspaceId, ArticleId, String)>) -> Reply {
    let (id, article, format) = path.into_inner();
    let write = move |tx: &mut Tx, reader| {
        let article = Access::of(tx, &reader, id).and_then(|_| articles::find(tx, id, article))?;
        let name = format!("{}.{format}", article.slug());
        let file = match format.as_str() {
            "md" => Ok(("text/markdown; charset=utf-8", publishing::as_markdown(tx, &article)?)),
            "html" => Ok((
                "text/html; charset=utf-8",
                Export { sections: publishing::embedded(tx, &article)?, article }.to_string(),
            )),
            _ => Err(Error::NotFound),
        };
        file.map(|file| (name, file))
    };
    let (name, (media_type, text)) = visit.read_own(write).await?;
    Ok(HttpResponse::Ok()
        .content_type(media_type)
        .insert_header(ContentDisposition::attachment(name))
        .body(text))
}

pub async fn image(visit: Visit, path: Path<(WorkspaceId, ArticleId, FileId)>) -> Reply {
    let (id, article, file) = *path;
    let read = move |tx: &mut Tx, reader| {
        Access::of(tx, &reader, id)?;
        articles::find(tx, id, article).and_then(|_| pictures::read(tx, article, file))
    };
    let (media_type, bytes) = visit.read_own(read).await?;
    Ok(HttpResponse::Ok().content_type(media_type).body(bytes))
}

pub async fn delete_image(visit: Visit, path: Path<(WorkspaceId, ArticleId, FileId)>) -> Reply {
    let (id, article, file) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Contribute, move |tx, access| {
            pictures::delete(tx, access, article, file)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/articles/{article}?done=deleted"))
}

/// Runs of words that stay, go and come.
fn changes(before: &str, after: &str) -> Vec<(ChangeTag, String)> {
    let mut runs: Vec<(ChangeTag, String)> = Vec::new();
    for change in TextDiff::configure()
        .timeout(Duration::from_millis(200))
        .diff_words(before, after)
        .iter_all_changes()
    {
        match runs.last_mut().filter(|(tag, _)| *tag == change.tag()) {
            Some((_, text)) => text.push_str(change.value()),
            None => runs.push((change.tag(), change.value().into())),
        }
    }
    runs
}
