//! Fair shares of something that all clients use, such as a queue, memory or a spend cap.

use std::collections::HashMap;
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use crate::platform::client::{Client, Origin, Party};

/// Whose share is used up.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Scope {
    Account,
    Network,
}

impl Scope {
    /// Whether the last part of `capacity` is in use, which is kept for those who have had little:
    /// half of it for other accounts, and a quarter for other networks. `total` includes the request.
    pub fn is_rationed(self, capacity: i64, total: i64) -> bool {
        match self {
            Self::Account => total > capacity / 2,
            Self::Network => total > capacity - capacity / 4,
        }
    }

    /// Whether someone who has had `used` may have more while it is rationed.
    pub fn is_within_share(self, capacity: i64, used: i64) -> bool {
        match self {
            Self::Account => used * 10 < capacity,
            Self::Network => used * 5 < capacity,
        }
    }
}

/// How much may be held at once.
#[derive(Clone, Copy)]
pub enum Bound {
    /// This much in all, rationed as `Scope` describes.
    Total(i64),
    Each {
        account: i64,
        network: i64,
    },
}

/// How much each account and each network holds.
pub struct Shares {
    bound: Bound,
    total: i64,
    held: HashMap<Party, i64>,
}

impl Shares {
    pub fn new(bound: Bound) -> Self {
        Self { bound, total: 0, held: HashMap::new() }
    }

    /// Adds the amount if there is room for it, and says whether there was.
    #[must_use]
    pub fn try_add(&mut self, origin: Option<Origin>, amount: i64) -> bool {
        let total = self.total + amount;
        let allows = |(scope, party): (Scope, Party)| {
            let held = self.held.get(&party).copied().unwrap_or_default();
            match (self.bound, scope) {
                (Bound::Total(capacity), _) => {
                    !scope.is_rationed(capacity, total) || scope.is_within_share(capacity, held)
                }
                (Bound::Each { account, .. }, Scope::Account) => held + amount <= account,
                (Bound::Each { network, .. }, Scope::Network) => held + amount <= network,
            }
        };
        let is_full = matches!(self.bound, Bound::Total(capacity) if total > capacity);
        let has_room = !is_full && parties(origin).all(allows);
        if has_room {
            self.change(origin, amount);
        }
        has_room
    }

    pub fn remove(&mut self, origin: Option<Origin>, amount: i64) {
        self.change(origin, -amount);
    }

    fn change(&mut self, origin: Option<Origin>, amount: i64) {
        self.total += amount;
        for (_, party) in parties(origin) {
            let held = self.held.remove(&party).unwrap_or_default() + amount;
            self.held.extend((held > 0).then_some((party, held)));
        }
    }
}

fn parties(origin: Option<Origin>) -> impl Iterator<Item = (Scope, Party)> {
    origin.into_iter().flat_map(|origin| {
        [(Scope::Account, origin.user), (Scope::Network, Party::Network(origin.network))]
    })
}

/// `Shares` that tasks reserve parts of.
#[derive(Clone)]
pub struct Quota(Arc<Mutex<Shares>>);

/// Part of a `Quota`, which goes back when this is dropped.
pub struct Reservation {
    quota: Quota,
    origin: Option<Origin>,
    amount: i64,
}

impl Quota {
    pub fn new(bound: Bound) -> Self {
        Self(Arc::new(Mutex::new(Shares::new(bound))))
    }

    /// Reserves the amount for the current client, if there is room.
    pub fn reserve(&self, amount: i64) -> Option<Reservation> {
        let mut reservation =
            Reservation { quota: self.clone(), origin: Client::current().origin, amount: 0 };
        reservation.grow(amount).then_some(reservation)
    }

    fn shares(&self) -> MutexGuard<'_, Shares> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Reservation {
    /// Reserves more if there is room, and says whether there was.
    #[must_use]
    pub fn grow(&mut self, amount: i64) -> bool {
        let has_room = self.quota.shares().try_add(self.origin, amount);
        if has_room {
            self.amount += amount;
        }
        has_room
    }
}

impl Drop for Reservation {
    fn drop(&mut self) {
        self.quota.shares().remove(self.origin, self.amount);
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    fn origin(account: i64, network: u8) -> Option<Origin> {
        Some(Origin { user: Party::Account(account), network: [192, 0, 2, network].into() })
    }

    #[test]
    fn one_account_gets_half_one_network_three_quarters_and_others_the_rest() {
        let mut shares = Shares::new(Bound::Total(100));
        let mut take_all = |origin| (0..200).filter(|_| shares.try_add(origin, 1)).count();

        assert_eq!([1, 2, 3, 4, 5].map(|account| take_all(origin(account, 1))), [50, 10, 10, 5, 0]);
        assert_eq!([6, 7, 8].map(|account| take_all(origin(account, 2))), [10, 10, 0]);
        assert_eq!(take_all(origin(9, 3)), 5);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), ..Default::default() })]

        #[test]
        fn whatever_one_network_does_another_finds_room_and_nothing_stays_held(
            steps in prop::collection::vec((0i64..6, 1i64..50, any::<bool>()), 0..200),
        ) {
            let mut shares = Shares::new(Bound::Total(1000));
            let mut taken = Vec::new();
            for (account, amount, gives_back) in steps {
                if shares.try_add(origin(account, 1), amount) {
                    taken.push((account, amount));
                }
                if gives_back && let Some((account, amount)) = taken.pop_if(|(account, _)| *account % 2 == 0) {
                    shares.remove(origin(account, 1), amount);
                }
                prop_assert!(shares.try_add(origin(7, 2), 250));
                shares.remove(origin(7, 2), 250);
            }
            taken.into_iter().for_each(|(account, amount)| shares.remove(origin(account, 1), amount));
            prop_assert!(shares.total == 0 && shares.held.is_empty());
        }
    }
}
