//! Admits a call on `/v1`, and tells the client what it has left.

use actix_web::{HttpResponse, HttpResponseBuilder};

use crate::access::throttle::RateLimit;
use crate::ai::{Admitted, RunHandle, Task};
use crate::features::chat::completions::Admission;
use crate::platform::Tx;
use crate::types::{Error, Requester, Result, WorkspaceId};
use crate::web::api::caller::Caller;
use crate::web::http::request::header_text;
use crate::workflows::refusal_log;

/// Admits a task within the rate limit, and starts it.
pub async fn start<T: Task>(
    caller: &Caller,
    admit: impl FnOnce(&mut Tx, &Requester) -> Result<(Admission, Admitted<T>)> + Send + 'static,
) -> Result<(Admission, RunHandle<T::Output>)> {
    let requester = caller.rate_limited(RateLimit::Work)?;
    let admit = move |tx: &mut Tx| {
        admit(tx, &requester).map(|(admission, admitted)| (admission, Some(admitted)))
    };
    let started = caller.app.runner.start(admit).await;
    let (admission, run) =
        refusal_log::record_refusal(&caller.app.platform, &caller.requester, started).await?;
    Ok((admission, run.ok_or(Error::ModelFailed)?))
}

/// Reads the project that the request names to count the call in.
pub fn project(caller: &Caller) -> Result<Option<WorkspaceId>> {
    let named = header_text(caller.request(), "openai-project").map(|id| id.trim().parse());
    named.transpose().map_err(|_| {
        Error::invalid("OpenAI-Project", "The OpenAI-Project header must be a project’s id.")
    })
}

/// Begins a response with the remaining allowance, and the parameters that were not passed on.
pub fn response(admission: &Admission) -> HttpResponseBuilder {
    let mut response = HttpResponse::Ok();
    let remaining = admission.remaining;
    if let Some((left, cap)) = remaining.messages {
        response.insert_header(("x-ratelimit-limit-requests", cap));
        response.insert_header(("x-ratelimit-remaining-requests", left));
        if let Some(seconds) = remaining.seconds_to_renewal {
            response.insert_header(("x-ratelimit-reset-requests", format!("{seconds}s")));
        }
    }
    if let Some(credits) = remaining.credits {
        response.insert_header(("anteroom-remaining-credits", credits));
    }
    if !admission.ignored.is_empty() {
        response.insert_header(("anteroom-ignored-parameters", admission.ignored.join(", ")));
    }
    response
}
