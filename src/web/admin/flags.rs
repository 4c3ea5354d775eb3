//! The staff page for text that moderation has flagged.

use actix_web::web::Path;
use askama::Template;

use crate::ai::moderation::{self, Flag, FlagId};
use crate::platform::db::Paged;
use crate::services::completion::Role;
use crate::web::http::{FormData, Reply, RequestContext, html};

#[derive(Template)]
#[template(path = "admin/flags.html")]
struct FlagsPage {
    flags: Paged<Flag>,
    /// The text that was just asked for.
    opened: Option<String>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    render(ctx, form, None).await
}

pub async fn read(ctx: RequestContext, id: Path<FlagId>, form: FormData) -> Reply {
    let text = ctx.write_staff_for(&form, move |tx, _| moderation::read(tx, *id)).await?;
    render(ctx, form, Some(text)).await
}

pub async fn dismiss(ctx: RequestContext, id: Path<FlagId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| moderation::dismiss(tx, *id)).await?;
    ctx.redirect("/admin/flags")
}

async fn render(ctx: RequestContext, form: FormData, opened: Option<String>) -> Reply {
    html(
        &ctx.read_staff(|tx, _| {
            Ok(FlagsPage { flags: moderation::queue(tx, form.optional("from")?)?, opened, form })
        })
        .await?,
    )
}
