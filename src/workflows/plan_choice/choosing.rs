//! The changes of plan and account type that a person makes without paying.

use super::{account_types, offers};
use crate::access::plan_changes::{self, PlanTerm};
use crate::access::plans::{self, Plan};
use crate::access::{AccountState, Locked};
use crate::platform::Tx;
use crate::types::AccountType::{self, Business, Education, Instructor};
use crate::types::{Error, Result};

pub fn start_try_out(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    slug: &str,
) -> Result<Locked<AccountState>> {
    let plan = plans::named(tx, slug)?;
    if owner.account.trying_out && owner.plan.slug == plan.slug {
        return Ok(owner.clone());
    }
    offers::may_try_out(tx, owner, &plan)?.map_err(|reason| Error::invalid("plan", reason))?;
    plan_changes::switch(tx, owner, &plan, PlanTerm::TryOut)
}

/// Moves the account, at its owner's request, to a plan that costs nothing.
pub fn take_free_plan(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    plan: &Plan,
) -> Result<Locked<AccountState>> {
    if owner.plan.slug == plan.slug {
        return Ok(owner.clone());
    }
    offers::may_choose(tx, owner, plan)?.map_err(|reason| Error::invalid("plan", reason))?;
    plan_changes::switch(tx, owner, plan, PlanTerm::Held)
}

/// Sets the type, with the plan that it gives. An account that pays keeps the plan it has paid for.
pub fn choose_type(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    wanted: AccountType,
) -> Result<Locked<AccountState>> {
    if owner.account.account_type == Some(wanted) {
        return Ok(owner.clone());
    }
    account_types::may_become(tx, owner, Some(wanted), false)?
        .map_err(|reason| Error::invalid("account_type", reason))?;
    let mut account = owner.row();
    account.account_type = Some(wanted);

    let owner = plan_changes::take_effect(tx, &account, false)?;
    let plan = match wanted {
        Business => return Ok(owner),
        Education => plans::find(tx, plans::STUDENT)?,
        Instructor => plans::find(tx, plans::INSTRUCTOR_TRIAL)?,
    };
    if account.is_paying() || offers::may_choose(tx, &owner, &plan)?.is_err() {
        return Ok(owner);
    }
    plan_changes::switch(tx, &owner, &plan, PlanTerm::Held)
}
