//! Random numbers by name and not by sequence (SplitMix64), so that none depends on another.

use std::f64::consts::TAU;

use chrono::{Datelike, NaiveDate};

/// A seed from which random numbers, and further seeds, are derived.
#[derive(Clone, Copy)]
pub struct SeededRng(pub u64);

impl SeededRng {
    pub fn named(self, name: &str) -> Self {
        name.bytes().fold(self, |rng, byte| rng.mixed(byte.into()))
    }

    pub fn on(self, date: NaiveDate) -> Self {
        self.mixed(date.num_days_from_ce().unsigned_abs().into())
    }

    pub fn mixed(self, with: u64) -> Self {
        let bits = (self.0 ^ with).wrapping_add(0x9e37_79b9_7f4a_7c15);
        let bits = (bits ^ (bits >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
        let bits = (bits ^ (bits >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
        Self(bits ^ (bits >> 31))
    }

    pub fn between(self, low: f64, high: f64) -> f64 {
        low + (high - low) * (self.0 as f64 / u64::MAX as f64)
    }

    pub fn below(self, bound: u32) -> u32 {
        u32::try_from(self.0 % u64::from(bound)).unwrap_or_default()
    }

    pub fn pick<T: Copy>(self, choices: &[T]) -> T {
        choices[self.below(u32::try_from(choices.len()).unwrap_or(1)) as usize]
    }

    /// Returns a log-normal factor near 1.
    pub fn noise(self, spread: f64) -> f64 {
        (spread * self.normal()).exp()
    }

    /// Returns a Poisson-distributed count of events.
    pub fn poisson(self, mean: f64) -> f64 {
        if mean > 60.0 {
            return (mean + mean.sqrt() * self.normal()).round().max(0.0);
        }
        let mut events = 0.0;
        let mut chance = (-mean).exp();
        let mut left = self.between(0.0, 0.999_999_999);
        while left > chance {
            events += 1.0;
            left -= chance;
            chance *= mean / events;
        }
        events
    }

    /// Returns a factor near 1 that rises and falls over months.
    pub fn swell(self, date: NaiveDate) -> f64 {
        let cycles = f64::from(date.num_days_from_ce()) / self.named("period").between(90.0, 180.0);
        1.0 + self.named("swell").between(0.03, 0.16) * (TAU * cycles).sin()
    }

    fn normal(self) -> f64 {
        (-2.0 * self.mixed(1).between(1e-12, 1.0).ln()).sqrt()
            * (TAU * self.mixed(2).between(0.0, 1.0)).cos()
    }
}
