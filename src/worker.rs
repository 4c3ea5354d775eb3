//! Runs the job queue, and says which job is which work.

use std::{
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, anyhow};
use chrono::TimeDelta;
use tokio::time::sleep;

use crate::{
    access::{
        Result,
        accounts::{AccountId, links, logins, mailboxes},
        billing::{self, invoices, renewals},
        credits::{self, referrals},
        demo::visitors,
        funnel,
        meter::{attempts, spend},
        models::Catalogue,
        plans,
        staff::{self, bulk},
        trials,
        workspaces::invitations,
    },
    features::{
        automations::{asking, events},
        demo::curating,
        imports::{syncing, uploads},
        reports::delivery,
    },
    platform::{
        db::{Claim, Tx},
        jobs::{self, Job},
        mail,
    },
    web::State,
};

const DAILY_CLEAN_UP: &str = "daily-clean-up";
const RENEWALS: &str = "renewals";
const RECONCILIATION: &str = "stripe-reconciliation";
const MODEL_CHECK: &str = "model-check";
const SCHEDULES: &str = "scheduled-triggers";
const DEMO_RESET: &str = "demo-reset";
const DATA_UPKEEP: &str = "data-upkeep";
/// These have runners of their own, so that no mail waits behind one.
const SLOW: [&str; 4] = [DAILY_CLEAN_UP, uploads::JOB, syncing::JOB, delivery::JOB];
const POLL: Duration = Duration::from_secs(1);

pub fn schedule(tx: &mut Tx) -> Result<()> {
    jobs::recur(tx, DAILY_CLEAN_UP, TimeDelta::days(1))?;
    jobs::recur(tx, SCHEDULES, TimeDelta::minutes(1))?;
    jobs::recur(tx, DEMO_RESET, TimeDelta::minutes(1))?;
    jobs::recur(tx, DATA_UPKEEP, TimeDelta::minutes(5))?;
    jobs::recur(tx, MODEL_CHECK, TimeDelta::days(1))?;
    jobs::recur(tx, RECONCILIATION, TimeDelta::days(1))?;
    Ok(jobs::recur(tx, RENEWALS, TimeDelta::minutes(10))?)
}

pub struct Worker {
    pub state: Arc<State>,
}

impl Worker {
    /// Holds are watched apart from the queue, so that no long job delays a refund.
    pub async fn keep_running(self) {
        let queue = async |is_slow| {
            loop {
                if let Err(error) = self.run_due(is_slow).await {
                    tracing::error!("cannot run jobs: {error:#}");
                }
                sleep(POLL).await;
            }
        };
        let holds = async {
            loop {
                if let Err(error) = self.state.replies.recover().await {
                    tracing::error!("cannot free abandoned holds: {error:#}");
                }
                self.flush_visits().await;
                self.state.pacer.forget_idle();
                sleep(POLL * 5).await;
            }
        };
        let settings = async {
            loop {
                sleep(POLL).await;
                if let Err(error) = staff::refresh_site(&self.state.platform).await {
                    tracing::error!("cannot read the site's settings: {error:#}");
                }
            }
        };
        tokio::join!(queue(false), queue(true), queue(true), holds, settings);
    }

    /// Recurring jobs only sweep up what is due, so running one early does no harm.
    pub async fn run_all(&self) -> Result<usize> {
        staff::refresh_site(&self.state.platform).await?;
        self.flush_visits().await;
        self.state.replies.recover().await?;
        self.write(|tx| Ok(jobs::hasten_recurring(tx)?)).await?;
        let mut all = 0;
        // A job of one lane may leave one for the other.
        while let ran @ 1.. = self.run_due(false).await? + self.run_due(true).await? {
            all += ran;
        }
        Ok(all)
    }

    pub async fn flush_visits(&self) {
        let (by_share, visits) = (self.state.share_visits.take(), self.state.visits.take());
        if visits + by_share > 0
            && self.write(move |tx| funnel::record_visits(tx, visits, by_share)).await.is_err()
        {
            self.state.visits.add(visits);
            self.state.share_visits.add(by_share);
        }
    }

    async fn run_due(&self, is_slow: bool) -> Result<usize> {
        let mut ran = 0;
        while let Some(id) = self
            .state
            .platform
            .read_owed(move |tx| Result::<_>::Ok(jobs::next_due(tx, &SLOW, is_slow)?))
            .await?
        {
            let Some(job) = self.write(move |tx| Ok(jobs::claim(tx, id)?)).await? else { continue };
            let outcome = tokio::select! {
                outcome = Claim::Owed.cover(self.perform(&job)) => outcome,
                lost = self.keep_lease(&job) => lost,
            };
            let failure = outcome.err().map(|error| format!("{error:#}"));
            if let Some(cause) = &failure {
                tracing::warn!(job = job.kind, cause, "a job failed");
            }
            self.write(move |tx| Ok(jobs::finish(tx, &job, failure.as_deref())?)).await?;
            ran += 1;
        }
        Ok(ran)
    }

    async fn perform(&self, job: &Job) -> Result<()> {
        let payload = job.payload.clone();
        match job.kind.as_str() {
            DAILY_CLEAN_UP => {
                self.in_batches(trials::upkeep::expire).await?;
                self.in_batches(trials::upkeep::purge).await?;
                self.in_batches(trials::upkeep::erase_addresses).await?;
                self.in_batches(visitors::forget_idle).await?;
                self.write(logins::forget_expired).await?;
                self.write(links::forget_expired).await?;
                self.write(invitations::forget_expired).await?;
                self.write(mailboxes::forget_released).await?;
                self.write(billing::forget_old_events).await?;
                self.write(spend::forget_old).await?;
                self.write(attempts::forget_expired).await
            }
            RENEWALS => {
                self.in_batches(renewals::advance_batch).await?;
                self.in_batches(invoices::lapse_batch).await?;
                self.in_batches(credits::renew_batch).await?;
                self.in_batches(plans::changes::remind_batch).await
            }
            RECONCILIATION => {
                let mut after = Some(AccountId(0)).filter(|_| self.state.billing.has_stripe());
                while let Some(last) = after {
                    after = self.write(move |tx| billing::queue_syncs(tx, last)).await?;
                }
                Ok(())
            }
            billing::SYNC_JOB => self
                .state
                .billing
                .sync(payload.parse().context("not an account's id")?)
                .await
                .map(drop),
            MODEL_CHECK => {
                for provider in self.state.platform.read(Catalogue::load).await?.providers.clone() {
                    // Not every server has a list, and staff have a button that shows why.
                    if let Ok(listed) = self.state.gateway.list_models(&provider).await {
                        self.write(move |tx| {
                            staff::models::note_listing(tx, &provider.slug, &listed)
                        })
                        .await?;
                    }
                }
                Ok(())
            }
            DATA_UPKEEP => {
                self.in_batches(syncing::queue_due).await?;
                self.in_batches(delivery::queue_due).await?;
                self.in_batches(uploads::forget_old).await
            }
            uploads::JOB => uploads::run_job(&self.state.platform, &payload).await,
            syncing::JOB => {
                syncing::run_job(&self.state.platform, &self.state.reporting, &payload).await
            }
            delivery::JOB => delivery::run_job(&self.state.platform, &payload).await,
            SCHEDULES => self.in_batches(events::run_next_scheduled).await,
            DEMO_RESET => self.in_batches(curating::reset_step).await,
            asking::JOB => asking::ask(&self.state.platform, &self.state.replies, &payload).await,
            bulk::JOB => self.write(move |tx| bulk::advance(tx, &payload)).await,
            mail::JOB => Ok(self.state.mailer.deliver(job).await?),
            referrals::JOB => self.write(move |tx| referrals::reward(tx, &payload)).await,
            unknown => Err(anyhow!("this version knows no job called {unknown}").into()),
        }
    }

    async fn keep_lease(&self, job: &Job) -> Result<()> {
        let id = job.id;
        loop {
            sleep(jobs::LEASE.to_std().unwrap_or_default() / 3).await;
            self.write(move |tx| Ok(jobs::renew_lease(tx, id)?)).await?;
        }
    }

    async fn in_batches(&self, step: fn(&mut Tx) -> Result<bool>) -> Result<()> {
        loop {
            let began = Instant::now();
            if !self.write(step).await? {
                return Ok(());
            }
            // Leaves the writer to people for half of the time.
            sleep(began.elapsed()).await;
        }
    }

    async fn write<T: Send + 'static>(
        &self,
        work: impl FnOnce(&mut Tx) -> Result<T> + Send + 'static,
    ) -> Result<T> {
        self.state.platform.write_owed(work).await
    }
}
