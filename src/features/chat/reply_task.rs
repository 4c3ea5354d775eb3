//! Runs one admitted reply and settles it. No request owns it, so a closed tab changes nothing.

use std::{convert::Infallible, sync::Arc, time::Duration};

use tokio::{
    sync::watch,
    time::{Instant, sleep},
};
use tokio_util::sync::CancellationToken;

use super::{
    messages::Status,
    moderation::{self, Flagged},
    pending,
    prompt::Source,
    sending::{Call, Sent},
};
use crate::{
    access::{
        Error, Result,
        meter::{self, CallProgress, Gateway, Hold, HoldId, Operation, Outcome},
    },
    features::analysis::Findings,
    platform::{
        Platform,
        client::{Client, Priority},
        db::Tx,
    },
    services::completion::{Event, Finish, Prompt, Role, Usage},
};

const CHECKPOINT_EVERY: Duration = Duration::from_secs(1);
const RENEW_LEASE_EVERY: Duration = Duration::from_secs(8);

pub struct ReplyTask<'a> {
    pub platform: &'a Arc<Platform>,
    pub gateway: &'a Gateway,
    pub text: &'a watch::Sender<String>,
    pub stop: CancellationToken,
    pub shutdown: &'a CancellationToken,
}

pub struct Ending {
    pub text: String,
    pub status: Status,
    pub outcome: Outcome,
    pub findings: Findings,
    pub flags: Vec<Flagged>,
}

impl Ending {
    /// A reply that called no provider.
    fn without_call(text: String, status: Status, failure: Option<String>) -> Self {
        let outcome =
            Outcome { unused_calls: failure.is_some().into(), failure, ..Outcome::default() };
        Self { text, status, outcome, findings: Findings::default(), flags: Vec::new() }
    }

    fn unreadable(error: Error) -> Self {
        Self::without_call(
            String::new(),
            Status::Failed,
            Some(format!("its data could not be read: {error:#}")),
        )
    }
}

impl ReplyTask<'_> {
    pub async fn run(self, Call { hold, source }: Call) -> Arc<Ending> {
        let client = Client::current().with_priority(Priority::InFlight);
        let ending = tokio::select! {
            ending = client.scope(self.moderated(&hold, source)) => Arc::new(ending),
            never = self.keep_lease(&hold) => match never {},
        };
        if let Some(cause) = &ending.outcome.failure {
            tracing::warn!(model = hold.model().remote_id, hold = %hold.id(), cause, "a reply failed");
        }
        let stored = Arc::clone(&ending);
        self.platform.write_patiently(move |tx| record(tx, &hold, &stored)).await;
        ending
    }

    /// A blocked question reaches no model and costs nothing. A blocked reply is charged, and withheld.
    async fn moderated(&self, hold: &Hold, source: Source) -> Ending {
        let source = match source.with_files(self.platform).await {
            Ok(source) => source,
            Err(error) => return Ending::unreadable(error),
        };
        let site = self.platform.site();
        let asked =
            moderation::check(&site, self.gateway, hold, Role::User, &source.users_text()).await;
        let mut ending = if asked.as_ref().is_some_and(|flag| flag.blocked) {
            Ending::without_call(
                String::new(),
                Status::Blocked,
                Some("blocked by moderation".into()),
            )
        } else {
            self.answer(hold, source).await.unwrap_or_else(Ending::unreadable)
        };
        ending.flags.extend(asked);
        if !ending.text.is_empty()
            && !hold.model().is_built_in()
            && let Some(flag) =
                moderation::check(&site, self.gateway, hold, Role::Assistant, &ending.text).await
        {
            if flag.blocked {
                (ending.text, ending.status) = (String::new(), Status::Blocked);
            }
            ending.flags.push(flag);
        }
        ending
    }

    async fn answer(&self, hold: &Hold, source: Source) -> Result<Ending> {
        match source {
            Source::Provider(draft) => {
                let (prompt, findings) = draft.complete(self.platform).await?;
                let ending = self.call(hold, &prompt).await;
                // A failed reply is free, so it brings no analysis either.
                Ok(if ending.outcome.failure.is_some() {
                    ending
                } else {
                    Ending { findings, ..ending }
                })
            }
            Source::Computed { inquiry, .. } => {
                let (findings, text) = inquiry.run(self.platform).await?;
                Ok(Ending { findings, ..Ending::without_call(text, Status::Complete, None) })
            }
        }
    }

    async fn call(&self, hold: &Hold, prompt: &Prompt) -> Ending {
        let mut progress = CallProgress::of(prompt);
        let mut listener = |event: Event| {
            progress.note(&event);
            if let Event::Text(piece) = event {
                self.text.send_modify(|text| text.extend(piece.split('\0')));
            }
        };
        let (status, failure) = tokio::select! {
            biased;
            () = self.stop.cancelled() => (Status::Stopped, None),
            () = self.shutdown.cancelled() => (Status::Interrupted, Some("the server shut down".into())),
            finish = self.gateway.complete(hold, prompt, &mut listener) => match finish {
                Err(failure) => (Status::Failed, Some(failure.0)),
                Ok(Finish::Refused) => (Status::Refused, None),
                Ok(_) if self.text.borrow().trim().is_empty() => (Status::Failed, Some("the reply had no text".into())),
                Ok(Finish::Cut) => (Status::Cut, None),
                Ok(Finish::Complete) => (Status::Complete, None),
            },
        };
        let text = self.text.borrow().clone();
        let usage = match status {
            Status::Failed if !progress.is_accepted => Usage::default(),
            _ => progress.usage(hold, &text),
        };
        let outcome =
            Outcome { usage, estimated: progress.reported.is_none(), failure, unused_calls: 0 };
        Ending { text, status, outcome, findings: Findings::default(), flags: Vec::new() }
    }

    /// Renews the hold's lease for as long as the task runs, whatever it is waiting for, and stops a
    /// reply that is no longer wanted.
    async fn keep_lease(&self, hold: &Hold) -> Infallible {
        let id = hold.id();
        if hold.operation() == Operation::Chat {
            self.checkpoint_until_unwanted(id).await;
            self.stop.cancel();
        }
        loop {
            sleep(RENEW_LEASE_EVERY).await;
            if let Ok(false) = self.platform.write_owed(move |tx| meter::renew_lease(tx, id)).await
            {
                self.stop.cancel();
            }
        }
    }

    /// Returns once the reply is stopped from another node, or deleted.
    async fn checkpoint_until_unwanted(&self, hold: HoldId) {
        let (mut saved, mut renewed) = (0, Instant::now());
        loop {
            sleep(CHECKPOINT_EVERY).await;
            let text = self.text.borrow().clone();
            let wanted = if text.len() > saved || renewed.elapsed() >= RENEW_LEASE_EVERY {
                (saved, renewed) = (text.len(), Instant::now());
                let checkpoint = move |tx: &mut Tx| {
                    meter::renew_lease(tx, hold)?;
                    pending::checkpoint(tx, hold, &text)?;
                    pending::is_wanted(tx, hold)
                };
                self.platform.write_owed(checkpoint).await
            } else {
                self.platform.read_owed(move |tx| pending::is_wanted(tx, hold)).await
            };
            match wanted {
                Ok(true) => {}
                Ok(false) => return,
                Err(error) => tracing::warn!("cannot checkpoint a reply: {error:#}"),
            }
        }
    }
}

/// Stores the reply and settles its hold, together and once.
pub fn record(tx: &mut Tx, hold: &Hold, ending: &Ending) -> Result<()> {
    meter::settle(tx, hold, &ending.outcome, pending::place(hold.id()), |tx, place| {
        ending.flags.iter().try_for_each(|flag| moderation::record(tx, hold, flag))?;
        Ok(pending::finish(hold.id(), place, &ending.text, &ending.findings, ending.status))
    })
}

/// Ends an admitted reply with these words, and no call.
pub fn answer_with(tx: &mut Tx, sent: &Sent, text: &str, usage: Usage) -> Result<()> {
    let ending = Ending {
        text: text.into(),
        status: Status::Complete,
        outcome: Outcome { usage, ..Outcome::default() },
        findings: Findings::default(),
        flags: Vec::new(),
    };
    sent.call.as_ref().map_or(Ok(()), |call| record(tx, &call.hold, &ending))
}
