use actix_web::web::Path;
use askama::Template;

use crate::ai::moderation::{self, Flag, FlagId};
use crate::platform::db::Paged;
use crate::services::completion::Role;
use crate::web::http::{Fields, Reply, Visit, html};

#[derive(Template)]
#[template(path = "admin/flags.html")]
struct FlagsPage {
    flags: Paged<Flag>,
    /// The text that was just asked for.
    opened: Option<String>,
    form: Fields,
}

pub async fn index(visit: Visit, form: Fields) -> Reply {
    render(visit, form, None).await
}

pub async fn read(visit: Visit, id: Path<FlagId>, form: Fields) -> Reply {
    let text = visit.write_staff_for(&form, move |tx, _| moderation::read(tx, *id)).await?;
    render(visit, form, Some(text)).await
}

pub async fn dismiss(visit: Visit, id: Path<FlagId>, form: Fields) -> Reply {
    visit.write_staff(&form, move |tx, _| moderation::dismiss(tx, *id)).await?;
    visit.redirect("/admin/flags")
}

async fn render(visit: Visit, form: Fields, opened: Option<String>) -> Reply {
    html(
        &visit
            .read_staff(|tx, _| {
                Ok(FlagsPage {
                    flags: moderation::queue(tx, form.optional("from")?)?,
                    opened,
                    form,
                })
            })
            .await?,
    )
}
