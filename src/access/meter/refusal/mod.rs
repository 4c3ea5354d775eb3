mod words;

use super::spend::{Guard, Pool};
use crate::{
    access::plans::{Feature, Limit},
    platform::{clock::Time, shares::Scope},
};

/// Why work was refused. Dialog, page and JSON all speak from this.
#[derive(Clone, Debug, PartialEq)]
pub enum Refusal {
    /// A count of things, or a trial's cap, which never renews.
    Cap {
        limit: Limit,
        cap: i64,
        used: i64,
    },
    /// There is room for some of them, but not for all.
    Batch {
        limit: Limit,
        cap: i64,
        used: i64,
        more: i64,
    },
    Allowance {
        limit: Limit,
        cap: i64,
        used: i64,
        renews_at: Time,
    },
    /// A guest's month is the trial, which does not renew.
    Monthly {
        limit: Limit,
        cap: i64,
        used: i64,
        renews_at: Option<Time>,
    },
    /// In bytes. `wanted` is the total that the write would have made.
    Storage {
        limit: Limit,
        cap: i64,
        used: i64,
        wanted: i64,
    },
    Documents {
        cap: i64,
    },
    Ceiling {
        noun: &'static str,
        cap: i64,
        wanted: i64,
    },
    /// What a member is told of a limit of the workspace's owner.
    OfOwner(Box<Refusal>),
    ViewerOnly,
    OwnerOnly,
    ProjectKey,
    Credits {
        balance: i64,
        held: i64,
        needed: i64,
        renews_at: Time,
    },
    /// The free credits of this mailbox go to another account.
    SharedMailbox,
    Budget {
        budget: i64,
        spent: i64,
        renews_at: Time,
    },
    Feature(Feature),
    AccountNeeded,
    Unverified {
        cap: i64,
    },
    Suspended,
    SecondFactorNeeded,
    ProofNeeded,
    Spend {
        guard: Guard,
        renews_at: Time,
    },
    /// The cap has room, which is kept for those who have used less of it.
    SpendShare {
        guard: Guard,
        scope: Scope,
        renews_at: Time,
    },
    FailedCalls {
        failed: i64,
        renews_at: Time,
    },
    Streams {
        cap: i64,
    },
    UnpaidPaused,
    SeatsTaken {
        seats: i64,
    },
    Mails {
        cap: i64,
        renews_at: Time,
    },
    TrialExpired {
        purge_at: Time,
    },
    TrialsOff,
    NetworkTrials {
        cap: i64,
        renews_at: Time,
    },
    WorkspacePaused {
        cap: i64,
    },
    Pace {
        per_minute: i64,
        renews_at: Time,
    },
    LoginAttempts {
        cap: i64,
        renews_at: Time,
    },
    ClassFull {
        noun: &'static str,
        cap: i64,
    },
    /// In term, it is because its instructor's plan has ended.
    CourseClosed {
        is_in_term: bool,
    },
    DemoUsedUp {
        cap: i64,
        used: i64,
    },
    DemoPoolEmpty {
        renews_at: Time,
    },
    /// A limit that all its visitors share.
    DemoShared(Limit),
    DemoFull,
    DemoOver,
    DemoSuspended,
    NotInTheDemo,
    /// It is another visitor's, or an example.
    NotYours,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Severity {
    /// Waiting cannot help.
    Forbidden,
    /// An allowance or a rate is used up.
    UsedUp,
    /// The site as a whole has spent what it may.
    Unavailable,
}

impl Refusal {
    pub fn code(&self) -> String {
        match self {
            Self::Cap { limit, .. }
            | Self::Batch { limit, .. }
            | Self::Allowance { limit, .. }
            | Self::Monthly { limit, .. } => {
                return format!("{limit}_limit");
            }
            Self::OfOwner(refusal) => return refusal.code(),
            Self::Storage { .. } => "storage_limit",
            Self::Documents { .. } => "documents_limit",
            Self::Ceiling { noun, .. } | Self::ClassFull { noun, .. } => {
                return format!("{noun}s_limit");
            }
            Self::ViewerOnly => "viewer_only",
            Self::OwnerOnly => "owner_only",
            Self::ProjectKey => "project_key_scope",
            Self::Credits { .. } => "credits_limit",
            Self::SharedMailbox => "shared_mailbox",
            Self::Budget { .. } => "budget_limit",
            Self::Feature(_) => "not_in_plan",
            Self::AccountNeeded => "account_needed",
            Self::Unverified { .. } => "unverified",
            Self::Suspended => "suspended",
            Self::SecondFactorNeeded => "second_factor_needed",
            Self::ProofNeeded => "proof_needed",
            Self::Spend { .. } => "spend_cap",
            Self::SpendShare { .. } => "spend_share",
            Self::FailedCalls { .. } => "failed_calls_limit",
            Self::Streams { .. } => "streams_limit",
            Self::UnpaidPaused => "unpaid_use_paused",
            Self::SeatsTaken { .. } => "seats_taken",
            Self::Mails { .. } => "mail_limit",
            Self::TrialExpired { .. } => "trial_expired",
            Self::TrialsOff => "trials_off",
            Self::NetworkTrials { .. } => "network_trials_limit",
            Self::WorkspacePaused { .. } => "workspace_paused",
            Self::Pace { .. } => "rate_limit",
            Self::LoginAttempts { .. } => "login_attempts_limit",
            Self::CourseClosed { .. } => "course_closed",
            Self::DemoUsedUp { .. } => "demo_limit",
            Self::DemoPoolEmpty { .. } => "demo_pool_empty",
            Self::DemoFull => "demo_full",
            Self::DemoShared(limit) => return format!("{limit}_limit"),
            Self::DemoOver => "demo_over",
            Self::DemoSuspended => "demo_suspended",
            Self::NotInTheDemo => "not_in_the_demo",
            Self::NotYours => "not_yours",
        }
        .into()
    }

    pub fn renews_at(&self) -> Option<Time> {
        match *self {
            Self::Allowance { renews_at, .. }
            | Self::Credits { renews_at, .. }
            | Self::DemoPoolEmpty { renews_at }
            | Self::Spend { renews_at, .. }
            | Self::SpendShare { renews_at, .. }
            | Self::FailedCalls { renews_at, .. }
            | Self::Budget { renews_at, .. }
            | Self::Mails { renews_at, .. }
            | Self::NetworkTrials { renews_at, .. }
            | Self::Pace { renews_at, .. }
            | Self::LoginAttempts { renews_at, .. } => Some(renews_at),
            Self::Monthly { renews_at, .. } => renews_at,
            Self::OfOwner(ref refusal) => refusal.renews_at(),
            _ => None,
        }
    }

    pub fn severity(&self) -> Severity {
        match self {
            Self::NetworkTrials { .. } => Severity::Forbidden,
            Self::OfOwner(refusal) => refusal.severity(),
            Self::SharedMailbox
            | Self::DemoUsedUp { .. }
            | Self::DemoFull
            | Self::Streams { .. }
            | Self::Monthly { .. }
            | Self::Storage { .. }
            | Self::Documents { .. } => Severity::UsedUp,
            Self::Spend { .. } | Self::UnpaidPaused => Severity::Unavailable,
            _ if self.renews_at().is_some() => Severity::UsedUp,
            _ => Severity::Forbidden,
        }
    }

    /// The limit, and the count that the refused request would have made.
    pub fn figures(&self) -> Option<(i64, i64)> {
        match *self {
            Self::Cap { cap, used, .. }
            | Self::Allowance { cap, used, .. }
            | Self::Monthly { cap, used, .. }
            | Self::DemoUsedUp { cap, used } => Some((cap, used + 1)),
            Self::Storage { cap, wanted, .. } | Self::Ceiling { cap, wanted, .. } => {
                Some((cap, wanted))
            }
            Self::Batch { cap, used, more, .. } => Some((cap, used + more)),
            Self::OfOwner(ref refusal) => refusal.figures(),
            Self::Credits { balance, held, needed, .. } => Some((balance, held + needed)),
            Self::FailedCalls { failed, .. } => Some((failed, failed + 1)),
            Self::Budget { budget, spent, .. } => Some((budget, spent + 1)),
            Self::NetworkTrials { cap, .. }
            | Self::Documents { cap }
            | Self::Streams { cap }
            | Self::Mails { cap, .. }
            | Self::LoginAttempts { cap, .. }
            | Self::Pace { per_minute: cap, .. } => Some((cap, cap + 1)),
            _ => None,
        }
    }

    pub fn is_trial_limit(&self) -> bool {
        matches!(
            self,
            Self::Cap { .. }
                | Self::Allowance { .. }
                | Self::Monthly { .. }
                | Self::Storage { .. }
                | Self::TrialExpired { .. }
                | Self::DemoUsedUp { .. }
        )
    }

    /// Whether paying is what lifts it, so that a free account would not.
    pub fn is_for_unpaid_use(&self) -> bool {
        matches!(
            self,
            Self::UnpaidPaused | Self::Spend { guard: Guard { pool: Pool::Unpaid, .. }, .. }
        )
    }

    /// Whether signing up or upgrading could be the way forward.
    pub fn is_about_the_plan(&self) -> bool {
        !self.is_brief()
            && !matches!(
                self,
                Self::OfOwner(_)
                    | Self::Ceiling { .. }
                    | Self::ViewerOnly
                    | Self::OwnerOnly
                    | Self::ProjectKey
                    | Self::ProofNeeded
                    | Self::ClassFull { .. }
                    | Self::CourseClosed { .. }
                    | Self::DemoSuspended
                    | Self::NotYours
            )
    }

    /// Whether waiting is the whole remedy, so that there is nothing to offer.
    pub fn is_brief(&self) -> bool {
        matches!(
            self,
            Self::SpendShare { .. }
                | Self::FailedCalls { .. }
                | Self::Streams { .. }
                | Self::Pace { .. }
                | Self::LoginAttempts { .. }
                | Self::Mails { .. }
        )
    }
}
