//! Invoices that staff mark as paid. An open one changes nothing but the account's status.

use chrono::TimeDelta;
use diesel::{dsl::max, prelude::*};
use serde::Serialize;

use super::{
    orders::{Item, Order},
    payments::{self, Payment},
    renewals, seats, subscriptions,
};
use crate::{
    access::{
        Error, Result, Standing,
        accounts::{self, AccountId, Email},
        meter::attempts,
        plans,
        staff::{audit::Deed, notices},
    },
    platform::{
        clock::Time,
        db::{Cursor, Paged, Tx, id_type, newest_first, random_id, schema::invoices, text_enum},
        form::Form,
        mail::Mail,
        money::Currency,
        site::Site,
        text::whole_number,
    },
};

id_type!(InvoiceId);
text_enum!(Status { Open = "open", Paid = "paid", Cancelled = "cancelled", Lapsed = "lapsed" });

const OPEN_DAYS: i64 = 14;

#[derive(Clone, Queryable, Selectable, Insertable, Serialize)]
pub struct Invoice {
    pub id: InvoiceId,
    /// With no gap, as tax rules want.
    pub number: i64,
    pub account_id: Option<AccountId>,
    pub status: Status,
    pub item: Item,
    pub plan: String,
    pub months: i64,
    pub quantity: i64,
    pub amount: i64,
    #[diesel(serialize_as = String, deserialize_as = String)]
    pub currency: Currency,
    pub description: String,
    pub billed_to: String,
    pub is_renewal: bool,
    pub return_to: String,
    pub created_at: Time,
    pub lapses_at: Time,
    /// Issued by staff.
    pub is_contract: bool,
    pub paid_at: Option<Time>,
    /// Who it is from, fixed once it is paid.
    issuer: Option<String>,
}

/// Why an invoice is issued.
#[derive(Clone, Copy, PartialEq)]
pub(super) enum Reason {
    Request,
    Renewal,
    Contract,
}

impl Invoice {
    pub fn label(&self) -> String {
        format!("INV-{:05}", self.number)
    }

    pub fn path(&self) -> String {
        format!("/account/invoices/{}", self.id)
    }

    pub fn issuer<'a>(&'a self, site: &'a Site) -> &'a str {
        let letterhead =
            if site.invoice_issuer.is_empty() { &site.name } else { &site.invoice_issuer };
        self.issuer.as_ref().unwrap_or(letterhead)
    }

    /// Whether a user's request for this kind of thing would take its place.
    pub fn gives_way_to(&self, item: Item) -> bool {
        self.item == item && !self.is_renewal && !self.is_contract
    }

    pub fn total(&self) -> String {
        self.currency.show(self.amount)
    }
}

/// Asking again gives the same invoice; asking for something else replaces the user's own earlier one.
pub fn ask_for(tx: &mut Tx, user: &Standing, order: &Order, return_to: &str) -> Result<Invoice> {
    for earlier in
        open(tx, user.id())?.into_iter().filter(|earlier| earlier.gives_way_to(order.item))
    {
        if (&earlier.description, earlier.amount) == (&order.description(), order.amount) {
            return Ok(earlier);
        }
        close(tx, &earlier, Status::Cancelled)?;
    }
    attempts::admit_invoice(tx, user.id())?;
    issue(tx, user, order, return_to, Reason::Request)
}

/// Staff's invoice for a contract, at any price and for any plan.
pub fn issue_contract(tx: &mut Tx, form: &impl Form) -> Result<Deed> {
    let account = accounts::with_email(tx, &Email::field(form.get("email"))?)?;
    let owner = Standing::lock(
        tx,
        account.ok_or(Error::invalid("email", "No account has that address."))?,
    )?;
    let plan = Some(plans::named(tx, form.get("plan"))?)
        .filter(|plan| plan.is_paid())
        .ok_or(Error::invalid("plan", "Choose a paid plan."))?;
    let months = whole_number(form.get("months"), 1, 36)
        .map_err(|problem| Error::invalid("months", problem))?;
    let amount = tx
        .config
        .plans
        .currency
        .read(form.get("amount"))
        .map_err(|problem| Error::invalid("amount", problem))?;
    let invoice = issue(tx, &owner, &Order::at_price(plan, months, amount), "/", Reason::Contract)?;
    Ok(Deed::to(
        owner.id(),
        format!("Issued {} for {}: {}", invoice.label(), invoice.total(), invoice.description),
    ))
}

pub(super) fn issue(
    tx: &mut Tx,
    owner: &Standing,
    order: &Order,
    return_to: &str,
    reason: Reason,
) -> Result<Invoice> {
    let is_renewal = reason == Reason::Renewal;
    tx.lock("invoice", "numbers")?;
    let last: Option<i64> = invoices::table.select(max(invoices::number)).first(tx.conn)?;
    let invoice = Invoice {
        id: InvoiceId::random(),
        number: last.unwrap_or_default() + 1,
        account_id: Some(owner.id()),
        status: Status::Open,
        item: order.item,
        plan: order.plan.slug.clone(),
        months: order.months,
        quantity: order.quantity,
        amount: order.amount,
        currency: tx.config.plans.currency.clone(),
        description: order.description(),
        billed_to: format!(
            "{}\n{}",
            owner.account.name,
            owner.account.email.as_deref().unwrap_or_default()
        ),
        is_renewal,
        return_to: return_to.into(),
        created_at: tx.now,
        lapses_at: tx.now + TimeDelta::days(OPEN_DAYS),
        is_contract: reason == Reason::Contract,
        paid_at: None,
        issuer: None,
    };
    diesel::insert_into(invoices::table).values(invoice.clone()).execute(tx.conn)?;
    let mail = Mail::new(format!(
        "{} {} for {}",
        if is_renewal { "Renewal invoice" } else { "Invoice" },
        invoice.label(),
        invoice.total()
    ))
    .say(format!(
        "It is for: {}. It can be paid until {}.",
        invoice.description,
        invoice.lapses_at.format("%-d %B %Y")
    ))
    .button("See the invoice and how to pay", invoice.path());
    owner.account.mail(tx, mail)?;
    subscriptions::note_pending(tx, owner.account.clone()).map(|()| invoice)
}

/// A lapsed invoice can be marked too, since a transfer may arrive late.
pub fn mark_paid(tx: &mut Tx, id: InvoiceId) -> Result<Deed> {
    let (owner, invoice) = locked(tx, id)?;
    if !matches!(invoice.status, Status::Open | Status::Lapsed) {
        return Err(Error::invalid(
            "",
            format!("{} is {} already.", invoice.label(), invoice.status),
        ));
    }
    close(tx, &invoice, Status::Paid)?;
    let as_paid = (invoices::paid_at.eq(tx.now), invoices::issuer.eq(invoice.issuer(tx.site)));
    diesel::update(invoices::table.find(id)).set(as_paid).execute(tx.conn)?;
    let payment = Payment {
        id: random_id(),
        account_id: invoice.account_id,
        reference: invoice.label(),
        item: invoice.item,
        plan: invoice.plan.clone(),
        description: invoice.description.clone(),
        amount: invoice.amount,
        currency: invoice.currency.clone(),
        credits: if invoice.item == Item::Credits { invoice.quantity } else { 0 },
        reversed: 0,
        payment_intent: None,
        stripe_subscription: None,
        receipt_url: Some(invoice.path()),
        paid_at: tx.now,
    };
    payments::record(tx, owner.id(), payment)?;
    match invoice.item {
        Item::Plan => renewals::extend(tx, owner.id(), &invoice)?,
        Item::Seats => seats::open_pool(tx, &invoice)?,
        Item::Credits => {}
    }
    let bought = match invoice.item {
        Item::Plan => {
            Order::at_price(plans::find(tx, &invoice.plan)?, invoice.months, invoice.amount)
                .description()
        }
        Item::Credits | Item::Seats => invoice.description.clone(),
    };
    let mail = Mail::new(format!("{} is paid", invoice.label()))
        .say(format!("Thank you. You now have: {bought}."))
        .button(
            "Go on",
            if invoice.item == Item::Seats { "/account/billing" } else { &invoice.return_to },
        );
    owner.account.mail(tx, mail)?;
    Ok(Deed::to(owner.id(), format!("Marked {} as paid: {}", invoice.label(), invoice.total())))
}

/// Cancelling a renewal's invoice ends the plan with its period. Any other leaves the plan alone.
pub fn cancel(tx: &mut Tx, id: InvoiceId) -> Result<Deed> {
    let (owner, invoice) = locked(tx, id)?;
    match subscriptions::live(tx, &owner)? {
        _ if invoice.status == Status::Paid => {
            return Err(Error::invalid("", format!("{} is paid already.", invoice.label())));
        }
        _ if invoice.status != Status::Open => {}
        Some(held) if invoice.is_renewal && held.source == subscriptions::Source::Invoice => {
            renewals::set_cancelling(tx, &owner, held, true)?
        }
        _ => close(tx, &invoice, Status::Cancelled)?,
    }
    Ok(Deed::to(owner.id(), format!("Cancelled {}", invoice.label())))
}

/// Cancels one of the user's own invoices. Staff hear of a contract's, since they are waiting for it.
pub fn cancel_own(tx: &mut Tx, user: &Standing, id: InvoiceId) -> Result<()> {
    let invoice = find_own(tx, user, id)?;
    cancel(tx, id)?;
    if invoice.is_contract && invoice.status == Status::Open {
        let body = format!(
            "The customer cancelled {}, for {}: {}.",
            invoice.label(),
            invoice.total(),
            invoice.description
        );
        notices::tell(tx, Some(user.id()), "A contract’s invoice was cancelled", &body)?;
    }
    Ok(())
}

/// Makes the account's open renewal pay for the plan that it is on now.
pub(super) fn move_renewals(tx: &mut Tx, owner: &Standing) -> Result<()> {
    let open = invoices::table
        .filter(invoices::account_id.eq(owner.id()))
        .filter(invoices::status.eq(Status::Open).and(invoices::is_renewal));
    diesel::update(open).set(invoices::plan.eq(&owner.plan.slug)).execute(tx.conn)?;
    Ok(())
}

pub fn withdraw_all(tx: &mut Tx, account: AccountId) -> Result<()> {
    open(tx, account)?.iter().try_for_each(|invoice| close(tx, invoice, Status::Cancelled))
}

/// Lapses one invoice whose time is over, and says whether it found one.
pub fn lapse_batch(tx: &mut Tx) -> Result<bool> {
    let due = invoices::table
        .filter(invoices::status.eq(Status::Open).and(invoices::lapses_at.le(tx.now)));
    let Some(found) = due.select(Invoice::as_select()).first(tx.conn).optional()? else {
        return Ok(false);
    };
    found.account_id.map(|account| accounts::lock(tx, account)).transpose()?;
    match find(tx, found.id)? {
        invoice if invoice.status == Status::Open => {
            close(tx, &invoice, Status::Lapsed).map(|()| true)
        }
        _ => Ok(true),
    }
}

pub fn find(tx: &mut Tx, id: InvoiceId) -> Result<Invoice> {
    Ok(invoices::table.find(id).select(Invoice::as_select()).first(tx.conn)?)
}

pub fn find_own(tx: &mut Tx, owner: &Standing, id: InvoiceId) -> Result<Invoice> {
    Some(find(tx, id)?)
        .filter(|invoice| invoice.account_id == Some(owner.id()))
        .ok_or(Error::NotFound)
}

pub fn open(tx: &mut Tx, account: AccountId) -> Result<Vec<Invoice>> {
    let open = invoices::table
        .filter(invoices::account_id.eq(account).and(invoices::status.eq(Status::Open)));
    Ok(open.order(invoices::created_at).select(Invoice::as_select()).load(tx.conn)?)
}

pub fn with_status(tx: &mut Tx, status: Status, before: Option<Cursor>) -> Result<Paged<Invoice>> {
    let all = invoices::table.filter(invoices::status.eq(status));
    let rows = newest_first!(all, invoices::created_at, invoices::id, before, 50)
        .select(Invoice::as_select())
        .load(tx.conn)?;
    Ok(Paged::cut(rows, 50, |last| Cursor::at(last.created_at, last.id.0)))
}

/// Its account must be locked.
pub(super) fn close(tx: &mut Tx, invoice: &Invoice, status: Status) -> Result<()> {
    diesel::update(invoices::table.find(invoice.id))
        .set(invoices::status.eq(status))
        .execute(tx.conn)?;
    let Some(account) = invoice.account_id else { return Ok(()) };
    let account = accounts::find(tx, account)?;
    subscriptions::note_pending(tx, account)
}

/// Read again under the lock, since another request may just have closed it.
fn locked(tx: &mut Tx, id: InvoiceId) -> Result<(Standing, Invoice)> {
    let account = find(tx, id)?
        .account_id
        .ok_or(Error::invalid("", "That invoice’s account has been deleted."))?;
    Ok((Standing::lock(tx, account)?, find(tx, id)?))
}
