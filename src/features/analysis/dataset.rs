//! Marketing data, whatever it came from.

use std::{collections::BTreeSet, sync::Arc};

use super::span::Span;
use crate::platform::{db::text_enum, text::rounded};

/// Amounts are kept as whole numbers of this fraction of one, so that sums are exact.
pub const UNIT: i64 = 10_000;

text_enum!(
    /// The ad or analytics platform that data comes from.
    Vendor {
        Ga4 = "ga4",
        GoogleAds = "google_ads",
        Meta = "meta",
        LinkedIn = "linkedin",
        TikTok = "tiktok",
        Microsoft = "microsoft_ads",
        Other = "other",
    }
);

text_enum!(
    /// Who counted: the ad platforms or the site. Both count the same sales, so they are never added.
    Side { Ads = "ads", Site = "site" }
);

text_enum!(
    /// A count or an amount of money that a fact can hold.
    Metric {
        Spend = "spend",
        Impressions = "impressions",
        Clicks = "clicks",
        Sessions = "sessions",
        Users = "users",
        Engaged = "engaged_sessions",
        Carts = "add_to_carts",
        Checkouts = "checkouts",
        Conversions = "conversions",
        Revenue = "revenue",
    }
);

impl Vendor {
    pub fn label(self) -> &'static str {
        match self {
            Self::Ga4 => "Google Analytics",
            Self::GoogleAds => "Google Ads",
            Self::Meta => "Meta",
            Self::LinkedIn => "LinkedIn",
            Self::TikTok => "TikTok",
            Self::Microsoft => "Microsoft Ads",
            Self::Other => "Other",
        }
    }

    pub fn sells_ads(self) -> bool {
        !matches!(self, Self::Ga4 | Self::Other)
    }
}

impl Metric {
    pub fn label(self) -> &'static str {
        match self {
            Self::Spend => "Spend",
            Self::Impressions => "Impressions",
            Self::Clicks => "Clicks",
            Self::Sessions => "Sessions",
            Self::Users => "Daily users",
            Self::Engaged => "Engaged sessions",
            Self::Carts => "Adds to cart",
            Self::Checkouts => "Checkouts",
            Self::Conversions => "Conversions",
            Self::Revenue => "Revenue",
        }
    }

    pub fn is_money(self) -> bool {
        matches!(self, Self::Spend | Self::Revenue)
    }

    /// Whether it is always a whole number. Conversions are not: platforms share one among several ads.
    pub fn is_whole(self) -> bool {
        !self.is_money() && self != Self::Conversions
    }
}

/// An amount for each metric. A metric that the source lacks is absent, which is not zero.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Values {
    amounts: [i64; Metric::ALL.len()],
    present: u16,
}

impl Values {
    pub fn of(pairs: impl IntoIterator<Item = (Metric, f64)>) -> Self {
        let mut values = Self::default();
        pairs
            .into_iter()
            .for_each(|(metric, value)| values.put(metric, rounded(value * UNIT as f64)));
        values
    }

    pub fn sum<'a>(facts: impl IntoIterator<Item = &'a Fact>) -> Self {
        let mut sum = Self::default();
        facts.into_iter().for_each(|fact| sum.add(&fact.values));
        sum
    }

    pub fn put(&mut self, metric: Metric, amount: i64) {
        self.amounts[metric as usize] = amount;
        self.present |= 1 << metric as u16;
    }

    pub fn remove(&mut self, metric: Metric) {
        self.amounts[metric as usize] = 0;
        self.present &= !(1 << metric as u16);
    }

    /// Lists the metrics that are present.
    pub fn metrics(self) -> impl Iterator<Item = Metric> {
        Metric::ALL.iter().copied().filter(move |metric| self.has(*metric))
    }

    pub fn add(&mut self, more: &Self) {
        self.amounts
            .iter_mut()
            .zip(more.amounts)
            .for_each(|(sum, more)| *sum = sum.saturating_add(more));
        self.present |= more.present;
    }

    pub fn has(&self, metric: Metric) -> bool {
        self.present & (1 << metric as u16) != 0
    }

    /// Returns the amount in `UNIT`s, or `None` if it is absent.
    pub fn exact(&self, metric: Metric) -> Option<i64> {
        self.has(metric).then(|| self.amounts[metric as usize])
    }

    /// Returns the amount, or zero if it is absent.
    pub fn get(&self, metric: Metric) -> f64 {
        self.amounts[metric as usize] as f64 / UNIT as f64
    }

    /// Divides `part` by `whole`. Returns `None` if either is absent, or there is nothing to divide by.
    pub fn rate(&self, part: Metric, whole: Metric) -> Option<f64> {
        (self.has(part) && self.get(whole) > 0.0).then(|| self.get(part) / self.get(whole))
    }
}

/// The figures of one campaign or channel, for a day or as the total of a longer period.
#[derive(Clone, Debug, PartialEq)]
pub struct Fact {
    pub platform: Vendor,
    /// Empty if the source has no breakdown.
    pub name: Arc<str>,
    /// Empty if the source does not say.
    pub currency: Arc<str>,
    pub span: Span,
    pub values: Values,
}

impl Fact {
    pub fn is_ad(&self) -> bool {
        self.platform.sells_ads()
            || [Metric::Spend, Metric::Impressions, Metric::Clicks]
                .iter()
                .any(|metric| self.values.has(*metric))
    }

    /// Whether it is site data. A row with both sessions and spend is on both sides.
    pub fn is_of_site(&self) -> bool {
        self.values.has(Metric::Sessions) || !self.is_ad()
    }

    pub fn is_on(&self, side: Side) -> bool {
        if side == Side::Ads { self.is_ad() } else { self.is_of_site() }
    }

    pub fn label(&self) -> String {
        label(self.platform, &self.name)
    }
}

/// Names a campaign or a channel, with its platform if that sells ads.
pub(super) fn label(platform: Vendor, name: &str) -> String {
    match (name, platform.sells_ads()) {
        ("", false) => "Not broken down".into(),
        ("", true) => platform.label().into(),
        (name, false) => name.into(),
        (name, true) => format!("{name} ({})", platform.label()),
    }
}

/// The facts that the analysts work on.
#[derive(Default)]
pub struct Dataset {
    pub facts: Vec<Fact>,
    pub is_sample: bool,
    /// A student is to find something in it, so analysts only hint.
    pub is_practice: bool,
    /// The days that two of a platform's totals both count.
    pub double_counted: BTreeSet<(Vendor, Span)>,
}

impl Dataset {
    pub fn span(&self) -> Option<Span> {
        Span::around(self.facts.iter().map(|fact| fact.span))
    }

    /// Returns the word for whose data it is: "your", "sample" or "practice".
    pub fn whose(&self) -> &'static str {
        match self {
            Self { is_practice: true, .. } => "practice",
            Self { is_sample: true, .. } => "sample",
            _ => "your",
        }
    }

    /// Warns of the days in the span that are counted twice.
    pub fn warnings(&self, span: Span) -> impl Iterator<Item = String> {
        self.double_counted.iter().filter(move |(_, days)| days.overlaps(span)).take(3).map(
            |(platform, days)| format!("Two totals from {} both count {days}.", platform.label()),
        )
    }

    pub fn ads(&self) -> impl Iterator<Item = &Fact> {
        self.facts.iter().filter(|fact| fact.is_ad())
    }

    pub fn site(&self) -> impl Iterator<Item = &Fact> {
        self.facts.iter().filter(|fact| fact.is_of_site())
    }
}
