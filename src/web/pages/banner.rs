//! The one line above every page: the most pressing thing about the account, if anything is.

use crate::access::{AccountState, journal::events::WARNING_PERCENT};
use crate::platform::text::{counted, grouped};
use crate::types::Refusal;

const SIGN_UP: (&str, &str) = ("Sign up", "/signup");
const UPGRADE: (&str, &str) = ("Upgrade", "/pricing");

/// A notice about the account, with a link to act on it.
pub struct Banner {
    pub text: String,
    /// What is left, and of how much.
    pub meter: Option<(i64, i64)>,
    /// A label and a path.
    pub action: (&'static str, &'static str),
}

impl Banner {
    pub fn of(state: &AccountState) -> Option<Self> {
        let plain = |text: String, action| Some(Self { text, meter: None, action });
        if let Some(pass) = state.live_pass() {
            return match pass.admit_writing(state.at) {
                Ok(()) => Some(Self::metered(
                    (pass.left(), pass.allowance),
                    "demo operations left",
                    SIGN_UP,
                )),
                Err(refusal) => plain(refusal.title(), SIGN_UP),
            };
        }
        match &state.read_only {
            Some(Refusal::TrialsOff) if state.pass.is_some() => {
                plain(Refusal::DemoOver.title(), SIGN_UP)
            }
            Some(Refusal::TrialsOff) => plain("Guest trials are switched off".into(), SIGN_UP),
            Some(refusal @ Refusal::Suspended) => {
                plain(refusal.title(), ("Export", "/account/export"))
            }
            Some(refusal) => plain(refusal.title(), SIGN_UP),
            None if state.is_guest() => match state.allowance() {
                Some(meter) => Some(Self::metered(meter, "trial messages left", SIGN_UP)),
                None => plain("You are a guest here".into(), SIGN_UP),
            },
            None if state.account.overdue => {
                plain("Your renewal has not been paid".into(), ("Billing", "/account/billing"))
            }
            None if state.account.invoice_open => {
                plain("An invoice is waiting to be paid".into(), ("Billing", "/account/billing"))
            }
            None => Self::running_out(state).or_else(|| Self::ending(state)),
        }
    }

    fn running_out(state: &AccountState) -> Option<Self> {
        let is_low =
            |(left, all): &(i64, i64)| *all > 0 && (all - left) * 100 >= all * WARNING_PERCENT;
        let messages = state.allowance().filter(is_low);
        let credits = ((state.month_total() - state.spent()).max(0), state.month_total());
        let is_by_budget = credits.0 < state.balance();
        match (messages, is_low(&credits)) {
            (Some(meter), _) => Some(Self::metered(meter, "messages left today", UPGRADE)),
            (_, true) if is_by_budget => {
                Some(Self::metered(credits, "budgeted credits left", ("Budget", "/account/usage")))
            }
            (_, true) => Some(Self::metered(credits, "credits left", UPGRADE)),
            (None, false) => None,
        }
    }

    fn ending(state: &AccountState) -> Option<Self> {
        let end = state.account.plan_ends_at.filter(|_| !state.account.is_paying())?;
        let days = counted(((end - state.at).num_seconds() - 1) / 86_400 + 1, "day");
        let kind = if state.account.trying_out { " try-out" } else { "" };
        Some(Self {
            text: format!("{}{kind}: {days} left", state.plan.name),
            meter: None,
            action: UPGRADE,
        })
    }

    fn metered((left, all): (i64, i64), what: &str, action: (&'static str, &'static str)) -> Self {
        Self {
            text: format!("{} of {} {what}", grouped(left), grouped(all)),
            meter: Some((left, all)),
            action,
        }
    }
}
