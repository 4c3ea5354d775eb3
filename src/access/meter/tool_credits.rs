//! Credits for a tool's call. They are held before it, and charged with the reply if it was made.

use diesel::prelude::*;

use super::admit::available_credits;
use super::hold::{Hold, HoldId};
use crate::access::{limits, locking};
use crate::platform::{Cap, Tx, db::schema::holds};
use crate::types::{AccountId, Error, Limit, Result};

/// A hold's request for a tool's price.
pub struct ToolCreditRequest {
    hold: HoldId,
    account: Option<AccountId>,
    credits: i64,
}

/// Proof that so many more credits are held.
pub struct HeldCredits(i64);

impl Hold {
    /// Asks for a tool's price, less what an earlier call left unused.
    pub fn tool_credit_request(&self, price: i64) -> ToolCreditRequest {
        let credits = (price - self.tool_credits_held + self.tool_credits_used).max(0);
        ToolCreditRequest { hold: self.row.id, account: self.row.account_id, credits }
    }

    pub fn add_tool_credits(&mut self, HeldCredits(credits): HeldCredits) {
        self.row.credits += credits;
        self.tool_credits_held += credits;
    }

    /// Marks a tool's price as used, as far as it is held, and returns that.
    pub fn use_tool_credits(&mut self, price: i64) -> i64 {
        let used = price.min(self.tool_credits_held - self.tool_credits_used);
        self.tool_credits_used += used;
        used
    }
}

impl ToolCreditRequest {
    /// Holds the credits, or refuses. A plan with unlimited credits holds none.
    pub fn admit(self, tx: &mut Tx) -> Result<HeldCredits> {
        let owner = locking::lock_account(tx, self.account.ok_or(Error::NotFound)?)?;
        if owner.limits.of(Limit::MonthlyCredits) == Cap::Unlimited {
            return Ok(HeldCredits(0));
        }
        let (available, held) = available_credits(tx, &owner)?;
        if self.credits > available {
            return Err(limits::lack_of_credits(&owner, held, self.credits).into());
        }
        let more = holds::credits.eq(holds::credits + self.credits);
        match diesel::update(holds::table.find(self.hold)).set(more).execute(tx.conn)? {
            0 => Err(Error::NotFound),
            _ => Ok(HeldCredits(self.credits)),
        }
    }
}
