//! The staff pages for models and their providers.

use actix_web::web::Path;
use askama::Template;

use super::{Options, options, plans::class_options};
use crate::access::journal::audit::AuditEntry;
use crate::access::models::{Catalogue, Kind, Model, ModelId, providers::ApiKind};
use crate::admin::{models, providers};
use crate::platform::money::{dollars, plain};
use crate::platform::{Time, Tx};
use crate::types::{Error, Result};
use crate::web::http::{FormData, Reply, RequestContext, form_page};

const SAVED: &str = "/admin/models?done=saved";
const API_KINDS: [(&str, &str); 4] = [
    ("compatible", "OpenAI-compatible"),
    ("openai", "OpenAI"),
    ("anthropic", "Anthropic"),
    ("runware", "Runware"),
];

const KINDS: [(&str, &str); 3] =
    [("text", "Text"), ("image", "Images"), ("embedding", "Embeddings, to search knowledge")];

#[derive(Template)]
#[template(path = "admin/models.html")]
struct ModelsPage {
    catalogue: std::sync::Arc<Catalogue>,
    failures: Vec<(Time, String, String)>,
    form: FormData,
}

#[derive(Template)]
#[template(path = "admin/model.html")]
struct ModelPage {
    model: Model,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    let page = ctx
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

pub async fn edit(ctx: RequestContext, id: Path<ModelId>, form: FormData) -> Reply {
    let page = ctx
        .read_staff(move |tx, _| Ok(ModelPage { model: models::editable(tx, *id)?, form }))
        .await?;
    form_page(&page, &page.form)
}

pub async fn add(ctx: RequestContext, form: FormData) -> Reply {
    let added = ctx.write_staff_for(&form, models::add_model).await;
    ctx.redirect_or_render(added.map(|id| format!("/admin/models/{id}")), form, index).await
}

pub async fn update(ctx: RequestContext, path: Path<ModelId>, form: FormData) -> Reply {
    let id = *path;
    let saved = ctx.write_staff(&form, move |tx, form| models::update_model(tx, id, form)).await;
    ctx.redirect_or_render(saved.map(|()| SAVED), form, async |ctx, form| {
        edit(ctx, path, form).await
    })
    .await
}

pub async fn remove(ctx: RequestContext, id: Path<ModelId>, form: FormData) -> Reply {
    ctx.write_staff(&form, move |tx, _| models::remove_model(tx, *id)).await?;
    ctx.redirect("/admin/models?done=deleted")
}

pub async fn save_provider(ctx: RequestContext, form: FormData) -> Reply {
    let saved = ctx.write_staff(&form, providers::save).await;
    ctx.redirect_or_render(saved.map(|()| SAVED), form, index).await
}

pub async fn remove_provider(ctx: RequestContext, slug: Path<String>, form: FormData) -> Reply {
    let removed = ctx.write_staff(&form, move |tx, _| providers::remove(tx, &slug)).await;
    ctx.redirect_or_render(removed.map(|()| SAVED), form, index).await
}

/// Asks for the provider's list of models, which tries its address and key at no cost.
pub async fn test_provider(ctx: RequestContext, slug: Path<String>, form: FormData) -> Reply {
    let test = async {
        let providers = ctx.read_staff(|tx, _| Catalogue::load(tx)).await?.providers.clone();
        let provider =
            providers.into_iter().find(|provider| provider.slug == *slug).ok_or(Error::NotFound)?;
        let listed = ctx.app.gateway.list_models(&provider).await;
        let listed = listed.map_err(|failure| {
            Error::invalid("", format!("{} failed the test: {failure}", provider.name))
        })?;
        let note = move |tx: &mut Tx, _: &FormData| {
            models::note_listing(tx, &provider.slug, &listed)
                .map(|()| AuditEntry::new(format!("Tested {}", provider.name)))
        };
        ctx.write_staff(&form, note).await
    };
    let tested: Result<()> = test.await;
    ctx.redirect_or_render(tested.map(|()| "/admin/models?done=answered"), form, index).await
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
