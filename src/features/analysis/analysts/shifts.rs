//! Days on which one series left its usual level, after allowing for the day of the week.

use std::ops::Range;

use crate::features::analysis::figures::median;

pub const LEAST_DAYS: usize = 21;
/// The usual level is the median of so many ordinary days before.
const MEMORY: usize = 10;
/// After this long, a shift is the usual level.
const LONGEST_RUN: usize = 14;
const LEAST_CHANGE: f64 = 0.25;
/// Standard deviations. High, since a workspace has thousands of days and series to test.
const SURPRISE: f64 = 4.2;

/// A run of days away from the usual level, with its actual and expected totals.
pub struct Shift {
    pub days: Range<usize>,
    pub actual: f64,
    pub expected: f64,
}

/// The shifts found in a series, and the values that were expected.
pub struct Reading {
    pub shifts: Vec<Shift>,
    /// For each day.
    pub expected: Vec<f64>,
}

/// Finds the shifts in a daily series, in which `None` is a day with no data.
/// `lump` is how much one chance event adds: 1 to a count, an order's value to revenue.
pub fn read(days: &[Option<f64>], lump: f64) -> Reading {
    let rhythm = rhythm(days);
    let level =
        |at: usize| days[at].filter(|_| rhythm[at % 7] > 0.05).map(|value| value / rhythm[at % 7]);
    let levels: Vec<_> = (0..days.len()).filter_map(level).collect();
    let mut reading = Reading { shifts: Vec::new(), expected: vec![0.0; days.len()] };
    if days.iter().flatten().count() < LEAST_DAYS || levels.len() <= MEMORY {
        return reading;
    }
    let spread = spread(&levels);
    // The first days have no past, so they are held against the days that follow.
    let mut ordinary = levels[..MEMORY].to_vec();
    let mut at = 0;
    while at < days.len() {
        let usual = median(ordinary[ordinary.len() - MEMORY..].to_vec()).unwrap_or_default();
        let over = |range: Range<usize>| {
            let actual = days.get(range.clone())?.iter().copied().sum::<Option<f64>>()?;
            Some(Shift {
                actual,
                expected: range.clone().map(|day| usual * rhythm[day % 7]).sum(),
                days: range,
            })
            .filter(|shift| shift.expected > 0.0)
        };
        let found = level(at).and_then(|_| {
            [1, 3, 5].into_iter().filter_map(|length| over(at..at + length)).find(|shift| {
                let goes_along = |day| over(day..day + 1).is_some_and(|day| day.is_like(shift));
                shift.is_surprising(spread, lump)
                    && goes_along(at)
                    && goes_along(shift.days.end - 1)
            })
        });
        let mut end = found.as_ref().map_or(at + 1, |shift| shift.days.end);
        if let Some(start) = found {
            let goes_on = |day: usize| {
                day < days.len()
                    && days[day].is_some()
                    && (level(day).is_none()
                        || over(day..day + 1).is_some_and(|day| day.is_like(&start)))
            };
            while end - at < LONGEST_RUN && goes_on(end) {
                end += 1;
            }
            reading.shifts.extend(over(at..end));
        }
        (at..end).for_each(|day| reading.expected[day] = usual * rhythm[day % 7]);
        if !(1..LONGEST_RUN).contains(&(end - at))
            || reading.shifts.last().is_none_or(|shift| shift.days.end != end)
        {
            ordinary.extend((at..end).filter_map(level));
        }
        at = end;
    }
    reading
}

impl Shift {
    pub fn change(&self) -> f64 {
        self.actual / self.expected - 1.0
    }

    fn distance(&self) -> f64 {
        (self.actual / self.expected).max(0.01).ln()
    }

    /// Whether it goes the same way as `other`, by half as far or by about a quarter of the usual level.
    fn is_like(&self, other: &Self) -> bool {
        self.distance() * other.distance().signum() > (other.distance().abs() / 2.0).min(0.3)
    }

    /// Whether it stands out from both the series' own noise and the chance in small counts.
    fn is_surprising(&self, spread: f64, lump: f64) -> bool {
        let length = self.days.len() as f64;
        // Days average out, but the doubt about the usual level does not.
        let noise = spread * (0.25 + 0.75 / length).sqrt();
        let actual = self.actual.max(0.0);
        let expected = self.expected;
        let deviance =
            2.0 * (actual * (actual / expected).max(f64::MIN_POSITIVE).ln() - actual + expected);
        let by_chance = deviance < SURPRISE.powi(2) * lump * (1.0 + 1.5 * length / MEMORY as f64);
        self.change().abs() >= LEAST_CHANGE
            && self.distance().abs() > SURPRISE * noise
            && !by_chance
    }
}

/// Returns each weekday's typical level, relative to the mean of the week around it.
fn rhythm(days: &[Option<f64>]) -> [f64; 7] {
    let share = |at: usize| {
        let week = days
            .get(at.saturating_sub(3).min(days.len().checked_sub(7)?)..)?
            .iter()
            .take(7)
            .copied()
            .sum::<Option<f64>>()?;
        Some(days[at]? * 7.0 / week).filter(|_| week > 0.0)
    };
    std::array::from_fn(|weekday| {
        median((weekday..days.len()).step_by(7).filter_map(share).collect()).unwrap_or(1.0)
    })
}

/// Estimates the standard deviation of a day against its usual level, on a log scale.
/// It uses the median, so that shifts do not widen it.
fn spread(levels: &[f64]) -> f64 {
    let distance = |window: &[f64]| {
        Some(
            (window[MEMORY] / median(window[..MEMORY].to_vec()).filter(|usual| *usual > 0.0)?)
                .max(0.01)
                .ln()
                .abs(),
        )
    };
    let typical =
        median(levels.windows(MEMORY + 1).filter_map(distance).collect()).unwrap_or(f64::INFINITY);
    // With few weeks, the rhythm has soaked up some of the noise.
    (1.4826 * typical * (1.0 + 10.0 / levels.len() as f64)).max(0.03)
}
