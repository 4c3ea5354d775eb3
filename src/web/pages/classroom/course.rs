//! A course's page, with its assignments, students and progress download.

use actix_web::web::Path;
use askama::Template;

use crate::access::AccountState;
use crate::features::classroom::assignments::{self, Assignment, AssignmentId};
use crate::features::classroom::courses::{self, Course, CourseId};
use crate::features::classroom::progress::{self, Cell, Student};
use crate::features::classroom::{enrolling, exercises, library, scenarios};
use crate::platform::Tx;
use crate::types::{AccountId, Refusal, Result};
use crate::web::http::{FormData, Reply, RequestContext, csv, form_page};
use crate::web::pages::sidebar::Sidebar;

#[derive(Template)]
#[template(path = "classroom/course.html")]
struct CoursePage {
    sidebar: Sidebar,
    course: Course,
    closure: Option<Refusal>,
    assignments: Vec<Assignment>,
    /// To a student, only themselves.
    students: Vec<Student>,
    link: String,
    choices: Vec<(String, String)>,
    form: FormData,
}

pub async fn show(ctx: RequestContext, id: Path<CourseId>, form: FormData) -> Reply {
    let load = move |tx: &mut Tx, reader: AccountState| {
        let course = courses::find(tx, &reader, *id)?;
        let assignments = assignments::list(tx, course.id)?;
        Ok(CoursePage {
            students: progress::of(
                tx,
                course.id,
                &assignments,
                (!course.is_taught_by(&reader)).then_some(reader.id()),
            )?,
            link: format!("{}/enrol/{}", tx.config.base_url(), course.shown_code()),
            closure: course.closure(tx)?,
            choices: choices(tx, &reader)?,
            sidebar: Sidebar::load(tx, reader, None)?,
            course,
            assignments,
            form,
        })
    };
    let page = ctx.read_user(load).await?;
    form_page(&page, &page.form)
}

pub async fn update(ctx: RequestContext, path: Path<CourseId>, form: FormData) -> Reply {
    let id = *path;
    let saved =
        ctx.write_user(&form, move |tx, user, form| courses::save(tx, user, Some(id), form)).await;
    ctx.redirect_or_render(saved.map(saved_at), form, async |ctx, form| show(ctx, path, form).await)
        .await
}

pub async fn assign(ctx: RequestContext, path: Path<CourseId>, form: FormData) -> Reply {
    let id = *path;
    let added =
        ctx.write_user(&form, move |tx, user, form| assignments::add(tx, user, id, form)).await;
    ctx.redirect_or_render(added.map(|()| saved_at(id)), form, async |ctx, form| {
        show(ctx, path, form).await
    })
    .await
}

pub async fn change_code(ctx: RequestContext, path: Path<CourseId>, form: FormData) -> Reply {
    let id = *path;
    ctx.write_user(&form, move |tx, user, _| courses::change_code(tx, user, id)).await?;
    ctx.redirect(saved_at(id))
}

pub async fn delete(ctx: RequestContext, id: Path<CourseId>, form: FormData) -> Reply {
    ctx.write_user(&form, move |tx, user, _| courses::delete(tx, user, *id)).await?;
    ctx.redirect("/classroom?done=deleted")
}

pub async fn remove_student(
    ctx: RequestContext,
    path: Path<(CourseId, AccountId)>,
    form: FormData,
) -> Reply {
    let (id, student) = *path;
    let has_left = ctx
        .write_user(&form, move |tx, user, _| {
            enrolling::remove(tx, user, id, student).map(|()| user.id() == student)
        })
        .await?;
    ctx.redirect(if has_left { "/classroom".into() } else { saved_at(id) })
}

pub async fn postpone(ctx: RequestContext, id: Path<AssignmentId>, form: FormData) -> Reply {
    let course = ctx
        .write_user(&form, move |tx, user, form| assignments::postpone(tx, user, *id, form))
        .await?;
    ctx.redirect(saved_at(course))
}

pub async fn withdraw(ctx: RequestContext, id: Path<AssignmentId>, form: FormData) -> Reply {
    let course =
        ctx.write_user(&form, move |tx, user, _| assignments::delete(tx, user, *id)).await?;
    ctx.redirect(format!("/courses/{course}?done=deleted"))
}

pub async fn begin(ctx: RequestContext, id: Path<AssignmentId>, form: FormData) -> Reply {
    let exercise =
        ctx.write_user(&form, move |tx, user, _| exercises::begin(tx, user, *id)).await?;
    ctx.redirect(format!("/exercises/{exercise}"))
}

pub async fn download(ctx: RequestContext, id: Path<CourseId>) -> Reply {
    let load = move |tx: &mut Tx, instructor: AccountState| {
        let assignments = courses::find_taught(tx, &instructor, *id)
            .and_then(|course| assignments::list(tx, course.id))?;
        Ok((progress::of(tx, *id, &assignments, None)?, assignments))
    };
    let (students, assignments) = ctx.read_user(load).await?;
    let mut header = ["Name", "E-mail", "Student id"].map(String::from).to_vec();
    for Assignment { plot, .. } in &assignments {
        header.extend(
            ["status".into(), "findings right of 3".into(), format!("grade of {}", plot.points())]
                .map(|what: String| format!("{}: {what}", plot.title)),
        );
    }
    let cells = |cell: &Cell| {
        let status =
            if cell.is_late && cell.score.is_some() { "Graded, late" } else { cell.status() };
        [
            status.into(),
            cell.right.map(|right| right.to_string()).unwrap_or_default(),
            cell.score.map(|score| score.to_string()).unwrap_or_default(),
        ]
    };
    let row = |student: Student| {
        [student.name, student.email, student.student_id]
            .into_iter()
            .chain(student.cells.iter().flat_map(cells))
            .collect()
    };
    csv::download(
        "progress",
        &header.iter().map(String::as_str).collect::<Vec<_>>(),
        students.into_iter().map(row),
    )
}

fn saved_at(course: CourseId) -> String {
    format!("/courses/{course}?done=saved")
}

fn choices(tx: &mut Tx, instructor: &AccountState) -> Result<Vec<(String, String)>> {
    let own =
        scenarios::list(tx, instructor.id())?.into_iter().map(|own| (own.id.to_string(), own.plot));
    let all = library::all().map(|(slug, plot)| (slug.to_owned(), plot)).chain(own);
    Ok(all
        .map(|(key, plot)| {
            (
                key,
                format!(
                    "{}: {}{}",
                    plot.title,
                    plot.plant.cause.label().to_lowercase(),
                    if plot.is_advanced { " (advanced)" } else { "" }
                ),
            )
        })
        .collect())
}

impl CoursePage {
    fn own_cells(&self) -> impl Iterator<Item = (&Assignment, &Cell)> {
        self.assignments.iter().zip(self.students.iter().take(1).flat_map(|student| &student.cells))
    }

    fn handed_in(&self, place: &usize) -> usize {
        self.students.iter().filter(|student| student.cells[*place].right.is_some()).count()
    }
}
