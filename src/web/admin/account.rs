//! One account. Its chats are not here: staff read only what is flagged.

use actix_web::web::Path;
use askama::Template;

use super::Options;
use super::accounts::{override_options, plan_options, type_options};
use crate::access::credits::ledger::{self, Line};
use crate::access::journal::audit::{self, AuditEntry, AuditRow};
use crate::access::meter::feature_use::{self, FeatureUse};
use crate::access::meter::usage::{self, Filter};
use crate::access::{
    AccountState, Locked, credentials::second_factor, locking, plans::metered, workspaces,
};
use crate::admin::accounts::{self, Override};
use crate::features::chat::chats;
use crate::platform::{Tx, db::Paged, text::grouped};
use crate::types::{AccountId, Result};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::chart::{Bar, BarChart};
use crate::workflows::billing::payments::{self, Payment};
use crate::workflows::billing::subscriptions::{self, Subscription};

#[derive(Template)]
#[template(path = "admin/account.html")]
struct AccountPage {
    owner: AccountState,
    path: String,
    workspaces: i64,
    chats: i64,
    /// Each of the operator's features that it has used in this period, and how much.
    metered: Vec<(String, String)>,
    has_second_factor: bool,
    subscription: Option<Subscription>,
    chart: BarChart,
    ledger: Paged<Line>,
    payments: Paged<Payment>,
    audit: Paged<AuditRow>,
    plans: Options,
    reset_link: Option<String>,
    form: FormData,
}

type Id = Path<AccountId>;

pub async fn show(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    render(ctx, *id, form, None).await
}

pub async fn adjust_credits(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, form| {
        accounts::adjust_credits(tx, owner, form.get("change"), form.get("reason"))
    })
    .await
}

pub async fn set_plan(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, form| accounts::set_plan(tx, owner, form.get("plan"))).await
}

pub async fn set_type(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, form| accounts::set_type(tx, owner, form.get("account_type")))
        .await
}

pub async fn set_override(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, form| {
        accounts::set_override(tx, owner, Override::parse(form.get("limit"), form.get("value"))?)
    })
    .await
}

pub async fn extend_try_out(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, form| accounts::extend_try_out(tx, owner, form.get("days")))
        .await
}

pub async fn allow_another_try_out(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, _| accounts::allow_another_try_out(tx, owner)).await
}

pub async fn remove_second_factor(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, _| accounts::remove_second_factor(tx, owner)).await
}

pub async fn set_suspended(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, form| accounts::set_suspended(tx, owner, form.is_on("on")))
        .await
}

pub async fn set_staff(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    act(ctx, *id, form, |tx, owner, form| accounts::set_staff(tx, owner, form.is_on("on"))).await
}

pub async fn create_reset_link(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    let id = *id;
    let link = ctx
        .write_staff_for(&form, move |tx, _| {
            locking::lock_account(tx, id).and_then(|owner| accounts::create_reset_link(tx, &owner))
        })
        .await?;
    render(ctx, id, form, Some(link)).await
}

pub async fn delete(ctx: RequestContext, id: Id, form: FormData) -> Reply {
    let id = *id;
    let confirmation = form.get("confirmation").to_owned();
    let delete = async {
        ctx.read_staff(move |tx, _| {
            AccountState::read(tx, id)
                .and_then(|owner| accounts::may_delete(tx, &owner, &confirmation))
        })
        .await?;
        ctx.app.billing.close_account(id).await?;
        ctx.write_staff(&form, move |tx, form| {
            locking::lock_account(tx, id)
                .and_then(|owner| accounts::delete(tx, &owner, form.get("confirmation")))
        })
        .await
    };
    let deleted = delete.await;
    ctx.redirect_or_render(
        deleted.map(|()| "/admin/accounts?done=deleted"),
        form,
        async |ctx, form| render(ctx, id, form, None).await,
    )
    .await
}

async fn act(
    ctx: RequestContext,
    id: AccountId,
    form: FormData,
    entry: fn(&mut Tx, &Locked<AccountState>, &FormData) -> Result<AuditEntry>,
) -> Reply {
    let done = ctx
        .write_staff(&form, move |tx, form| {
            locking::lock_account(tx, id).and_then(|owner| entry(tx, &owner, form))
        })
        .await;
    ctx.redirect_or_render(
        done.map(|()| format!("/admin/accounts/{id}?done=saved")),
        form,
        async |ctx, form| render(ctx, id, form, None).await,
    )
    .await
}

async fn render(
    ctx: RequestContext,
    id: AccountId,
    form: FormData,
    reset_link: Option<String>,
) -> Reply {
    let load = move |tx: &mut Tx, _| {
        let owner = AccountState::read(tx, id)?;
        let days = usage::by_day(tx, Filter { account: id, workspace: None, operation: None }, 30)?;
        let mut metered = Vec::new();
        for feature in metered::all(tx)? {
            let FeatureUse { used, limit, .. } = feature_use::of(tx, &owner, &feature)?;
            let of_limit = limit.finite().map(|_| format!(" of {limit}")).unwrap_or_default();
            metered.extend((used > 0).then(|| (feature.name, grouped(used) + &of_limit)));
        }
        Ok(AccountPage {
            metered,
            path: format!("/admin/accounts/{id}"),
            workspaces: workspaces::count(tx, &owner)?,
            chats: chats::count(tx, &owner)?,
            has_second_factor: second_factor::is_on(tx, id)?,
            subscription: subscriptions::live(tx, &owner)?,
            chart: BarChart {
                title: "AI operations a day".into(),
                bars: days.iter().map(|day| Bar::of_day(day.day, day.operations)).collect(),
            },
            ledger: ledger::list(tx, id, form.optional("from")?, 10)?,
            payments: payments::list(tx, id, None, 10)?,
            audit: audit::list(tx, Some(id), None, 5)?,
            plans: plan_options(tx, None)?,
            owner,
            reset_link,
            form,
        })
    };
    let page = ctx.read_staff(load).await?;
    form_page(&page, &page.form)
}
