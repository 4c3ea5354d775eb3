//! Who is asking: what their cookie proves, and the signals that their request gives.

use std::net::{IpAddr, Ipv6Addr};

use serde::{Deserialize, Serialize};

use super::{
    Error, Result, Standing,
    accounts::{AccountId, logins},
    basis::Basis,
    keys,
    meter::Refusal,
    trials,
    workspaces::WorkspaceId,
};
use crate::platform::{
    clock::Time,
    db::{Errand, Tx},
    secrets::{random_token, token_hash},
    site::{SharedNetwork, Site},
};

/// What the cookie holds, or an API request's header. It alone opens content.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Credential {
    /// Names a trial, which need not exist yet.
    Trial(String),
    Login(String),
    /// An API key or a session token. No cookie ever holds one.
    #[serde(skip)]
    Key(String),
}

impl Credential {
    pub fn new_trial() -> Self {
        Self::Trial(random_token())
    }

    pub fn hash(&self) -> String {
        let (Self::Trial(token) | Self::Login(token) | Self::Key(token)) = self;
        token_hash(token)
    }
}

/// An IPv4 address or an IPv6 /64, which is what one household or office is given.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Network(IpAddr);

impl Network {
    pub fn shared(self, site: &Site) -> Option<&SharedNetwork> {
        site.shared_network(self.0)
    }

    /// The keyed hash that is stored in its place.
    pub fn hash(self, tx: &Tx) -> String {
        tx.keys.fingerprint("network", &self.0.to_string())
    }

    pub fn address(self) -> IpAddr {
        self.0
    }

    pub fn of(address: IpAddr) -> Self {
        Self(match address.to_canonical() {
            IpAddr::V6(v6) => Ipv6Addr::from_bits(v6.to_bits() >> 64 << 64).into(),
            v4 => v4,
        })
    }
}

/// Whose a credential is.
#[derive(Clone, Copy)]
pub struct Holder {
    pub account: AccountId,
    /// A project key reaches this workspace, and nothing else of the account.
    pub only: Option<WorkspaceId>,
}

#[derive(Clone)]
pub struct Visitor {
    pub credential: Credential,
    /// A signal for limits, never identity; so is `browser`.
    pub network: Network,
    pub browser: String,
    /// When the cookie was first set, for the funnel.
    pub first_seen: Option<Time>,
    /// Their first page was a shared chat.
    pub came_by_share: bool,
    /// They hold a live link to a course.
    pub is_enrolling: bool,
    /// The form's solved proof of work, if it has one.
    pub proof: String,
}

impl Visitor {
    pub fn is_logged_in(&self) -> bool {
        matches!(self.credential, Credential::Login(_))
    }

    pub fn has_key(&self) -> bool {
        matches!(self.credential, Credential::Key(_))
    }

    /// `None` for a stranger: someone with no trial and no live login.
    pub fn standing(&self, tx: &mut Tx) -> Result<Option<Standing>> {
        Ok(self.standing_and(tx, ())?.0)
    }

    /// Takes another errand along.
    pub fn standing_and<E: Errand>(
        &self,
        tx: &mut Tx,
        errand: E,
    ) -> Result<(Option<Standing>, E::Output)> {
        let (credential, now) = (&self.credential, tx.now);
        let (basis, outcome) = match credential {
            Credential::Trial(_) => (Basis::of_trial(credential, now), errand).run(tx)?,
            Credential::Login(_) => (Basis::of_login(credential, now), errand).run(tx)?,
            Credential::Key(_) => match self.account(tx)? {
                Some(account) => (Basis::of(account, now), errand).run(tx)?,
                None => return Ok((None, errand.run(tx)?)),
            },
        };
        Ok((Standing::upon(tx, basis)?, outcome))
    }

    /// Like `standing`, and keeps the account to this transaction.
    pub fn locked_standing(&self, tx: &mut Tx) -> Result<Option<Standing>> {
        // The trial may be starting or being adopted in a parallel request.
        tx.lock("cookie", self.credential.hash())?;
        let standing = self.account(tx)?.map(|account| Standing::lock(tx, account)).transpose()?;
        // The same account may have been adopted through its other credential while this waited.
        let still_opens = standing.is_some() && self.account(tx)?.is_some();
        Ok(standing.filter(|_| still_opens))
    }

    /// For work on a record that exists, which a stranger cannot own.
    pub fn owner(&self, tx: &mut Tx) -> Result<Standing> {
        match self.locked_standing(tx)? {
            Some(standing) => Ok(standing),
            None if self.is_logged_in() || self.has_key() => Err(Error::LoginRequired),
            None => Err(Error::NotFound),
        }
    }

    /// For work that needs an account.
    pub fn user(&self, tx: &mut Tx) -> Result<Standing> {
        registered(self.locked_standing(tx)?)
    }

    /// For work that a stranger may do, which starts their trial.
    pub fn owner_or_new_guest(&self, tx: &mut Tx) -> Result<Standing> {
        match self.owner(tx) {
            Err(Error::NotFound) => trials::start(tx, self),
            other => other,
        }
    }

    pub fn network_hash(&self, tx: &Tx) -> String {
        self.network.hash(tx)
    }

    /// Mixed with the network, so that one browser cannot be followed from place to place.
    pub fn browser_hash(&self, tx: &Tx) -> String {
        tx.keys.fingerprint("browser", &format!("{} {}", self.network.0, self.browser))
    }

    pub fn holder(&self, tx: &mut Tx) -> Result<Option<Holder>> {
        Ok(self.holder_and(tx, ())?.0)
    }

    /// Takes another errand along.
    pub fn holder_and<E: Errand>(
        &self,
        tx: &mut Tx,
        errand: E,
    ) -> Result<(Option<Holder>, E::Output)> {
        let (account, outcome) = match self.credential {
            Credential::Trial(_) => (trials::account_of(&self.credential), errand).run(tx)?,
            Credential::Login(_) => {
                (logins::account_of(&self.credential, tx.now), errand).run(tx)?
            }
            Credential::Key(_) => {
                let holder = keys::presented(tx, &self.credential)?
                    .map(|key| Holder { account: key.account_id, only: key.workspace_id });
                return Ok((holder, errand.run(tx)?));
            }
        };
        Ok((account.map(|account| Holder { account, only: None }), outcome))
    }

    fn account(&self, tx: &mut Tx) -> Result<Option<AccountId>> {
        match self.holder(tx)? {
            Some(Holder { only: Some(_), .. }) => Err(Refusal::ProjectKey.into()),
            holder => Ok(holder.map(|holder| holder.account)),
        }
    }
}

pub fn registered(standing: Option<Standing>) -> Result<Standing> {
    match standing {
        Some(guest) if guest.is_guest() => Err(Refusal::AccountNeeded.into()),
        standing => standing.ok_or(Error::LoginRequired),
    }
}
