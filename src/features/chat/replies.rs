//! The replies that this node is writing.

use std::{
    collections::HashMap,
    sync::{Arc, Mutex, MutexGuard, PoisonError},
    time::Duration,
};

use anyhow::Context;
use tokio::{
    runtime::Handle,
    sync::{oneshot, watch},
    time::timeout,
};
use tokio_util::{
    sync::{CancellationToken, DropGuard},
    task::TaskTracker,
};

use super::{
    following::Follower,
    messages::{self, MessageId, Status},
    pending,
    reply_task::{Ending, ReplyTask, record},
    sending::{Call, Sent},
};
use crate::{
    access::{
        Error, Result,
        meter::{self, Gateway, HoldId, Outcome},
        visitor::Visitor,
    },
    platform::{Platform, client::Client, db::Tx},
    services::completion::{Usage, estimate_tokens},
};

/// A running reply, from outside. The channel closes once the reply is stored and settled.
#[derive(Clone)]
struct Running {
    text: watch::Receiver<String>,
    stop: CancellationToken,
}

pub struct Completion {
    pub id: HoldId,
    pub model: String,
    /// All that has been written so far.
    pub text: watch::Receiver<String>,
    /// Comes once the call is settled.
    pub ending: oneshot::Receiver<Arc<Ending>>,
    _stop: DropGuard,
}

pub struct Replies {
    platform: Arc<Platform>,
    gateway: Arc<Gateway>,
    running: Mutex<HashMap<HoldId, Running>>,
    tasks: TaskTracker,
    /// Not a web worker's own, which ends with the worker.
    runtime: Handle,
    shutdown: CancellationToken,
}

impl Replies {
    pub fn new(platform: Arc<Platform>, gateway: Arc<Gateway>) -> Arc<Self> {
        Arc::new(Self {
            gateway,
            platform,
            running: Mutex::default(),
            tasks: TaskTracker::new(),
            runtime: Handle::current(),
            shutdown: CancellationToken::new(),
        })
    }

    /// Admits and runs a reply in one task, so that a request that goes away strands no hold.
    pub async fn start(
        self: &Arc<Self>,

        admit: impl FnOnce(&mut Tx) -> Result<Sent> + Send + 'static,
    ) -> Result<Sent> {
        let replies = Arc::clone(self);
        let (answer, admitted) = oneshot::channel();
        let task = async move {
            let mut sent = replies.platform.write(admit).await;
            let Some(call) = sent.as_mut().ok().and_then(|sent| sent.call.take()) else {
                return drop(answer.send(sent));
            };
            let (hold, stop) = (call.hold.id(), CancellationToken::new());
            let (text, followed) = watch::channel(String::new());
            replies.running().insert(hold, Running { text: followed, stop: stop.clone() });
            drop(answer.send(sent));
            let Self { platform, gateway, shutdown, .. } = &*replies;
            ReplyTask { platform, gateway, text: &text, stop, shutdown }.run(call).await;
            replies.running().remove(&hold);
        };
        self.tasks.spawn_on(Client::current().scope(task), &self.runtime);
        admitted.await.context("admitting a reply")?
    }

    /// Like `start`, for a reply that is not stored. It stops when its `Completion` is dropped.
    pub async fn complete(
        self: &Arc<Self>,
        admit: impl FnOnce(&mut Tx) -> Result<Call> + Send + 'static,
    ) -> Result<Completion> {
        let replies = Arc::clone(self);
        let (answer, admitted) = oneshot::channel();
        let task = async move {
            let call = match replies.platform.write(admit).await {
                Ok(call) => call,
                Err(error) => return drop(answer.send(Err(error))),
            };
            let ((text, followed), (end, ending), stop) =
                (watch::channel(String::new()), oneshot::channel(), CancellationToken::new());
            let (id, model) = (call.hold.id(), call.hold.model().remote_id.clone());
            drop(answer.send(Ok(Completion {
                id,
                model,
                text: followed,
                ending,
                _stop: stop.clone().drop_guard(),
            })));
            let Self { platform, gateway, shutdown, .. } = &*replies;
            drop(end.send(
                ReplyTask { platform, gateway, text: &text, stop, shutdown }.run(call).await,
            ));
        };
        self.tasks.spawn_on(Client::current().scope(task), &self.runtime);
        admitted.await.context("admitting a completion")?
    }

    /// Other work with a hold, which is drained with the replies. It is told when its time is up.
    pub fn spawn<F: Future<Output = ()> + Send + 'static>(
        &self,
        work: impl FnOnce(CancellationToken) -> F,
    ) {
        self.tasks.spawn_on(Client::current().scope(work(self.shutdown.clone())), &self.runtime);
    }

    pub async fn follow(&self, visitor: Visitor, id: MessageId) -> Result<Follower> {
        let seen = Follower::look(&self.platform, visitor.clone(), id).await?;
        let live = seen.0.hold_id.and_then(|hold| Some(self.running().get(&hold)?.text.clone()));
        Ok(Follower::new(Arc::clone(&self.platform), visitor, seen, live))
    }

    /// Stops a reply on whichever node runs it. If that is this one, it has ended on return.
    pub async fn stop(&self, visitor: Visitor, id: MessageId) -> Result<()> {
        let flag = move |tx: &mut Tx| {
            messages::change_reply(tx, &visitor, id, |tx, _, _, reply| {
                reply.hold_id.map(|hold| pending::request_stop(tx, hold).map(|()| hold)).transpose()
            })
        };
        let hold = self.platform.write(flag).await?;
        if let Some(mut running) = hold.and_then(|hold| self.running().get(&hold).cloned()) {
            running.stop.cancel();
            let ended = running.text.wait_for(|_| false);
            timeout(Duration::from_secs(5), ended).await.ok();
        }
        Ok(())
    }

    /// Frees the holds whose task has died, on any node, and marks their replies interrupted.
    pub async fn recover(&self) -> Result<()> {
        loop {
            let abandoned = self.platform.read(meter::abandoned).await?;
            if abandoned.is_empty() {
                return Ok(());
            }
            for hold in abandoned {
                let interrupt = move |tx: &mut Tx| {
                    let text = pending::held_by(tx, hold.id())?
                        .map(|reply| reply.body)
                        .unwrap_or_default();
                    let usage = Usage {
                        tokens_in: hold.tokens_in(),
                        tokens_out: estimate_tokens(&text),
                        ..Usage::default()
                    };
                    let outcome = Outcome {
                        usage,
                        estimated: true,
                        failure: Some("its task died".into()),
                        unused_calls: 0,
                    };
                    record(
                        tx,
                        &hold,
                        &Ending {
                            text,
                            status: Status::Interrupted,
                            outcome,
                            findings: Default::default(),
                            flags: Vec::new(),
                        },
                    )
                };
                self.platform.write::<_, Error>(interrupt).await?;
            }
        }
    }

    /// Lets running replies finish. Those that take longer are interrupted and refunded.
    pub async fn drain(&self, patience: Duration) {
        self.tasks.close();
        if timeout(patience, self.tasks.wait()).await.is_err() {
            self.shutdown.cancel();
            timeout(Duration::from_secs(3), self.tasks.wait()).await.ok();
        }
    }

    pub fn running_count(&self) -> usize {
        self.running().len()
    }

    fn running(&self) -> MutexGuard<'_, HashMap<HoldId, Running>> {
        self.running.lock().unwrap_or_else(PoisonError::into_inner)
    }
}
