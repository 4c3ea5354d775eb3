//! The staff page for an assistant's knowledge.

use actix_web::web::Path;
use askama::Template;

use crate::admin::knowledge;
use crate::features::assistants::{Assistant, misses, site};
use crate::features::knowledge::sources::{self, SourceId, SourceKind};
use crate::platform::{Time, Tx};
use crate::types::{AssistantId, Error, Result};
use crate::web::http::{FormData, Reply, RequestContext, form_page, multipart::Incoming};
use crate::web::pages::sources::{SourceList, receive};

#[derive(Template)]
#[template(path = "admin/knowledge.html")]
struct KnowledgePage {
    assistant: Assistant,
    list: SourceList,
    /// The question and the answer that are being edited.
    edited: (String, String),
    /// The numbers of searches and of misses.
    searches: (i64, i64),
    misses: Vec<(Time, String)>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, id: Path<AssistantId>, form: FormData) -> Reply {
    let id = *id;
    let load = move |tx: &mut Tx, _| {
        let assistant = site::find(tx, id)?;
        let edited = form
            .optional("source")?
            .map(|source| typed_answer(tx, &assistant, source))
            .transpose()?;
        Ok(KnowledgePage {
            list: SourceList::load(tx, assistant.knowledge(), path_of(id), &form)?,
            edited: edited.unwrap_or_default(),
            searches: misses::counts(tx, id)?,
            misses: misses::latest(tx, id)?,
            assistant,
            form,
        })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}

fn typed_answer(tx: &mut Tx, assistant: &Assistant, id: SourceId) -> Result<(String, String)> {
    let source = Some(sources::find(tx, assistant.knowledge(), id)?)
        .filter(|it| it.kind == SourceKind::Answer);
    let source = source.ok_or(Error::NotFound)?;
    Ok((source.name, String::from_utf8_lossy(&sources::file(tx, source.version)?).into()))
}

pub async fn add_files(ctx: RequestContext, path: Path<AssistantId>, body: Incoming) -> Reply {
    let id = *path;
    ctx.read_staff(|_, _| Ok(())).await?;
    let mut sent = receive(&ctx, body).await;
    let form = sent.form.clone();
    let add = async {
        let files = sent.files()?;
        ctx.write_staff(&form, move |tx, form| {
            knowledge::add_files(tx, id, &files, &sent.oversized, form.is_on("readable"))
        })
        .await
    };
    let added = add.await;
    back(ctx, path, added, form).await
}

pub async fn add_answer(ctx: RequestContext, path: Path<AssistantId>, form: FormData) -> Reply {
    let id = *path;
    let added = ctx
        .write_staff(&form, move |tx, form| {
            knowledge::add_answer(tx, id, form, form.optional("source")?)
        })
        .await;
    back(ctx, path, added, form).await
}

pub async fn add_page(ctx: RequestContext, path: Path<AssistantId>, form: FormData) -> Reply {
    let id = *path;
    let added = ctx.write_staff(&form, move |tx, form| knowledge::add_page(tx, id, form)).await;
    back(ctx, path, added, form).await
}

pub async fn refresh(
    ctx: RequestContext,
    path: Path<(AssistantId, SourceId)>,
    form: FormData,
) -> Reply {
    let (id, source) = *path;
    ctx.write_staff(&form, move |tx, _| knowledge::refresh(tx, id, source)).await?;
    ctx.redirect(path_of(id))
}

pub async fn set_readable(
    ctx: RequestContext,
    path: Path<(AssistantId, SourceId)>,
    form: FormData,
) -> Reply {
    let (id, source) = *path;
    ctx.write_staff(&form, move |tx, form| {
        knowledge::set_readable(tx, id, source, form.is_on("on"))
    })
    .await?;
    ctx.redirect(format!("{}?done=saved", path_of(id)))
}

pub async fn remove(
    ctx: RequestContext,
    path: Path<(AssistantId, SourceId)>,
    form: FormData,
) -> Reply {
    let (id, source) = *path;
    ctx.write_staff(&form, move |tx, _| knowledge::remove(tx, id, source)).await?;
    ctx.redirect(format!("{}?done=deleted", path_of(id)))
}

/// Goes back to the list, where a new source shows with its progress, or shows the form's errors.
async fn back(
    ctx: RequestContext,
    id: Path<AssistantId>,
    added: Result<()>,
    form: FormData,
) -> Reply {
    let added = added.map(|()| path_of(*id));
    ctx.redirect_or_render(added, form, async |ctx, form| index(ctx, id, form).await).await
}

fn path_of(id: AssistantId) -> String {
    format!("/admin/assistants/{id}/knowledge")
}
