//! One account. Its chats are not here: staff read only what is flagged.

use actix_web::web::Path;
use askama::Template;

use super::Options;
use super::accounts::{override_options, plan_options, type_options};
use crate::access::credits::ledger::{self, Line};
use crate::access::journal::audit::{self, Deed, Entry};
use crate::access::meter::usage::{self, Filter};
use crate::access::{Standing, credentials::second_factor, locking, workspaces};
use crate::admin::accounts::{self, Override};
use crate::features::chat::chats;
use crate::platform::{Tx, db::Paged};
use crate::types::{AccountId, Result};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::chart::{Bar, BarChart};
use crate::workflows::billing::payments::{self, Payment};
use crate::workflows::billing::subscriptions::{self, Subscription};

#[derive(Template)]
#[template(path = "admin/account.html")]
struct AccountPage {
    owner: Standing,
    path: String,
    workspaces: i64,
    chats: i64,
    has_second_factor: bool,
    subscription: Option<Subscription>,
    chart: BarChart,
    ledger: Paged<Line>,
    payments: Paged<Payment>,
    audit: Paged<Entry>,
    plans: Options,
    reset_link: Option<String>,
    form: Fields,
}

type Id = Path<AccountId>;

pub async fn show(visit: Visit, id: Id, form: Fields) -> Reply {
    render(visit, *id, form, None).await
}

pub async fn adjust_credits(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, form| {
        accounts::adjust_credits(tx, owner, form.get("change"), form.get("reason"))
    })
    .await
}

pub async fn set_plan(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, form| accounts::set_plan(tx, owner, form.get("plan"))).await
}

pub async fn set_type(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, form| accounts::set_type(tx, owner, form.get("account_type")))
        .await
}

pub async fn set_override(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, form| {
        accounts::set_override(tx, owner, Override::parse(form.get("limit"), form.get("value"))?)
    })
    .await
}

pub async fn extend_try_out(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, form| accounts::extend_try_out(tx, owner, form.get("days")))
        .await
}

pub async fn allow_another_try_out(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, _| accounts::allow_another_try_out(tx, owner)).await
}

pub async fn remove_second_factor(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, _| accounts::remove_second_factor(tx, owner)).await
}

pub async fn set_suspended(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, form| accounts::set_suspended(tx, owner, form.is_on("on")))
        .await
}

pub async fn set_staff(visit: Visit, id: Id, form: Fields) -> Reply {
    act(visit, *id, form, |tx, owner, form| accounts::set_staff(tx, owner, form.is_on("on"))).await
}

pub async fn hand_out_reset_link(visit: Visit, id: Id, form: Fields) -> Reply {
    let id = *id;
    let link = visit
        .write_staff_for(&form, move |tx, _| {
            locking::lock_account(tx, id)
                .and_then(|owner| accounts::hand_out_reset_link(tx, &owner))
        })
        .await?;
    render(visit, id, form, Some(link)).await
}

pub async fn delete(visit: Visit, id: Id, form: Fields) -> Reply {
    let (id, confirmation) = (*id, form.get("confirmation").to_owned());
    let delete = async {
        visit
            .read_staff(move |tx, _| {
                Standing::read(tx, id)
                    .and_then(|owner| accounts::may_delete(tx, &owner, &confirmation))
            })
            .await?;
        visit.state.billing.close_account(id).await?;
        visit
            .write_staff(&form, move |tx, form| {
                locking::lock_account(tx, id)
                    .and_then(|owner| accounts::delete(tx, &owner, form.get("confirmation")))
            })
            .await
    };
    let deleted = delete.await;
    visit
        .conclude(deleted.map(|()| "/admin/accounts?done=deleted"), form, async |visit, form| {
            render(visit, id, form, None).await
        })
        .await
}

async fn act(
    visit: Visit,
    id: AccountId,
    form: Fields,
    deed: fn(&mut Tx, &Standing, &Fields) -> Result<Deed>,
) -> Reply {
    let done = visit
        .write_staff(&form, move |tx, form| {
            locking::lock_account(tx, id).and_then(|owner| deed(tx, &owner, form))
        })
        .await;
    visit
        .conclude(
            done.map(|()| format!("/admin/accounts/{id}?done=saved")),
            form,
            async |visit, form| render(visit, id, form, None).await,
        )
        .await
}

async fn render(visit: Visit, id: AccountId, form: Fields, reset_link: Option<String>) -> Reply {
    let load = move |tx: &mut Tx, _| {
        let owner = Standing::read(tx, id)?;
        let days = usage::by_day(tx, Filter { account: id, workspace: None, operation: None }, 30)?;
        Ok(AccountPage {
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
    let page = visit.read_staff(load).await?;
    form_page(&page, &page.form)
}
