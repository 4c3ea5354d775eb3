//! Who the running request, reply or job is for. It is task-local, so that every queue and pool can
//! be fair without each function passing it down.

use std::{cell::Cell, net::IpAddr};

/// How work ranks in the database's queue.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Priority {
    /// Refused when the guests' queue is full.
    #[default]
    Guest,
    /// Refused when the users' queue is full.
    SignedIn,
    /// For a reply or a job that is under way. Each has one query waiting at most, so none is refused.
    InFlight,
}

/// Someone who has a share of what all clients use.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Party {
    Account(i64),
    /// The hash of a signed cookie whose account has not been looked up.
    Cookie(u64),
    /// All of a network's requests that have shown no cookie and no valid key.
    Anonymous(IpAddr),
    Network(IpAddr),
}

/// Where a request came from.
#[derive(Clone, Copy, Debug)]
pub struct Origin {
    pub user: Party,
    pub network: IpAddr,
}

/// Who a piece of work is for, and its priority.
#[derive(Clone, Copy, Debug, Default)]
pub struct Client {
    pub priority: Priority,
    /// `None` for the site's own jobs, and for the operator's backend.
    pub origin: Option<Origin>,
}

tokio::task_local!(static CLIENT: Cell<Client>);

impl Client {
    pub fn current() -> Self {
        CLIENT.try_with(Cell::get).unwrap_or_default()
    }

    pub fn with_priority(self, priority: Priority) -> Self {
        Self { priority, ..self }
    }

    /// Makes this the client of `work`, but not of the tasks that it spawns.
    pub fn scope<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        CLIENT.scope(Cell::new(self), work)
    }

    /// Makes this the client of the rest of the running request.
    pub fn make_current(self) {
        CLIENT.try_with(|client| client.set(self)).ok();
    }

    /// Counts the rest of the running request against this account, at this priority.
    pub fn identify(account: i64, priority: Priority) {
        let user = Party::Account(account);
        let origin = Self::current().origin.map(|origin| Origin { user, ..origin });
        Self { priority, origin }.make_current();
    }
}
