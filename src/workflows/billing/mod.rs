//! Paying, by Stripe or by invoice. Both ways end in `subscriptions::activate` for a plan, and in
//! `payments::record` for money.

mod card_changes;
mod checkout;
mod customers;
pub mod fulfilment;
pub mod invoices;
mod kinds;
pub mod orders;
pub mod payments;
pub mod renewals;
pub mod seats;
mod stripe_sync;
pub mod subscriptions;

use std::sync::Arc;

use self::subscriptions::{Source, Subscription};
use crate::access::plans::{self, Plan};
use crate::access::{AccountState, Locked, auth, limits, locking};
use crate::platform::{Platform, Tx, jobs};
use crate::services::stripe::Stripe;
use crate::types::{AccountId, Error, Limit, Requester, Result};
use crate::workflows::plan_choice::{self, offers};

pub use self::customers::{
    StopBilling, SyncCustomer, delete_old_events, is_stripe_customer, queue_syncs,
};
pub use self::kinds::{InvoiceStatus, OrderItem};
pub use self::{card_changes::ChangeQuote, orders::PurchaseOrder};

/// The service that sells plans and credits, through Stripe if it is configured and otherwise by invoice.
pub struct Billing {
    platform: Arc<Platform>,
    stripe: Option<Stripe>,
}

/// What a person has asked to buy, as they typed it.
#[derive(Clone)]
pub enum PurchaseRequest {
    Plan { plan: String, yearly: bool },
    Credits(String),
}

/// The step of a purchase that follows its transaction.
enum Next {
    Go(String),
    Stripe(Box<(AccountState, PurchaseOrder)>),
    Cancel(AccountId),
}

impl Billing {
    pub fn new(platform: Arc<Platform>) -> anyhow::Result<Self> {
        let settings = &platform.config.stripe;
        let stripe = settings
            .stripe_secret_key
            .clone()
            .map(|key| Stripe::new(settings.stripe_api_base.as_str(), key));
        Ok(Self { stripe: stripe.transpose()?, platform })
    }

    pub fn has_stripe(&self) -> bool {
        self.stripe.is_some()
    }

    /// Starts a purchase, and returns where to go next: Checkout, an invoice, or if all is done, `return_to`.
    pub async fn buy(
        &self,
        requester: Requester,
        purchase: PurchaseRequest,
        return_to: String,
    ) -> Result<String> {
        let has_stripe = self.has_stripe();
        let back = return_to.clone();
        match self
            .platform
            .write(move |tx| decide(tx, &requester, &purchase, has_stripe, back))
            .await?
        {
            Next::Go(url) => Ok(url),
            Next::Stripe(purchase) => {
                self.buy_at_stripe(&purchase.0, &purchase.1, &return_to).await
            }
            Next::Cancel(account) => {
                self.set_cancelling(account, true).await.map(|()| "/account/billing".into())
            }
        }
    }

    /// Cancels or resumes the subscription. A cancelled plan runs to the end of what is paid for,
    /// and until then can be resumed. One whose renewal is overdue ends at once.
    pub async fn set_cancelling(&self, account: AccountId, cancelling: bool) -> Result<()> {
        let locally = move |tx: &mut Tx| {
            let owner = locking::lock_account(tx, account)?;
            if !cancelling {
                limits::admit_unless_read_only(&owner)?;
            }
            let held = subscriptions::live(tx, &owner)?
                .ok_or(Error::invalid("plan", "You have no subscription."))?;
            match held.source {
                Source::Stripe => Ok(held.stripe_id),
                Source::Invoice => {
                    renewals::set_cancelling(tx, &owner, held, cancelling).map(|()| None)
                }
                Source::Seat => Err(Error::invalid(
                    "plan",
                    "Your seat is paid for by your institution, and ends by itself.",
                )),
            }
        };
        match self.platform.write(locally).await? {
            Some(subscription) => {
                self.set_cancelling_at_stripe(account, &subscription, cancelling).await
            }
            None => Ok(()),
        }
    }

    fn stripe(&self) -> Result<&Stripe> {
        self.stripe
            .as_ref()
            .ok_or_else(|| Error::Payment(anyhow::anyhow!("STRIPE_SECRET_KEY is not set")))
    }
}

/// Fits the subscription, if there is one, to the plan that staff have just put its locked account on.
/// It goes on paying for a paid plan, at its own price. On a free plan it is cancelled.
pub fn follow_staff_change(
    tx: &mut Tx,
    owner: &Locked<AccountState>,
) -> Result<Option<Subscription>> {
    let Some(held) = subscriptions::live(tx, owner)? else { return Ok(None) };
    match (owner.account.is_paying(), held.source) {
        (true, Source::Stripe) => subscriptions::activate(tx, owner, &held)?,
        (true, Source::Invoice | Source::Seat) => {
            invoices::move_renewals(tx, owner)?;
            let moved = Subscription { plan: owner.plan.slug.clone(), ..held.clone() };
            subscriptions::activate(tx, owner, &moved)?;
        }
        (false, Source::Stripe) => jobs::enqueue(tx, &StopBilling(owner.id()))?,
        (false, Source::Invoice) => renewals::set_cancelling(tx, owner, held.clone(), true)?,
        (false, Source::Seat) => {}
    }
    Ok(Some(held))
}

/// Whether the user pays for plans through Stripe. Whoever pays by invoice goes on doing so, which
/// keeps the worth of the time they have paid for.
pub fn pays_by_card(tx: &mut Tx, user: &AccountState) -> Result<bool> {
    let is_invoiced = subscriptions::live(tx, user)?.is_some_and(|held| held.is_prepaid(user.at));
    Ok(tx.config.stripe.stripe_secret_key.is_some() && !is_invoiced)
}

/// Whether the user has spent more credits this month than this cheaper plan gives. If so, they
/// have had what they paid for, and get none of it back for moving down.
pub fn has_outspent(user: &AccountState, plan: &Plan) -> bool {
    plan.monthly_price < user.plan.monthly_price
        && !plan.limits.of(Limit::MonthlyCredits).allows(user.spent())
}

fn decide(
    tx: &mut Tx,
    requester: &Requester,
    purchase: &PurchaseRequest,
    has_stripe: bool,
    return_to: String,
) -> Result<Next> {
    let user = auth::lock_user(tx, requester)?;
    let order = match purchase {
        PurchaseRequest::Credits(credits) => PurchaseOrder::credits(&user, credits)?,
        PurchaseRequest::Plan { plan, yearly } => match plans::named(tx, plan)? {
            plan if plan.is_paid() && plan.by_contract => {
                offers::may_choose(tx, &user, &plan)?
                    .map_err(|reason| Error::invalid("plan", reason))?;
                return Ok(Next::Go("/contact".into()));
            }
            plan if plan.is_paid() => PurchaseOrder::plan(tx, &user, plan, *yearly)?,
            plan if subscriptions::live(tx, &user)?.is_none() => {
                return plan_choice::take_free_plan(tx, &user, &plan).map(|_| Next::Go(return_to));
            }
            plan if plan.slug == plans::fall_back(user.account.account_type) => {
                return Ok(Next::Cancel(user.id()));
            }
            _ => {
                return Err(Error::invalid(
                    "plan",
                    "Cancel your paid plan first. This one is open to you once it has ended.",
                ));
            }
        },
    };
    if (has_stripe && order.item == OrderItem::Credits) || pays_by_card(tx, &user)? {
        return Ok(Next::Stripe(Box::new((user.into_inner(), order))));
    }
    Ok(Next::Go(invoices::ask_for(tx, &user, &order, &return_to)?.path()))
}
