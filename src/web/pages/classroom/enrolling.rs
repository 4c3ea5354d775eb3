//! Joining a course, which for a stranger or a guest is a sign-up too.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Standing, accounts, auth, throttle::Pace};
use crate::features::classroom::courses::{self, Course};
use crate::features::classroom::enrolling;
use crate::platform::Tx;
use crate::types::{AccountType, Error};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::entry::{self, Door};
use crate::workflows::{plan_choice::account_types, sign_in::Voucher};

#[derive(Template)]
#[template(path = "classroom/enrol.html")]
struct EnrolPage {
    signed_in: bool,
    /// With its instructor's name. With none, the page asks for a code.
    course: Option<(Course, String)>,
    /// Why this reader cannot join.
    closure: Option<String>,
    door: Door,
}

pub async fn find(visit: Visit, form: Fields) -> Reply {
    let typed = form.get("code").to_owned();
    if typed.is_empty() {
        return ask_for_code(visit, form).await;
    }
    let found = visit.read(move |tx, _| enrolling::course_of(tx, &typed)).await;
    visit
        .conclude(found.map(|course| format!("/enrol/{}", course.shown_code())), form, ask_for_code)
        .await
}

pub async fn show(visit: Visit, code: Path<String>, form: Fields) -> Reply {
    let typed = form.clone();
    let load = move |tx: &mut Tx, standing: Option<Standing>| {
        let course = enrolling::course_of(tx, &code)?;
        if let Some(user) = &standing
            && courses::find(tx, user, course.id).is_ok()
        {
            return Ok(Err(course.id));
        }
        let closure = match enrolling::admit(tx, &course) {
            Err(Error::Refused(refusal)) => Some(refusal.explanation()),
            admitted => admitted.map(|()| None)?,
        };
        let typed = standing
            .as_ref()
            .filter(|user| user.account.account_type.is_some() && form.problems.is_empty());
        let barred = typed
            .map(|user| account_types::may_become(tx, user, Some(AccountType::Education), false))
            .transpose()?
            .and_then(std::result::Result::err);
        let closure = closure.or(barred);
        let (instructor, door) =
            (accounts::find(tx, course.account_id)?.name, Door::load(tx, standing.as_ref(), form)?);
        Ok(Ok(EnrolPage {
            signed_in: standing.is_some_and(|user| !user.is_guest()),
            course: Some((course, instructor)),
            closure,
            door,
        }))
    };
    match visit.read(load).await {
        Ok(Ok(page)) => form_page(&page, &page.door.form),
        Ok(Err(course)) => visit.redirect(format!("/courses/{course}")),
        Err(Error::Invalid(problems)) => ask_for_code(visit, typed.with_problems(problems)).await,
        Err(other) => Err(other.into()),
    }
}

pub async fn join(visit: Visit, code: Path<String>, form: Fields) -> Reply {
    let mut visit = entry::with_class_pace(visit.with_proof(form.get("altcha")), &code).await?;
    let (asked, joining, details) = (code.clone(), code.clone(), form.clone());
    let join = async {
        if !visit.visitor.is_logged_in() {
            // Nobody should get an account for a course that will not have them.
            visit
                .read(move |tx, _| {
                    enrolling::course_of(tx, &asked)
                        .and_then(|course| enrolling::admit(tx, &course))
                })
                .await?;
            entry::register(&visit, &form, Voucher::None).await?;
            visit.take_up_new_credential();
        }
        visit
            .write(Pace::Work, move |tx, visitor| {
                auth::lock_user(tx, &visitor)
                    .and_then(|user| enrolling::join(tx, &user, &joining, &details))
            })
            .await
    };
    let joined = join.await.map(|course| format!("/courses/{course}"));
    visit.conclude(joined, form, async |visit, form| show(visit, code, form).await).await
}

async fn ask_for_code(visit: Visit, form: Fields) -> Reply {
    let door = visit.read(|tx, _| Door::load(tx, None, form)).await?;
    let page =
        EnrolPage { signed_in: visit.visitor.is_logged_in(), course: None, closure: None, door };
    form_page(&page, &page.door.form)
}
