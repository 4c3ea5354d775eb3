//! Plans, models and providers are read by nearly every request and seldom change. Triggers give any
//! change to them a new stamp, so one small query tells whether what a node remembers still holds.

use std::{
    any::{Any, TypeId},
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
};

use diesel::prelude::*;

use super::{Tx, schema::revision};

type Stamped = HashMap<TypeId, (i64, Arc<dyn Any + Send + Sync>)>;

#[derive(Default)]
pub struct Remembered(Mutex<Stamped>);

impl Remembered {
    fn under<T: Any + Send + Sync>(&self, stamp: i64) -> Option<Arc<T>> {
        let (then, value) = self.values().get(&TypeId::of::<T>())?.clone();
        value.downcast().ok().filter(|_| then == stamp)
    }

    fn values(&self) -> MutexGuard<'_, Stamped> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Tx<'_> {
    /// One value for each type. `load` may read no table but those three, and a change to them needs
    /// a lock before it.
    pub fn remember<T: Any + Send + Sync, E: From<diesel::result::Error>>(
        &mut self,
        load: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<Arc<T>, E> {
        if let Some(value) = self.stamp.and_then(|stamp| self.remembered.under(stamp)) {
            return Ok(value);
        }
        let stamp: i64 = revision::table.select(revision::stamp).first(self.conn)?;
        if let Some(value) = self.remembered.under(stamp) {
            return Ok(value);
        }
        let value = Arc::new(load(self)?);
        self.remembered.values().insert(TypeId::of::<T>(), (stamp, value.clone()));
        Ok(value)
    }
}
