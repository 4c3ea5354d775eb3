//! Follows a running completion, and sends it whole or as a stream in one of OpenAI's formats.

use std::time::Duration;

use actix_web::{HttpResponse, web::Bytes};
use anyhow::Context;
use futures_util::{Stream, StreamExt, TryStreamExt, stream};
use serde::Serialize;
use tokio::time::timeout;

use super::admission;
use crate::access::meter::Outcome;
use crate::ai::RunHandle;
use crate::features::assistants;
use crate::features::chat::completions::{self, Admission, CompletionRequest};
use crate::features::chat::{answer::ChatAnswer, messages::Status};
use crate::platform::Tx;
use crate::services::completion::tools::{ToolCall, ToolUse};
use crate::services::completion::{Finish, Parameters, Usage};
use crate::types::{Error, Requester, Result};
use crate::web::api::caller::Caller;
use crate::web::http::{WebError, event_stream};

/// Only a write shows that the client has hung up, so a silent stream gets a comment this often.
const PROBE_EVERY: Duration = Duration::from_secs(1);
pub const FAILED_MIDWAY: &str = "The model failed midway, and you were not charged.";

/// The next words of a reply.
pub enum Piece {
    Reasoning(String),
    Text(String),
}

/// A finished reply.
pub struct Ending {
    pub text: String,
    pub reasoning: String,
    pub calls: Vec<ToolCall>,
    pub finish: Finish,
    pub usage: Usage,
}

/// What names a reply in each of its events.
pub struct Identity {
    pub id: i64,
    pub model: String,
    pub created: i64,
}

/// One of OpenAI's formats for a reply. The methods of a stream return server-sent events.
pub trait Format: 'static {
    fn whole(self, ending: Ending) -> impl Serialize;
    fn opening(&mut self) -> String;
    fn piece(&mut self, piece: Piece) -> String;
    /// All of the text and the reasoning has been given as pieces by now.
    fn closing(&mut self, ending: &Ending) -> String;
    fn failure(&mut self) -> String;
}

/// A completion that has been admitted.
pub struct Running {
    run: RunHandle<ChatAnswer>,
    admission: Admission,
    created: i64,
    parameters: Parameters,
    sent_text: String,
    sent_reasoning: usize,
}

enum Step {
    Piece(Piece),
    Ended(Result<Ending>),
}

impl Running {
    /// `labels` are the parameters that the request had and no model is sent.
    pub async fn start(
        caller: &Caller,
        request: CompletionRequest,
        labels: Vec<&'static str>,
    ) -> Result<Self> {
        let parameters = request.prompt.parameters.clone();
        let admit = move |tx: &mut Tx, requester: &Requester| {
            let admitted = completions::admit(tx, requester, request, assistants::find)?;
            Ok((admitted.task.admission.clone(), admitted))
        };
        let (mut admission, run) = admission::start(caller, admit).await?;
        admission.ignored.extend(labels);
        let created = caller.app.platform.clock.now().and_utc().timestamp();
        Ok(Self {
            run,
            admission,
            created,
            parameters,
            sent_text: String::new(),
            sent_reasoning: 0,
        })
    }

    pub fn identity(&self) -> Identity {
        Identity { id: self.run.id.0, model: self.admission.name.clone(), created: self.created }
    }

    /// A stream begins with its first words, so that a call that fails at once gets an error status.
    pub async fn respond(mut self, format: impl Format, is_streamed: bool) -> Result<HttpResponse> {
        let mut response = admission::response(&self.admission);
        if !is_streamed {
            return Ok(response.json(format.whole(self.ending().await?)));
        }
        match self.next().await {
            Step::Ended(Err(error)) => Err(error),
            first => Ok(event_stream(response, self.stream(format, first).map_err(WebError::from))),
        }
    }

    fn stream(self, mut format: impl Format, first: Step) -> impl Stream<Item = Result<Bytes>> {
        let opening = format.opening();
        let rest = stream::unfold(Some((self, format, Some(first))), |state| async move {
            let (mut running, mut format, waiting) = state?;
            let step = match waiting {
                Some(step) => Some(step),
                None => timeout(PROBE_EVERY, running.next()).await.ok(),
            };
            let events = match step {
                None => ":\n\n".into(),
                Some(Step::Piece(piece)) => format.piece(piece),
                Some(Step::Ended(Err(_))) => return Some((format.failure(), None)),
                Some(Step::Ended(Ok(ending))) => {
                    // The sources of an answer are added once the model is done.
                    let rest = ending.text.strip_prefix(&running.sent_text).unwrap_or_default();
                    let last = (!rest.is_empty()).then(|| format.piece(Piece::Text(rest.into())));
                    return Some((last.unwrap_or_default() + &format.closing(&ending), None));
                }
            };
            Some((events, Some((running, format, None))))
        });
        stream::iter([opening]).chain(rest).map(|events| Ok(events.into()))
    }

    async fn next(&mut self) -> Step {
        loop {
            self.run.text.mark_unchanged();
            if let Some(piece) = self.unsent() {
                return Step::Piece(piece);
            } else if self.run.text.changed().await.is_err() {
                return Step::Ended(self.ending().await);
            }
        }
    }

    fn unsent(&mut self) -> Option<Piece> {
        let reasoning = self.run.reasoning.borrow()[self.sent_reasoning..].to_owned();
        if !reasoning.is_empty() {
            self.sent_reasoning += reasoning.len();
            return Some(Piece::Reasoning(reasoning));
        }
        let text = self.run.text.borrow();
        if text.is_empty() || *text == self.sent_text {
            return None;
        }
        // If what has gone out turned out to be reasoning, the model's own closing tag says so.
        let piece = text
            .strip_prefix(&self.sent_text)
            .map_or_else(|| format!("</think>\n\n{}", *text), str::to_owned);
        self.sent_text.clone_from(&text);
        Some(Piece::Text(piece))
    }

    async fn ending(&mut self) -> Result<Ending> {
        let result = (&mut self.run.result).await.context("awaiting a completion")?;
        let answer = &result.output;
        let finish = match answer.status {
            Status::Complete => Finish::Complete,
            Status::Cut => Finish::Cut,
            Status::Blocked | Status::Refused => Finish::Refused,
            _ => return Err(self.failure(&answer.outcome)),
        };
        Ok(Ending {
            text: answer.text.clone(),
            reasoning: answer.reasoning.clone(),
            calls: answer.tool_use.as_ref().map(ToolUse::for_program).unwrap_or_default(),
            finish,
            usage: result.usage,
        })
    }

    /// Names the parameter that the provider rejected, if it was one. Its own words are only for staff.
    fn failure(&self, outcome: &Outcome) -> Error {
        let Outcome::Failed(cause) = outcome else { return Error::ModelFailed };
        self.parameters.refused_in(cause).map_or(Error::ModelFailed, |name| {
            let model = &self.admission.name;
            Error::invalid(
                name,
                format!(
                    "{model} does not take “{name}”, or not with this value. You were not charged."
                ),
            )
        })
    }
}
