//! Checks an operator key, and finds the customer that its request is for.

use actix_web::HttpMessage;

use crate::access::accounts::customers::{self, Customer};
use crate::access::credentials::is_due_a_use_note;
use crate::access::credentials::operator_keys::{self, OperatorKey, Scope};
use crate::platform::client::{Client, Origin, Party, Priority};
use crate::platform::{Tx, db::Mode};
use crate::types::{Credential, Error, ExternalId, Result};
use crate::web::http::RequestContext;
use crate::web::http::request::{ActingFor, presented_key};

pub const CUSTOMER_HEADER: &str = "Anteroom-Customer";

/// Looks the key up, and with it the named customer. If that one exists, the request goes on as theirs.
pub async fn authenticate(
    ctx: &mut RequestContext,
    named: Option<ExternalId>,
) -> Result<(OperatorKey, Option<Customer>)> {
    let secret = presented_key(ctx.request()).ok_or(Error::LoginRequired)?.to_owned();
    let look_up = move |tx: &mut Tx| -> Result<_> {
        let key = operator_keys::presented(tx, &secret)?.ok_or(Error::LoginRequired)?;
        let customer = named.map(|id| customers::find(tx, &id)).transpose()?.flatten();
        Ok((key, customer.filter(|customer| !customer.is_merged())))
    };
    let platform = &ctx.app.platform;
    let unknown = Client::current().with_priority(Priority::SignedIn);
    let (key, customer) = platform.run(Mode::Read, unknown, look_up).await?;
    // One backend speaks for many people, so it is not held to one network's share.
    Client { priority: Priority::SignedIn, origin: None }.make_current();
    if is_due_a_use_note(key.used_at, platform.clock.now()) {
        platform.write(move |tx| operator_keys::note_use(tx, key.id)).await?;
    }
    if let Some(Customer { id: account, .. }) = customer {
        let may_link = key.admit(Scope::Links).is_ok();
        ctx.request().extensions_mut().insert(ActingFor { account, may_link });
        ctx.requester.credential = Credential::Customer(account);
    }
    Ok((key, customer))
}

/// Makes a request on `/v1` that of the customer whom its header names.
pub async fn act_for_customer(ctx: &mut RequestContext) -> Result<()> {
    let named = match ctx.request().headers().get(CUSTOMER_HEADER) {
        Some(id) => ExternalId::parse(CUSTOMER_HEADER, &String::from_utf8_lossy(id.as_bytes())),
        None => Err(Error::invalid(
            CUSTOMER_HEADER,
            format!("With an operator key, name the customer in the {CUSTOMER_HEADER} header."),
        )),
    };
    let (key, customer) = authenticate(ctx, named.as_ref().ok().cloned()).await?;
    key.admit(Scope::Models)?;
    let customer = named.and(customer.ok_or(Error::NotFound))?;
    let origin =
        Origin { user: Party::Account(customer.id.0), network: customer.network().address() };
    let priority = if customer.is_guest() { Priority::Guest } else { Priority::SignedIn };
    Client { priority, origin: Some(origin) }.make_current();
    Ok(())
}
