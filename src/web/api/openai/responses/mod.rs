//! The Responses API, without its storage. A request becomes one for a chat completion.

mod reply;
mod request;

use super::{admission, running::Running};
use crate::types::Result;
use crate::web::api::caller::{Body, Caller};
use crate::web::http::Reply;

pub use self::{reply::ModelResponse, request::Request};

pub async fn create(caller: Caller, body: Body<Request>) -> Reply {
    let request = body.parse()?;
    let is_streamed = request.stream == Some(true);
    let labels = request.labels()?;
    let settings = request.settings();
    let respond = async || -> Result<_> {
        let (request, _) = request.into_chat()?.read(admission::project(&caller)?)?;
        let running = Running::start(&caller, request, labels).await?;
        let format = reply::Items::new(running.identity(), settings);
        running.respond(format, is_streamed).await
    };
    Ok(respond().await.map_err(|error| error.renaming(&request::NAMES))?)
}
