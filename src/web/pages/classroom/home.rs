//! The classroom's front page: the user's courses, scenarios and exercises.

use askama::Template;

use crate::access::AccountState;
use crate::features::classroom::courses::{self, Course};
use crate::features::classroom::exercises::{self, Exercise};
use crate::features::classroom::library;
use crate::features::classroom::scenarios::{self, Scenario};
use crate::platform::Tx;
use crate::types::Feature;
use crate::web::http::{FormData, Reply, RequestContext, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "classroom/home.html")]
struct HomePage {
    sidebar: Sidebar,
    courses: Vec<Course>,
    scenarios: Vec<Scenario>,
    exercises: Vec<Exercise>,
    form: FormData,
}

pub async fn show(ctx: RequestContext, form: FormData) -> Reply {
    let load = |tx: &mut Tx, user: AccountState| {
        Ok(HomePage {
            courses: courses::list(tx, &user)?,
            scenarios: scenarios::list(tx, user.id())?,
            exercises: exercises::list(tx, user.id())?,
            sidebar: Sidebar::load(tx, user, None)?,
            form,
        })
    };
    let page = ctx.read_user(load).await?;
    form_page(&page, &page.form)
}

pub async fn create_course(ctx: RequestContext, form: FormData) -> Reply {
    let created = ctx.write_user(&form, |tx, user, form| courses::save(tx, user, None, form)).await;
    ctx.redirect_or_render(created.map(|id| format!("/courses/{id}")), form, show).await
}

pub async fn practise(ctx: RequestContext, form: FormData) -> Reply {
    let id = ctx
        .write_user(&form, |tx, user, form| exercises::practise(tx, user, form.get("scenario")))
        .await?;
    ctx.redirect(format!("/exercises/{id}"))
}

impl HomePage {
    fn has(&self, feature: Feature) -> bool {
        self.sidebar.state.features.has(feature)
    }

    fn has_course_work(&self) -> bool {
        self.exercises.iter().any(|exercise| exercise.practice.is_none())
    }

    fn practised(&self, slug: &str) -> Option<&Exercise> {
        self.exercises.iter().find(|exercise| exercise.practice.as_deref() == Some(slug))
    }
}
