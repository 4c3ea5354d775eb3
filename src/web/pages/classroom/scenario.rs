//! The form for an instructor's scenario, with what a student would get beside it.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Standing, auth, limits, throttle::Pace};
use crate::features::analysis::planting::{Cause, Truth};
use crate::features::classroom::bases::{self, Base, ScenarioId};
use crate::features::classroom::plots::{self, Plot};
use crate::features::{analysis::Chart, classroom::scenarios};
use crate::platform::Tx;
use crate::types::{Error, Feature, Problems, Result};
use crate::web::http::{Fields, Reply, Visit, form_page};
use crate::web::pages::{figure, sidebar::Sidebar};

#[derive(Template)]
#[template(path = "classroom/scenario.html")]
struct ScenarioPage {
    sidebar: Sidebar,
    id: Option<ScenarioId>,
    plot: Plot,
    has_own_data: bool,
    places: Vec<String>,
    preview: Option<(Chart, Truth)>,
    /// What the preview finds wrong, before anything is saved.
    faults: Problems,
    form: Fields,
}

pub async fn edit(visit: Visit, form: Fields) -> Reply {
    let (base, faults) = match base(&visit, &form).await {
        Err(Error::Invalid(problems)) => (Base::default(), problems),
        base => (base?, Problems::default()),
    };
    let load = move |tx: &mut Tx, instructor: Standing| {
        limits::admit_reading(&instructor, Feature::Teaching)?;
        let id = form.optional("scenario")?;
        let stored = id.map(|id| scenarios::find(tx, &instructor, id)).transpose()?;
        let base = if id.is_some() { Base::of(tx, id)? } else { base };
        let (plot, problems) = stored.map_or_else(Plot::blank, |stored| stored.plot).edited(
            &form,
            &base,
            tx.now.date(),
        )?;
        Ok(ScenarioPage {
            places: plots::places(plot.plant.cause, &base.data(0, tx.now.date())?),
            preview: plot.preview(&base, tx.now.date()),
            has_own_data: base.is_own_data(),
            sidebar: Sidebar::load(tx, instructor, None)?,
            faults: if faults.is_empty() { problems } else { faults },
            id,
            plot,
            form,
        })
    };
    let page = visit.read_user(load).await?;
    form_page(&page, &page.form)
}

pub async fn submit(visit: Visit, form: Fields) -> Reply {
    if form.is_on("preview") {
        return edit(visit, form).await;
    }
    let save = async {
        visit.paced(Pace::Work)?;
        let (base, typed) = (base(&visit, &form).await?, form.clone());
        visit
            .write(Pace::Sequel, move |tx, visitor| {
                auth::lock_user(tx, &visitor).and_then(|user| {
                    scenarios::save(tx, &user, typed.optional("scenario")?, base, &typed)
                })
            })
            .await
    };
    let saved = save.await;
    visit.conclude(saved.map(|()| "/classroom?done=saved"), form, edit).await
}

pub async fn delete(visit: Visit, id: Path<ScenarioId>, form: Fields) -> Reply {
    visit.write_user(&form, move |tx, user, _| scenarios::delete(tx, user, *id)).await?;
    visit.redirect("/classroom?done=deleted")
}

async fn base(visit: &Visit, form: &Fields) -> Result<Base> {
    let Some(workspace) = form.optional("workspace")? else { return Ok(Base::default()) };
    Base::copy(
        &visit.state.platform,
        visit.read_user(move |tx, user| bases::source(tx, &user, workspace)).await?,
    )
    .await
}

impl ScenarioPage {
    fn causes() -> Vec<(&'static str, &'static str)> {
        Cause::ALL.iter().map(|cause| (cause.as_str(), cause.label())).collect()
    }

    fn place_options(&self) -> Vec<(&str, &str)> {
        [("", "Another for each student")]
            .into_iter()
            .chain(self.places.iter().map(|place| (place.as_str(), place.as_str())))
            .collect()
    }

    fn sources(&self) -> Vec<(String, String)> {
        let own = self.sidebar.workspaces.items.iter().map(|workspace| {
            (workspace.id.to_string(), format!("My data in “{}”", workspace.name))
        });
        [(String::new(), "Generated data".into())].into_iter().chain(own).collect()
    }

    /// Questions, rubric and first day, as they are typed.
    fn typed(&self) -> (String, String, String) {
        let rubric: Vec<_> = self
            .plot
            .rubric
            .iter()
            .map(|criterion| format!("{}: {}", criterion.name, criterion.points))
            .collect();
        (
            self.plot.questions.join("\n"),
            rubric.join("\n"),
            self.plot.plant.begins.map(|day| day.to_string()).unwrap_or_default(),
        )
    }
}
