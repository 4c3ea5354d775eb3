//! Runs the job queue, and says which job is which work.

use std::{
    iter::repeat_n,
    panic::AssertUnwindSafe,
    sync::Arc,
    time::{Duration, Instant},
};

use anyhow::{Context, anyhow};
use chrono::TimeDelta;
use futures_util::{
    FutureExt,
    future::{join_all, join3},
};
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
        client::{Client, Priority},
        db::Tx,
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
/// Kinds of job that have runners of their own, so that none waits behind a slow service or a long
/// task of another queue. All other kinds are quick, and share one runner.
const QUEUES: [Queue; 4] = [
    Queue { kinds: &[mail::JOB], runners: 1 },
    Queue { kinds: &[billing::SYNC_JOB, billing::STOP_JOB], runners: 1 },
    Queue { kinds: &[syncing::JOB, MODEL_CHECK], runners: 2 },
    Queue { kinds: &[DAILY_CLEAN_UP, uploads::JOB, delivery::JOB], runners: 2 },
];
const POLL: Duration = Duration::from_secs(1);

struct Queue {
    kinds: &'static [&'static str],
    runners: usize,
}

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
        let own_queues = QUEUES.iter().flat_map(|queue| repeat_n(Some(queue), queue.runners));
        let runners = own_queues.chain([None]).map(|queue| self.keep_running_jobs(queue));
        let holds = async {
            loop {
                logged("free abandoned holds", self.state.replies.recover()).await;
                self.flush_visits().await;
                self.state.pacer.forget_idle();
                sleep(POLL * 5).await;
            }
        };
        let settings = async {
            loop {
                sleep(POLL).await;
                logged("read the site's settings", staff::refresh_site(&self.state.platform)).await;
            }
        };
        AssertUnwindSafe(join3(join_all(runners), holds, settings)).catch_unwind().await.ok();
        self.state.readiness.note_worker_end();
    }

    async fn keep_running_jobs(&self, queue: Option<&'static Queue>) {
        loop {
            logged("run jobs", self.run_due(queue)).await;
            sleep(POLL).await;
        }
    }

    /// Recurring jobs only sweep up what is due, so running one early does no harm.
    pub async fn run_all(&self) -> Result<usize> {
        staff::refresh_site(&self.state.platform).await?;
        self.flush_visits().await;
        self.state.replies.recover().await?;
        self.write(|tx| Ok(jobs::hasten_recurring(tx)?)).await?;
        let mut all = 0;
        // A job of one queue may leave one for another.
        loop {
            let before = all;
            for queue in QUEUES.iter().map(Some).chain([None]) {
                all += self.run_due(queue).await?;
            }
            if all == before {
                return Ok(all);
            }
        }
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

    /// Runs the queue's due jobs, or with `None` those of no queue, and returns how many ran.
    async fn run_due(&self, queue: Option<&'static Queue>) -> Result<usize> {
        let next_due = move |tx: &mut Tx| -> Result<_> {
            let queued: Vec<_> = QUEUES.iter().flat_map(|queue| queue.kinds).copied().collect();
            Ok(jobs::next_due(tx, queue.map_or(&queued, |queue| queue.kinds), queue.is_some())?)
        };
        let mut ran = 0;
        while let Some(id) = self.state.platform.read_owed(next_due).await? {
            if let Some(job) = self.write(move |tx| Ok(jobs::claim(tx, id)?)).await? {
                self.run(job.clone(), self.perform(&job)).await?;
                ran += 1;
            }
        }
        Ok(ran)
    }

    /// Does a claimed job's work under its lease, and records how that ended.
    async fn run(&self, job: Job, work: impl Future<Output = Result<()>>) -> Result<()> {
        let client = Client::default().with_priority(Priority::InFlight);
        let outcome = tokio::select! {
            outcome = client.scope(without_panic(work)) => outcome,
            lost = self.keep_lease(&job) => lost,
        };
        let failure = outcome.err().map(|error| format!("{error:#}"));
        if let Some(cause) = &failure {
            tracing::warn!(job = job.kind, cause, "a job failed");
        }
        self.write(move |tx| Ok(jobs::finish(tx, &job, failure.as_deref())?)).await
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
            billing::SYNC_JOB => self.state.billing.sync(account_in(job)?).await.map(drop),
            billing::STOP_JOB => self.state.billing.stop_billing(account_in(job)?).await,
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

fn account_in(job: &Job) -> Result<AccountId> {
    Ok(job.payload.parse().context("not an account's id")?)
}

/// Turns a panic into an error, so that it ends one piece of work and not the worker.
async fn without_panic<T>(work: impl Future<Output = Result<T>>) -> Result<T> {
    let outcome = AssertUnwindSafe(work).catch_unwind().await;
    outcome.unwrap_or_else(|_| Err(anyhow!("it panicked; the log says where").into()))
}

async fn logged<T>(what: &str, work: impl Future<Output = Result<T>>) {
    if let Err(error) = without_panic(work).await {
        tracing::error!("cannot {what}: {error:#}");
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::platform::{Platform, clock::Clock, config::Config};

    #[tokio::test]
    async fn a_job_that_panics_is_recorded_as_failed_and_the_worker_goes_on() {
        let folder = tempfile::tempdir().unwrap();
        let config = Config::from_pairs([("DATA_DIR", folder.path().to_str().unwrap())]).unwrap();
        let platform = Platform::open(config, Clock::default()).await.unwrap();
        let worker = Worker { state: Arc::new(State::new(platform).unwrap()) };
        let claim = |tx: &mut Tx| {
            jobs::enqueue(tx, "any", String::new())?;
            let id = jobs::next_due(tx, &["any"], true)?.unwrap();
            Ok(jobs::claim(tx, id)?.unwrap())
        };
        let job = worker.write(claim).await.unwrap();

        worker.run(job, async { panic!("a fault in a job") }).await.unwrap();

        let failing = worker.write(|tx| Ok(jobs::failing(tx, None)?)).await.unwrap();
        assert!(failing.items[0].last_error.as_ref().unwrap().contains("panicked"));
        assert_eq!(worker.state.readiness.problem(&worker.state.platform).await, None);
    }
}
