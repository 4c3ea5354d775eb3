//! The contact form.

use askama::Template;

use crate::access::throttle::RateLimit;
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::workflows::enquiries;

#[derive(Template)]
#[template(path = "pricing/contact.html")]
struct ContactPage {
    signed_in: bool,
    own_name: String,
    own_email: String,
    form: FormData,
}

pub async fn show(ctx: RequestContext, form: FormData) -> Reply {
    let user = ctx
        .read(|_, state| Ok(state.and_then(|user| Some((user.account.name, user.account.email?)))))
        .await?;
    let signed_in = user.is_some();
    let (own_name, own_email) = user.unwrap_or_default();
    let page = ContactPage { signed_in, own_name, own_email, form };
    form_page(&page, &page.form)
}

pub async fn send(ctx: RequestContext, form: FormData) -> Reply {
    let filled = form.clone();
    let sent = ctx
        .write(RateLimit::Work, move |tx, requester| enquiries::send(tx, requester, &filled))
        .await;
    ctx.redirect_or_render(sent.map(|()| "/contact?done=sent"), form, show).await
}
