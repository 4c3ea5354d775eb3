//! Local models may open a reply with their reasoning in `<think>` tags, which is not the answer.

const OPEN: &str = "<think>";
const CLOSE: &str = "</think>";

/// A filter that removes a leading `<think>` block from a streamed reply.
#[derive(Default)]
pub struct ThinkingFilter {
    undecided: String,
    /// What has been removed, without its tags, since it was last taken.
    thought: String,
    thinking: bool,
    answering: bool,
    /// The prompt opened a thought, so all is held back until a closing tag or the end.
    began_inside: bool,
    /// The answer so far has shown that a closing tag would be part of it, or one has come already.
    is_settled: bool,
    backticks: usize,
    is_retracted: bool,
}

impl ThinkingFilter {
    pub fn new(began_inside: bool) -> Self {
        Self { began_inside, ..Self::default() }
    }

    /// Stops waiting for a closing tag, since a server that sends the reasoning apart has removed the tags.
    pub fn expect_no_open_thought(&mut self) {
        self.began_inside = false;
        self.is_settled = true;
    }

    /// Returns what was held back for a closing tag that never came, which was the answer after all.
    pub fn finish(&mut self) -> Option<String> {
        let held = std::mem::take(&mut self.undecided);
        match self.began_inside {
            true => Some(held.trim_start().to_owned()),
            false => self.answering.then_some(held),
        }
        .filter(|held| !held.is_empty())
    }

    pub fn take_thought(&mut self) -> String {
        std::mem::take(&mut self.thought)
    }

    /// Whether the latest piece showed that all the answer before it was reasoning.
    pub fn take_retraction(&mut self) -> bool {
        std::mem::take(&mut self.is_retracted)
    }

    /// Returns the part of the answer that this piece brings.
    pub fn push(&mut self, piece: &str) -> String {
        self.undecided.push_str(piece);
        if self.answering {
            return self.answer();
        }
        if self.began_inside {
            let Some((thought, answer)) = self.undecided.split_once(CLOSE) else {
                return String::new();
            };
            self.thought += thought;
            self.undecided = answer.into();
            self.expect_no_open_thought();
        }
        if let Some(rest) = self.undecided.trim_start().strip_prefix(OPEN) {
            self.undecided = rest.into();
            self.thinking = true;
        }
        if self.thinking {
            let Some((thought, answer)) = self.undecided.split_once(CLOSE) else {
                let could_begin_close = self.undecided.len().saturating_sub(CLOSE.len());
                let end = self.undecided.floor_char_boundary(could_begin_close);
                self.thought.extend(self.undecided.drain(..end));
                return String::new();
            };
            self.thought += thought;
            self.undecided = answer.into();
            self.thinking = false;
            self.is_settled = true;
        }
        self.answering = !OPEN.starts_with(self.undecided.trim_start());
        if !self.answering {
            return String::new();
        }
        self.undecided = self.undecided.trim_start().into();
        self.answer()
    }

    /// Passes on what has come, but watches for the end of a thought that the model's template opened.
    fn answer(&mut self) -> String {
        let mut text = std::mem::take(&mut self.undecided);
        let end = text.find(CLOSE);
        let before = &text[..end.unwrap_or(text.len())];
        self.backticks += before.matches('`').count();
        // Text that has the opening tag, or the closing one in code, is about the tags.
        self.is_settled |= before.contains(OPEN) || (end.is_some() && self.backticks % 2 == 1);
        match end {
            _ if self.is_settled => text,
            Some(end) => {
                *self = Self { is_settled: true, is_retracted: true, ..Self::default() };
                self.push(&text[end + CLOSE.len()..])
            }
            None => {
                let may_be_tag =
                    |at: &usize| [OPEN, CLOSE].iter().any(|tag| tag.starts_with(&text[*at..]));
                let kept = text.rfind('<').filter(may_be_tag).unwrap_or(text.len());
                self.undecided = text.split_off(kept);
                text
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn filtered(text: &str) -> String {
        let mut filter = ThinkingFilter::default();
        let mut shown = String::new();
        for piece in text.chars() {
            let answer = filter.push(&piece.to_string());
            if filter.take_retraction() {
                shown.clear();
            }
            shown += &answer;
        }
        shown + &filter.finish().unwrap_or_default()
    }

    #[test]
    fn only_a_leading_thought_is_dropped() {
        assert_eq!(filtered("\n<think>é, a long thought</think>\n\nFour."), "Four.");
        assert_eq!(filtered("<table> and <think> are tags"), "<table> and <think> are tags");
    }

    #[test]
    fn the_thought_is_kept_without_its_tags() {
        let mut filter = ThinkingFilter::default();
        for piece in "<think>é, a long thought</think>Four.".chars() {
            filter.push(&piece.to_string());
        }
        assert_eq!(filter.take_thought(), "é, a long thought");
    }

    #[test]
    fn a_lone_closing_tag_ends_a_thought_unless_the_text_is_about_it() {
        assert_eq!(filtered("So `x` is 4 < 5.\n</think>\n\nFour. </think>"), "Four. </think>");
        for about in ["Strip `</think>` first", "From <think> to </think>.", "a </thi"] {
            assert_eq!(filtered(about), about);
        }
    }
}
