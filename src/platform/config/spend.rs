//! Settings that fix the spend caps.

use clap::Args;

use super::values;
use crate::platform::cap::Cap;

/// Each may be `off`. One that is set here cannot be changed from the staff pages.
#[derive(Args)]
#[command(next_help_heading = "Spend guard")]
pub struct SpendSettings {
    /// Dollars of model cost a minute for all unpaid use together, or off [default: 0.25]
    #[arg(long, env, value_parser = dollar_cap)]
    spend_cap_usd_per_minute: Option<Cap>,
    /// Dollars of model cost an hour for all unpaid use together, or off [default: 2]
    #[arg(long, env, value_parser = dollar_cap)]
    spend_cap_usd_per_hour: Option<Cap>,
    /// Dollars of model cost a day for all unpaid use together, or off [default: 10]
    #[arg(long, env, value_parser = dollar_cap)]
    spend_cap_usd_per_day: Option<Cap>,
    /// Model calls a minute for all unpaid use together, or off [default: 600]
    #[arg(long, env)]
    spend_cap_calls_per_minute: Option<Cap>,
    /// Model calls an hour for all unpaid use together, or off [default: 5000]
    #[arg(long, env)]
    spend_cap_calls_per_hour: Option<Cap>,
    /// Model calls a day for all unpaid use together, or off [default: 20000]
    #[arg(long, env)]
    spend_cap_calls_per_day: Option<Cap>,
    /// Dollars of model cost a minute for all paying accounts together, or off [default: ten times the unpaid cap]
    #[arg(long, env, value_parser = dollar_cap)]
    paid_spend_cap_usd_per_minute: Option<Cap>,
    /// Dollars of model cost an hour for all paying accounts together, or off [default: ten times the unpaid cap]
    #[arg(long, env, value_parser = dollar_cap)]
    paid_spend_cap_usd_per_hour: Option<Cap>,
    /// Dollars of model cost a day for all paying accounts together, or off [default: ten times the unpaid cap]
    #[arg(long, env, value_parser = dollar_cap)]
    paid_spend_cap_usd_per_day: Option<Cap>,
    /// Model calls a minute for all paying accounts together, or off [default: ten times the unpaid cap]
    #[arg(long, env)]
    paid_spend_cap_calls_per_minute: Option<Cap>,
    /// Model calls an hour for all paying accounts together, or off [default: ten times the unpaid cap]
    #[arg(long, env)]
    paid_spend_cap_calls_per_hour: Option<Cap>,
    /// Model calls a day for all paying accounts together, or off [default: ten times the unpaid cap]
    #[arg(long, env)]
    paid_spend_cap_calls_per_day: Option<Cap>,
}

impl SpendSettings {
    /// Returns the spend caps that the settings fix, by the minute, hour and day.
    pub fn fixed(&self, paid: bool, dollars: bool) -> [Option<Cap>; 3] {
        match (paid, dollars) {
            (false, true) => [
                self.spend_cap_usd_per_minute,
                self.spend_cap_usd_per_hour,
                self.spend_cap_usd_per_day,
            ],
            (false, false) => [
                self.spend_cap_calls_per_minute,
                self.spend_cap_calls_per_hour,
                self.spend_cap_calls_per_day,
            ],
            (true, true) => [
                self.paid_spend_cap_usd_per_minute,
                self.paid_spend_cap_usd_per_hour,
                self.paid_spend_cap_usd_per_day,
            ],
            (true, false) => [
                self.paid_spend_cap_calls_per_minute,
                self.paid_spend_cap_calls_per_hour,
                self.paid_spend_cap_calls_per_day,
            ],
        }
    }
}

/// Parses a cap in dollars into millionths of a dollar.
pub fn dollar_cap(typed: &str) -> Result<Cap, &'static str> {
    match typed.parse() {
        Ok(Cap::Unlimited) => Ok(Cap::Unlimited),
        _ => values::micro_dollars(typed).map(Cap::At),
    }
}
