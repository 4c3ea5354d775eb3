//! A student's own look at their data, which costs nothing.

use actix_web::web::Path;
use askama::Template;

use crate::access::{Access, Standing};
use crate::features::analysis::{Chart, Dataset, Measure, Table};
use crate::features::classroom::exercises::{self, Exercise, ExerciseId};
use crate::features::datasets::Source;
use crate::platform::Tx;
use crate::web::http::{Fields, Reply, Visit, html};
use crate::web::pages::{figure, sidebar::Sidebar};

#[derive(Template)]
#[template(path = "classroom/explore.html")]
struct ExplorePage {
    sidebar: Sidebar,
    exercise: Exercise,
    view: View,
    form: Fields,
}

struct View {
    measures: Vec<(&'static str, &'static str)>,
    measure: Measure,
    lines: Vec<(String, String)>,
    line: String,
    chart: Chart,
    table: Table,
}

pub async fn show(visit: Visit, path: Path<ExerciseId>, form: Fields) -> Reply {
    let id = *path;
    let load = move |tx: &mut Tx, student: Standing| {
        let exercise = exercises::find_own(tx, &student, id)?.exercise;
        let access = exercise
            .workspace_id
            .map(|workspace| Access::of(tx, &student, workspace))
            .transpose()?;
        Ok((
            Sidebar::load(tx, student, access.as_ref())?,
            exercise,
            access.as_ref().map(Source::of),
        ))
    };
    let (sidebar, exercise, source) = visit.read_user(load).await?;
    let asked = form.clone();
    let view = match source {
        Some(source) => {
            source.study(&visit.state.platform, move |data| View::of(data, &asked)).await?
        }
        None => None,
    };
    view.map_or_else(
        || visit.redirect(format!("/exercises/{id}")),
        |view| html(&ExplorePage { sidebar, exercise, view, form }),
    )
}

impl View {
    fn of(data: &Dataset, asked: &Fields) -> Option<Self> {
        let (span, present) = (
            data.span().filter(|_| data.is_practice)?,
            Measure::ALL.iter().copied().filter(|measure| measure.is_in(data)).collect::<Vec<_>>(),
        );
        let measure = Measure::parse(asked.get("measure"))
            .filter(|asked| present.contains(asked))
            .or(present.first().copied())?;
        let lines = measure.lines(data);
        let line = lines.get(asked.get("line")).cloned().unwrap_or_default();
        Some(Self {
            measures: present.iter().map(|measure| (measure.as_str(), measure.label())).collect(),
            lines: [(String::new(), "All together".into())]
                .into_iter()
                .chain(lines.into_iter().map(|line| (line.clone(), line)))
                .collect(),
            chart: measure.chart(data, span, &line),
            table: measure.table(data, span),
            measure,
            line,
        })
    }
}
