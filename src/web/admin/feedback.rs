//! The staff page of thumbs and remarks.

use askama::Template;

use crate::features::chat::feedback::{self, DAYS, Feedback, Tally};
use crate::features::chat::messages::Rating;
use crate::platform::Tx;
use crate::web::http::{FormData, Reply, RequestContext, html};

#[derive(Template)]
#[template(path = "admin/feedback.html")]
struct FeedbackPage {
    tallies: Vec<Tally>,
    latest: Vec<Feedback>,
    form: FormData,
}

pub async fn index(ctx: RequestContext, form: FormData) -> Reply {
    let load = |tx: &mut Tx, _| {
        let of = form.all("model").next().map(|model| (form.get("assistant"), model));
        Ok(FeedbackPage {
            tallies: feedback::tallies(tx)?,
            latest: feedback::latest(tx, of)?,
            form,
        })
    };
    html(&ctx.read_staff(load).await?)
}

fn called(assistant: &str) -> &str {
    if assistant.is_empty() {
        "The general assistant, the analysts and workspaces’ own"
    } else {
        assistant
    }
}
