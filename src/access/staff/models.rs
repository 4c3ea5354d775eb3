//! Editing providers and the catalogue of models.

use chrono::NaiveDate;
use diesel::prelude::*;

use super::{audit::Deed, notices};
use crate::{
    access::{
        Error, Name, Problems, Result,
        models::{self, Catalogue, Class, Kind, Model, ModelId, own_keys, providers::Dialect},
    },
    platform::{
        clock::Time,
        config::{micro_dollars, model_server_url},
        db::{
            Tx,
            schema::{self, providers, usages},
        },
        form::Form,
        text::{one_line, whole_number},
    },
};

/// Saving under an existing name replaces that provider, keeping its key unless a new one is given.
pub fn save_provider(tx: &mut Tx, form: &impl Form) -> Result<Deed> {
    let mut problems = Problems::default();
    let key = Some(form.get("key").trim()).filter(|key| !key.is_empty());
    let (Some(name), Some(dialect), Some(url), Some(key)) = (
        problems.check("provider_name", Name::parse(form.get("provider_name"))),
        problems
            .check("dialect", Dialect::parse(form.get("dialect")).ok_or("Choose an API.".into())),
        problems.check(
            "base_url",
            model_server_url(form.get("base_url"))
                .map_err(|problem| format!("{}.", problem.replacen("expected", "Enter", 1))),
        ),
        problems.check("key", key.map(own_keys::parse).transpose()),
    ) else {
        return Err(Error::Invalid(problems));
    };
    let slug: String = name
        .as_str()
        .to_lowercase()
        .chars()
        .map(|c| if c.is_ascii_alphanumeric() { c } else { '-' })
        .collect();
    tx.lock("setup", "models")?;
    if slug == models::providers::BUILT_IN
        || Catalogue::load(tx)?.providers.iter().any(|known| known.slug == slug && known.is_fixed)
    {
        return Err(Error::invalid(
            "provider_name",
            "That provider is fixed by the site’s settings. Choose another name.",
        ));
    }
    let base_url = models::providers::base_url(url.as_str());
    // A key must not follow its provider to a new address, where whoever changed it could read it.
    let same_place = providers::table.find(&slug).filter(providers::base_url.eq(&base_url));
    let kept: Option<Option<String>> =
        same_place.select(providers::sealed_key).first(tx.conn).optional()?;
    if kept.is_none() {
        own_keys::remove_for_provider(tx, &slug)?;
    }
    let sealed = key.map(|key| tx.keys.seal(key)).transpose()?.or(kept.flatten());
    diesel::delete(providers::table.find(&slug)).execute(tx.conn)?;
    let place = (
        providers::dialect.eq(dialect),
        providers::base_url.eq(&base_url),
        providers::sealed_key.eq(sealed),
    );
    diesel::insert_into(providers::table)
        .values((providers::slug.eq(&slug), providers::name.eq(name.as_str()), place))
        .execute(tx.conn)?;
    Ok(Deed::new(format!("Saved the provider {slug}, at {}", url.host_str().unwrap_or_default())))
}

/// Its models stay in the catalogue, no longer on offer.
pub fn remove_provider(tx: &mut Tx, slug: &str) -> Result<Deed> {
    tx.lock("setup", "models")?;
    match diesel::delete(providers::table.find(one_line(slug))).execute(tx.conn)? {
        0 => Err(Error::invalid(
            "",
            "That provider is fixed by the site’s settings, or is gone already.",
        )),
        _ => own_keys::remove_for_provider(tx, slug)
            .map(|()| Deed::new(format!("Removed the provider {slug}"))),
    }
}

/// It starts switched off, until staff have given it a price.
pub fn add_model(tx: &mut Tx, form: &impl Form) -> Result<(Deed, ModelId)> {
    tx.lock("setup", "models")?;
    let (catalogue, provider) = (Catalogue::load(tx)?, form.get("provider"));
    let remote_id = Name::parse(form.get("remote_id"))
        .map_err(|problem| Error::invalid("remote_id", problem))?;
    if !catalogue.providers.iter().any(|known| known.slug == provider) {
        return Err(Error::invalid("provider", "Choose a provider."));
    } else if catalogue
        .models
        .iter()
        .any(|known| known.provider == provider && known.remote_id == remote_id.as_str())
    {
        return Err(Error::invalid("remote_id", "That model is in the catalogue already."));
    }
    let mut model =
        Model { active: false, created_at: tx.now, ..Model::unknown(provider, remote_id.as_str()) };
    let dialect = catalogue.provider_of(&model).map(|provider| provider.dialect);
    match Kind::parse(form.get("kind")) {
        Some(Kind::Image) if dialect == Some(Dialect::Anthropic) => {
            return Err(Error::invalid("kind", "That provider makes no images."));
        }
        kind if kind == Some(Kind::Image) || dialect == Some(Dialect::Runware) => {
            model = model.for_images()
        }
        _ => {}
    }
    diesel::insert_into(schema::models::table).values(&model).execute(tx.conn)?;
    Ok((Deed::new(format!("Added the model {} of {provider}", model.remote_id)), model.id))
}

pub fn update_model(tx: &mut Tx, id: ModelId, form: &impl Form) -> Result<Deed> {
    tx.lock("setup", "models")?;
    let (mut model, mut problems) = (editable(tx, id)?, Problems::default());
    problems.edit(form, "name", &mut model.name, |typed| Ok(Name::parse(typed)?.as_str().into()));
    problems.edit(form, "class", &mut model.class, |typed| {
        Class::parse(typed).ok_or("Choose a class.".into())
    });
    if model.kind == Kind::Image {
        edit_images(&mut model, &mut problems, form);
    } else {
        edit_text(&mut model, &mut problems, form);
    }
    (model.active, model.is_default) = (form.is_on("active"), form.is_on("is_default"));
    let model = problems.or(model)?;
    models::save(tx, &model).map(|()| {
        Deed::new(format!("Edited the model {}: {}", model.remote_id, serde_json::json!(model)))
    })
}

fn price(typed: &str) -> Result<i64, String> {
    micro_dollars(typed).map_err(|_| "Enter dollars, such as 0.10.".into())
}

fn edit_images(model: &mut Model, problems: &mut Problems, form: &impl Form) {
    problems.edit(form, "price_image", &mut model.micros_per_image, price);
    problems.edit(form, "credits_per_image", &mut model.credits_per_use, |typed| {
        whole_number(typed, 1, 100_000)
    });
    problems.edit(form, "image_sizes", &mut model.image_sizes, |typed| {
        let sizes = typed.split([' ', ',']).filter(|size| !size.is_empty()).map(|size| {
            models::image_size(size).map(|(width, height)| format!("{width}x{height}"))
        });
        let sizes =
            sizes.collect::<Option<Vec<_>>>().filter(|sizes| (1..=20).contains(&sizes.len()));
        Ok(sizes
            .ok_or("Enter up to 20 sizes like 1024x1024, with 128 to 4,096 pixels on a side.")?
            .join(" "))
    });
}

fn edit_text(model: &mut Model, problems: &mut Problems, form: &impl Form) {
    let tokens = |typed: &str| whole_number(typed, 1, 100_000_000);
    model.sees = form.is_on("sees");
    model.starts_in_thought = form.is_on("starts_in_thought");
    problems.edit(form, "price_in", &mut model.micros_per_mtok_in, price);
    problems.edit(form, "price_out", &mut model.micros_per_mtok_out, price);
    problems.edit(form, "tokens_per_credit", &mut model.tokens_per_credit, |typed| {
        tokens(typed).map(Some)
    });
    problems.edit(form, "context_tokens", &mut model.context_tokens, |typed| {
        whole_number(typed, 1024, 100_000_000)
    });
    problems.edit(form, "output_tokens", &mut model.output_tokens, tokens);
    problems.edit(form, "reasoning_effort", &mut model.reasoning_effort, |typed| {
        match one_line(typed).to_lowercase() {
            effort if effort.len() > 20 => Err("Enter one word, such as none or low.".into()),
            effort => Ok(Some(effort).filter(|effort| !effort.is_empty())),
        }
    });
}

pub fn editable(tx: &mut Tx, id: ModelId) -> Result<Model> {
    Some(models::find(tx, id)?).filter(|model| !model.is_built_in()).ok_or(Error::NotFound)
}

/// Marks the provider's models that it no longer lists, or will shut down. Staff hear of each once.
pub fn note_listing(
    tx: &mut Tx,
    provider: &str,
    listed: &[(String, Option<NaiveDate>)],
) -> Result<()> {
    let catalogue = Catalogue::load(tx)?;
    let is_azure = catalogue
        .providers
        .iter()
        .any(|known| known.slug == provider && models::providers::is_azure(&known.base_url));
    // llama.cpp lists its one file whatever name it is asked by, and Azure lists no deployments.
    let is_telling = listed.len() > 1 && !is_azure;
    for model in catalogue
        .models
        .clone()
        .into_iter()
        .filter(|model| model.provider == provider && (model.active || model.warning.is_some()))
    {
        let is_it = |id: &str| names_the_model(id, &model.remote_id);
        let warning = match listed.iter().filter(|(id, _)| is_it(id)).min_by_key(|(id, _)| id.len())
        {
            Some((_, shutdown)) => shutdown
                .map(|day| format!("Its provider shuts it down on {}.", day.format("%-d %B %Y"))),
            None => is_telling.then(|| "Its provider no longer lists it.".into()),
        };
        if warning != model.warning {
            diesel::update(schema::models::table.find(model.id))
                .set(schema::models::warning.eq(&warning))
                .execute(tx.conn)?;
            if let Some(warning) = warning.filter(|_| model.active) {
                notices::tell(
                    tx,
                    None,
                    &format!("{} is being retired", model.name),
                    &format!("{warning} Switch it off, and choose another."),
                )?;
            }
        }
    }
    Ok(())
}

/// Lists add `models/` (Gemini), `:latest` (Ollama) or a date, and leave out OpenRouter's routing suffixes.
fn names_the_model(listed: &str, remote_id: &str) -> bool {
    let routed = [":nitro", ":floor", ":online", ":exacto"]
        .iter()
        .find_map(|suffix| remote_id.strip_suffix(suffix));
    let wanted = routed.unwrap_or(remote_id).trim_start_matches("models/");
    let rest = listed.trim_start_matches("models/").strip_prefix(wanted);
    rest.is_some_and(|rest| ["", ":latest"].contains(&rest) || rest.starts_with("-20"))
}

/// The latest failed calls: when, which model, and the provider's own words.
pub fn recent_failures(tx: &mut Tx) -> Result<Vec<(Time, String, String)>> {
    let failed =
        usages::table.inner_join(schema::models::table).filter(usages::failure.is_not_null());
    let shown = (usages::created_at, schema::models::name, usages::failure.assume_not_null());
    Ok(failed.order(usages::created_at.desc()).select(shown).limit(10).load(tx.conn)?)
}
