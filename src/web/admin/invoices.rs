use actix_web::web::Path;
use askama::Template;

use crate::access::plans;
use crate::admin::settings;
use crate::platform::{Tx, db::Paged, money::Currency, site::Site};
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::web::pages::account::invoices::InvoicePage;
use crate::workflows::billing::invoices::{self, Invoice, InvoiceId};
use crate::workflows::billing::{Status, fulfilment};

const SAVED: &str = "/admin/invoices?done=saved";

#[derive(Template)]
#[template(path = "admin/invoices.html")]
struct InvoicesPage {
    status: Status,
    invoices: Paged<Invoice>,
    site: Site,
    currency: Currency,
    /// Slug and name.
    paid_plans: Vec<(String, String)>,
    form: Fields,
}

pub async fn index(visit: Visit, form: Fields) -> Reply {
    let load = |tx: &mut Tx, _| {
        let status = Status::parse(form.get("status")).unwrap_or(Status::Open);
        let paid =
            plans::in_use(tx)?.into_iter().rev().filter(|plan| plan.is_paid() && !plan.retired);
        Ok(InvoicesPage {
            invoices: invoices::with_status(tx, status, form.optional("from")?)?,
            site: tx.site.clone(),
            currency: tx.config.plans.currency.clone(),
            paid_plans: paid.map(|plan| (plan.slug, plan.name)).collect(),
            status,
            form,
        })
    };
    let page = visit.read_staff(load).await?;
    form_page(&page, &page.form)
}

pub async fn show(visit: Visit, id: Path<InvoiceId>) -> Reply {
    html(
        &visit
            .read_staff(move |tx, _| {
                invoices::find(tx, *id).and_then(|invoice| InvoicePage::load(tx, invoice, false))
            })
            .await?,
    )
}

pub async fn mark_paid(visit: Visit, id: Path<InvoiceId>, form: Fields) -> Reply {
    let marked = visit.write_staff(&form, move |tx, _| fulfilment::mark_paid(tx, *id)).await;
    visit.conclude(marked.map(|()| SAVED), form, index).await
}

pub async fn cancel(visit: Visit, id: Path<InvoiceId>, form: Fields) -> Reply {
    let cancelled = visit.write_staff(&form, move |tx, _| fulfilment::cancel(tx, *id)).await;
    visit.conclude(cancelled.map(|()| SAVED), form, index).await
}

pub async fn issue(visit: Visit, form: Fields) -> Reply {
    let issued = visit.write_staff(&form, invoices::issue_contract).await;
    visit.conclude(issued.map(|()| SAVED), form, index).await
}

pub async fn set_letterhead(visit: Visit, form: Fields) -> Reply {
    let saved = visit.write_staff(&form, settings::set_general).await;
    visit.conclude(saved.map(|()| SAVED), form, index).await
}
