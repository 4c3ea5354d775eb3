//! The queue for a connection. Signed-in people wait apart from guests, so that a crowd of guests
//! neither delays them nor gets them refused.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use crate::platform::client::{Client, Priority};
use crate::platform::shares::{Bound, Shares};

/// Past this many requests in a line, or this long a wait, a quick refusal serves better.
const MOST_WAITING: i64 = 512;
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// While both lines wait, one turn in this many is the guests'. More would let them start replies
/// faster than those can be stored.
const TURNS_IN_A_ROUND: usize = 4;

/// The tasks that wait for a connection, in one line for guests and one for all other work.
pub(super) struct Queue<T> {
    guests: Line<T>,
    users: Line<T>,
    turn: usize,
}

struct Line<T> {
    waiting: VecDeque<(Client, Instant, T)>,
    /// Counts all that waits but work in flight.
    requests: Shares,
}

impl<T> Queue<T> {
    pub fn new() -> Self {
        let line =
            || Line { waiting: VecDeque::new(), requests: Shares::new(Bound::Total(MOST_WAITING)) };
        Self { guests: line(), users: line(), turn: 0 }
    }

    /// Adds the task if there is room, and says whether there was.
    #[must_use]
    pub fn join(&mut self, client: Client, now: Instant, task: T) -> bool {
        let line =
            if client.priority == Priority::Guest { &mut self.guests } else { &mut self.users };
        if client.priority != Priority::InFlight {
            let is_stalled =
                line.waiting.front().is_some_and(|(_, since, _)| now - *since > LONGEST_WAIT);
            if is_stalled || !line.requests.try_add(client.origin, 1) {
                return false;
            }
        }
        line.waiting.push_back((client, now, task));
        true
    }
}

impl<T> Iterator for Queue<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.turn = (self.turn + 1) % TURNS_IN_A_ROUND;
        let lines = match self.turn {
            0 => [&mut self.guests, &mut self.users],
            _ => [&mut self.users, &mut self.guests],
        };
        lines.into_iter().find_map(|line| {
            let (client, _, task) = line.waiting.pop_front()?;
            if client.priority != Priority::InFlight {
                line.requests.remove(client.origin, 1);
            }
            Some(task)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::platform::client::{Origin, Party};

    const GUEST: Client = Client { priority: Priority::Guest, origin: None };

    const USER: Client = Client { priority: Priority::SignedIn, origin: None };

    const IN_FLIGHT: Client = Client { priority: Priority::InFlight, origin: None };

    #[test]
    fn each_line_takes_512_requests_and_work_in_flight_is_never_refused() {
        let mut queue = Queue::new();
        let now = Instant::now();
        for (client, room) in [(GUEST, 512), (IN_FLIGHT, 600), (USER, 512), (IN_FLIGHT, 600)] {
            assert_eq!(
                (0..600).filter(|_| queue.join(client, now, ())).count(),
                room,
                "{client:?}"
            );
        }
        assert_eq!(queue.by_ref().count(), 2 * 512 + 2 * 600);
        assert!(queue.join(GUEST, now, ()) && queue.join(USER, now, ()));
    }

    #[test]
    fn one_guest_fills_half_a_line_and_has_that_share_again_once_served() {
        let mut queue = Queue::new();
        let now = Instant::now();
        let guest = |cookie| Client {
            origin: Some(Origin { user: Party::Cookie(cookie), network: [192, 0, 2, 1].into() }),
            ..GUEST
        };
        for _ in 0..2 {
            assert_eq!((0..600).filter(|_| queue.join(guest(1), now, ())).count(), 256);
            assert!(queue.join(guest(2), now, ()));
            assert_eq!(queue.by_ref().count(), 257);
        }
    }

    #[test]
    fn a_line_that_has_stood_for_over_five_seconds_refuses_its_own_kind_only() {
        for (stalled, other) in [(GUEST, USER), (USER, GUEST)] {
            let mut queue = Queue::new();
            let began = Instant::now();
            let limit = began + Duration::from_secs(5);
            let past = limit + Duration::from_millis(1);
            assert!(queue.join(stalled, began, ()) && queue.join(stalled, limit, ()));
            assert!(!queue.join(stalled, past, ()));
            assert!(queue.join(other, past, ()) && queue.join(IN_FLIGHT, past, ()));
        }
    }

    #[test]
    fn signed_in_people_pass_a_crowd_which_still_gets_every_fourth_turn() {
        let mut queue = Queue::new();
        let now = Instant::now();
        for (client, names) in [(GUEST, "abcd"), (USER, "ABCDE"), (IN_FLIGHT, "12")] {
            assert!(names.chars().all(|name| queue.join(client, now, name)));
        }
        assert_eq!(queue.collect::<String>(), "ABCaDE1b2cd");
    }
}
