//! An account's months, which run from the day that it began.

use chrono::{Datelike, Months};

use crate::platform::clock::Time;

/// Returns the first monthly anniversary after `now`. It is always counted from the start, so that an
/// account begun on the 31st returns to the 31st after a short month.
pub fn next_renewal(start: Time, now: Time) -> Time {
    start + Months::new(months_over(start, now) + 1)
}

pub fn month_start(start: Time, now: Time) -> Time {
    start + Months::new(months_over(start, now))
}

fn months_over(start: Time, now: Time) -> u32 {
    let month = |time: Time| i64::from(time.year()) * 12 + i64::from(time.month());
    let begun = u32::try_from(month(now) - month(start)).unwrap_or_default();
    if start + Months::new(begun) > now { begun.saturating_sub(1) } else { begun }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn months_run_from_the_start_date_through_short_months() {
        let at = |text: &str| format!("{text}:00:00").parse::<Time>().unwrap();
        let start = at("2027-01-31T09");
        assert_eq!(next_renewal(start, start), at("2027-02-28T09"));
        assert_eq!(next_renewal(start, at("2027-02-28T08")), at("2027-02-28T09"));
        assert_eq!(next_renewal(start, at("2027-02-28T09")), at("2027-03-31T09"));
        assert_eq!(next_renewal(start, at("2028-02-01T00")), at("2028-02-29T09"));
        assert_eq!(month_start(start, at("2027-03-30T09")), at("2027-02-28T09"));
    }
}
