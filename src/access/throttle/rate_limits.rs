//! The rate limit on posts, and the limit on open streams. They are kept in memory, so that a flood
//! costs no query, and therefore hold for each node.

use std::{collections::HashMap, num::NonZeroU32, time::Duration};

use chrono::TimeDelta;
use governor::state::keyed::HashMapStateStore;
use governor::{Quota, middleware::NoOpMiddleware};

use crate::platform::shares::{self, Bound, Reservation};
use crate::platform::{Cap, clock::Clock, config::Config, site::Site};
use crate::types::{Network, Refusal, Requester};

const STREAMS_FOR_AN_ACCOUNT: i64 = 32;
const STREAMS_FOR_A_NETWORK: i64 = 320;

/// The rate limit that a post counts against. Each is separate, so that chatting never blocks signing up.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum RateLimit {
    Work,
    /// Login, sign-up and whatever else yields a new credential.
    Login,
    /// Stopping, deleting and logging out, which must work when nothing else does.
    Cancel,
    /// A further write of a request that has been counted.
    Exempt,
}

#[derive(Clone, PartialEq, Eq, Hash)]
enum RateLimitKey {
    Network(RateLimit, Network),
    Login(RateLimit, String),
}

type KeyedLimiter = governor::RateLimiter<
    RateLimitKey,
    HashMapStateStore<RateLimitKey>,
    Clock,
    NoOpMiddleware<Duration>,
>;

/// One node's in-memory limiter of posts and open reply streams.
pub struct RateLimiter {
    clock: Clock,
    for_networks: Cap,
    for_users: Cap,
    for_keys: Cap,
    by_rate: HashMap<i64, KeyedLimiter>,
    streams: shares::Quota,
}

impl RateLimiter {
    pub fn new(config: &Config, clock: &Clock) -> Self {
        let for_networks = config.rate_limit_posts_per_minute;
        let for_users = config.rate_limit_user_posts_per_minute.max(for_networks);
        let for_keys = config.rate_limit_key_posts_per_minute.max(for_networks);
        let limiter = |cap: Cap| {
            let quota = Quota::per_minute(NonZeroU32::new(u32::try_from(cap.finite()?).ok()?)?);
            Some((cap.finite()?, KeyedLimiter::hashmap_with_clock(quota, clock.clone())))
        };
        let by_rate = [for_networks, for_users, for_keys].into_iter().filter_map(limiter).collect();
        let streams = shares::Quota::new(match for_networks {
            Cap::Unlimited => Bound::Each { account: i64::MAX, network: i64::MAX },
            Cap::At(_) => {
                Bound::Each { account: STREAMS_FOR_AN_ACCOUNT, network: STREAMS_FOR_A_NETWORK }
            }
        });
        Self { clock: clock.clone(), for_networks, for_users, for_keys, by_rate, streams }
    }

    /// Counts one more open stream of a reply for the current client, until the result is dropped.
    pub fn admit_stream(&self) -> Result<Reservation, Refusal> {
        self.streams.reserve(1).ok_or(Refusal::Streams { cap: STREAMS_FOR_AN_ACCOUNT })
    }

    pub fn admit(
        &self,
        site: &Site,
        requester: &Requester,
        rate_limit: RateLimit,
    ) -> Result<(), Refusal> {
        let (cap, sender) = match rate_limit {
            RateLimit::Exempt => return Ok(()),
            RateLimit::Work | RateLimit::Cancel if requester.has_key() => {
                (self.for_keys, RateLimitKey::Login(rate_limit, requester.credential.hash()))
            }
            RateLimit::Work | RateLimit::Cancel if requester.is_logged_in() => {
                (self.for_users, RateLimitKey::Login(rate_limit, requester.credential.hash()))
            }
            RateLimit::Cancel => {
                (self.for_users, RateLimitKey::Network(rate_limit, requester.network))
            }
            _ if requester.is_enrolling || requester.network.shared(site).is_some() => {
                (self.for_users, RateLimitKey::Network(rate_limit, requester.network))
            }
            _ => (self.for_networks, RateLimitKey::Network(rate_limit, requester.network)),
        };
        let Some((&per_minute, limiter)) =
            cap.finite().and_then(|cap| self.by_rate.get_key_value(&cap))
        else {
            return Ok(());
        };
        limiter.check_key(&sender).map_err(|not_until| {
            let wait = not_until.wait_time_from(governor::clock::Clock::now(&self.clock));
            let renews_at = self.clock.now() + TimeDelta::from_std(wait).unwrap_or_default();
            Refusal::RateLimit { per_minute, renews_at }
        })
    }

    /// Drops senders whose allowance is whole again.
    pub fn drop_idle(&self) {
        for limiter in self.by_rate.values() {
            limiter.retain_recent();
            limiter.shrink_to_fit();
        }
    }
}

impl governor::clock::Clock for Clock {
    type Instant = Duration;

    fn now(&self) -> Duration {
        Duration::from_micros(Self::now(self).and_utc().timestamp_micros().unsigned_abs())
    }
}
