//! Runs one admitted reply and settles it. No request owns it, so a closed tab changes nothing.

use std::{sync::Arc, time::Duration};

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
        Result,
        meter::{self, Gateway, Hold, HoldId, Operation, Outcome},
    },
    features::analysis::Findings,
    platform::{
        Platform,
        db::{Claim, Tx},
    },
    services::completion::{Event, Finish, Prompt, Role, Usage, estimate_tokens},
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

impl ReplyTask<'_> {
    pub async fn run(self, Call { hold, source, question }: Call) -> Arc<Ending> {
        let ending = Arc::new(Claim::Owed.cover(self.moderated(&hold, source, &question)).await);
        if let Some(cause) = &ending.outcome.failure {
            tracing::warn!(model = hold.model().remote_id, hold = %hold.id(), cause, "a reply failed");
        }
        let stored = Arc::clone(&ending);
        self.platform.write_patiently(move |tx| record(tx, &hold, &stored)).await;
        ending
    }

    /// A blocked question reaches no model and costs nothing. A blocked reply is charged, and withheld.
    async fn moderated(&self, hold: &Hold, source: Source, question: &str) -> Ending {
        let site = self.platform.site();
        let asked = moderation::check(&site, self.gateway, hold, Role::User, question).await;
        let plain = |text, status, failure| Ending {
            text,
            status,
            outcome: Outcome { failure, ..Outcome::default() },
            findings: Findings::default(),
            flags: Vec::new(),
        };
        let unanalysed = |error| {
            plain(
                String::new(),
                Status::Failed,
                Some(format!("its data could not be read: {error:#}")),
            )
        };
        let mut ending = match source {
            _ if asked.as_ref().is_some_and(|flag| flag.blocked) => {
                plain(String::new(), Status::Blocked, Some("blocked by moderation".into()))
            }
            Source::Provider(draft) => match draft.complete(self.platform).await {
                Ok((prompt, findings)) => {
                    let ending = self.call(hold, &prompt).await;
                    // A failed reply is free, so it brings no analysis either.
                    if ending.outcome.failure.is_some() {
                        ending
                    } else {
                        Ending { findings, ..ending }
                    }
                }
                Err(error) => unanalysed(error),
            },
            Source::Computed(inquiry) => {
                inquiry.run(self.platform).await.map_or_else(unanalysed, |(findings, text)| {
                    Ending { findings, ..plain(text, Status::Complete, None) }
                })
            }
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

    async fn call(&self, hold: &Hold, prompt: &Prompt) -> Ending {
        let (mut accepted, mut reported) = (false, None);
        let mut listener = |event: Event| match event {
            Event::Accepted => accepted = true,
            Event::Text(piece) => self.text.send_modify(|text| text.extend(piece.split('\0'))),
            Event::Usage(usage) => reported = Some(usage),
        };
        let is_stored = hold.operation() == Operation::Chat;
        let (status, failure) = tokio::select! {
            finish = self.gateway.complete(hold, prompt, &mut listener) => match finish {
                Err(failure) => (Status::Failed, Some(failure.0)),
                Ok(_) if self.text.borrow().trim().is_empty() => (Status::Failed, Some("the reply had no text".into())),
                Ok(Finish::Cut) => (Status::Cut, None),
                Ok(Finish::Complete) => (Status::Complete, None),
            },
            () = self.stop.cancelled() => (Status::Stopped, None),
            () = self.keep_lease(hold.id()), if !is_stored => (Status::Stopped, None),
            () = self.checkpoint_until_unwanted(hold.id()), if is_stored => (Status::Stopped, None),
            () = self.shutdown.cancelled() => (Status::Interrupted, Some("the server shut down".into())),
        };
        let text = self.text.borrow().clone();
        let usage = reported.unwrap_or_else(|| match status {
            Status::Failed if !accepted => Usage::default(),
            _ => Usage {
                tokens_in: prompt.estimate(),
                tokens_out: estimate_tokens(&text),
                cost_micros: None,
            },
        });
        Ending {
            text,
            status,
            outcome: Outcome { usage, estimated: reported.is_none(), failure },
            findings: Findings::default(),
            flags: Vec::new(),
        }
    }

    /// Returns only if the hold has been given up for dead.
    async fn keep_lease(&self, hold: HoldId) {
        loop {
            sleep(RENEW_LEASE_EVERY).await;
            if let Ok(false) =
                self.platform.write_owed(move |tx| meter::renew_lease(tx, hold)).await
            {
                return;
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
