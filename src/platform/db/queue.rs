//! Who waits for a connection, and whose turn is next. Signed-in people have a line of their own, so
//! that a crowd of guests neither delays them nor gets them refused.

use std::{
    collections::VecDeque,
    time::{Duration, Instant},
};

/// Past this many requests in a line, or this long a wait, a quick refusal serves better.
const MOST_WAITING: usize = 512;
const LONGEST_WAIT: Duration = Duration::from_secs(5);
/// While both lines wait, one turn in this many is the common line's. More would let it start
/// replies faster than they can be stored.
const TURNS_IN_A_ROUND: usize = 4;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Claim {
    /// Refused when the common line is full.
    Anyone,
    /// Refused when the preferred line is full.
    SignedIn,
    /// For a reply or a job that is under way. Each has one at most, so these cannot pile up.
    Owed,
}

tokio::task_local!(static CLAIM: Claim);

impl Claim {
    /// Holds for all that `work` asks of the database, but not for tasks that it spawns.
    pub fn cover<F: Future>(self, work: F) -> impl Future<Output = F::Output> {
        CLAIM.scope(self, work)
    }

    /// That of the request, reply or job which is running.
    pub fn current() -> Self {
        CLAIM.try_with(|claim| *claim).unwrap_or(Self::Anyone)
    }
}

pub(super) struct Queue<T> {
    common: Line<T>,
    preferred: Line<T>,
    turn: usize,
}

struct Line<T> {
    waiting: VecDeque<(Claim, Instant, T)>,
    /// Of those waiting, all but the owed.
    requests: usize,
}

impl<T> Queue<T> {
    pub fn new() -> Self {
        let line = || Line { waiting: VecDeque::new(), requests: 0 };
        Self { common: line(), preferred: line(), turn: 0 }
    }

    /// Says whether there was room.
    #[must_use]
    pub fn join(&mut self, claim: Claim, now: Instant, task: T) -> bool {
        let line = if claim == Claim::Anyone { &mut self.common } else { &mut self.preferred };
        if claim != Claim::Owed {
            let is_stalled =
                line.waiting.front().is_some_and(|(_, since, _)| now - *since > LONGEST_WAIT);
            if line.requests >= MOST_WAITING || is_stalled {
                return false;
            }
            line.requests += 1;
        }
        line.waiting.push_back((claim, now, task));
        true
    }
}

impl<T> Iterator for Queue<T> {
    type Item = T;

    fn next(&mut self) -> Option<T> {
        self.turn = (self.turn + 1) % TURNS_IN_A_ROUND;
        let lines = match self.turn {
            0 => [&mut self.common, &mut self.preferred],
            _ => [&mut self.preferred, &mut self.common],
        };
        lines.into_iter().find_map(|line| {
            let (claim, _, task) = line.waiting.pop_front()?;
            line.requests -= usize::from(claim != Claim::Owed);
            Some(task)
        })
    }
}

#[cfg(test)]
mod tests {
    use super::{Claim::*, *};

    #[test]
    fn each_line_takes_512_requests_and_what_is_owed_is_never_refused() {
        let (mut queue, now) = (Queue::new(), Instant::now());
        for (claim, room) in [(Anyone, 512), (Owed, 600), (SignedIn, 512), (Owed, 600)] {
            assert_eq!((0..600).filter(|_| queue.join(claim, now, ())).count(), room, "{claim:?}");
        }
        assert_eq!(queue.by_ref().count(), 2 * 512 + 2 * 600);
        assert!(queue.join(Anyone, now, ()) && queue.join(SignedIn, now, ()));
    }

    #[test]
    fn a_line_that_has_stood_for_over_five_seconds_refuses_its_own_kind_only() {
        for (stalled, other) in [(Anyone, SignedIn), (SignedIn, Anyone)] {
            let (mut queue, began) = (Queue::new(), Instant::now());
            let limit = began + Duration::from_secs(5);
            let past = limit + Duration::from_millis(1);
            assert!(queue.join(stalled, began, ()) && queue.join(stalled, limit, ()));
            assert!(!queue.join(stalled, past, ()));
            assert!(queue.join(other, past, ()) && queue.join(Owed, past, ()));
        }
    }

    #[test]
    fn signed_in_people_pass_a_crowd_which_still_gets_every_fourth_turn() {
        let (mut queue, now) = (Queue::new(), Instant::now());
        for (claim, names) in [(Anyone, "abcd"), (SignedIn, "ABCDE"), (Owed, "12")] {
            assert!(names.chars().all(|name| queue.join(claim, now, name)));
        }
        assert_eq!(queue.collect::<String>(), "ABCaDE1b2cd");
    }
}
