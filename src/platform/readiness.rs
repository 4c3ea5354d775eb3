//! Whether this node can do its work: store a write, and run jobs.

use std::sync::atomic::{AtomicBool, Ordering};
use std::{sync::Arc, time::Instant};

use tokio::sync::Mutex;

use crate::platform::{Platform, site, tx::Tx};

/// The state of a node's readiness check.
#[derive(Default)]
pub struct Readiness {
    worker_has_ended: AtomicBool,
    /// When the latest test write began, and whether it was stored.
    latest: Mutex<Option<(Instant, bool)>>,
}

impl Readiness {
    pub fn note_worker_end(&self) {
        self.worker_has_ended.store(true, Ordering::Relaxed);
    }

    /// Returns why the node is not ready, if it is not.
    pub async fn problem(&self, platform: &Arc<Platform>) -> Option<&'static str> {
        if self.worker_has_ended.load(Ordering::Relaxed) {
            return Some("background jobs have stopped");
        }
        (!self.can_write(platform).await).then_some("the database is down or its disk is full")
    }

    /// Whether a test write is stored. Callers that wait together share one, so a flood queues only one.
    async fn can_write(&self, platform: &Arc<Platform>) -> bool {
        let asked_at = Instant::now();
        let mut latest = self.latest.lock().await;
        if let Some((_, was_stored)) = latest.filter(|(began, _)| *began >= asked_at) {
            return was_stored;
        }
        let began = Instant::now();
        let written = platform.write_in_flight(write_the_time).await;
        let was_stored = written
            .inspect_err(|error| {
                tracing::error!("the database is down or its disk is full: {error:#}")
            })
            .is_ok();
        *latest = Some((began, was_stored));
        was_stored
    }
}

/// Makes a test write. The value must change, since SQLite skips a write that changes no page.
fn write_the_time(tx: &mut Tx) -> anyhow::Result<()> {
    Ok(site::store_setting(tx.conn, "readiness", &tx.now.to_string())?)
}
