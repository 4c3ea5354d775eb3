//! Runs admitted studio work. No request owns it, so a closed tab changes nothing.

use std::{sync::Arc, time::Duration};

use anyhow::Context;
use tokio::{
    sync::{oneshot, watch},
    time::sleep,
};
use tokio_util::sync::CancellationToken;

use super::{
    orders::{Admitted, Goal, Made, Order},
    settling::{BLOCKED, Ending, Tally, record},
    tasks,
};
use crate::{
    access::{
        Result,
        meter::{self, CallProgress, Gateway, Hold, HoldId},
        visitor::Visitor,
        workspaces::{Access, Need, WorkspaceId},
    },
    features::{
        chat::{Replies, moderation},
        files,
    },
    platform::{Platform, db::Tx, form::Form, text::count},
    services::completion::{Event, Finish, Prompt, Role, Usage},
};

const NO_ANSWER: &str = "The model gave no answer.";

#[derive(Clone)]
pub struct Studio {
    pub platform: Arc<Platform>,
    pub gateway: Arc<Gateway>,
    /// It drains this work with the replies.
    pub replies: Arc<Replies>,
}

impl Studio {
    /// Admits and runs in one task, so that a request that goes away strands no hold.
    pub async fn start(
        &self,
        visitor: Visitor,
        id: WorkspaceId,
        form: impl Form + Send + 'static,
    ) -> Result<HoldId> {
        let (studio, (answer, admitted)) = (self.clone(), oneshot::channel());
        self.replies.spawn(async move |shutdown| {
            let admit = move |tx: &mut Tx| {
                Access::write(tx, &visitor, id, Need::Contribute, |tx, access| {
                    Order::admit(tx, access, &form)
                })
            };
            match studio.platform.write(admit).await {
                Ok(Admitted::New(work)) => {
                    drop(answer.send(Ok(work.0.id())));
                    studio.run(work.0, work.1, shutdown).await;
                }
                Ok(Admitted::Running(task)) => drop(answer.send(Ok(task))),
                Err(error) => drop(answer.send(Err(error))),
            }
        });
        admitted.await.context("admitting studio work")?
    }

    async fn run(&self, hold: Hold, order: Order, shutdown: CancellationToken) {
        let tally = watch::Sender::new(Tally::default());
        let ending = tokio::select! {
            ending = self.make(&hold, &order, &tally) => ending.unwrap_or_else(|ending| ending),
            () = self.report_until_unwanted(hold.id(), order.tokens_out, &tally) => Ending::Cancelled,
            () = shutdown.cancelled() => Ending::Failed("The server stopped while it ran.", "the server shut down".into()),
        };
        if let Ending::Failed(_, cause) = &ending {
            tracing::warn!(model = hold.model().remote_id, hold = %hold.id(), cause, "studio work failed");
        }
        let tally = tally.borrow().clone();
        self.platform.write_patiently(move |tx| record(tx, &hold, &order, &ending, &tally)).await;
    }

    async fn make(
        &self,
        hold: &Hold,
        order: &Order,
        tally: &watch::Sender<Tally>,
    ) -> Result<Ending, Ending> {
        let asked = order
            .prompt
            .as_ref()
            .and_then(|prompt| prompt.turns.last())
            .map_or(order.description(), |turn| &turn.text);
        if self.blocks(hold, Role::User, asked, tally).await {
            return Err(Ending::Failed(BLOCKED, "blocked by moderation".into()));
        }
        match (&order.goal, &order.prompt) {
            (Goal::Picture { description, size, .. }, _) => {
                self.paint(hold, description, *size, tally).await
            }
            (Goal::Clusters(loose), None) => {
                let loose = loose.clone();
                let computed = async {
                    self.platform.turns.take().await?.run(move || Order::compute(&loose)).await
                };
                computed
                    .await
                    .map(Ending::Made)
                    .map_err(|busy| Ending::Failed("The site is very busy.", busy.to_string()))
            }
            (_, None) => Err(Ending::Failed(NO_ANSWER, "there was nothing to ask".into())),
            (_, Some(prompt)) => {
                for _ in 0..order.operation.most_calls() {
                    let finish = self.call(hold, prompt, tally).await?;
                    if finish == Finish::Refused {
                        return Ok(Ending::Refused);
                    }
                    let text = tally.borrow().text.clone();
                    if let Some(made) =
                        order.understand(&text).filter(|_| finish == Finish::Complete)
                    {
                        return Ok(if self.blocks(hold, Role::Assistant, &text, tally).await {
                            Ending::Blocked
                        } else {
                            Ending::Made(made)
                        });
                    }
                }
                Err(Ending::Failed(
                    "The model’s answer was malformed or cut short, so none of it was kept.",
                    "the answer was malformed or cut short".into(),
                ))
            }
        }
    }

    async fn call(
        &self,
        hold: &Hold,
        prompt: &Prompt,
        tally: &watch::Sender<Tally>,
    ) -> Result<Finish, Ending> {
        tally.send_modify(|tally| {
            *tally = Tally {
                call: CallProgress::of(prompt),
                calls: tally.calls + 1,
                wasted_micros: tally.usage(hold).cost_micros.unwrap_or_default(),
                flags: tally.flags.clone(),
                ..Tally::default()
            }
        });
        let mut listener = |event: Event| {
            tally.send_modify(|tally| {
                tally.call.note(&event);
                if let Event::Text(piece) = event {
                    tally.text += piece;
                }
            });
        };
        self.gateway
            .complete(hold, prompt, &mut listener)
            .await
            .map_err(|failure| Ending::Failed(NO_ANSWER, failure.0))
    }

    async fn paint(
        &self,
        hold: &Hold,
        description: &str,
        size: (i64, i64),
        tally: &watch::Sender<Tally>,
    ) -> Result<Ending, Ending> {
        // No sign comes that the provider has begun, so a cancelled image counts as made.
        tally.send_modify(|tally| {
            tally.calls = 1;
            tally.call.is_accepted = true;
            tally.call.reported = Some(Usage::default());
        });
        let painted = self.gateway.paint(hold, description, size).await;
        tally.send_modify(|tally| match &painted {
            Ok(painting) => {
                tally.call.reported =
                    Some(Usage { cost_micros: painting.cost_micros, ..Usage::default() })
            }
            Err(_) => tally.call = CallProgress::default(),
        });
        match painted.map_err(|failure| Ending::Failed("The model made no image.", failure.0))? {
            painting if painting.is_flagged => Ok(Ending::Blocked),
            painting if files::image_type(&painting.bytes).is_some() => {
                Ok(Ending::Made(Made::Image(painting.bytes)))
            }
            _ => Err(Ending::Failed("The model made no image.", "the answer is no image".into())),
        }
    }

    async fn blocks(
        &self,
        hold: &Hold,
        role: Role,
        text: &str,
        tally: &watch::Sender<Tally>,
    ) -> bool {
        if text.is_empty() {
            return false;
        }
        let flag = moderation::check(&self.platform.site(), &self.gateway, hold, role, text).await;
        tally.send_modify(|tally| tally.flags.extend(flag.clone()));
        flag.is_some_and(|flag| flag.blocked)
    }

    /// Returns once the task is cancelled, from any node, or its workspace is deleted.
    async fn report_until_unwanted(
        &self,
        id: HoldId,
        tokens_out: i64,
        tally: &watch::Sender<Tally>,
    ) {
        loop {
            sleep(Duration::from_secs(1)).await;
            // Answers run to about half of their cap, at four bytes a token.
            let percent = (count(tally.borrow().text.len()) * 50 / tokens_out.max(1)).min(95);
            let report = move |tx: &mut Tx| {
                Result::<_>::Ok(meter::renew_lease(tx, id)? && tasks::report(tx, id, percent)?)
            };
            if let Ok(false) = self.platform.write_owed(report).await {
                return;
            }
        }
    }
}
