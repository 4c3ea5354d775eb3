//! Joining a course, which for a stranger or a guest is a sign-up too.

use actix_web::web::Path;
use askama::Template;

use crate::access::{AccountState, accounts, auth, throttle::RateLimit};
use crate::features::classroom::courses::{self, Course};
use crate::features::classroom::enrolling;
use crate::platform::Tx;
use crate::types::{AccountType, Error};
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::entry::{self, SignInForm};
use crate::workflows::{plan_choice::account_types, sign_in::SignUpToken};

#[derive(Template)]
#[template(path = "classroom/enrol.html")]
struct EnrolPage {
    signed_in: bool,
    /// With its instructor's name. With none, the page asks for a code.
    course: Option<(Course, String)>,
    /// Why this reader cannot join.
    closure: Option<String>,
    sign_in: SignInForm,
}

pub async fn find(ctx: RequestContext, form: FormData) -> Reply {
    let typed = form.get("code").to_owned();
    if typed.is_empty() {
        return ask_for_code(ctx, form).await;
    }
    let found = ctx.read(move |tx, _| enrolling::course_of(tx, &typed)).await;
    ctx.redirect_or_render(
        found.map(|course| format!("/enrol/{}", course.shown_code())),
        form,
        ask_for_code,
    )
    .await
}

pub async fn show(ctx: RequestContext, code: Path<String>, form: FormData) -> Reply {
    let typed = form.clone();
    let load = move |tx: &mut Tx, state: Option<AccountState>| {
        let course = enrolling::course_of(tx, &code)?;
        if let Some(user) = &state
            && courses::find(tx, user, course.id).is_ok()
        {
            return Ok(Err(course.id));
        }
        let closure = match enrolling::admit(tx, &course) {
            Err(Error::Refused(refusal)) => Some(refusal.explanation()),
            admitted => admitted.map(|()| None)?,
        };
        let typed = state
            .as_ref()
            .filter(|user| user.account.account_type.is_some() && form.errors.is_empty());
        let barred = typed
            .map(|user| account_types::may_become(tx, user, Some(AccountType::Education), false))
            .transpose()?
            .and_then(std::result::Result::err);
        let closure = closure.or(barred);
        let instructor = accounts::find(tx, course.account_id)?.name;
        let sign_in = SignInForm::load(tx, state.as_ref(), form)?;
        Ok(Ok(EnrolPage {
            signed_in: state.is_some_and(|user| !user.is_guest()),
            course: Some((course, instructor)),
            closure,
            sign_in,
        }))
    };
    match ctx.read(load).await {
        Ok(Ok(page)) => form_page(&page, &page.sign_in.form),
        Ok(Err(course)) => ctx.redirect(format!("/courses/{course}")),
        Err(Error::Invalid(errors)) => ask_for_code(ctx, typed.with_errors(errors)).await,
        Err(other) => Err(other.into()),
    }
}

pub async fn join(ctx: RequestContext, code: Path<String>, form: FormData) -> Reply {
    let mut ctx = entry::with_class_rate_limit(ctx.with_proof(form.get("altcha")), &code).await?;
    let asked = code.clone();
    let joining = code.clone();
    let details = form.clone();
    let join = async {
        if !ctx.requester.is_logged_in() {
            // Nobody should get an account for a course that will not have them.
            ctx.read(move |tx, _| {
                enrolling::course_of(tx, &asked).and_then(|course| enrolling::admit(tx, &course))
            })
            .await?;
            entry::register(&ctx, &form, SignUpToken::None).await?;
            ctx.reload_credential();
        }
        ctx.write(RateLimit::Work, move |tx, requester| {
            auth::lock_user(tx, requester)
                .and_then(|user| enrolling::join(tx, &user, &joining, &details))
        })
        .await
    };
    let joined = join.await.map(|course| format!("/courses/{course}"));
    ctx.redirect_or_render(joined, form, async |ctx, form| show(ctx, code, form).await).await
}

async fn ask_for_code(ctx: RequestContext, form: FormData) -> Reply {
    let sign_in = ctx.read(|tx, _| SignInForm::load(tx, None, form)).await?;
    let page =
        EnrolPage { signed_in: ctx.requester.is_logged_in(), course: None, closure: None, sign_in };
    form_page(&page, &page.sign_in.form)
}
