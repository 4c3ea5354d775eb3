//! A node's cache of plans, models, providers and the site's assistants and tool servers. Database triggers
//! give any change to them a new revision, so one small query tells whether the cache still holds.

use std::any::{Any, TypeId};
use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Entries = HashMap<TypeId, (i64, Arc<dyn Any + Send + Sync>)>;

/// One value of each type, with the revision that it was loaded at.
#[derive(Default)]
pub struct CatalogueCache(Mutex<Entries>);

impl CatalogueCache {
    pub fn get<T: Any + Send + Sync>(&self, revision: i64) -> Option<Arc<T>> {
        let (loaded_at, value) = self.entries().get(&TypeId::of::<T>())?.clone();
        value.downcast().ok().filter(|_| loaded_at == revision)
    }

    pub fn insert<T: Any + Send + Sync>(&self, revision: i64, value: Arc<T>) {
        self.entries().insert(TypeId::of::<T>(), (revision, value));
    }

    fn entries(&self) -> MutexGuard<'_, Entries> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
