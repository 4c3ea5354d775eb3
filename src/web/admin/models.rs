use actix_web::web::Path;
use askama::Template;

use super::{Options, options, plans::class_options};
use crate::access::journal::audit::Deed;
use crate::access::models::{Catalogue, Kind, Model, ModelId, providers::Dialect};
use crate::admin::{models, providers};
use crate::platform::money::{dollars, plain};
use crate::platform::{Time, Tx};
use crate::types::{Error, Result};
use crate::web::http::{Fields, Reply, Visit, form_page};

const SAVED: &str = "/admin/models?done=saved";
const DIALECTS: [(&str, &str); 4] = [
    ("compatible", "OpenAI-compatible"),
    ("openai", "OpenAI"),
    ("anthropic", "Anthropic"),
    ("runware", "Runware"),
];

const KINDS: [(&str, &str); 2] = [("text", "Text"), ("image", "Images")];

#[derive(Template)]
#[template(path = "admin/models.html")]
struct ModelsPage {
    catalogue: std::sync::Arc<Catalogue>,
    failures: Vec<(Time, String, String)>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "admin/model.html")]
struct ModelPage {
    model: Model,
    form: Fields,
}

pub async fn index(visit: Visit, form: Fields) -> Reply {
    let page = visit
        .read_staff(|tx, _| {
            Ok(ModelsPage {
                catalogue: Catalogue::load(tx)?,
                failures: models::recent_failures(tx)?,
                form,
            })
        })
        .await?;
    form_page(&page, &page.form)
}

pub async fn edit(visit: Visit, id: Path<ModelId>, form: Fields) -> Reply {
    let page = visit
        .read_staff(move |tx, _| Ok(ModelPage { model: models::editable(tx, *id)?, form }))
        .await?;
    form_page(&page, &page.form)
}

pub async fn add(visit: Visit, form: Fields) -> Reply {
    let added = visit.write_staff_for(&form, models::add_model).await;
    visit.conclude(added.map(|id| format!("/admin/models/{id}")), form, index).await
}

pub async fn update(visit: Visit, path: Path<ModelId>, form: Fields) -> Reply {
    let id = *path;
    let saved = visit.write_staff(&form, move |tx, form| models::update_model(tx, id, form)).await;
    visit
        .conclude(saved.map(|()| SAVED), form, async |visit, form| edit(visit, path, form).await)
        .await
}

pub async fn remove(visit: Visit, id: Path<ModelId>, form: Fields) -> Reply {
    visit.write_staff(&form, move |tx, _| models::remove_model(tx, *id)).await?;
    visit.redirect("/admin/models?done=deleted")
}

pub async fn save_provider(visit: Visit, form: Fields) -> Reply {
    let saved = visit.write_staff(&form, providers::save).await;
    visit.conclude(saved.map(|()| SAVED), form, index).await
}

pub async fn remove_provider(visit: Visit, slug: Path<String>, form: Fields) -> Reply {
    let removed = visit.write_staff(&form, move |tx, _| providers::remove(tx, &slug)).await;
    visit.conclude(removed.map(|()| SAVED), form, index).await
}

/// Asks for the provider's list of models, which tries its address and key at no cost.
pub async fn test_provider(visit: Visit, slug: Path<String>, form: Fields) -> Reply {
    let test = async {
        let providers = visit.read_staff(|tx, _| Catalogue::load(tx)).await?.providers.clone();
        let provider =
            providers.into_iter().find(|provider| provider.slug == *slug).ok_or(Error::NotFound)?;
        let listed = visit.state.gateway.list_models(&provider).await;
        let listed = listed.map_err(|failure| {
            Error::invalid("", format!("{} failed the test: {failure}", provider.name))
        })?;
        let note = move |tx: &mut Tx, _: &Fields| {
            models::note_listing(tx, &provider.slug, &listed)
                .map(|()| Deed::new(format!("Tested {}", provider.name)))
        };
        visit.write_staff(&form, note).await
    };
    let tested: Result<()> = test.await;
    visit.conclude(tested.map(|()| "/admin/models?done=answered"), form, index).await
}

impl ModelsPage {
    fn providers(&self) -> Options {
        options(
            None,
            self.catalogue.providers.iter().map(|provider| (&provider.slug, &provider.name)),
        )
    }

    fn provider_name<'a>(&'a self, model: &'a Model) -> &'a str {
        let added = self.catalogue.provider_of(model).filter(|provider| !provider.is_fixed);
        added.map_or(&model.provider, |provider| &provider.name)
    }

    fn state(&self, model: &Model) -> &'static str {
        match self.catalogue.provider_of(model) {
            None => "No provider",
            Some(_) if !model.active => "Off",
            Some(_) if model.is_default => "Default",
            Some(_) => "On offer",
        }
    }
}
