//! Studio work: its price, and then its progress.

use actix_web::web::Path;
use askama::Template;

use super::News;
use crate::access::{Access, Need, meter::HoldId, throttle::Pace};
use crate::features::studio::tasks::{self, Status, Task};
use crate::features::studio::{self, authors, orders::Order};
use crate::platform::{Tx, text::counted};
use crate::types::{Error, Operation, Result, WorkspaceId};
use crate::web::http::{Fields, Reply, Visit, form_page, html};
use crate::web::pages::sidebar::Sidebar;
use crate::workflows::refusal_log;

#[derive(Template)]
#[template(path = "studio/quote.html")]
struct QuotePage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    order: Order,
    most: i64,
    authors: Vec<(String, String)>,
    form: Fields,
}

#[derive(Template)]
#[template(path = "studio/task.html")]
struct TaskPage {
    sidebar: Sidebar,
    access: Access,
    news: News,
    task: Task,
    credits: i64,
    form: Fields,
}

pub async fn quote(visit: Visit, id: Path<WorkspaceId>, form: Fields) -> Reply {
    let load = |tx: &mut Tx, sidebar, access: Access, news, form: Fields| {
        let access = access.requiring(Need::Contribute)?;
        // Without the choices, which may be what was wrong.
        let asked = ["operation", "subject"]
            .into_iter()
            .fold(Fields::default(), |asked, field| asked.with(field, form.get(field)));
        let order = Order::read(tx, &access, &asked)?;
        let voices = authors::list(tx, access.workspace.id)?
            .into_iter()
            .map(|author| (author.id.to_string(), author.name));
        Ok(QuotePage {
            most: if order.lacks_a_model() { 0 } else { order.most_credits(tx, &access)? },
            authors: voices.chain([(String::new(), "No particular voice".into())]).collect(),
            order,
            sidebar,
            access,
            news,
            form,
        })
    };
    let page = super::open(&visit, *id, form, load).await?;
    form_page(&page, &page.form)
}

pub async fn start(visit: Visit, path: Path<WorkspaceId>, form: Fields) -> Reply {
    let started =
        studio::start(&visit.state.runner, visit.paced(Pace::Work)?, *path, form.clone()).await;
    let started = refusal_log::noted(&visit.state.platform, &visit.visitor, started)
        .await
        .map(|task| format!("/workspaces/{path}/tasks/{task}"));
    visit.conclude(started, form, async |visit, form| quote(visit, path, form).await).await
}

pub async fn show(visit: Visit, path: Path<(WorkspaceId, HoldId)>, form: Fields) -> Reply {
    let (id, task) = *path;
    let load = move |tx: &mut Tx, sidebar, access, mut news: News, form| {
        let (task, credits) = tasks::find(tx, id, task)?;
        news.running.retain(|other| other.id != task.id);
        Ok(TaskPage { task, credits, sidebar, access, news, form })
    };
    match super::open(&visit, id, form, load).await? {
        page if page.task.status == Status::Done => {
            visit.redirect(format!("/workspaces/{id}/{}?task={task}", result_of(&page.task)?))
        }
        page if !page.task.is_running() && visit.is_htmx() => visit.redirect(visit.path()),
        page => html(&page),
    }
}

pub async fn cancel(visit: Visit, path: Path<(WorkspaceId, HoldId)>) -> Reply {
    let (id, task) = *path;
    visit
        .write_in(Pace::Retreat, id, Need::Contribute, move |tx, access| {
            tasks::cancel(tx, access, task)
        })
        .await?;
    visit.redirect(format!("/workspaces/{id}/tasks/{task}"))
}

fn result_of(task: &Task) -> Result<String> {
    Ok(match (task.operation, task.article_id) {
        (Operation::Cluster, _) => "keywords".into(),
        (Operation::Ideas, _) => "ideas".into(),
        (Operation::Optimise, Some(article)) => format!("articles/{article}/proposal"),
        (_, article) => format!("articles/{}", article.ok_or(Error::NotFound)?),
    })
}

/// The page that the work is ordered from.
fn origin(operation: &Operation, subject: &str) -> String {
    match operation {
        Operation::Cluster | Operation::Ideas => "keywords".into(),
        Operation::Article => "ideas".into(),
        _ => format!("articles/{}", subject.trim()),
    }
}

impl QuotePage {
    fn first_author(&self) -> &str {
        self.authors.first().map_or("", |(id, _)| id)
    }

    fn sizes(&self) -> Vec<(String, String)> {
        let shape = |width: i64, height| {
            ["Tall", "Square", "Wide"][usize::from(width >= height) + usize::from(width > height)]
        };
        self.order
            .model
            .sizes()
            .into_iter()
            .map(|(width, height)| {
                (
                    format!("{width}x{height}"),
                    format!("{}, {width} × {height}", shape(width, height)),
                )
            })
            .collect()
    }
}
