//! Adding, changing, merging and deleting an operator's customers.

use crate::access::accounts::{self, customers, search_index};
use crate::access::journal::audit::{self, AuditEntry};
use crate::access::journal::events;
use crate::access::journal::funnel::{self, Step};
use crate::access::plan_changes::{self, PlanTerm};
use crate::access::plans::{self, Plan};
use crate::access::{
    AccountState, Locked, locking, meter::feature_use, trials::TrialStatus, workspaces,
};
use crate::platform::{Tx, db::LockKey};
use crate::types::{AccountId, Email, Error, ExternalId, Name, Requester, Result};
use crate::workflows::billing::subscriptions;
use crate::workflows::{deletion, guests, guests::adoption};

const MERGED: &str = "This guest was merged into a customer. Use that customer’s id, or a new one.";

/// What an operator says of a customer. What is left out stays as it is.
pub struct Details {
    pub plan: Option<String>,
    pub email: Option<Email>,
    pub name: Option<Name>,
    /// Whose trial caps a new guest is under.
    pub visitor: Option<Requester>,
}

/// Locks a customer's account.
pub fn lock(tx: &mut Tx, id: &ExternalId) -> Result<Locked<AccountState>> {
    let account = customers::find(tx, id)?.ok_or(Error::NotFound)?.id;
    let owner = locking::lock_account(tx, account)?;
    // A merge may have been quicker to the lock.
    let is_merged = owner.trial_status() == Some(TrialStatus::Adopted);
    if is_merged { Err(Error::NotFound) } else { Ok(owner) }
}

/// Adds a customer, or changes one. A guest who is given a plan signs up in place. `actor` is for the audit log.
pub fn put(tx: &mut Tx, actor: &str, id: &ExternalId, details: Details) -> Result<AccountState> {
    tx.lock(LockKey::Customer(id.as_str()))?;
    let asks_for_guest =
        details.plan.as_ref().is_some_and(|plan| plans::slug_of(plan) == plans::GUEST);
    let plan = details.plan.as_ref().filter(|_| !asks_for_guest).map(|plan| plans::named(tx, plan));
    let plan = plan.transpose()?;
    let before = match customers::find(tx, id)? {
        Some(merged) if merged.is_merged() => return Err(Error::Conflict(MERGED)),
        Some(known) if asks_for_guest && !known.is_guest() => {
            return Err(Error::invalid(
                "plan",
                "A customer who has a plan cannot become a guest again.",
            ));
        }
        known => known.map(|known| locking::lock_account(tx, known.id)).transpose()?,
    };
    let account = match (&before, &plan) {
        (Some(known), _) => known.id(),
        (None, Some(_)) => accounts::create_blank(tx)?,
        (None, None) => guests::start_for_customer(tx, details.visitor.as_ref())?,
    };
    let signs_up = plan.is_some() && before.as_ref().is_none_or(|known| known.is_guest());
    describe(tx, account, id, details, signs_up)?;
    let owner = locking::lock_account(tx, account)?;
    if signs_up {
        sign_up(tx, &owner, before)?;
    }
    match plan.filter(|plan| plan.slug != owner.plan.slug) {
        Some(plan) => change_plan(tx, actor, &owner, &plan),
        None => Ok(owner.into_inner()),
    }
}

/// Moves all that a guest has into a customer, whose use then includes the guest's.
pub fn merge(
    tx: &mut Tx,
    actor: &str,
    into: &ExternalId,
    from: &ExternalId,
) -> Result<AccountState> {
    let invalid = |problem| Err(Error::invalid("from", problem));
    tx.lock(LockKey::Customer(into.min(from).as_str()))?;
    tx.lock(LockKey::Customer(into.max(from).as_str()))?;
    let guest = match customers::find(tx, from)? {
        _ if from == into => return invalid("A customer cannot be merged into itself."),
        None => return invalid("No customer has the id in “from”."),
        Some(guest) if guest.is_merged() => return Err(Error::Conflict(MERGED)),
        Some(guest) if guest.is_guest() => lock(tx, from)?,
        Some(_) => return invalid("Only a guest can be merged, and this customer has a plan."),
    };
    let customer = lock(tx, into)?;
    feature_use::carry_over(tx, &guest, &customer)?;
    adoption::move_into(tx, guest.locked_id(), customer.id())?;
    audit::record(tx, actor, &AuditEntry::to(customer.id(), "Merged a guest into it"))?;
    AccountState::read(tx, customer.id())
}

/// Deletes a customer. Their billing must have been closed.
pub fn delete(tx: &mut Tx, actor: &str, id: &ExternalId) -> Result<()> {
    tx.lock(LockKey::Customer(id.as_str()))?;
    let account = lock(tx, id)?.id();
    deletion::delete_account(tx, account)?;
    audit::record(tx, actor, &AuditEntry::to(account, "Deleted the account"))
}

/// Stores who the customer is, and starts the free plan of one who signs up.
fn describe(
    tx: &mut Tx,
    account: AccountId,
    id: &ExternalId,
    details: Details,
    signs_up: bool,
) -> Result<()> {
    let mut row = accounts::lock_row(tx, account)?;
    if signs_up {
        row.plan = plans::FREE.into();
        row.started_at = tx.now;
        row.renews_at = Some(tx.now);
    }
    if row.external_id.is_none() {
        row.name = "Customer".into();
    }
    row.external_id = Some(id.as_str().into());
    // The operator decides who is a customer, so each gets the plan's free credits.
    row.holds_mailbox = true;
    row.name = details.name.map_or(row.name.clone(), |name| name.as_str().into());
    row.contact_email =
        details.email.map(|email| email.as_str().into()).or(row.contact_email.take());
    if !row.is_guest() {
        search_index::record(tx, &row)?;
    }
    accounts::save(tx, &row)
}

/// Records a sign-up. `guest` is the account as it was, if it had a trial.
fn sign_up(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
    guest: Option<Locked<AccountState>>,
) -> Result<()> {
    if let Some(guest) = guest {
        adoption::in_place(tx, guest.locked_id())?;
        feature_use::carry_over(tx, &guest, owner)?;
        workspaces::fit_to_plan(tx, owner)?;
    }
    events::note_sign_up(tx, &owner.account)?;
    funnel::record(tx, &owner.locked_id(), Step::SignUp, None)
}

fn change_plan(
    tx: &mut Tx,
    actor: &str,
    owner: &Locked<AccountState>,
    plan: &Plan,
) -> Result<AccountState> {
    // A backend that sends its sign-up's plan at every login must not undo a purchase or a try-out.
    if subscriptions::live(tx, owner)?.is_some() || (owner.account.trying_out && !plan.is_paid()) {
        return Err(Error::Conflict(
            "This customer subscribes to their plan or is trying it out, and changes it under billing. Leave “plan” out.",
        ));
    }
    let owner = plan_changes::switch(tx, owner, plan, PlanTerm::Held)?;
    audit::record(tx, actor, &AuditEntry::to(owner.id(), format!("Put on {}", plan.name)))?;
    Ok(owner.into_inner())
}
