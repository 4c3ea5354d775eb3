//! A report's delivery by mail, and its brand.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Access, Need, throttle::Pace};
use crate::features::reports::brand::{self, Brand, LARGEST_LOGO, Logo};
use crate::features::reports::delivery::{self, Delivery};
use crate::platform::{Tx, colour::Colour};
use crate::types::{Feature, WorkspaceId};
use crate::web::http::attached::{Incoming, Wanted};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::sidebar::Sidebar;

const CADENCES: [(&str, &str); 3] = [
    ("", "Never"),
    ("weekly", "Each Monday, for the week before"),
    ("monthly", "Each first, for the month before"),
];

#[derive(Template)]
#[template(path = "workspace/report_settings.html")]
struct SettingsPage {
    sidebar: Sidebar,
    access: Access,
    delivery: Option<Delivery>,
    brand: Option<Brand>,
    form: Fields,
}

pub async fn show(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access| {
        let access = access.requiring(Need::Own)?;
        Ok(SettingsPage {
            delivery: delivery::find(tx, access.workspace.id)?,
            brand: brand::stored(tx, &access)?,
            sidebar,
            access,
            form,
        })
    };
    let page = super::open(&visit, *id, load).await?;
    form_page(&page, &page.form)
}

pub async fn save_delivery(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let (id, typed) = (*path, form.clone());
    let saved = visit
        .write_in(Pace::Work, id, Need::Own, move |tx, access| delivery::save(tx, access, &typed))
        .await;
    visit
        .conclude(saved.map(|()| saved_at(id)), form, async |visit, form| {
            show(visit, path, form).await
        })
        .await
}

pub async fn save_brand(visit: Visit, path: Path<WorkspaceId>, body: Incoming) -> Reply {
    let id = *path;
    visit.write_in(Pace::Work, id, Need::Own, |_, access| brand::admit(access)).await?;
    let mut sent = body
        .receive(
            &visit,
            &Wanted {
                field: "logo",
                largest: LARGEST_LOGO,
                too_large: format!("A logo can have {} kB.", LARGEST_LOGO / 1000),
            },
        )
        .await;
    let form = sent.form.clone();
    let save = async {
        let logo = match sent.files()?.pop().filter(|(_, bytes)| !bytes.is_empty()) {
            Some((_, bytes)) => Some(Logo::check(&visit.state.platform, bytes).await?),
            None => None,
        };
        visit
            .write_in(Pace::Sequel, id, Need::Own, move |tx, access| {
                brand::save(tx, access, &sent.form, logo)
            })
            .await
    };
    let saved = save.await;
    visit
        .conclude(saved.map(|()| saved_at(id)), form, async |visit, form| {
            show(visit, path, form).await
        })
        .await
}

pub async fn remove_brand(visit: Visit, id: Path<WorkspaceId>) -> Reply {
    visit.write_in(Pace::Retreat, *id, Need::Own, brand::remove).await?;
    visit.redirect(saved_at(*id))
}

fn saved_at(id: WorkspaceId) -> String {
    format!("/workspaces/{id}/report/settings?done=saved")
}

impl SettingsPage {
    /// Cadence, time zone and members.
    fn stored_delivery(&self) -> (&str, &str, bool) {
        self.delivery.as_ref().map_or(("", "", false), |delivery| {
            (delivery.cadence.as_str(), &delivery.time_zone, delivery.to_members)
        })
    }

    /// Name and colour.
    fn stored_brand(&self) -> (&str, String) {
        self.brand
            .as_ref()
            .map_or(("", Colour::USUAL.to_string()), |brand| (&brand.name, brand.colour.clone()))
    }
}
