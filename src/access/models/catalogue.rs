//! The models on offer, and which of them a plan allows.

use std::sync::Arc;

use diesel::prelude::*;
use serde::{Deserialize, Serialize};

use super::providers::{self, Provider};
use super::{Class, Kind, Model, ModelId};
use crate::platform::Tx;
use crate::platform::db::{json_column, schema::models};
use crate::types::{Error, Result};

/// What a plan allows of the catalogue.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ModelAccess {
    pub classes: Vec<Class>,
    /// Allowed whatever their class.
    pub named: Vec<ModelId>,
    pub default_class: Class,
    /// Nobody chooses: the default always answers.
    pub forced: bool,
}

json_column!(ModelAccess);

impl ModelAccess {
    pub fn of_classes(classes: &[Class]) -> Self {
        Self {
            classes: classes.into(),
            named: Vec::new(),
            default_class: Class::Basic,
            forced: false,
        }
    }

    pub fn allows(&self, model: &Model) -> bool {
        self.classes.contains(&model.class) || self.named.contains(&model.id)
    }
}

/// All models and their providers.
pub struct Catalogue {
    pub models: Vec<Model>,
    pub providers: Vec<Provider>,
}

impl Catalogue {
    pub fn load(tx: &mut Tx) -> Result<Arc<Self>> {
        tx.cached(|tx| {
            let models =
                models::table.order(models::created_at).select(Model::as_select()).load(tx.conn)?;
            Ok(Self { models, providers: providers::all(tx)? })
        })
    }

    pub fn provider_of(&self, model: &Model) -> Option<&Provider> {
        self.providers.iter().find(|provider| provider.slug == model.provider)
    }

    /// Lists the active models of a kind whose provider is set up.
    pub fn on_offer(&self, kind: Kind) -> impl Iterator<Item = &Model> {
        self.models.iter().filter(move |model| {
            model.kind == kind && model.active && self.provider_of(model).is_some()
        })
    }

    /// Returns the plan's default text model, or the built-in analyst if it allows none that is on offer.
    pub fn default_for(&self, access: &ModelAccess) -> Result<&Model> {
        self.default_of(Kind::Text, access)
    }

    fn default_of(&self, kind: Kind, access: &ModelAccess) -> Result<&Model> {
        let allowed = self.on_offer(kind).filter(|model| access.allows(model));
        let best =
            allowed.min_by_key(|model| (model.class != access.default_class, !model.is_default));
        best.or_else(|| self.models.iter().find(|model| model.is_built_in())).ok_or(Error::NotFound)
    }

    /// Returns the embedding model that knowledge is searched with, if one is on offer.
    pub fn for_embeddings(&self) -> Option<&Model> {
        self.on_offer(Kind::Embedding).min_by_key(|model| !model.is_default)
    }

    /// Narrows a choice of text model to a class, if the plan allows any model of that class.
    pub fn choice_in(
        &self,
        class: Option<Class>,
        access: &ModelAccess,
        choice: Option<ModelId>,
    ) -> Option<ModelId> {
        let of_class =
            self.choosable(Kind::Text, access).filter(|model| Some(model.class) == class);
        let best = of_class.min_by_key(|model| (Some(model.id) != choice, !model.is_default));
        best.map(|model| model.id).or(choice)
    }

    /// Finds a text model on offer by its id here, or by its provider's name for it.
    pub fn named(&self, name: &str) -> Option<&Model> {
        let name = name.trim();
        self.on_offer(Kind::Text).find(|model| {
            name.parse() == Ok(model.id.0) || model.remote_id.eq_ignore_ascii_case(name)
        })
    }

    pub fn choosable<'a>(
        &'a self,
        kind: Kind,
        access: &'a ModelAccess,
    ) -> impl Iterator<Item = &'a Model> {
        self.on_offer(kind).filter(move |model| !access.forced && access.allows(model))
    }

    /// Picks the plan's forced default; else the choice, then the account's preference, where the plan allows
    /// them; else the plan's default. It is asked anew for each call, so that a model chosen before a
    /// downgrade is never called after it.
    pub fn first_allowed(
        &self,
        access: &ModelAccess,
        kind: Kind,
        preferred_ids: [Option<ModelId>; 2],
    ) -> Result<&Model> {
        let allowed = |id| {
            self.on_offer(kind)
                .find(|model| model.id == id && !access.forced && access.allows(model))
        };
        let chosen = preferred_ids.into_iter().flatten().find_map(allowed);
        chosen.map_or_else(|| self.default_of(kind, access), Ok)
    }
}
