//! The content studio.

mod articles;
mod authors;
mod clusters;
mod ideas;
mod keywords;
mod tasks;

use actix_web::web::ServiceConfig;

use super::tabs;
use crate::access::WorkspaceAccess;
use crate::features::studio;
use crate::features::studio::tasks::{Status, Task};
use crate::platform::{Tx, site::FeatureSwitch, text::grouped};
use crate::types::{Error, Operation, Result, WorkspaceId};
use crate::web::http::{FormData, RequestContext, get, post, switched};
use crate::web::pages::sidebar::Sidebar;

pub fn routes(config: &mut ServiceConfig) {
    let routes = [
        ("/workspaces/{id}/keywords", get(keywords::index)),
        ("/workspaces/{id}/keywords", post(keywords::add)),
        ("/workspaces/{id}/keywords/{keyword}/delete", post(clusters::delete_keyword)),
        ("/workspaces/{id}/cluster", get(clusters::show)),
        ("/workspaces/{id}/cluster/rename", post(clusters::rename)),
        ("/workspaces/{id}/cluster/move", post(clusters::move_keywords)),
        ("/workspaces/{id}/cluster/loosen", post(clusters::loosen)),
        ("/workspaces/{id}/cluster/delete", post(clusters::delete)),
        ("/workspaces/{id}/lookup", get(keywords::lookup)),
        ("/workspaces/{id}/lookup", post(keywords::look_up)),
        ("/workspaces/{id}/lookup/keywords", post(keywords::adopt)),
        ("/workspaces/{id}/ideas", get(ideas::index)),
        ("/workspaces/{id}/ideas/{idea}/delete", post(ideas::delete)),
        ("/workspaces/{id}/authors", get(authors::index)),
        ("/workspaces/{id}/authors", post(authors::save)),
        ("/workspaces/{id}/authors/{author}/delete", post(authors::delete)),
        ("/workspaces/{id}/articles", get(articles::index)),
        ("/workspaces/{id}/article", get(articles::edit)),
        ("/workspaces/{id}/article", post(articles::save)),
        ("/workspaces/{id}/articles/{article}", get(articles::show)),
        ("/workspaces/{id}/articles/{article}/delete", post(articles::delete)),
        ("/workspaces/{id}/articles/{article}/proposal", get(articles::proposal)),
        ("/workspaces/{id}/articles/{article}/proposal", post(articles::decide)),
        ("/workspaces/{id}/articles/{article}/undo", post(articles::undo)),
        ("/workspaces/{id}/articles/{article}/export.{format}", get(articles::export)),
        ("/workspaces/{id}/articles/{article}/images/{file}", get(articles::image)),
        ("/workspaces/{id}/articles/{article}/images/{file}/delete", post(articles::delete_image)),
        ("/workspaces/{id}/task", get(tasks::quote)),
        ("/workspaces/{id}/task", post(tasks::start)),
        ("/workspaces/{id}/tasks/{task}", get(tasks::show)),
        ("/workspaces/{id}/tasks/{task}/cancel", post(tasks::cancel)),
    ];
    switched(config, FeatureSwitch::Studio, routes);
}

/// The running tasks and the success notice that studio pages show above their content.
struct StudioStatus {
    running: Vec<Task>,
    done: Option<String>,
}

async fn open<T: Send + 'static>(
    ctx: &RequestContext,
    id: WorkspaceId,
    form: FormData,
    load: impl FnOnce(&mut Tx, Sidebar, WorkspaceAccess, StudioStatus, FormData) -> Result<T>
    + Send
    + 'static,
) -> Result<T> {
    super::open(ctx, id, move |tx, sidebar, access| {
        let task = match form
            .optional("task")?
            .map(|task| studio::tasks::find(tx, id, task))
            .transpose()
        {
            Err(Error::NotFound) => None,
            found => found?.filter(|(task, _)| task.status == Status::Done),
        };
        let left_out = form.optional("left_out")?.map(|lines: i64| {
            let why = studio::phrase::too_long(form.get("first"));
            t!("{n} line left out: {why}", "{n} lines left out: {why}", n = lines, why = why)
        });
        let added = form.optional("added")?.map(|added: i64| {
            let added = match added {
                0 => t!("Those were all here already. They keep any new figures that you gave.")
                    .to_owned(),
                _ => t!("{n} new keyword added.", "{n} new keywords added.", n = added),
            };
            std::iter::once(added).chain(left_out).collect::<Vec<_>>().join(" ")
        });
        let done = task.map(|(_, credits)| finished(credits, form.is_on("late"))).or(added);
        let status = StudioStatus { running: studio::tasks::running(tx, id)?, done };
        load(tx, sidebar, access, status, form)
    })
    .await
}

/// Returns the studio's pages, each a label and a path.
fn parts() -> [(&'static str, &'static str); 4] {
    [
        (t!("Keywords"), "keywords"),
        (t!("Ideas"), "ideas"),
        (t!("Articles"), "articles"),
        (t!("Authors"), "authors"),
    ]
}

/// Returns an operation's labels: one for ordering it, and one for while it runs.
fn words(operation: &Operation) -> (&'static str, &'static str) {
    match operation {
        Operation::Cluster => (t!("Cluster the keywords"), t!("Clustering keywords")),
        Operation::Ideas => (t!("Get ideas"), t!("Thinking of ideas")),
        Operation::Optimise => (t!("Optimise the article"), t!("Optimising an article")),
        Operation::Image => (t!("Make an image"), t!("Making an image")),
        _ => (t!("Write the article"), t!("Writing an article")),
    }
}

/// Returns the notice for a task that is done. `is_late` says that cancelling it came too late.
fn finished(credits: i64, is_late: bool) -> String {
    let outcome =
        if is_late { t!("It was done before it could be cancelled.") } else { t!("Done.") };
    format!("{outcome} {}", t!("It cost {n} credit.", "It cost {n} credits.", n = credits))
}

fn figure(value: &Option<i64>) -> String {
    value.map_or("–".into(), grouped)
}
