//! Pages that a mailed link opens. Each shows a form, and only posting it uses the link up.

use actix_web::web::Path;
use askama::Template;

use super::entry::{self, SignInForm};
use crate::access::credentials::links::{self, Link, Purpose};
use crate::access::{AccountState, accounts, credentials::api_keys, throttle::RateLimit};
use crate::platform::Tx;
use crate::types::Email;
use crate::web::http::{FormData, Reply, RequestContext, form_page, html};
use crate::workflows::profile::addresses::{self, Verification};
use crate::workflows::sign_in::recovery;

#[derive(Template)]
#[template(path = "links/forgot.html")]
struct ForgotPage {
    signed_in: bool,
    sends_mail: bool,
    form: FormData,
}

#[derive(Template)]
#[template(path = "links/reset.html")]
struct ResetPage {
    signed_in: bool,
    token: String,
    email: Email,
    asks_for_code: bool,
    keys: i64,
    sign_in: SignInForm,
}

#[derive(Template)]
#[template(path = "links/verify.html")]
struct VerifyPage {
    signed_in: bool,
    token: String,
    link: Verification,
}

pub async fn forgot_form(ctx: RequestContext, form: FormData) -> Reply {
    let sends_mail = ctx.app.platform.config.sends_mail();
    let page = ForgotPage { signed_in: ctx.requester.is_logged_in(), sends_mail, form };
    form_page(&page, &page.form)
}

pub async fn forgot(ctx: RequestContext, form: FormData) -> Reply {
    let email = form.get("email").to_owned();
    let asked = ctx.write(RateLimit::Login, move |tx, _| recovery::request(tx, &email)).await;
    ctx.redirect_or_render(asked.map(|()| "/forgot?sent=1"), form, forgot_form).await
}

pub async fn reset_form(ctx: RequestContext, token: Path<String>, form: FormData) -> Reply {
    let load = move |tx: &mut Tx, state: Option<AccountState>| {
        let Link { account, email } = links::find(tx, Purpose::Reset, &token)?;
        let owner = accounts::find(tx, account)?;
        Ok(ResetPage {
            signed_in: false,
            token: token.into_inner(),
            email,
            asks_for_code: recovery::asks_for_code(tx, account)?,
            keys: api_keys::summary(tx, &owner)?.all,
            sign_in: SignInForm::load(tx, state.as_ref(), form)?,
        })
    };
    let page = ctx.read(load).await?;
    form_page(&page, &page.sign_in.form)
}

pub async fn reset(ctx: RequestContext, token: Path<String>, form: FormData) -> Reply {
    let reset = async {
        let app = &ctx.app;
        let request = entry::sign_in_request(&ctx, &form)?;
        let entered = recovery::reset(
            &app.platform,
            &app.passwords,
            request,
            token.clone(),
            (form.get("password"), form.get("code").into()),
        )
        .await?;
        entry::finish_sign_in(&ctx, entered, &form).await
    };
    let next = reset.await;
    ctx.redirect_or_render(next, form, async |ctx, form| reset_form(ctx, token, form).await).await
}

pub async fn verify_form(ctx: RequestContext, token: Path<String>) -> Reply {
    let looked_up = token.clone();
    let link = ctx
        .read(move |tx, reader| addresses::verification(tx, reader.as_ref(), &looked_up))
        .await?;
    html(&VerifyPage { signed_in: ctx.requester.is_logged_in(), token: token.into_inner(), link })
}

pub async fn verify(ctx: RequestContext, token: Path<String>) -> Reply {
    ctx.write(RateLimit::Login, move |tx, requester| addresses::verify(tx, requester, &token))
        .await?;
    ctx.redirect(if ctx.requester.is_logged_in() {
        "/account?done=verified"
    } else {
        "/login?done=verified"
    })
}
