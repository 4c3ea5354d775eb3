//! Editing the catalogue of models.

use chrono::NaiveDate;
use diesel::prelude::*;

use crate::access::journal::audit::{self, AuditEntry, field, switch, text_field};
use crate::access::journal::notices;
use crate::access::models::providers::{self, ApiKind};
use crate::access::models::{self, Catalogue, Class, Kind, Model, ModelId};
use crate::features::knowledge;
use crate::platform::db::schema::{self, preferences, usages};
use crate::platform::text::{grouped, one_line};
use crate::platform::{
    Form, Time, Tx, config::micro_dollars, db::LockKey, input::whole_number, money::dollars,
};
use crate::types::{Error, Name, Result, ValidationErrors};

/// Adds a model to the catalogue. It starts switched off, until staff have given it a price.
pub fn add_model(tx: &mut Tx, form: &impl Form) -> Result<(AuditEntry, ModelId)> {
    tx.lock(LockKey::Models)?;
    let catalogue = Catalogue::load(tx)?;
    let provider = form.get("provider");
    if !catalogue.providers.iter().any(|known| known.slug == provider) {
        return Err(Error::invalid("provider", "Choose a provider."));
    }
    let remote_id = unused_id(&catalogue, provider, form.get("remote_id"))
        .map_err(|problem| Error::invalid("remote_id", problem))?;
    let mut model =
        Model { active: false, created_at: tx.now, ..Model::unknown(provider, &remote_id) };
    let api_kind = catalogue.provider_of(&model).map(|provider| provider.api_kind);
    match Kind::parse(form.get("kind")) {
        Some(Kind::Image) if api_kind == Some(ApiKind::Anthropic) => {
            return Err(Error::invalid("kind", "That provider makes no images."));
        }
        Some(Kind::Embedding)
            if matches!(api_kind, Some(ApiKind::Anthropic | ApiKind::Runware)) =>
        {
            return Err(Error::invalid("kind", "That provider makes no embeddings."));
        }
        Some(Kind::Embedding) => model = model.for_embeddings(),
        kind if kind == Some(Kind::Image) || api_kind == Some(ApiKind::Runware) => {
            model = model.for_images()
        }
        _ => {}
    }
    diesel::insert_into(schema::models::table).values(&model).execute(tx.conn)?;
    Ok((AuditEntry::new(format!("Added the model {} of {provider}", model.remote_id)), model.id))
}

pub fn update_model(tx: &mut Tx, id: ModelId, form: &impl Form) -> Result<AuditEntry> {
    tx.lock(LockKey::Models)?;
    let catalogue = Catalogue::load(tx)?;
    let before = editable(tx, id)?;
    let mut model = before.clone();
    let mut errors = ValidationErrors::default();
    errors.edit(form, "remote_id", &mut model.remote_id, |typed| match typed.trim() {
        same if same == before.remote_id => Ok(same.into()),
        typed => unused_id(&catalogue, &before.provider, typed),
    });
    errors.edit(form, "name", &mut model.name, |typed| Ok(Name::parse(typed)?.as_str().into()));
    errors.edit(form, "class", &mut model.class, |typed| {
        Class::parse(typed).ok_or("Choose a class.".into())
    });
    match model.kind {
        Kind::Text => edit_text(&mut model, &mut errors, form),
        Kind::Image => edit_images(&mut model, &mut errors, form),
        Kind::Embedding => errors.edit(form, "price_in", &mut model.micros_per_mtok_in, price),
    }
    model.active = form.is_on("active");
    model.is_default = form.is_on("is_default");
    if model.remote_id != before.remote_id {
        if model.kind == Kind::Embedding {
            knowledge::embedding::discard(tx, model.id)?;
        }
        model.warning = None;
        // It was only ever named by its mistyped id.
        if model.name == before.remote_id {
            model.name.clone_from(&model.remote_id);
        }
    }
    let model = errors.or(model)?;
    models::save(tx, &model)?;
    let changes = audit::changes(&in_words(&before), &in_words(&model));
    Ok(AuditEntry::new(format!("Edited the model {}: {changes}", before.name)))
}

/// Takes the model out of the catalogue. Its row stays, for the usage that names it.
pub fn remove_model(tx: &mut Tx, id: ModelId) -> Result<AuditEntry> {
    tx.lock(LockKey::Models)?;
    let model = editable(tx, id)?;
    diesel::delete(preferences::table.filter(preferences::model_id.eq(id))).execute(tx.conn)?;
    let entry = AuditEntry::new(format!("Removed the model {}", model.name));
    models::save(tx, &model.into_removed()).map(|()| entry)
}

fn unused_id(catalogue: &Catalogue, provider: &str, typed: &str) -> Result<String, String> {
    let id = Name::parse(typed)?.as_str().to_owned();
    match catalogue.models.iter().any(|known| known.provider == provider && known.remote_id == id) {
        true => Err("That model is in the catalogue already.".into()),
        false => Ok(id),
    }
}

fn in_words(model: &Model) -> audit::AuditFields {
    vec![
        text_field("id", &model.remote_id),
        text_field("name", &model.name),
        field("class", model.class),
        switch("on offer", model.active),
        switch("default", model.is_default),
        field("price of a million tokens in", dollars(model.micros_per_mtok_in)),
        field("price of a million tokens out", dollars(model.micros_per_mtok_out)),
        field("tokens for a credit", grouped(model.tokens_per_credit.unwrap_or_default())),
        field("context window", grouped(model.context_tokens)),
        field("most tokens out", grouped(model.output_tokens)),
        field("reasoning effort", model.reasoning_effort.as_deref().unwrap_or("the default")),
        switch("takes images", model.accepts_images),
        switch("begins inside a thought", model.starts_in_thought),
        field("price of an image", dollars(model.micros_per_image)),
        field("credits for an image", model.credits_per_use),
        field("sizes", &model.image_sizes),
    ]
}

fn price(typed: &str) -> Result<i64, String> {
    micro_dollars(typed).map_err(|_| "Enter dollars, such as 0.10.".into())
}

fn edit_images(model: &mut Model, errors: &mut ValidationErrors, form: &impl Form) {
    errors.edit(form, "price_image", &mut model.micros_per_image, price);
    errors.edit(form, "credits_per_image", &mut model.credits_per_use, |typed| {
        whole_number(typed, 1, 100_000)
    });
    errors.edit(form, "image_sizes", &mut model.image_sizes, |typed| {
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

fn edit_text(model: &mut Model, errors: &mut ValidationErrors, form: &impl Form) {
    let tokens = |typed: &str| whole_number(typed, 1, 100_000_000);
    model.accepts_images = form.is_on("sees");
    model.starts_in_thought = form.is_on("starts_in_thought");
    errors.edit(form, "price_in", &mut model.micros_per_mtok_in, price);
    errors.edit(form, "price_out", &mut model.micros_per_mtok_out, price);
    errors.edit(form, "tokens_per_credit", &mut model.tokens_per_credit, |typed| {
        tokens(typed).map(Some)
    });
    errors.edit(form, "context_tokens", &mut model.context_tokens, |typed| {
        whole_number(typed, 1024, 100_000_000)
    });
    errors.edit(form, "output_tokens", &mut model.output_tokens, tokens);
    errors.edit(form, "reasoning_effort", &mut model.reasoning_effort, |typed| {
        match one_line(typed).to_lowercase() {
            effort if effort.len() > 20 => Err("Enter one word, such as none or low.".into()),
            effort => Ok(Some(effort).filter(|effort| !effort.is_empty())),
        }
    });
}

pub fn editable(tx: &mut Tx, id: ModelId) -> Result<Model> {
    Some(models::find(tx, id)?).filter(Model::is_editable).ok_or(Error::NotFound)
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
        .any(|known| known.slug == provider && providers::is_azure(&known.base_url));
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
                notices::notify_staff(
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

/// Whether a listed id names the model. Lists add `models/` (Gemini), `:latest` (Ollama) or a date,
/// and leave out OpenRouter's routing suffixes.
fn names_the_model(listed: &str, remote_id: &str) -> bool {
    let routed = [":nitro", ":floor", ":online", ":exacto"]
        .iter()
        .find_map(|suffix| remote_id.strip_suffix(suffix));
    let wanted = routed.unwrap_or(remote_id).trim_start_matches("models/");
    let rest = listed.trim_start_matches("models/").strip_prefix(wanted);
    rest.is_some_and(|rest| ["", ":latest"].contains(&rest) || rest.starts_with("-20"))
}

/// Lists the latest failed calls: when, which model, and the provider's own words.
pub fn recent_failures(tx: &mut Tx) -> Result<Vec<(Time, String, String)>> {
    let failed =
        usages::table.inner_join(schema::models::table).filter(usages::failure.is_not_null());
    let shown = (usages::created_at, schema::models::name, usages::failure.assume_not_null());
    Ok(failed.order(usages::created_at.desc()).select(shown).limit(10).load(tx.conn)?)
}
