use super::{
    Error, Result,
    accounts::{self, Account, AccountId},
    basis::Basis,
    credits,
    demo::{Pass, passes},
    meter::{self, Counts, Period, Refusal},
    plans::{self, Circumstances, Features, Limit, Limits, Plan, changes},
    trials::{self, Trial},
};
use crate::platform::{
    clock::Time,
    db::{Errand, Tx},
};

/// An account as it stands at one moment: its plan, its effective limits and what it has used.
/// The meter, the pages and the API all read this, so they cannot disagree.
#[derive(Clone)]
pub struct Standing {
    pub account: Account,
    pub plan: Plan,
    pub limits: Limits,
    pub features: Features,
    /// Present only while the account is a guest's.
    pub trial: Option<Trial>,
    /// A guest's to the shared demo.
    pub pass: Option<Pass>,
    /// Of the demo's own account: the pass of the visitor who is using it.
    pub spender: Option<Pass>,
    /// Why the account can only read, if that is so.
    pub read_only: Option<Refusal>,
    /// It has been asked to verify its address, and has not.
    pub awaits_verification: bool,
    pub period: Period,
    pub used: Counts,
    pub at: Time,
    /// A plan whose time is over, but which the account's row still names.
    ended_plan: Option<String>,
}

impl Standing {
    /// A plan or a month that has ended counts as ended, though a page may not write that down.
    pub fn read(tx: &mut Tx, id: AccountId) -> Result<Self> {
        let basis = Basis::of(id, tx.now).run(tx)?;
        Self::upon(tx, basis)?.ok_or(Error::NotFound)
    }

    /// `None` if it found no account.
    pub(super) fn upon(
        tx: &mut Tx,
        Basis { account, today, stamp }: Basis,
    ) -> Result<Option<Self>> {
        tx.stamp = stamp;
        account.map(|account| Self::of(tx, account, today)).transpose()
    }

    fn of(tx: &mut Tx, mut account: Account, today: Counts) -> Result<Self> {
        let id = account.id;
        let ended_plan =
            account.plan_ends_at.filter(|end| *end <= tx.now).map(|_| account.plan.clone());
        if ended_plan.is_some() {
            changes::fall_back(&mut account);
        }
        let plan = plans::find(tx, &account.plan)?;
        let is_guest = account.email.is_none() && account.plan != plans::DEMO;
        let (trial, used, pass) = if is_guest {
            let (trial, used) = (trials::of(id), Counts::during(id, Period::Trial)).run(tx)?;
            (Some(trial.ok_or(Error::NotFound)?), used, passes::of(tx, id)?)
        } else {
            (None, today, None)
        };
        let circumstances = Circumstances {
            trying_out: account.trying_out,
            overrides: Some(&account.overrides),
            reduced_trial: trial.as_ref().is_some_and(|trial| trial.reduced),
        };
        let (limits, features) = plans::effective(&plan, &circumstances, tx.config);
        let period = if trial.is_some() { Period::Trial } else { Period::Day(tx.now.date()) };
        Ok(Self {
            used,
            read_only: meter::read_only(tx, &account, trial.as_ref(), pass.as_ref()),
            pass,
            spender: None,
            awaits_verification: tx.config.sends_mail()
                && account.email.is_some()
                && !account.verified,
            at: tx.now,
            account,
            plan,
            limits,
            features,
            trial,
            period,
            ended_plan,
        })
    }

    /// Keeps the account to this transaction, and first carries out whatever has fallen due.
    pub fn lock(tx: &mut Tx, id: AccountId) -> Result<Self> {
        accounts::lock(tx, id)?;
        Self::read(tx, id)?.catch_up(tx)
    }

    /// Something has fallen due that is not yet written down.
    pub(super) fn is_behind(&self) -> bool {
        self.ended_plan.is_some() || self.month_is_over()
    }

    /// It must have been read under the account's lock.
    pub(super) fn catch_up(mut self, tx: &mut Tx) -> Result<Self> {
        if let Some(ended) = &self.ended_plan {
            self = changes::record_end(tx, &self, ended)?;
        }
        credits::renew(tx, &mut self)?;
        Ok(self)
    }

    pub fn id(&self) -> AccountId {
        self.account.id
    }

    pub fn is_guest(&self) -> bool {
        self.trial.is_some()
    }

    pub fn is_demo(&self) -> bool {
        self.plan.slug == plans::DEMO
    }

    pub fn live_pass(&self) -> Option<&Pass> {
        self.pass.as_ref().filter(|pass| pass.expires_at > self.at)
    }

    /// The price of one credit, where the account can buy top-ups.
    pub fn credit_price(&self) -> Option<i64> {
        self.plan.credit_price.filter(|_| !self.account.trying_out)
    }

    pub fn balance(&self) -> i64 {
        let monthly = match self.account.monthly_credits {
            _ if self.month_is_over() => self.monthly_grant(),
            left if self.ended_plan.is_some() => left.min(self.monthly_grant()),
            left => left,
        };
        monthly + self.account.lasting_credits
    }

    /// Credits spent this month.
    pub fn spent(&self) -> i64 {
        if self.month_is_over() { 0 } else { self.account.spent }
    }

    /// What the month had to give: what is spent and what may still be, within the budget.
    pub fn month_total(&self) -> i64 {
        (self.spent() + self.balance()).min(self.account.budget.unwrap_or(i64::MAX))
    }

    pub fn monthly_grant(&self) -> i64 {
        let grant = self.limits.of(Limit::MonthlyCredits).finite().unwrap_or_default();
        if self.shares_mailbox() { 0 } else { grant }
    }

    /// Credits that nobody pays for go to one account for each mailbox, and this is not the one.
    pub fn shares_mailbox(&self) -> bool {
        !self.account.holds_mailbox && !self.account.is_paying()
    }

    pub fn credits_renew_at(&self) -> Time {
        credits::next_renewal(self.account.started_at, self.at)
    }

    pub fn month_is_over(&self) -> bool {
        self.account.renews_at.is_some_and(|renewal| renewal <= self.at)
    }

    /// Chats and messages from before this are hidden from lists and from the model.
    pub fn history_begins(&self) -> Time {
        self.limits.history_begins(self.at)
    }

    /// How much of a limit on messages or model calls is used.
    pub fn used_of(&self, limit: Limit) -> i64 {
        match limit {
            Limit::Messages if self.limits.chat_costs_credits() => self.messages_sent(),
            _ => self.used.of(limit),
        }
    }

    /// All of this period's messages, however they were paid for.
    pub fn messages_sent(&self) -> i64 {
        self.used.of(Limit::Messages) + self.used.credit_messages()
    }

    /// Messages left, and of how many, by whichever of messages and model calls runs out first.
    pub fn allowance(&self) -> Option<(i64, i64)> {
        [Limit::Messages, Limit::ModelCalls]
            .into_iter()
            .filter_map(|limit| {
                let cap = self.limits.of(limit).finite()?;
                Some(((cap - self.used_of(limit)).max(0), cap))
            })
            .min_by_key(|(left, _)| *left)
    }
}
