use askama::Template;

use crate::access::journal::audit::Deed;
use crate::access::meter::spend;
use crate::admin::settings;
use crate::platform::money::{Currency, plain};
use crate::platform::site::{Part, Site};
use crate::platform::{Cap, Tx};
use crate::types::{Guard, Pool, Result};
use crate::web::http::{Fields, Reply, Visit, form_page};

const MODES: [(&str, &str); 3] = [("off", "Never"), ("spike", "In a spike"), ("always", "Always")];

#[derive(Template)]
#[template(path = "admin/site.html")]
struct SitePage {
    site: Site,
    currency: Currency,
    form: Fields,
}

#[derive(Template)]
#[template(path = "admin/abuse.html")]
struct AbusePage {
    site: Site,
    form: Fields,
}

#[derive(Template)]
#[template(path = "admin/spend.html")]
struct SpendPage {
    pools: Vec<(Pool, Vec<Gauge>)>,
    is_paused: bool,
    form: Fields,
}

struct Gauge {
    guard: Guard,
    used: i64,
    cap: Cap,
    is_fixed: bool,
    /// As staff typed it; empty for the default.
    stored: String,
}

pub async fn site(visit: Visit, form: Fields) -> Reply {
    let page = visit
        .read_staff(|tx, _| {
            Ok(SitePage { site: tx.site.clone(), currency: tx.config.plans.currency.clone(), form })
        })
        .await?;
    form_page(&page, &page.form)
}

pub async fn abuse(visit: Visit, form: Fields) -> Reply {
    let page = visit.read_staff(|tx, _| Ok(AbusePage { site: tx.site.clone(), form })).await?;
    form_page(&page, &page.form)
}

pub async fn spend(visit: Visit, form: Fields) -> Reply {
    let load = |tx: &mut Tx, _| {
        let pools = Pool::ALL.iter().map(|&pool| {
            Ok((pool, spend::used(tx, pool)?.into_iter().map(|used| Gauge::of(tx, used)).collect()))
        });
        Ok(SpendPage {
            pools: pools.collect::<Result<_>>()?,
            is_paused: tx.site.unpaid_paused,
            form,
        })
    };
    let page = visit.read_staff(load).await?;
    form_page(&page, &page.form)
}

pub async fn set_general(visit: Visit, form: Fields) -> Reply {
    save(visit, form, "site", settings::set_general, site).await
}

pub async fn set_proof_of_work(visit: Visit, form: Fields) -> Reply {
    save(visit, form, "abuse", settings::set_proof_of_work, abuse).await
}

pub async fn set_moderation(visit: Visit, form: Fields) -> Reply {
    save(visit, form, "abuse", settings::set_moderation, abuse).await
}

pub async fn add_shared_network(visit: Visit, form: Fields) -> Reply {
    save(visit, form, "abuse", settings::add_shared_network, abuse).await
}

pub async fn remove_shared_network(visit: Visit, form: Fields) -> Reply {
    save(
        visit,
        form,
        "abuse",
        |tx, form| settings::remove_shared_network(tx, form.get("network")),
        abuse,
    )
    .await
}

pub async fn set_spend_caps(visit: Visit, form: Fields) -> Reply {
    save(visit, form, "spend", settings::set_spend_caps, spend).await
}

pub async fn set_unpaid_paused(visit: Visit, form: Fields) -> Reply {
    save(visit, form, "spend", |tx, form| settings::set_unpaid_paused(tx, form.is_on("on")), spend)
        .await
}

async fn save(
    visit: Visit,
    form: Fields,
    page: &str,
    deed: fn(&mut Tx, &Fields) -> Result<Deed>,
    show: impl AsyncFnOnce(Visit, Fields) -> Reply,
) -> Reply {
    let saved = visit.write_staff(&form, deed).await;
    visit.conclude(saved.map(|()| format!("/admin/{page}?done=saved")), form, show).await
}

impl Gauge {
    fn of(tx: &Tx, (guard, used): (Guard, i64)) -> Self {
        let typed = |cap: &Cap| {
            cap.finite().map_or("off".into(), |cap| plain(cap, if guard.is_cost { 6 } else { 0 }))
        };
        let stored = tx.site.spend_caps.get(&guard.name()).map(typed).unwrap_or_default();
        Self { guard, used, cap: guard.cap(tx), is_fixed: guard.fixed(tx).is_some(), stored }
    }

    fn label(&self) -> String {
        format!("{} this {}", if self.guard.is_cost { "Cost" } else { "Calls" }, self.guard.span)
    }

    fn unit(&self) -> &'static str {
        if self.guard.is_cost { "Dollars" } else { "Calls" }
    }

    fn reading(&self) -> String {
        let used = self.guard.show(Cap::At(self.used));
        self.cap.finite().map_or(format!("{used}, with no cap"), |_| {
            format!("{used} of {}", self.guard.show(self.cap))
        })
    }
}

impl SitePage {
    fn dollar_rate(&self) -> String {
        self.site.dollar_rate.map(|rate| plain(rate, self.currency.decimals())).unwrap_or_default()
    }
}
