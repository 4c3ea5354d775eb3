//! Chat completions.

mod messages;
mod reply;
mod request;

use super::{admission, running::Running};
use crate::web::api::caller::{Body, Caller};
use crate::web::http::Reply;

pub use self::{reply::ChatCompletion, request::Request};

pub async fn complete(caller: Caller, body: Body<Request>) -> Reply {
    let request = body.parse()?;
    let is_streamed = request.stream == Some(true);
    let with_usage = request.wants_usage();
    let (request, labels) = request.read(admission::project(&caller)?)?;
    let running = Running::start(&caller, request, labels).await?;
    let format = reply::Chunks { identity: running.identity(), with_usage };
    Ok(running.respond(format, is_streamed).await?)
}
