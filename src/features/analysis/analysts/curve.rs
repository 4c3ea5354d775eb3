//! Diminishing returns: a day's outcome grows as its spend to a power below one.

use chrono::{Datelike, NaiveDate};

/// What the power is taken to be until the data says otherwise, and how firmly.
const USUAL_POWER: f64 = 0.65;
const POWER_SPREAD: f64 = 0.2;

/// One day's spend and outcome for a campaign.
pub struct Day {
    pub date: NaiveDate,
    pub spend: f64,
    pub outcome: f64,
}

/// A campaign's fitted curve of outcome against spend.
pub struct Curve {
    /// The present daily spend.
    pub spend: f64,
    /// The daily outcome at that spend.
    outcome: f64,
    pub power: f64,
    power_variance: f64,
    /// Of the outcome, as a share of it.
    level_variance: f64,
}

impl Curve {
    /// Fits a curve, weighing each power by its quasi-Poisson likelihood. Weekends have their own level,
    /// so that their rhythm is not taken for the effect of spend. Every day must have some spend.
    pub fn fit(days: &[Day], spend: f64) -> Self {
        let total: f64 = days.iter().map(|day| day.outcome).sum();
        let misfit = |(day, fitted): (&Day, f64)| {
            if fitted > 0.0 { (day.outcome - fitted).powi(2) / fitted } else { 0.0 }
        };
        let dispersion = (days.iter().zip(fitted(days, USUAL_POWER)).map(misfit).sum::<f64>()
            / (days.len() as f64 - 3.0))
            .max(total * 1e-9);
        let scored: Vec<_> = (2..=19)
            .map(|step| {
                let power = f64::from(step) * 0.05;
                let fit = days
                    .iter()
                    .zip(fitted(days, power))
                    .filter(|(day, _)| day.outcome > 0.0)
                    .map(|(day, fitted)| day.outcome * fitted.ln());
                (
                    power,
                    fit.sum::<f64>() / dispersion
                        - ((power - USUAL_POWER) / POWER_SPREAD).powi(2) / 2.0,
                )
            })
            .collect();
        let best = scored.iter().map(|(_, score)| *score).fold(f64::MIN, f64::max);
        let weighed = |of: &dyn Fn(f64) -> f64| {
            scored.iter().map(|(power, score)| of(*power) * (score - best).exp()).sum::<f64>()
        };
        let power = weighed(&|power| power) / weighed(&|_| 1.0);
        Self {
            spend,
            outcome: total / days.iter().map(|day| (day.spend / spend).powf(power)).sum::<f64>(),
            power,
            power_variance: weighed(&|other| (other - power).powi(2)) / weighed(&|_| 1.0),
            level_variance: dispersion / total,
        }
    }

    /// Scales the curve for a campaign that runs on only some days.
    pub fn on_share_of_days(self, share: f64) -> Self {
        Self { spend: self.spend * share, outcome: self.outcome * share, ..self }
    }

    /// Returns the daily outcome with spend at `factor` times what it is now.
    pub fn outcome_at(&self, factor: f64) -> f64 {
        self.outcome * factor.powf(self.power)
    }

    /// Returns what one more unit of money would bring now.
    pub fn margin(&self) -> f64 {
        self.power * self.outcome / self.spend
    }

    /// Returns the spend factor at which one more unit brings `margin`.
    pub fn factor_for(&self, margin: f64) -> f64 {
        (self.margin() / margin).powf(1.0 / (1.0 - self.power))
    }

    pub fn variance_of_gain(&self, factor: f64) -> f64 {
        let after = self.outcome_at(factor);
        (after * factor.ln()).powi(2) * self.power_variance
            + (after - self.outcome).powi(2) * self.level_variance
    }
}

fn fitted(days: &[Day], power: f64) -> Vec<f64> {
    let kind = |day: &Day| usize::from(day.date.weekday().number_from_monday() > 5);
    let mut outcomes = [0.0; 2];
    let mut efforts = [0.0; 2];
    for day in days {
        outcomes[kind(day)] += day.outcome;
        efforts[kind(day)] += day.spend.powf(power);
    }
    days.iter()
        .map(|day| day.spend.powf(power) * outcomes[kind(day)] / efforts[kind(day)])
        .collect()
}
