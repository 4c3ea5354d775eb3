//! Metrics that a program sends.

use std::collections::HashMap;

use chrono::Datelike;
use schemars::JsonSchema;
use serde::Deserialize;

use crate::access::{Locked, WorkspaceAccess, limits};
use crate::features::analysis::{Fact, Metric, Span, Values, Vendor};
use crate::features::automations::events;
use crate::features::datasets::{self, Batch, Import, Label, Origin, StringInterner, tidy_name};
use crate::platform::{Tx, input::date, money::Currency};
use crate::types::{Error, Feature, Name, Result};

const MOST_ROWS: usize = 5000;
const LARGEST: f64 = 1e12;

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Push {
    platform: Vendor,
    /// Tells two accounts on one platform apart.
    account: Option<String>,
    /// Three letters, such as INR. Needed with spend or revenue.
    currency: Option<String>,
    /// Each replaces what was pushed before for its date and name.
    #[schemars(length(min = 1, max = 5000))]
    rows: Vec<Row>,
}

#[derive(Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
struct Row {
    /// Like 2027-05-31.
    date: String,
    /// A campaign or a channel.
    #[serde(default)]
    name: String,
    spend: Option<f64>,
    impressions: Option<f64>,
    clicks: Option<f64>,
    sessions: Option<f64>,
    engaged_sessions: Option<f64>,
    add_to_carts: Option<f64>,
    checkouts: Option<f64>,
    conversions: Option<f64>,
    revenue: Option<f64>,
}

impl Push {
    /// Validates the push and turns it into facts. One invalid row rejects all of it.
    pub fn parse(self) -> Result<(Label, Vec<Fact>)> {
        if !(1..=MOST_ROWS).contains(&self.rows.len()) {
            return Err(Error::invalid(
                "rows",
                format!("Send from 1 to {MOST_ROWS} rows at a time."),
            ));
        }
        let currency =
            self.currency.as_deref().map(str::parse::<Currency>).transpose().map_err(
                |problem| Error::invalid("currency", format!("The currency: {problem}.")),
            )?;
        let account = self
            .account
            .as_deref()
            .map(Name::parse)
            .transpose()
            .map_err(|problem| Error::invalid("account", problem))?;
        let mut texts = StringInterner::default();
        let mut facts = Vec::<Fact>::new();
        for (place, row) in self.rows.iter().enumerate() {
            let invalid = |field: &str, problem: &str| {
                Error::invalid(
                    &format!("rows[{place}]{field}"),
                    format!("In rows[{place}]: {problem}"),
                )
            };
            let day = date(&row.date)
                .ok()
                .filter(|day| day.year() <= 2100)
                .ok_or_else(|| invalid(".date", "write the date like 2027-05-31."))?;
            let figures = row.figures();
            if let Some((metric, _)) = figures.iter().find(|(metric, value)| {
                value.abs() > LARGEST || (*value < 0.0 && !metric.is_money())
            }) {
                return Err(invalid(&format!(".{metric}"), &format!("{metric} is out of range.")));
            }
            if figures.is_empty()
                || (currency.is_none() && figures.iter().any(|(metric, _)| metric.is_money()))
            {
                return Err(invalid(
                    "",
                    if figures.is_empty() {
                        "there is no figure."
                    } else {
                        "spend and revenue need a currency."
                    },
                ));
            }
            let name = texts.shared(&tidy_name(&row.name));
            let currency = texts.shared(currency.as_ref().map_or("", Currency::code));
            facts.push(Fact {
                platform: self.platform,
                name,
                currency,
                span: Span::day(day),
                values: Values::of(figures),
            });
            if facts[place].is_ad() != facts[0].is_ad() {
                return Err(invalid(
                    "",
                    "send campaigns (spend, impressions, clicks) and the site’s figures in separate requests.",
                ));
            }
        }
        let account = account.map(|name| name.as_str().to_lowercase()).unwrap_or_default();
        Ok((
            Label {
                origin: Origin::Api,
                platform: self.platform,
                account,
                of_ads: facts[0].is_ad(),
                name: "Pushed by API".into(),
                breakdown: String::new(),
            },
            facts,
        ))
    }
}

impl Row {
    fn figures(&self) -> Vec<(Metric, f64)> {
        let Self {
            spend,
            impressions,
            clicks,
            sessions,
            engaged_sessions,
            add_to_carts,
            checkouts,
            conversions,
            revenue,
            ..
        } = *self;
        let in_order = [
            spend,
            impressions,
            clicks,
            sessions,
            None,
            engaged_sessions,
            add_to_carts,
            checkouts,
            conversions,
            revenue,
        ];
        Metric::ALL
            .iter()
            .zip(in_order)
            .filter_map(|(metric, value)| Some((*metric, value?)))
            .collect()
    }
}

pub fn admit(access: &WorkspaceAccess) -> Result<()> {
    limits::admit_feature(&access.owner, Feature::PushMetrics)?;
    access.admit_change()
}

pub fn store(tx: &mut Tx, access: &Locked<WorkspaceAccess>, batch: &Batch) -> Result<Import> {
    admit(access)?;
    let import = datasets::store(tx, access, batch)?;
    events::data_imported(tx, access, &import).map(|()| import)
}

/// Returns a predicate that picks the stored facts that these replace.
pub fn replaced_by(facts: &[Fact]) -> impl Fn(&Fact) -> bool + Send + use<> {
    let mut days = HashMap::<_, Vec<_>>::new();
    facts.iter().for_each(|fact| days.entry(fact.name.clone()).or_default().push(fact.span));
    move |stored| days.get(&stored.name).is_some_and(|days| days.contains(&stored.span))
}
