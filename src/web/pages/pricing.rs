//! The pricing page, drawn from the plans' rows. It has a row only for what the product does.

use askama::Template;

use crate::access::AccountState;
use crate::access::models::{Catalogue, Kind};
use crate::access::plans::metered::{self, MeteredFeature};
use crate::access::plans::{self, Limits, Plan};
use crate::features::analysis::Analyst;
use crate::features::assistants::{Assistant, site};
use crate::platform::{Cap, Tx, config::Config, money::Currency};
use crate::types::{AccountType, Feature, Limit, Result, Verdict};
use crate::web::http::{Reply, RequestContext, html};
use crate::web::theme;
use crate::workflows::plan_choice::offers;

const FEATURES: [Feature; 14] = {
    use Feature::*;
    [
        SampleData,
        Uploads,
        Platforms,
        PushMetrics,
        CustomAgents,
        Reports,
        PdfReports,
        ScheduledReports,
        WhiteLabelReports,
        ReportApi,
        BasicScenarios,
        AdvancedScenarios,
        Teaching,
        OwnKey,
    ]
};

const FIRST_LIMITS: [Limit; 5] =
    [Limit::Workspaces, Limit::Chats, Limit::MonthlyCredits, Limit::TokensIn, Limit::TokensOut];
/// Limits that another row puts in words, or that are too fine a point. Every other has a row.
const UNLISTED_LIMITS: [Limit; 6] = [
    Limit::Messages,
    Limit::TryOutMessages,
    Limit::ModelCalls,
    Limit::CreditsPerMessage,
    Limit::MessageCharacters,
    Limit::HistoryDays,
];

const NO: &str = "–";

#[derive(Template)]
#[template(path = "pricing/show.html")]
struct PricingPage {
    signed_in: bool,
    currency: Currency,
    free: Limits,
    cards: Vec<Card>,
    /// The published assistants that the free plan lacks.
    assistants: Vec<Assistant>,
    metered: Vec<MeteredFeature>,
    /// The reader is an operator's customer, who has nothing of this site but its models and billing.
    is_customer: bool,
    rows: Vec<(String, Vec<String>)>,
}

struct Card {
    plan: Plan,
    is_current: bool,
    try_out: bool,
    verdict: Verdict,
}

pub async fn show(ctx: RequestContext) -> Reply {
    html(&ctx.read(PricingPage::load).await?)
}

impl PricingPage {
    fn load(tx: &mut Tx, state: Option<AccountState>) -> Result<Self> {
        let customer = state.as_ref().filter(|state| state.account.external_id.is_some());
        let customers_type =
            customer.map(|it| it.account.account_type.or(Some(AccountType::Business)));
        let is_customer = customer.is_some();
        let user = state.filter(|state| !state.is_guest());
        let mut plans = plans::all(tx)?;
        plans.retain(|plan| plan.is_public() && customers_type.is_none_or(|own| plan.is_for(own)));
        let currency = tx.config.plans.currency.clone();
        let mut assistants = site::all(tx)?;
        assistants.retain(|assistant| assistant.published && !assistant.is_for(plans::FREE));
        let metered = metered::all(tx)?;
        let of_metered = metered.iter().map(|feature| {
            let cells = plans.iter().map(|plan| feature.terms(&plan.slug).unwrap_or(NO.into()));
            (feature.name.clone(), cells.collect())
        });
        let built_in = rows(&plans, &*Catalogue::load(tx)?, tx.config).into_iter();
        let built_in = built_in.filter(|(label, _)| !is_customer || concerns_customers(label));
        let mut rows: Vec<(String, Vec<String>)> =
            of_metered.chain(built_in.map(|(label, cells)| (label.into(), cells))).collect();
        rows.retain(|(_, cells)| cells.iter().any(|cell| !["", "0", NO].contains(&cell.as_str())));
        Ok(Self {
            assistants,
            metered,
            is_customer,
            signed_in: user.is_some(),
            free: plans::offered_limits(tx, plans::FREE)?,
            rows,
            cards: plans
                .into_iter()
                .map(|plan| Card::load(tx, user.as_ref(), plan))
                .collect::<Result<_>>()?,
            currency,
        })
    }
}

impl Card {
    fn load(tx: &mut Tx, user: Option<&AccountState>, plan: Plan) -> Result<Self> {
        let Some(user) = user else {
            return Ok(Self {
                is_current: false,
                try_out: plan.try_out_days.is_some(),
                verdict: Ok(()),
                plan,
            });
        };
        Ok(Self {
            is_current: user.plan.slug == plan.slug && !user.account.trying_out,
            try_out: offers::may_try_out(tx, user, &plan)?.is_ok(),
            verdict: offers::may_choose(tx, user, &plan)?,
            plan,
        })
    }

    fn audience(&self) -> String {
        let has_classes = theme::has("classroom");
        let types = self
            .plan
            .account_types
            .0
            .iter()
            .flatten()
            .filter(|kind| has_classes || **kind == AccountType::Business)
            .map(|account_type| account_type.audience());
        types.collect::<Vec<_>>().join(" and ")
    }
}

fn concerns_customers(row: &str) -> bool {
    ["Messages", Limit::MonthlyCredits.label(), "Models", "Support", "Uptime"].contains(&row)
}

/// Builds the comparison table's rows for what is built in.
fn rows(
    plans: &[Plan],
    catalogue: &Catalogue,
    config: &Config,
) -> Vec<(&'static str, Vec<String>)> {
    let row =
        |label, cell: &dyn Fn(&Plan) -> String| (label, plans.iter().map(cell).collect::<Vec<_>>());
    let limit = |limit: Limit| row(limit.label(), &|plan| plan.limits.of(limit).to_string());
    let feature = |feature: Feature| {
        row(feature.label(), &|plan| if plan.features.has(feature) { "Yes" } else { NO }.into())
    };
    let models = |plan: &Plan| {
        let allowed = catalogue
            .on_offer(Kind::Text)
            .filter(|model| !plan.models.forced && plan.models.allows(model));
        match allowed.map(|model| model.name.as_str()).collect::<Vec<_>>().join(", ") {
            none if none.is_empty() => {
                catalogue.default_for(&plan.models).map_or(NO.into(), |model| model.name.clone())
            }
            names => names,
        }
    };
    let mut rows = vec![row("Messages", &|plan| plan.limits.messages("a day"))];
    rows.extend(FIRST_LIMITS.map(limit));
    rows.extend([row("Chat history", &|plan| plan.limits.history()), row("Models", &models)]);
    let has_own_row = |limit: &Limit| match limit {
        Limit::KeywordLookups => config.platforms.ahrefs_api_key.is_some(),
        other => !FIRST_LIMITS.contains(other) && !UNLISTED_LIMITS.contains(other),
    };
    rows.extend(Limit::ALL.iter().copied().filter(has_own_row).map(limit));
    let analysts = |plan: &Plan| {
        let own: Vec<_> = Analyst::ALL
            .iter()
            .filter(|analyst| plan.features.has(analyst.feature()))
            .map(|analyst| analyst.label())
            .collect();
        match own.len() {
            0 => NO.into(),
            5 => "All five".into(),
            _ => own.join(", "),
        }
    };
    rows.push(row("Analysts", &analysts));
    let is_possible = |feature: &Feature| match feature {
        Feature::OwnKey => catalogue.providers.iter().any(|provider| provider.takes_a_key()),
        Feature::Platforms => config.platforms.has_a_client(),
        Feature::ScheduledReports => config.sends_mail(),
        _ => true,
    };
    rows.extend(FEATURES.into_iter().filter(is_possible).map(feature));
    rows.extend([
        row("Support", &|plan| plan.support.clone()),
        row("Uptime", &|plan| plan.uptime.clone()),
    ]);
    rows
}
