//! Privacy and terms. Every figure comes from the setting or constant that enforces it.

use askama::Template;

use crate::access::accounts::mailboxes::RELEASE_DAYS;
use crate::access::journal::events;
use crate::access::models::{Catalogue, Kind, providers::Provider};
use crate::access::plans::{self, Limits, REDUCED_TRIAL_MESSAGES};
use crate::access::throttle::attempts::WINDOW_MINUTES;
use crate::access::{credentials::LOGIN_DAYS, passes, trials};
use crate::features::assistants::{Assistant, misses, site};
use crate::features::chat::markdown;
use crate::platform::{Cap, Tx, site::Site, text::counted};
use crate::types::{Limit, Result};
use crate::web::http::{Reply, RequestContext, cookie::COOKIE_DAYS, html};
use crate::workflows::guests::{BROWSER_WINDOW_DAYS, clean_up::ADDRESS_DAYS};
use crate::workflows::webhook_delivery::KEPT_DAYS;

#[derive(Template)]
#[template(path = "legal/privacy.html")]
struct Privacy {
    signed_in: bool,
    facts: Facts,
}

#[derive(Template)]
#[template(path = "legal/terms.html")]
struct Terms {
    signed_in: bool,
    facts: Facts,
}

struct Facts {
    trials_on: bool,
    trial_lasts: String,
    purged_after: String,
    per_browser: Cap,
    per_network: Cap,
    guest: Limits,
    free: Limits,
    /// Each provider that is set up, with its models.
    providers: Vec<String>,
    /// The assistants whose unanswered questions staff can read, and those that call outside tools.
    keeping_misses: Vec<String>,
    with_tools: Vec<String>,
    sends_mail: bool,
    has_demo: bool,
    has_stripe: bool,
    has_webhooks: bool,
    site: Site,
}

pub async fn privacy(ctx: RequestContext) -> Reply {
    let facts = ctx.read(|tx, _| Facts::load(tx)).await?;
    html(&Privacy { signed_in: ctx.requester.is_logged_in(), facts })
}

pub async fn terms(ctx: RequestContext) -> Reply {
    let facts = ctx.read(|tx, _| Facts::load(tx)).await?;
    html(&Terms { signed_in: ctx.requester.is_logged_in(), facts })
}

impl Facts {
    fn load(tx: &mut Tx) -> Result<Self> {
        let settings = &tx.config.trial;
        let catalogue = Catalogue::load(tx)?;
        let with_models = |provider: &Provider| {
            let models = catalogue
                .on_offer(Kind::Text)
                .chain(catalogue.for_embeddings())
                .filter(|model| model.provider == provider.slug);
            format!(
                "{} ({})",
                provider.name,
                models.map(|model| model.name.as_str()).collect::<Vec<_>>().join(", ")
            )
        };
        let assistants = site::all(tx)?;
        let names = |is_it: fn(&Assistant) -> bool| {
            assistants
                .iter()
                .filter(|it| it.published && is_it(it))
                .map(|it| it.name.clone())
                .collect()
        };
        Ok(Self {
            keeping_misses: names(|assistant| assistant.keeps_misses),
            with_tools: names(|assistant| !assistant.tools.0.is_empty()),
            trials_on: settings.trial_enabled,
            trial_lasts: counted(trials::lasts_days(tx)?, "day"),
            purged_after: counted(settings.trial_purge_days, "day"),
            per_browser: settings.trial_max_per_browser,
            per_network: settings.trial_max_per_network,
            guest: plans::offered_limits(tx, plans::GUEST)?,
            free: plans::offered_limits(tx, plans::FREE)?,
            providers: catalogue.providers.iter().map(with_models).collect(),
            site: tx.site.clone(),
            has_stripe: tx.config.stripe.stripe_secret_key.is_some(),
            has_webhooks: !events::endpoints(tx)?.is_empty(),
            sends_mail: tx.config.sends_mail(),
            has_demo: passes::demo_is_on(tx),
        })
    }
}
