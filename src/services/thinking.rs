//! Local models may open a reply with their reasoning in `<think>` tags, which is not the answer.

const OPEN: &str = "<think>";
const CLOSE: &str = "</think>";

/// A filter that removes a leading `<think>` block from a streamed reply.
#[derive(Default)]
pub struct ThinkingFilter {
    undecided: String,
    thinking: bool,
    answering: bool,
    /// The prompt opened a thought, so all is held back until a closing tag or the end.
    began_inside: bool,
}

impl ThinkingFilter {
    pub fn new(began_inside: bool) -> Self {
        Self { began_inside, ..Self::default() }
    }

    /// Stops waiting for a closing tag, since a server that sends the reasoning apart has removed the tags.
    pub fn expect_no_open_thought(&mut self) {
        self.began_inside = false;
    }

    /// Returns what was held back for a closing tag that never came, which was the answer after all.
    pub fn finish(&mut self) -> Option<String> {
        let held = std::mem::take(&mut self.undecided);
        (self.began_inside && !held.is_empty()).then(|| held.trim_start().into())
    }
    /// Returns the part of the answer that this piece brings.
    pub fn push(&mut self, piece: &str) -> String {
        if self.answering {
            return piece.into();
        }
        self.undecided.push_str(piece);
        if self.began_inside {
            let Some((_, answer)) = self.undecided.split_once(CLOSE) else { return String::new() };
            self.undecided = answer.into();
            self.began_inside = false;
        }
        self.thinking |= self.undecided.trim_start().starts_with(OPEN);
        if self.thinking {
            let Some((_, answer)) = self.undecided.split_once(CLOSE) else {
                let could_begin_close = self.undecided.len().saturating_sub(CLOSE.len());
                self.undecided.drain(..self.undecided.floor_char_boundary(could_begin_close));
                return String::new();
            };
            self.undecided = answer.into();
            self.thinking = false;
        }
        self.answering = !OPEN.starts_with(self.undecided.trim_start());
        if self.answering { self.undecided.trim_start().into() } else { String::new() }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filtered(text: &str) -> String {
        let mut filter = ThinkingFilter::default();
        text.chars().map(|piece| filter.push(&piece.to_string())).collect()
    }

    #[test]
    fn only_a_leading_thought_is_dropped() {
        assert_eq!(filtered("\n<think>é, a long thought</think>\n\nFour."), "Four.");
        assert_eq!(filtered("<table> and <think> are tags"), "<table> and <think> are tags");
    }
}
