//! A model that is only asked for JSON may put it in a code fence, or introduce it.

/// A filter that passes on a streamed reply from its first `{` to its last `}`.
#[derive(Default)]
pub(super) struct ObjectFilter {
    held: String,
    has_begun: bool,
}

impl ObjectFilter {
    /// Returns the part of the object that this piece brings.
    pub fn push(&mut self, piece: &str) -> String {
        self.held += piece;
        if !self.has_begun {
            let Some(start) = self.held.find('{') else { return String::new() };
            self.held.drain(..start);
            self.has_begun = true;
        }
        let end = self.held.rfind('}').map_or(0, |last| last + 1);
        self.held.drain(..end).collect()
    }

    /// Returns the whole text of a reply that had no object, such as a refusal.
    pub fn finish(self) -> Option<String> {
        Some(self.held).filter(|held| !self.has_begun || held.starts_with('{'))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_stands_around_the_object_is_dropped() {
        for (reply, shown) in [
            ("Here:\n```json\n{\"a\": {\"b\": \"}é\"}}\n```\n", "{\"a\": {\"b\": \"}é\"}}"),
            ("{\"cut\": 1", "{\"cut\": 1"),
            ("I cannot.", "I cannot."),
        ] {
            let mut filter = ObjectFilter::default();
            let text: String = reply.chars().map(|piece| filter.push(&piece.to_string())).collect();
            assert_eq!(text + &filter.finish().unwrap_or_default(), shown);
        }
    }
}
