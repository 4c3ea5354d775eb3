//! The pages by which an operator's customer comes from the operator's app, and goes back to it.

use actix_web::web::Path;
use askama::Template;

use crate::access::throttle::RateLimit;
use crate::web::http::customer_session::{CustomerSession, RETURN_PATH};
use crate::web::http::{Reply, RequestContext, html};
use crate::workflows::operator::links;

#[derive(Template)]
#[template(path = "links/customer.html")]
struct OpenPage {
    ticket: String,
}

#[derive(Template)]
#[template(path = "links/customer_return.html")]
struct ReturnPage {
    /// `None` if the link named no address, or its origin is no longer listed.
    url: Option<url::Url>,
}

/// Shows a page that posts at once, since a GET changes nothing.
pub async fn open_form(ctx: RequestContext, ticket: Path<String>) -> Reply {
    let looked_up = ticket.clone();
    ctx.app.platform.read(move |tx| links::find(tx, &looked_up)).await?;
    html(&OpenPage { ticket: ticket.into_inner() })
}

pub async fn open(ctx: RequestContext, ticket: Path<String>) -> Reply {
    let (link, account) =
        ctx.write(RateLimit::Cancel, move |tx, _| links::redeem(tx, &ticket)).await?;
    CustomerSession::begin(ctx.request(), &account, link.return_url, ctx.app.platform.clock.now())?;
    ctx.redirect(link.path)
}

/// Leads back to the operator's app, and ends the session. It is a page, since browsers do not let a form's
/// redirect leave the site.
pub async fn go_back(ctx: RequestContext) -> Reply {
    let Some(session) = CustomerSession::of(ctx.request()) else {
        return html(&ReturnPage { url: None });
    };
    let listed =
        ctx.read(move |tx, _| Ok(session.return_url.and_then(|url| links::listed_url(tx, &url))));
    match listed.await? {
        Some(url) => {
            CustomerSession::end(ctx.request());
            html(&ReturnPage { url: Some(url) })
        }
        None if session.is_guest => ctx.redirect("/pricing"),
        None => ctx.redirect("/account/billing"),
    }
}

/// Ends the session of a link that named no address to return to.
pub async fn leave(ctx: RequestContext) -> Reply {
    CustomerSession::end(ctx.request());
    ctx.redirect(RETURN_PATH)
}
