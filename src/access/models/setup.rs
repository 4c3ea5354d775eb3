//! Seeds the catalogue, and at each start adds or updates the models that settings name.

use chrono::TimeDelta;
use diesel::prelude::*;

use super::providers::{
    ANTHROPIC, BUILT_IN, EMBEDDINGS, LUNA, OLLAMA, OPENAI, OPENROUTER, RUNWARE, SOL, main_slug,
};
use super::{BUILT_IN_NAME, Class, Model};
use crate::platform::db::{LockKey, schema::models as rows};
use crate::platform::{Tx, config::ListedModel};
use crate::types::Result;

/// What Ollama gives a model on a machine with under 24 GiB of video memory.
const OLLAMA_CONTEXT: i64 = 4096;

pub fn set_up(tx: &mut Tx) -> Result<()> {
    tx.lock(LockKey::Models)?;
    if rows::table.count().get_result::<i64>(tx.conn)? == 0 {
        seeded().into_iter().try_for_each(|model| find_or_add(tx, model).map(drop))?;
    }
    let ai = &tx.config.ai;
    let lists = [
        (ANTHROPIC, ai.ai_anthropic_api_key.is_some(), &ai.ai_anthropic_models),
        (OPENROUTER, ai.ai_openrouter_api_key.is_some(), &ai.ai_openrouter_models),
        (OLLAMA, ai.ai_ollama_base_url.is_some(), &ai.ai_ollama_models),
    ];
    for (provider, _, listed) in lists.into_iter().filter(|(_, is_set_up, _)| *is_set_up) {
        listed.iter().try_for_each(|listed| add_listed(tx, provider, listed))?;
    }

    let embedder = ai.ai_embedding_base_url.as_ref().map(|_| EMBEDDINGS).or(main_slug(ai));
    if let Some((provider, id)) = embedder.zip(ai.ai_embedding_model.as_deref()) {
        let model = find_or_add(tx, Model::unknown(provider, id).for_embeddings())?;
        let micros_per_mtok_in = ai.ai_embedding_usd_per_mtok.unwrap_or(model.micros_per_mtok_in);
        super::save(tx, &Model { is_default: true, active: true, micros_per_mtok_in, ..model })?;
    }

    let Some(provider) = main_slug(ai) else { return Ok(()) };
    let mut model =
        find_or_add(tx, Model::unknown(provider, ai.ai_model.as_deref().unwrap_or(LUNA)))?;
    model.micros_per_mtok_in = ai.ai_usd_per_mtok_in.unwrap_or(model.micros_per_mtok_in);
    model.micros_per_mtok_out = ai.ai_usd_per_mtok_out.unwrap_or(model.micros_per_mtok_out);
    model.reasoning_effort = ai.ai_reasoning_effort.clone().or(model.reasoning_effort);
    model.context_tokens = ai.ai_context_tokens.unwrap_or(model.context_tokens);
    if ai.ai_model.is_some() {
        model = Model { is_default: true, active: true, ..model.of_class(Class::Basic) };
    }
    super::save(tx, &model)
}

fn add_listed(tx: &mut Tx, provider: &str, listed: &ListedModel) -> Result<()> {
    let unknown = Model::unknown(provider, &listed.id);
    let context_tokens = if provider == OLLAMA { OLLAMA_CONTEXT } else { unknown.context_tokens };
    let mut model = find_or_add(
        tx,
        Model { context_tokens, accepts_images: provider == ANTHROPIC, ..unknown },
    )?;
    if let Some(premium) = listed.premium {
        model = model.of_class(if premium { Class::Premium } else { Class::Basic });
    }
    if let Some(prices) = listed.prices {
        (model.micros_per_mtok_in, model.micros_per_mtok_out) = prices;
    }
    super::save(tx, &model)
}

fn find_or_add(tx: &mut Tx, mut model: Model) -> Result<Model> {
    let same = rows::provider.eq(&model.provider).and(rows::remote_id.eq(&model.remote_id));
    if let Some(stored) =
        rows::table.filter(same).select(Model::as_select()).first(tx.conn).optional()?
    {
        return Ok(stored);
    }
    // Lists show models in the order that they were added, within one transaction too.
    model.created_at = tx.now + TimeDelta::microseconds(rows::table.count().get_result(tx.conn)?);
    diesel::insert_into(rows::table).values(&model).execute(tx.conn)?;
    Ok(model)
}

fn seeded() -> [Model; 5] {
    let gpt_6 = |id, name: &str, (micros_per_mtok_in, micros_per_mtok_out)| Model {
        name: name.into(),
        micros_per_mtok_in,
        micros_per_mtok_out,
        accepts_images: true,
        ..Model::unknown(OPENAI, id)
    };
    [
        Model {
            name: BUILT_IN_NAME.into(),
            tokens_per_credit: None,
            ..Model::unknown(BUILT_IN, "analyst")
        },
        Model {
            is_default: true,
            context_tokens: 1_050_000,
            output_tokens: 128_000,
            // Hidden reasoning counts against the output cap, and could use up all of a guest's.
            reasoning_effort: Some("none".into()),
            ..gpt_6(LUNA, "GPT-6 Luna", (100_000, 500_000))
        },
        gpt_6(SOL, "GPT-6 Sol", (2_000_000, 10_000_000)).of_class(Class::Premium),
        Model {
            name: "HiDream Full".into(),
            is_default: true,
            micros_per_image: 9_000,
            ..Model::unknown(RUNWARE, "runware:97@1").for_images()
        },
        // Off until staff give it a price, which depends on their terms with OpenAI.
        Model {
            name: "GPT Image 2.6 Flare".into(),
            class: Class::Premium,
            active: false,
            credits_per_use: 10,
            ..Model::unknown(OPENAI, "gpt-image-2.6-flare").for_images()
        },
    ]
}
