//! A viewer's feed of one reply. Finished blocks are sent once and only the last is sent again, so
//! the work grows in step with the reply's length.

use std::sync::{Arc, atomic::Ordering};
use std::time::Duration;

use tokio::time::{Instant, sleep, timeout};

use super::markdown;
use super::messages::{Message, find_reply};
use crate::access::AccountState;
use crate::ai::{Following, Runner};
use crate::platform::Platform;
use crate::types::{AccountId, MessageId, Requester, Result};

const FRAME: Duration = Duration::from_millis(40);
const POLL: Duration = Duration::from_millis(400);
const KEEP_ALIVE: Duration = Duration::from_secs(15);
/// A long last block is sent again when it has grown by this fraction, or after `LONGEST_LAG`.
const GROWTH_DIVISOR: usize = 24;
const LONGEST_LAG: Duration = Duration::from_secs(1);

/// An event in a reply stream.
pub enum Update {
    /// HTML. `settled` adds to what was settled before, unless this is the `first` update.
    Text {
        first: bool,
        settled: String,
        tail: String,
    },
    /// Its calls to tools have changed.
    Calls(Box<Message>),
    /// Keeps proxies from closing a quiet stream.
    Nothing,
    Ended(Box<(Message, AccountState)>),
}

/// A stream of one reply's updates for one viewer.
pub struct ReplyStream {
    platform: Arc<Platform>,
    requester: Requester,
    reader: AccountId,
    id: MessageId,
    /// `None` if another node runs the reply, whose checkpoints are then polled.
    live: Option<Following>,
    /// The changes to its row that have been read, and the calls that the viewer has.
    changes: usize,
    calls: Option<String>,
    attempt: i64,
    /// The reply, if it had ended before the viewer came.
    ended: Option<Box<(Message, AccountState)>>,
    shown: Shown,
}

impl ReplyStream {
    /// Begins to follow a reply that the requester may read.
    pub async fn open(
        platform: Arc<Platform>,
        runner: &Runner,
        requester: Requester,
        id: MessageId,
    ) -> Result<Self> {
        let (reply, reader) = Self::look(&platform, requester.clone(), id).await?;
        Ok(Self {
            platform,
            requester,
            reader: reader.id(),
            id,
            live: reply.hold_id.and_then(|hold| runner.follow(hold)),
            changes: 0,
            calls: None,
            attempt: reply.attempt,
            ended: (!reply.is_pending()).then(|| Box::new((reply, reader))),
            shown: Shown::new(),
        })
    }

    pub fn reader(&self) -> AccountId {
        self.reader
    }

    pub async fn look(
        platform: &Arc<Platform>,
        requester: Requester,
        id: MessageId,
    ) -> Result<(Message, AccountState)> {
        platform.read(move |tx| find_reply(tx, &requester, id)).await
    }

    pub async fn next(&mut self) -> Result<Update> {
        if let Some(ended) = self.ended.take() {
            return Ok(Update::Ended(ended));
        }
        let began = Instant::now();
        while began.elapsed() < KEEP_ALIVE {
            let update = match &mut self.live {
                Some(Following { text, changes })
                    if text.has_changed().is_ok()
                        && changes.load(Ordering::Relaxed) == self.changes =>
                {
                    let update = self.shown.catch_up(&text.borrow_and_update());
                    if update.is_none() {
                        self.wait_for_text().await;
                    }
                    update
                }
                _ => self.poll().await?,
            };
            if let Some(update) = update {
                return Ok(update);
            }
        }
        Ok(Update::Nothing)
    }

    /// Gathers a frame's worth of text, but holds back neither the first words nor the end.
    async fn wait_for_text(&mut self) {
        let Some(Following { text: live, .. }) = &mut self.live else { return };
        if self.shown.length > 0 {
            timeout(FRAME, live.clone().wait_for(|_| false)).await.ok();
        }
        timeout(LONGEST_LAG, live.changed()).await.ok();
    }

    async fn poll(&mut self) -> Result<Option<Update>> {
        let requester = self.requester.clone();
        let id = self.id;
        let has_closed = self.live.as_ref().is_some_and(|live| live.text.has_changed().is_err());
        self.changes = self.live.as_ref().map_or(0, |live| live.changes.load(Ordering::Relaxed));
        let (reply, owner) =
            self.platform.read_in_flight(move |tx| find_reply(tx, &requester, id)).await?;
        if !reply.is_pending() || reply.attempt != self.attempt || has_closed {
            return Ok(Some(Update::Ended(Box::new((reply, owner)))));
        } else if reply.tool_calls != self.calls {
            self.calls.clone_from(&reply.tool_calls);
            return Ok(Some(Update::Calls(Box::new(reply))));
        } else if self.live.is_some() {
            return Ok(None);
        }
        let update = self.shown.catch_up(&reply.body);
        if update.is_none() {
            sleep(POLL).await;
        }
        Ok(update)
    }
}

/// A record of how much of the text the viewer has.
struct Shown {
    length: usize,
    settled: usize,
    /// The first update's text. If the reply no longer starts with it, it was reasoning and is taken back.
    opening: String,
    at: Instant,
}

impl Shown {
    fn new() -> Self {
        Self { length: 0, settled: 0, opening: String::new(), at: Instant::now() }
    }

    fn catch_up(&mut self, text: &str) -> Option<Update> {
        if !text.is_empty() && !text.starts_with(&self.opening) {
            *self = Self::new();
        }
        let growth = text.len().checked_sub(self.length).filter(|growth| *growth > 0)?;
        let open = text.get(self.settled..)?;
        if growth < open.len() / GROWTH_DIVISOR && self.at.elapsed() < LONGEST_LAG {
            return None;
        }
        let (settled, tail) = open.split_at(markdown::settled_length(open));
        let first = self.length == 0;
        if first {
            self.opening = text.into();
        }
        self.length = text.len();
        self.settled += settled.len();
        self.at = Instant::now();
        Some(Update::Text {
            first,
            settled: markdown::render(settled),
            tail: markdown::render(tail),
        })
    }
}
