//! The profile page, and the welcome page that asks for the account type.

use askama::Template;

use crate::access::{AccountState, Locked, credits::referrals, meter::UNVERIFIED_OPERATIONS};
use crate::platform::Tx;
use crate::types::{AccountType, Error, Result};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::sidebar::Sidebar;
use crate::web::theme;
use crate::workflows::plan_choice::education::{self, Education};
use crate::workflows::plan_choice::{self, offers};
use crate::workflows::profile::{self, addresses};

#[derive(Template)]
#[template(path = "account/profile.html")]
struct ProfilePage {
    sidebar: Sidebar,
    pending_email: Option<String>,
    education: Education,
    /// The link, and how many it has brought in this month. `None` while referrals are off.
    referral: Option<(String, i64)>,
    form: FormData,
}

#[derive(Template)]
#[template(path = "account/welcome.html")]
struct WelcomePage {
    signed_in: bool,
    name: String,
    asks_for_code: bool,
    form: FormData,
}

pub async fn show(ctx: RequestContext, form: FormData) -> Reply {
    let load = |tx: &mut Tx, user: AccountState| {
        let link = format!("{}/?ref={}", tx.config.base_url(), user.account.referral_code);
        let referral = Some((link, referrals::rewarded_this_month(tx, &user)?))
            .filter(|_| tx.config.sends_mail());
        Ok(ProfilePage {
            pending_email: addresses::pending(tx, &user.account)?,
            education: education::find(tx, &user)?,
            referral,
            sidebar: Sidebar::load(tx, user, None)?,
            form,
        })
    };
    let page = ctx.read_user(load).await?;
    form_page(&page, &page.form)
}

pub async fn welcome(ctx: RequestContext, form: FormData) -> Reply {
    let account = ctx.read_user(|_, user| Ok(user.account)).await?;
    // With no classroom, there is only one type to choose.
    if (account.account_type.is_some() && form.errors.is_empty()) || !theme::has("classroom") {
        return ctx.redirect("/");
    }
    let asks_for_code = !ctx.app.platform.site().student_codes.is_empty();
    let page = WelcomePage { signed_in: true, name: account.name, asks_for_code, form };
    form_page(&page, &page.form)
}

pub async fn answer_welcome(ctx: RequestContext, form: FormData) -> Reply {
    let next = ctx.write_user(&form, set_type).await;
    ctx.redirect_or_render(next.map(|offer| offer.unwrap_or("/".into())), form, welcome).await
}

pub async fn choose_type(ctx: RequestContext, form: FormData) -> Reply {
    let next = ctx.write_user(&form, set_type).await;
    ctx.redirect_or_render(
        next.map(|offer| offer.unwrap_or("/account?done=saved".into())),
        form,
        show,
    )
    .await
}

pub async fn rename(ctx: RequestContext, form: FormData) -> Reply {
    let saved =
        ctx.write_user(&form, |tx, user, form| profile::rename(tx, user, form.get("name"))).await;
    ctx.redirect_or_render(saved.map(|()| "/account?done=saved"), form, show).await
}

pub async fn save_education(ctx: RequestContext, form: FormData) -> Reply {
    let save = |tx: &mut Tx, user: &Locked<AccountState>, form: &FormData| {
        education::save(tx, user, &Education::parse(form)?)
    };
    let saved = ctx.write_user(&form, save).await;
    ctx.redirect_or_render(saved.map(|()| "/account?done=saved"), form, show).await
}

pub async fn resend_verification(ctx: RequestContext, form: FormData) -> Reply {
    ctx.write_user(&form, |tx, user, _| addresses::ask_to_verify(tx, &user.account)).await?;
    ctx.redirect("/account?done=mailed")
}

/// Sets the account type. Returns the page of the try-out that a new business account is offered.
fn set_type(tx: &mut Tx, user: &Locked<AccountState>, form: &FormData) -> Result<Option<String>> {
    let wanted = AccountType::field(form.get("account_type"))
        .map_err(|problem| Error::invalid("account_type", problem))?;
    if wanted == AccountType::Education && !form.get("enrolment_code").is_empty() {
        let enrolment_code = Education::parse(form)?.enrolment_code;
        let details = Education { enrolment_code, ..education::find(tx, user)? };
        education::save(tx, user, &details)?;
    }
    let user = plan_choice::choose_type(tx, user, wanted)?;
    Ok(offers::try_out_to_offer(tx, &user)?.map(|plan| format!("/account/plan?plan={}", plan.slug)))
}
