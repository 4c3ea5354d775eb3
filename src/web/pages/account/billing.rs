use askama::Template;

use crate::access::plans::{self, Plan};
use crate::access::{Standing, accounts::AccountStatus, throttle::Pace};
use crate::platform::{Tx, db::Paged, money::Currency};
use crate::services::stripe::CheckoutState;
use crate::types::{AccountId, AccountType, Result};
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::web::pages::sidebar::Sidebar;
use crate::workflows::billing::invoices::{self, Invoice};
use crate::workflows::billing::payments::{self, Payment};
use crate::workflows::billing::seats::{self, SeatPool};
use crate::workflows::billing::subscriptions::{self, Source, Subscription};
use crate::workflows::billing::{self, Order, Wish, orders};

const BILLING: &str = "/account/billing";

#[derive(Template)]
#[template(path = "account/billing.html")]
struct BillingPage {
    sidebar: Sidebar,
    currency: Currency,
    subscription: Option<Subscription>,
    has_portal: bool,
    invoices: Vec<Invoice>,
    payments: Paged<Payment>,
    seat_plan: Option<Plan>,
    pools: Vec<SeatPool>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "account/returned.html")]
struct ReturnedPage {
    signed_in: bool,
    /// `None` until Stripe has been asked.
    state: Option<CheckoutState>,
    form: Fields,
}

pub async fn show(visit: Visit, form: Fields) -> Reply {
    let load = |tx: &mut Tx, user: Standing| {
        Ok(BillingPage {
            currency: tx.config.plans.currency.clone(),
            subscription: subscriptions::live(tx, &user)?,
            has_portal: billing::is_stripe_customer(tx, user.id())?,
            invoices: invoices::open(tx, user.id())?,
            payments: payments::list(tx, user.id(), form.optional("from")?, 12)?,
            seat_plan: orders::seat_plan(tx)?,
            pools: seats::bought_by(tx, user.id())?,
            sidebar: Sidebar::load(tx, user, None)?,
            form,
        })
    };
    let page = visit.read_user(load).await?;
    form_page(&page, &page.form)
}

pub async fn top_up(visit: Visit, form: Fields) -> Reply {
    let next = visit
        .state
        .billing
        .buy(visit.paced(Pace::Work)?, Wish::Credits(form.get("credits").into()), BILLING.into())
        .await;
    visit.conclude(next, form, show).await
}

pub async fn cancel(visit: Visit, form: Fields) -> Reply {
    set_cancelling(visit, form, true).await
}

pub async fn resume(visit: Visit, form: Fields) -> Reply {
    set_cancelling(visit, form, false).await
}

pub async fn portal(visit: Visit) -> Reply {
    visit.redirect(visit.state.billing.portal(payer(&visit).await?).await?)
}

pub async fn buy_seats(visit: Visit, form: Fields) -> Reply {
    let ask = |tx: &mut Tx, user: &Standing, form: &Fields| {
        let order = Order::seats(tx, user, form.get("seats"), form.get("months"))?;
        invoices::ask_for(tx, user, &order, BILLING)
    };
    let invoice = visit.write_user(&form, ask).await;
    visit.conclude(invoice.map(|invoice| invoice.path()), form, show).await
}

pub async fn claim_seat(visit: Visit, form: Fields) -> Reply {
    let claimed =
        visit.write_user(&form, |tx, user, form| seats::claim(tx, user, form.get("code"))).await;
    visit.conclude(claimed.map(|()| "/account/billing?done=plan"), form, show).await
}

/// Where Checkout leads back to. The page posts at once, since a GET changes nothing.
pub async fn returned(visit: Visit, form: Fields) -> Reply {
    visit.read_user(|_, _| Ok(())).await?;
    html(&ReturnedPage { signed_in: true, state: None, form })
}

pub async fn confirm(visit: Visit, form: Fields) -> Reply {
    match visit.state.billing.confirm(payer(&visit).await?, form.get("session")).await? {
        CheckoutState::Paid => visit.redirect(form.return_to()),
        state => html(&ReturnedPage { signed_in: true, state: Some(state), form }),
    }
}

async fn set_cancelling(visit: Visit, form: Fields, cancelling: bool) -> Reply {
    let set = visit.state.billing.set_cancelling(payer(&visit).await?, cancelling).await;
    visit.conclude(set.map(|()| BILLING), form, show).await
}

async fn payer(visit: &Visit) -> Result<AccountId> {
    visit.paced(Pace::Work)?;
    visit.read_user(|_, user| Ok(user.id())).await
}

impl BillingPage {
    /// The interval that a subscriber could change to, with its price.
    fn other_interval(&self) -> Option<(&'static str, String)> {
        let Standing { plan, account, .. } = &self.sidebar.standing;
        let can_change = !plan.by_contract && !account.suspended && !account.overdue;
        let held =
            self.subscription.as_ref().filter(|held| can_change && held.source != Source::Seat);
        let (interval, price) = match held.filter(|_| plan.is_paid())?.months {
            12 => ("month", plan.monthly_price),
            _ => ("year", plan.yearly_price?),
        };
        Some((interval, self.currency.show(price)))
    }
    fn status(&self) -> &'static str {
        let account = &self.sidebar.standing.account;
        match account.status() {
            AccountStatus::Trial | AccountStatus::Cancelled if account.trying_out => "Try-out",
            AccountStatus::Trial => "Not paying",
            AccountStatus::Active => "Active",
            AccountStatus::PendingPayment if account.overdue => "Renewal overdue",
            AccountStatus::PendingPayment => "Invoice open",
            AccountStatus::Suspended => "Suspended",
            AccountStatus::Cancelled => "Cancelled",
        }
    }
}
