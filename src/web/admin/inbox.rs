use actix_web::web::Path;
use askama::Template;

use crate::access::journal::notices::{self, Notice, NoticeId};
use crate::platform::db::Paged;
use crate::web::http::{Fields, Reply, Visit, html};

#[derive(Template)]
#[template(path = "admin/inbox.html")]
struct InboxPage {
    notices: Paged<Notice>,
    form: Fields,
}

pub async fn index(visit: Visit, form: Fields) -> Reply {
    html(
        &visit
            .read_staff(|tx, _| {
                Ok(InboxPage { notices: notices::list(tx, form.optional("from")?)?, form })
            })
            .await?,
    )
}

pub async fn dismiss(visit: Visit, id: Path<NoticeId>, form: Fields) -> Reply {
    visit.write_staff(&form, move |tx, _| notices::dismiss(tx, *id)).await?;
    visit.redirect("/admin/inbox")
}
