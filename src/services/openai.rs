//! Streams chat completions from OpenAI, and from servers that speak its API.

use std::ops::ControlFlow;

use secrecy::{ExposeSecret, SecretString};
use serde::Deserialize;
use serde_json::{Value, json};

use super::{
    completion::{Event, Failure, Finish, Listener, Request, Usage},
    thinking::ThinkingFilter,
    transport::{Transport, error_in, failure_of, token_count},
};
use crate::platform::{config::OutputCapField, text::length};

/// No honest reply averages this many characters a token; past it, the server is ignoring the cap.
const MOST_CHARACTERS_PER_TOKEN: i64 = 6;

pub struct OpenAi<'a> {
    pub transport: &'a Transport,
    pub base_url: &'a str,
    pub key: Option<&'a SecretString>,
    pub output_cap_field: OutputCapField,
}

impl OpenAi<'_> {
    /// Dropping the future closes the connection, which is how a call is stopped.
    pub async fn complete(
        &self,
        request: &Request<'_>,
        listener: Listener<'_>,
    ) -> Result<Finish, Failure> {
        let (url, body) = (format!("{}/chat/completions", self.base_url), self.body(request));
        let post = || {
            let post = self.transport.http.post(&url).json(&body);
            match self.key {
                Some(key) => post.bearer_auth(key.expose_secret().trim()),
                None => post,
            }
        };
        let response = self.transport.open(post).await?;
        listener(Event::Accepted);

        let characters_left = request.output_cap * MOST_CHARACTERS_PER_TOKEN;
        let mut reply = Reply { characters_left, ..Reply::default() };
        let mut in_events = Ok(());
        let read = self.transport.read_events(response, |data| {
            let step = reply.take(data, listener);
            Ok(step.unwrap_or_else(|failure| {
                in_events = Err(failure);
                ControlFlow::Break(())
            }))
        });
        let on_the_wire = read.await;
        in_events?;
        // Once the finish reason is in, a broken connection can only have cost the usage chunk.
        match reply.finish {
            Some(finish) => Ok(finish),
            None => on_the_wire.and(Err(Failure("the stream ended with no finish reason".into()))),
        }
    }

    fn body(&self, request: &Request) -> Value {
        let system = json!({ "role": "system", "content": request.prompt.system });
        let turns = request.prompt.turns.iter();
        let turns = turns.map(|turn| turn.message(|image| json!({ "type": "image_url", "image_url": { "url": format!("data:{};base64,{}", image.media_type, image.base64) } })));
        let mut body = json!({
            "model": request.model,
            "messages": Some(system).filter(|_| !request.prompt.system.is_empty()).into_iter().chain(turns).collect::<Vec<_>>(),
            "stream": true,
            "stream_options": { "include_usage": true },
        });
        // A model that reasons refuses these, and OpenAI's own reason unless told not to.
        let is_compatible = matches!(self.output_cap_field, OutputCapField::MaxTokens);
        if request.reasoning_effort.map_or(is_compatible, |effort| effort == "none") {
            request.prompt.sampling.iter().for_each(|(name, value)| body[name] = (*value).into());
        }
        match self.output_cap_field {
            OutputCapField::MaxTokens => body["max_tokens"] = request.output_cap.into(),
            // Only OpenAI's own dialect is sure to accept the identifier.
            OutputCapField::MaxCompletionTokens => {
                body["max_completion_tokens"] = request.output_cap.into();
                body["safety_identifier"] = request.user_hash.into();
            }
        }
        if let Some(effort) = request.reasoning_effort {
            body["reasoning_effort"] = effort.into();
        }
        body
    }
}

/// What is read of an event. Its values may be of any type, since servers differ.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Chunk {
    choices: Option<Vec<Choice>>,
    usage: Value,
    error: Value,
    errors: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Choice {
    delta: Option<Delta>,
    finish_reason: Value,
    error: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Delta {
    content: Value,
    refusal: Value,
    reasoning: Value,
    reasoning_content: Value,
}

#[derive(Default)]
struct Reply {
    thinking: ThinkingFilter,
    characters_left: i64,
    finish: Option<Finish>,
}

impl Reply {
    fn take(&mut self, data: &str, listener: Listener) -> Result<ControlFlow<()>, Failure> {
        match data.trim() {
            "[DONE]" => return Ok(ControlFlow::Break(())),
            "" => return Ok(ControlFlow::Continue(())),
            _ => {}
        }
        let chunk: Chunk = match serde_json::from_str(data) {
            Ok(chunk) => chunk,
            Err(_) => return unusual(data).map(ControlFlow::Continue),
        };
        if let Some(usage) = usage_in(&chunk.usage) {
            listener(Event::Usage(usage));
        }
        let choice = chunk.choices.into_iter().flatten().next().unwrap_or_default();
        if let Some(failure) =
            [&chunk.error, &chunk.errors[0], &choice.error].into_iter().find_map(failure_of)
        {
            return Err(failure);
        }
        let delta = choice.delta.unwrap_or_default();
        let [content, refusal, reasoning, reasoning_content] =
            [&delta.content, &delta.refusal, &delta.reasoning, &delta.reasoning_content]
                .map(|field| field.as_str().unwrap_or_default());
        let written = [content, refusal].concat();
        let answer = self.thinking.push(&written);
        if !answer.is_empty() {
            listener(Event::Text(&answer));
        }
        self.characters_left -= length(&written) + length(reasoning).max(length(reasoning_content));
        match choice.finish_reason.as_str() {
            Some("error") => return Err(Failure("the finish reason was \"error\"".into())),
            Some("length" | "content_filter") => self.finish = Some(Finish::Cut),
            Some("") | None => {}
            Some(_) => self.finish = Some(Finish::Complete),
        }
        if self.characters_left < 0 {
            self.finish.get_or_insert(Finish::Cut);
            return Ok(ControlFlow::Break(()));
        }
        Ok(ControlFlow::Continue(()))
    }
}

/// An event of another shape is passed over, unless it holds an error.
fn unusual(data: &str) -> Result<(), Failure> {
    let event: Value = serde_json::from_str(data)
        .map_err(|error| Failure(format!("an event was not JSON: {error}")))?;
    error_in(&event).map_or(Ok(()), Err)
}

fn usage_in(usage: &Value) -> Option<Usage> {
    let tokens = |field: &str| token_count(&usage[field]);
    let dollars = usage["cost"].as_f64().filter(|cost| (0.0..1e6).contains(cost));
    Some(Usage {
        // No prompt is empty, so zero is a server's placeholder and not a count.
        tokens_in: tokens("prompt_tokens").filter(|tokens| *tokens > 0)?,
        tokens_out: tokens("completion_tokens")?,
        cost_micros: dollars.and_then(|cost| format!("{:.0}", cost * 1e6).parse().ok()),
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(events: &[&str]) -> Result<String, String> {
        let (mut reply, mut text) =
            (Reply { characters_left: 100, ..Reply::default() }, String::new());
        let mut listener = |event: Event| {
            if let Event::Text(piece) = event {
                text += piece;
            }
        };
        for event in events {
            reply.take(event, &mut listener).map(drop).map_err(|failure| failure.0)?;
        }
        Ok(text)
    }

    #[test]
    fn events_of_other_shapes_are_passed_over_but_their_errors_are_not() {
        let word = r#"{"id":1,"error":null,"choices":[{"delta":{"content":"a","refusal":null}}]}"#;
        let others =
            ["1", r#""ping""#, "{}", r#"{"choices":null}"#, r#"{"choices":[{"delta":"x"}]}"#];
        for other in others {
            assert_eq!(heard(&[word, other, word]), Ok("aa".into()), "{other}");
        }
        for failed in [
            r#"{"error":{"message":"no"}}"#,
            r#"{"errors":[{"message":"no"}]}"#,
            r#"{"choices":[{"error":{"message":"no"}}]}"#,
            r#"{"choices":"none","error":{"message":"no"}}"#,
        ] {
            assert_eq!(heard(&[word, failed]), Err("no".into()), "{failed}");
        }
        assert!(heard(&["{"]).is_err_and(|cause| cause.contains("not JSON")));
    }
}
