//! Finds the accounts of an operator's customers.

use diesel::prelude::*;

use crate::access::{plans, trials::TrialStatus};
use crate::platform::Tx;
use crate::platform::db::schema::{accounts, trials};
use crate::types::{AccountId, Email, ExternalId, Network, Result};

/// A customer's account, with what a request for them must know before it locks that.
#[derive(Clone, Queryable, Selectable)]
#[diesel(table_name = accounts)]
pub struct Customer {
    pub id: AccountId,
    plan: String,
    #[diesel(select_expression = trials::status.nullable())]
    trial_status: Option<TrialStatus>,
    #[diesel(select_expression = trials::network_hash.nullable())]
    network_hash: Option<String>,
}

impl Customer {
    pub fn is_guest(&self) -> bool {
        self.plan == plans::GUEST
    }

    /// Whether it is a guest that was merged into another. It keeps its id until the purge, so that the id
    /// gets no second trial.
    pub fn is_merged(&self) -> bool {
        self.is_guest() && self.trial_status == Some(TrialStatus::Adopted)
    }

    /// Returns the network whose shares its calls count against: one for the guests of each visitor's
    /// address, and one for each other customer.
    pub fn network(&self) -> Network {
        let visitors = self.network_hash.clone().filter(|_| self.is_guest());
        Network::stand_in(&visitors.unwrap_or(self.id.to_string()))
    }
}

/// Finds a customer, merged or not.
pub fn find(tx: &mut Tx, id: &ExternalId) -> Result<Option<Customer>> {
    let named =
        accounts::table.left_join(trials::table).filter(accounts::external_id.eq(id.as_str()));
    Ok(named.select(Customer::as_select()).first(tx.conn).optional()?)
}

/// Finds the customer who is billed at this address, if there is exactly one.
pub fn billed_at(tx: &mut Tx, email: &Email) -> Result<Option<AccountId>> {
    let billed = accounts::contact_email.eq(email.as_str()).and(accounts::plan.ne(plans::GUEST));
    let found: Vec<AccountId> =
        accounts::table.filter(billed).select(accounts::id).limit(2).load(tx.conn)?;
    Ok(found.first().copied().filter(|_| found.len() == 1))
}

/// Whether the account is a customer's that has been neither deleted nor merged.
pub fn is_live(tx: &mut Tx, account: AccountId) -> Result<bool> {
    let is_it = accounts::id.eq(account).and(accounts::external_id.is_not_null());
    let row = accounts::table.left_join(trials::table).filter(is_it);
    let found = row.select(Customer::as_select()).first(tx.conn).optional()?;
    Ok(found.is_some_and(|customer| !customer.is_merged()))
}
