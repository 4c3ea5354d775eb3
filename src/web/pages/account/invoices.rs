//! Viewing and cancelling an invoice.

use actix_web::web::Path;
use askama::Template;

use crate::platform::{Tx, site::Site};
use crate::types::Result;
use crate::web::http::{FormData, Reply, RequestContext, html};
use crate::workflows::billing::invoices::{self, Invoice, InvoiceId};
use crate::workflows::billing::{InvoiceStatus, fulfilment};

/// The page of one invoice.
#[derive(Template)]
#[template(path = "account/invoice.html")]
pub struct InvoicePage {
    signed_in: bool,
    invoice: Invoice,
    site: Site,
    is_own: bool,
}

pub async fn show(ctx: RequestContext, id: Path<InvoiceId>) -> Reply {
    html(
        &ctx.read_user(move |tx, user| {
            invoices::find_own(tx, &user, *id).and_then(|own| InvoicePage::load(tx, own, true))
        })
        .await?,
    )
}

pub async fn cancel(ctx: RequestContext, id: Path<InvoiceId>, form: FormData) -> Reply {
    ctx.write_user(&form, move |tx, user, _| fulfilment::cancel_own(tx, user, *id)).await?;
    ctx.redirect("/account/billing")
}

impl InvoicePage {
    pub fn load(tx: &mut Tx, invoice: Invoice, is_own: bool) -> Result<Self> {
        Ok(Self { signed_in: true, invoice, site: tx.site.clone(), is_own })
    }
}
