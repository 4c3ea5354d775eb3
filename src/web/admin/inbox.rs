//! The staff inbox of notices.

use actix_web::web::Path;
use askama::Template;

use crate::access::journal::notices::{self, Notice, NoticeId};
use crate::platform::db::Paged;
use crate::web::http::{FormData, Reply, RequestContext, html};

#[derive(Template)]
#[template(path = "admin/inbox.html")]
struct InboxPage {
    notices: Paged<Notice>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    html(
        &ctx.read_staff(|tx, _| {
            Ok(InboxPage { notices: notices::list(tx, form.optional("from")?)?, form })
        })
        .await?,
    )
}

pub async fn dismiss(ctx: RequestContext, id: Path<NoticeId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| notices::dismiss(tx, *id)).await?;
    ctx.redirect("/admin/inbox")
}
