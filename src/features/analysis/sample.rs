//! Sample data, worked out from a seed when asked for. A day's figures depend only on the seed and
//! the date, so they stay the same as the 90 days move on.

use chrono::{Datelike, NaiveDate, TimeDelta};

use super::dataset::{Dataset, Fact, Metric, Values, Vendor};
use super::{seeded_rng::SeededRng, span::Span};

pub const DAYS: i64 = 90;
const ORDER_VALUE: f64 = 68.0;
/// A workspace's sample has one anomaly in each stretch of so many days.
const DAYS_TO_A_FAULT: i32 = 40;
/// Name, sessions a day, conversion rate.
const UNPAID_CHANNELS: [(&str, f64, f64); 4] = [
    ("Organic Search", 1200.0, 0.021),
    ("Direct", 640.0, 0.028),
    ("Email", 210.0, 0.044),
    ("Referral", 160.0, 0.018),
];

/// Platform, name, dollars a day, click rate, dollars a click, conversion rate.
pub const CAMPAIGNS: [(Vendor, &str, f64, f64, f64, f64); 6] = [
    (Vendor::GoogleAds, "Brand Search", 100.0, 0.062, 0.85, 0.052),
    (Vendor::GoogleAds, "Generic Search", 330.0, 0.028, 1.45, 0.027),
    (Vendor::GoogleAds, "Shopping", 125.0, 0.012, 0.70, 0.024),
    (Vendor::Meta, "Retargeting", 90.0, 0.015, 0.80, 0.040),
    (Vendor::Meta, "Prospecting", 200.0, 0.008, 0.95, 0.013),
    (Vendor::LinkedIn, "Lead Gen", 120.0, 0.006, 4.60, 0.045),
];

/// Something that went wrong, or unusually right, for some days.
#[derive(Clone, Copy, Debug)]
pub struct SampleAnomaly {
    pub target: Target,
    pub span: Span,
    pub factor: f64,
}

/// The figures that a sample anomaly changes.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Target {
    Sessions(&'static str),
    /// A campaign's spend, and all that it buys.
    Delivery(&'static str),
    ClickPrice(&'static str),
    /// Of one campaign or channel, or of all.
    Conversions(Option<&'static str>),
}

/// A campaign's true response curve: conversions a day grow as spend to the power `power`.
pub struct Response {
    spend: f64,
    conversions: f64,
    power: f64,
    pub order_value: f64,
}

/// A generator of sample data from a seed and a list of anomalies.
pub struct Generator {
    pub rng: SeededRng,
    pub faults: Vec<SampleAnomaly>,
}

pub fn sample(seed: i64, today: NaiveDate) -> Dataset {
    let rng = SeededRng(seed.cast_unsigned());
    let span = Span::ending(today - TimeDelta::days(1), DAYS);
    let dates =
        Span { first: span.first - TimeDelta::days(DAYS_TO_A_FAULT.into()), ..span }.dates();
    let stretches = dates.filter(|date| date.num_days_from_ce() % DAYS_TO_A_FAULT == 0);
    let faults = stretches.map(|first| {
        SampleAnomaly::random(rng.on(first), Span::starting(first, DAYS_TO_A_FAULT.into()))
    });
    Generator { rng, faults: faults.collect() }.generate(span)
}

impl SampleAnomaly {
    /// Draws an anomaly of one to seven days, 40% to 80% down or 40% to 150% up.
    pub fn random(rng: SeededRng, within: Span) -> Self {
        let channel = rng.named("channel").pick(&UNPAID_CHANNELS).0;
        let campaign = rng.named("campaign").pick(&CAMPAIGNS).1;
        let target = rng.named("target").pick(&[
            Target::Sessions(channel),
            Target::Delivery(campaign),
            Target::ClickPrice(campaign),
            Target::Conversions(None),
        ]);
        let (low, high) = rng.named("direction").pick(&[(0.2, 0.6), (1.4, 2.5)]);
        let days = rng.named("days").below(7) + 1;
        let start = rng
            .named("start")
            .below(u32::try_from(within.days()).unwrap_or_default().saturating_sub(days) + 1);
        Self {
            target,
            span: Span::starting(within.first + TimeDelta::days(start.into()), days.into()),
            factor: rng.named("size").between(low, high),
        }
    }
}

impl Response {
    pub fn conversions_at(&self, spend: f64) -> f64 {
        self.conversions * (spend / self.spend).powf(self.power)
    }
}

impl Generator {
    pub fn generate(&self, span: Span) -> Dataset {
        let mut facts = Vec::new();
        for date in span.dates() {
            let ads: Vec<_> =
                (0..CAMPAIGNS.len()).map(|campaign| self.ad_day(date, campaign)).collect();
            for (name, sessions, rate) in UNPAID_CHANNELS {
                let rng = self.rng.named(name);
                let usual = sessions
                    * rng.between(0.75, 1.3)
                    * rng.swell(date)
                    * weekly(date)
                    * rng.on(date).noise(0.04);
                let sessions = rng
                    .named("sessions")
                    .on(date)
                    .poisson(usual * self.factor(Target::Sessions(name), date));
                facts.push(self.site_day(date, name, sessions, sessions * rate, None));
            }
            for (name, is_search) in [("Paid Search", true), ("Paid Social", false)] {
                let paid =
                    || ads.iter().filter(|(ad, _)| (ad.platform == Vendor::GoogleAds) == is_search);
                let sums = Values::sum(paid().map(|(ad, _)| ad));
                // Some who click leave before the page loads.
                let sessions = (sums.get(Metric::Clicks) * 0.9).round();
                facts.push(self.site_day(
                    date,
                    name,
                    sessions,
                    paid().map(|(_, expected)| expected).sum(),
                    Some(sums),
                ));
            }
            facts.extend(ads.into_iter().map(|(ad, _)| ad));
        }
        Dataset { facts, is_sample: true, ..Dataset::default() }
    }

    pub fn response(&self, campaign: usize) -> Response {
        let (_, name, spend, _, click_price, rate) = CAMPAIGNS[campaign];
        let rng = self.rng.named(name);
        let spend = spend * rng.named("budget").between(0.75, 1.3);
        Response {
            spend,
            conversions: spend / click_price * rate * rng.named("rate").between(0.6, 1.5),
            power: rng.named("power").between(0.35, 0.9),
            order_value: ORDER_VALUE * rng.named("order").between(0.8, 1.25),
        }
    }

    /// Generates a campaign's day, and the conversions expected without an anomaly in them.
    fn ad_day(&self, date: NaiveDate, campaign: usize) -> (Fact, f64) {
        let (platform, name, _, click_rate, click_price, _) = CAMPAIGNS[campaign];
        let response = self.response(campaign);
        let rng = self.rng.named(name);
        let bought = response.spend
            * rng.swell(date)
            * weekly(date)
            * rng.on(date).noise(0.05)
            * self.factor(Target::Delivery(name), date);
        let usual_clicks = bought / click_price * rng.named("price").on(date).noise(0.03);
        let expected = response.conversions_at(bought);
        let (conversions, revenue) = self.sales(date, name, expected, response.order_value);
        let values = [
            (Metric::Spend, cents(bought * self.factor(Target::ClickPrice(name), date))),
            (
                Metric::Impressions,
                rng.named("impressions").on(date).poisson(usual_clicks / click_rate),
            ),
            (Metric::Clicks, rng.named("clicks").on(date).poisson(usual_clicks)),
            (Metric::Conversions, conversions),
            (Metric::Revenue, revenue),
        ];
        (fact(platform, name, date, values), expected)
    }

    fn site_day(
        &self,
        date: NaiveDate,
        name: &'static str,
        sessions: f64,
        expected: f64,
        paid: Option<Values>,
    ) -> Fact {
        let rng = self.rng.named(name).on(date);
        let (conversions, revenue) = paid.map_or_else(
            || self.sales(date, name, expected, ORDER_VALUE),
            |ads| (ads.get(Metric::Conversions), ads.get(Metric::Revenue)),
        );
        let unfinished = 1.9
            - self.factor(Target::Conversions(None), date)
                * self.factor(Target::Conversions(Some(name)), date);
        let checkouts =
            conversions + rng.named("checkouts").poisson(expected * unfinished.max(0.0));
        let values = [
            (Metric::Sessions, sessions),
            (Metric::Engaged, (sessions * 0.6 * rng.named("engaged").noise(0.03)).round()),
            (Metric::Carts, checkouts + rng.named("carts").poisson(expected * 2.6)),
            (Metric::Checkouts, checkouts),
            (Metric::Conversions, conversions),
            (Metric::Revenue, revenue),
        ];
        fact(Vendor::Ga4, name, date, values)
    }

    fn sales(
        &self,
        date: NaiveDate,
        name: &'static str,
        expected: f64,
        order_value: f64,
    ) -> (f64, f64) {
        let rng = self.rng.named(name).named("sales").on(date);
        let conversions = rng.poisson(
            expected
                * self.factor(Target::Conversions(None), date)
                * self.factor(Target::Conversions(Some(name)), date),
        );
        (
            conversions,
            cents(
                conversions
                    * order_value
                    * rng.named("basket").noise(0.35 / conversions.max(1.0).sqrt()),
            ),
        )
    }

    fn factor(&self, target: Target, date: NaiveDate) -> f64 {
        self.faults
            .iter()
            .filter(|fault| fault.target == target && fault.span.holds(Span::day(date)))
            .map(|fault| fault.factor)
            .product()
    }
}

fn fact(
    platform: Vendor,
    name: &str,
    date: NaiveDate,
    values: impl IntoIterator<Item = (Metric, f64)>,
) -> Fact {
    Fact {
        platform,
        name: name.into(),
        currency: "USD".into(),
        span: Span::day(date),
        values: Values::of(values),
    }
}

fn weekly(date: NaiveDate) -> f64 {
    [1.12, 1.14, 1.1, 1.06, 0.98, 0.74, 0.86][date.weekday() as usize]
}

fn cents(dollars: f64) -> f64 {
    (dollars * 100.0).round() / 100.0
}
