//! One student's work on one scenario: for an assignment, or as practice. It is theirs, and outlasts the course.

use std::collections::BTreeSet;

use chrono::NaiveDate;
use diesel::prelude::*;

use super::assignments::{self, Assignment, AssignmentId};
use super::courses::{self, Course};
use super::marking::{Answer, ExerciseKey, Grade};
use super::{base_data::BaseData, library, specs::ScenarioSpec};
use crate::access::{AccountState, Locked, WorkspaceAccess, limits, workspaces};
use crate::features::analysis::{Dataset, Fact, injection::EVERYWHERE};
use crate::features::datasets::{self, Origin};
use crate::platform::db::{id_type, random_id, schema::exercises};
use crate::platform::{Form, Time, Tx};
use crate::types::{AccountId, Error, Name, Result, ValidationErrors, WorkspaceId};

id_type!(ExerciseId);

/// One student's attempt at a scenario, with its answer key, answer and grade.
#[derive(Clone, Queryable, Selectable)]
pub struct Exercise {
    pub id: ExerciseId,
    pub account_id: AccountId,
    pub assignment_id: Option<AssignmentId>,
    /// A built-in scenario's slug.
    pub practice: Option<String>,
    pub workspace_id: Option<WorkspaceId>,
    pub plot: ScenarioSpec,
    seed: i64,
    pub puzzle: ExerciseKey,
    pub answer: Option<Answer>,
    pub submitted_at: Option<Time>,
    /// A language model's, with its name on the first line.
    pub comments: Option<String>,
    pub commenting_until: Option<Time>,
    pub grade: Option<Grade>,
    pub created_at: Time,
}

/// An exercise with what it was set for.
pub struct ExerciseContext {
    pub exercise: Exercise,
    /// While the student is in that course.
    pub class: Option<(Course, Assignment)>,
}

impl ExerciseContext {
    /// Whether the student may see the answer key. Classmates share the cause, so an assignment's key is
    /// shown only after its due day.
    pub fn shows_answer_key(&self, today: NaiveDate) -> bool {
        self.exercise.answer.is_some()
            && (self.exercise.assignment_id.is_none()
                || self.class.as_ref().is_some_and(|(_, assignment)| today > assignment.due_on))
    }

    fn admit_work(&self, tx: &mut Tx, student: &AccountState) -> Result<()> {
        limits::admit_feature(student, self.exercise.plot.feature())?;
        self.class.as_ref().map_or(Ok(()), |(course, _)| course.admit_change(tx))
    }
}

/// Finds an exercise for its student, or for the instructor of its course.
pub fn find(tx: &mut Tx, reader: &AccountState, id: ExerciseId) -> Result<ExerciseContext> {
    let exercise: Exercise =
        exercises::table.find(id).select(Exercise::as_select()).first(tx.conn)?;
    let class = match exercise.assignment_id.map(|id| assignments::stored(tx, id)).transpose()? {
        Some(assignment)
            if courses::is_enrolled(tx, assignment.course_id, exercise.account_id)? =>
        {
            Some((courses::stored(tx, assignment.course_id)?, assignment))
        }
        _ => None,
    };
    let may_read = exercise.account_id == reader.id()
        || class.as_ref().is_some_and(|(course, _)| course.is_taught_by(reader));
    if may_read { Ok(ExerciseContext { exercise, class }) } else { Err(Error::NotFound) }
}

pub fn find_own(tx: &mut Tx, student: &AccountState, id: ExerciseId) -> Result<ExerciseContext> {
    Some(find(tx, student, id)?)
        .filter(|setting| setting.exercise.account_id == student.id())
        .ok_or(Error::NotFound)
}

/// Lists the student's exercises, oldest first.
pub fn list(tx: &mut Tx, student: AccountId) -> Result<Vec<Exercise>> {
    Ok(exercises::table
        .filter(exercises::account_id.eq(student))
        .order((exercises::created_at, exercises::id))
        .select(Exercise::as_select())
        .load(tx.conn)?)
}

/// Returns the student's exercise for an assignment, and creates it if need be.
pub fn begin(tx: &mut Tx, student: &Locked<AccountState>, id: AssignmentId) -> Result<ExerciseId> {
    let assignment = assignments::stored(tx, id)?;
    if !courses::is_enrolled(tx, assignment.course_id, student.id())? {
        return Err(Error::NotFound);
    }
    let begun = exercises::table
        .filter(exercises::assignment_id.eq(id).and(exercises::account_id.eq(student.id())));
    if let Some(begun) = begun.select(exercises::id).first(tx.conn).optional()? {
        return Ok(begun);
    }
    courses::stored(tx, assignment.course_id)?.admit_change(tx)?;
    let base = BaseData::of(tx, assignment.scenario_id)?;
    create(tx, student, assignment.plot, &base, (Some(id), None))
}

/// Starts or resumes practice on a built-in scenario. An answered one gets new data in the same workspace.
pub fn practise(tx: &mut Tx, student: &Locked<AccountState>, slug: &str) -> Result<ExerciseId> {
    let plot = library::find(slug).ok_or(Error::NotFound)?;
    let today = tx.now.date();
    for course in courses::list(tx, student)?.iter().filter(|course| !course.is_taught_by(student))
    {
        let gives_it_away = |set: &Assignment| {
            set.scenario_id.is_none() && set.plot.title == plot.title && set.due_on >= today
        };
        if assignments::list(tx, course.id)?.iter().any(gives_it_away) {
            return Err(Error::invalid(
                ValidationErrors::FORM,
                "One of your courses has set this scenario. You can practise on it once that is due.",
            ));
        }
    }
    let earlier = list(tx, student.id())?
        .into_iter()
        .find(|earlier| earlier.practice.as_deref() == Some(slug.trim()));
    match earlier {
        Some(earlier) if earlier.answer.is_none() => Ok(earlier.id),
        Some(earlier) => {
            limits::admit_feature(student, plot.feature())?;
            let seed = random_id();
            let (data, puzzle) = deal(&plot, &BaseData::default(), seed, tx.now.date())?;
            let workspace = furnish(tx, student, earlier.workspace_id, &plot, &data)?;
            let none = (
                exercises::answer.eq(None::<String>),
                exercises::submitted_at.eq(None::<Time>),
                exercises::comments.eq(None::<String>),
                exercises::commenting_until.eq(None::<Time>),
            );
            let fresh = (
                exercises::seed.eq(seed),
                exercises::puzzle.eq(String::from(puzzle)),
                exercises::workspace_id.eq(workspace),
                exercises::created_at.eq(tx.now),
            );
            diesel::update(exercises::table.find(earlier.id))
                .set((none, fresh))
                .execute(tx.conn)?;
            Ok(earlier.id)
        }
        None => create(tx, student, plot, &BaseData::default(), (None, Some(slug.trim()))),
    }
}

/// Returns the exercise's workspace. One that was deleted or emptied gets the same data again.
pub fn reopen(tx: &mut Tx, student: &Locked<AccountState>, id: ExerciseId) -> Result<WorkspaceId> {
    let setting = find_own(tx, student, id)?;
    let exercise = &setting.exercise;
    if let Some(workspace) = exercise.workspace_id
        && datasets::list(tx, workspace)?.iter().any(|import| import.origin == Origin::Scenario)
    {
        return Ok(workspace);
    }
    limits::admit_feature(student, exercise.plot.feature())?;
    let base = BaseData::of(
        tx,
        setting.class.as_ref().and_then(|(_, assignment)| assignment.scenario_id),
    )?;
    let (data, puzzle) = deal(&exercise.plot, &base, exercise.seed, exercise.created_at.date())?;
    if (&puzzle.truth, &puzzle.places) != (&exercise.puzzle.truth, &exercise.puzzle.places) {
        return Err(Error::invalid(
            ValidationErrors::FORM,
            "Its data went with its course, and cannot be made again.",
        ));
    }
    let workspace = furnish(tx, student, exercise.workspace_id, &exercise.plot, &data)?;
    diesel::update(exercises::table.find(id))
        .set(exercises::workspace_id.eq(workspace))
        .execute(tx.conn)?;
    Ok(workspace)
}

/// Hands in an answer, and returns whether it was the first. Only the first is kept, since the marks would
/// otherwise lead to the solution.
pub fn submit(
    tx: &mut Tx,
    student: &AccountState,
    id: ExerciseId,
    form: &impl Form,
) -> Result<bool> {
    let setting = find_own(tx, student, id)?;
    if setting.exercise.answer.is_some() {
        return Ok(false);
    }
    setting.admit_work(tx, student)?;
    let answer = String::from(Answer::parse(form, &setting.exercise.puzzle)?);
    diesel::update(exercises::table.find(id))
        .set((exercises::answer.eq(answer), exercises::submitted_at.eq(tx.now)))
        .execute(tx.conn)?;
    Ok(true)
}

fn create(
    tx: &mut Tx,
    student: &Locked<AccountState>,
    plot: ScenarioSpec,
    base: &BaseData,
    (assignment, practice): (Option<AssignmentId>, Option<&str>),
) -> Result<ExerciseId> {
    limits::admit_feature(student, plot.feature())?;
    let id = ExerciseId::random();
    let seed = random_id();
    let (data, puzzle) = deal(&plot, base, seed, tx.now.date())?;
    let row = (
        exercises::id.eq(id),
        exercises::account_id.eq(student.id()),
        exercises::assignment_id.eq(assignment),
        exercises::practice.eq(practice),
        exercises::workspace_id.eq(furnish(tx, student, None, &plot, &data)?),
        exercises::plot.eq(String::from(plot)),
        exercises::seed.eq(seed),
        exercises::puzzle.eq(String::from(puzzle)),
        exercises::created_at.eq(tx.now),
    );
    diesel::insert_into(exercises::table).values(row).execute(tx.conn)?;
    Ok(id)
}

fn deal(
    plot: &ScenarioSpec,
    base: &BaseData,
    seed: i64,
    today: NaiveDate,
) -> Result<(Dataset, ExerciseKey)> {
    let (data, truth) = plot.deal(base, seed, today)?;
    let span = data.span().ok_or(Error::NotFound)?;
    let lines =
        data.facts.iter().map(|fact| (fact.is_ad(), Fact::label(fact))).collect::<BTreeSet<_>>();
    let places =
        [EVERYWHERE.into()].into_iter().chain(lines.into_iter().map(|(_, line)| line)).collect();
    Ok((data, ExerciseKey { truth, places, first: span.first, last: span.last }))
}

/// Stores the practice data in the workspace, or in a new one if none is given.
fn furnish(
    tx: &mut Tx,
    student: &Locked<AccountState>,
    workspace: Option<WorkspaceId>,
    plot: &ScenarioSpec,
    data: &Dataset,
) -> Result<WorkspaceId> {
    let workspace = match workspace {
        Some(id) => workspaces::find(tx, student, id)?,
        None => workspaces::create(tx, student, &Name::field(&plot.title)?)?,
    };
    let access = WorkspaceAccess::as_locked_owner(student.clone(), workspace);
    datasets::replace_practice_data(tx, &access, &data.facts).map(|()| access.workspace.id)
}
