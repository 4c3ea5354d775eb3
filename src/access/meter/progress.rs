//! What a running call has used so far, for one that ends before its provider gives a count.

use super::Hold;
use crate::services::completion::{Event, Prompt, Usage, estimate_tokens};

#[derive(Clone, Copy, Default)]
pub struct CallProgress {
    tokens_in: i64,
    reasoning_tokens: i64,
    /// The provider has begun, so the call may cost money whatever follows.
    pub is_accepted: bool,
    pub reported: Option<Usage>,
}

impl CallProgress {
    pub fn of(prompt: &Prompt) -> Self {
        Self { tokens_in: prompt.estimate(), ..Self::default() }
    }

    pub fn note(&mut self, event: &Event) {
        match *event {
            Event::Accepted => self.is_accepted = true,
            Event::Reasoning(piece) => self.reasoning_tokens += estimate_tokens(piece),
            Event::Usage(usage) => self.reported = Some(usage),
            Event::Text(_) => {}
        }
    }

    /// The provider's count, or else an estimate from the prompt, the reasoning and `text`.
    pub fn usage(&self, hold: &Hold, text: &str) -> Usage {
        let tokens_out = self.reasoning_tokens + estimate_tokens(text);
        // Some providers bill reasoning that they do not stream, so only the cap bounds its cost.
        let may_have_reasoned = match hold.model.effort() {
            Some(effort) => effort != "none",
            None => tokens_out == 0,
        };
        let worst = hold.model.cost_micros(self.tokens_in, hold.row.tokens_out);
        self.reported.unwrap_or(Usage {
            tokens_in: self.tokens_in,
            tokens_out,
            cost_micros: (self.is_accepted && may_have_reasoned).then_some(worst),
            ..Usage::default()
        })
    }
}
