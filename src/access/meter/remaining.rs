//! What an account has left once a call is admitted.

use super::hold::Hold;
use crate::access::state::AccountState;
use crate::types::Limit;

/// The allowances that are left. One that does not bound the account's calls is `None`.
#[derive(Clone, Copy)]
pub struct Remaining {
    /// The messages left, and their cap.
    pub messages: Option<(i64, i64)>,
    /// A trial's never renew.
    pub seconds_to_renewal: Option<i64>,
    /// Less the most that this call can cost.
    pub credits: Option<i64>,
}

impl Remaining {
    pub fn after(owner: &AccountState, hold: &Hold) -> Self {
        let has_credits = owner.limits.of(Limit::MonthlyCredits).finite().is_some();
        Self {
            messages: owner.allowance(),
            seconds_to_renewal: owner
                .period
                .ends_at()
                .map(|end| (end - owner.at).num_seconds() + 1),
            credits: has_credits
                .then(|| (owner.month_total() - owner.spent() - hold.credits()).max(0)),
        }
    }
}
