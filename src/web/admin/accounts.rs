//! Searching accounts, and changing all that a search finds.

use askama::Template;

use super::{Options, options};
use crate::access::accounts::{Account, AccountStatus};
use crate::access::plans::{self, DEMO, GUEST};
use crate::admin::bulk::{self, BulkChange};
use crate::admin::search::Filter;
use crate::platform::{Tx, db::Paged};
use crate::types::{AccountType, Error, Feature, Limit, Result, ValidationErrors};
use crate::web::http::{FormData, Reply, RequestContext, form_page, html};
use crate::web::theme;

const FILTER_FIELDS: [&str; 4] = ["q", "on_plan", "status", "type"];

#[derive(Template)]
#[template(path = "admin/accounts.html")]
struct AccountsPage {
    accounts: Paged<Account>,
    plans: Options,
    form: FormData,
}

#[derive(Template)]
#[template(path = "admin/bulk.html")]
struct BulkPage {
    found: i64,
    accounts: Paged<Account>,
    plans: Options,
    /// `None` until a change is chosen.
    change: Option<BulkChange>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    let load = |tx: &mut Tx, _| {
        Ok(AccountsPage {
            accounts: Filter::parse(&form).page(tx, form.optional("from")?)?,
            plans: plan_options(tx, Some("Any plan"))?,
            form,
        })
    };
    html(&ctx.read_staff(load).await?)
}

pub async fn preview(ctx: RequestContext, mut form: FormData) -> Reply {
    let load = |tx: &mut Tx, _| {
        let filter = Filter::parse(&form);
        let mut change = None;
        if form.is_on("preview") {
            match BulkChange::parse(tx, &form) {
                Err(Error::Invalid(errors)) => {
                    form.errors = ValidationErrors::one(ValidationErrors::FORM, errors.to_string())
                }
                parsed => change = Some(parsed?),
            }
        }
        Ok(BulkPage {
            found: filter.count(tx)?,
            accounts: filter.page(tx, None)?,
            plans: plan_options(tx, None)?,
            change,
            form,
        })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}

pub async fn apply(ctx: RequestContext, form: FormData) -> Reply {
    let apply = |tx: &mut Tx, form: &FormData| {
        BulkChange::parse(tx, form).and_then(|change| {
            bulk::apply(tx, Filter::parse(form), change, form.optional("found")?)
        })
    };
    let applied = ctx.write_staff(&form, apply).await;
    ctx.redirect_or_render(applied.map(|()| "/admin/accounts?done=queued"), form, preview).await
}

pub fn plan_options(tx: &mut Tx, first: Option<&str>) -> Result<Options> {
    let for_users =
        plans::in_use(tx)?.into_iter().filter(|plan| ![GUEST, DEMO].contains(&plan.slug.as_str()));
    Ok(options(first, for_users.map(|plan| (plan.slug, plan.name))))
}

pub fn type_options(first: &str) -> Options {
    options(Some(first), AccountType::ALL.iter().map(|kind| (kind, kind.label())))
}

pub fn override_options() -> Options {
    let site = theme::site();
    let limits = Limit::ALL
        .iter()
        .filter(|limit| site.has(limit.switch()))
        .map(|limit| (limit.as_str(), limit.label()));
    options(
        None,
        limits.chain(
            Feature::ALL
                .iter()
                .filter(|feature| site.has(feature.switch()))
                .map(|feature| (feature.as_str(), feature.label())),
        ),
    )
}

fn status_options() -> Options {
    options(
        Some("Any status"),
        AccountStatus::ALL.iter().map(|status| (status, status.as_str().replace('_', " "))),
    )
}

/// Returns the search as a query string, ending in `&`.
fn search_query(form: &FormData) -> String {
    url::form_urlencoded::Serializer::new(String::new())
        .extend_pairs(FILTER_FIELDS.map(|name| (name, form.get(name))))
        .finish()
        + "&"
}
