//! A cache of large values, which drops the least recently used when their sizes pass a bound.

use std::any::Any;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

type Value = Arc<dyn Any + Send + Sync>;

/// The most values, however small, since finding one is a linear search.
const MOST_ENTRIES: usize = 1000;

/// Values by key, each with the revision that it was loaded at.
pub struct LruCache {
    most_bytes: usize,
    /// The most recently used is last.
    entries: Mutex<Vec<Entry>>,
}

struct Entry {
    key: i64,
    bytes: usize,
    /// Locked while it loads, so that a burst loads it once.
    slot: Arc<tokio::sync::Mutex<Option<(i64, Value)>>>,
}

impl LruCache {
    pub fn new(most_bytes: usize) -> Self {
        Self { most_bytes, entries: Mutex::default() }
    }

    /// Returns the key's value at this revision, or else the one that `load` gives with its size in bytes.
    pub async fn get_or_load<T: Any + Send + Sync, E>(
        &self,
        key: i64,
        revision: i64,
        load: impl Future<Output = Result<(T, usize), E>>,
    ) -> Result<Arc<T>, E> {
        let slot = Arc::clone(&touch(&mut self.entries(), key).slot);
        let mut slot = slot.lock().await;
        let current = slot.take_if(|(loaded_at, _)| *loaded_at == revision);
        if let Some(value) = current.and_then(|(_, value)| value.downcast::<T>().ok()) {
            *slot = Some((revision, Arc::clone(&value) as Value));
            return Ok(value);
        }
        // The old value goes first, so that memory never holds both.
        *slot = None;
        let (value, bytes) = load.await?;
        let value = Arc::new(value);
        *slot = Some((revision, Arc::clone(&value) as Value));
        let mut entries = self.entries();
        touch(&mut entries, key).bytes = bytes;
        let mut total: usize = entries.iter().map(|entry| entry.bytes).sum();
        while entries.len() > MOST_ENTRIES || (entries.len() > 1 && total > self.most_bytes) {
            total -= entries.remove(0).bytes;
        }
        Ok(value)
    }

    fn entries(&self) -> MutexGuard<'_, Vec<Entry>> {
        self.entries.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

/// Moves the key's entry to the end, making it if need be.
fn touch(entries: &mut Vec<Entry>, key: i64) -> &mut Entry {
    let known = entries.iter().position(|entry| entry.key == key).map(|at| entries.remove(at));
    entries.push_mut(known.unwrap_or_else(|| Entry { key, bytes: 0, slot: Arc::default() }))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[tokio::test]
    async fn a_value_is_loaded_again_only_after_a_change_or_for_lack_of_room() {
        let cache = LruCache::new(100);
        let get = async |key, revision, fresh: &'static str| {
            *cache.get_or_load(key, revision, async { Ok::<_, ()>((fresh, 40)) }).await.unwrap()
        };
        assert_eq!(
            [get(1, 0, "a").await, get(1, 0, "b").await, get(1, 1, "c").await],
            ["a", "a", "c"]
        );
        assert_eq!(
            [get(2, 0, "d").await, get(1, 1, "e").await, get(3, 0, "f").await],
            ["d", "c", "f"]
        );
        assert_eq!([get(1, 1, "g").await, get(2, 0, "h").await], ["c", "h"]);
    }
}
