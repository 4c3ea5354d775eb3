//! Server-sent events, from reads that may split lines and characters anywhere.

use crate::services::completion::Failure;

const LARGEST_EVENT: usize = 1 << 20;

/// An incremental parser of server-sent events.
#[derive(Default)]
pub struct EventStream {
    line: Vec<u8>,
    data: Option<String>,
    after_carriage_return: bool,
}

impl EventStream {
    /// Returns the data of each event that these bytes complete.
    pub fn push(&mut self, bytes: &[u8]) -> Result<Vec<String>, Failure> {
        let mut events = Vec::new();
        for &byte in bytes {
            match byte {
                b'\n' if self.after_carriage_return => {}
                b'\n' | b'\r' => events.extend(self.end_line()),
                _ => self.line.push(byte),
            }
            self.after_carriage_return = byte == b'\r';
        }
        if self.line.len() + self.data.as_ref().map_or(0, String::len) > LARGEST_EVENT {
            return Err(Failure("an event was larger than 1 MiB".into()));
        }
        Ok(events)
    }

    /// Returns the data of a last event that lacks its blank line.
    pub fn finish(&mut self) -> Option<String> {
        self.end_line().or_else(|| self.data.take())
    }

    fn end_line(&mut self) -> Option<String> {
        let bytes = std::mem::take(&mut self.line);
        let line = String::from_utf8_lossy(&bytes);
        if line.is_empty() {
            return self.data.take();
        }
        let value = line.trim_start_matches('\u{feff}').strip_prefix("data:")?;
        let value = value.strip_prefix(' ').unwrap_or(value);
        match &mut self.data {
            Some(data) => data.extend(["\n", value]),
            None => self.data = Some(value.into()),
        }
        None
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), ..Default::default() })]

        #[test]
        fn events_survive_any_split_and_line_end(
            texts in prop::collection::vec("[a-zé日😀 :]{1,12}", 1..6),
            end in prop::sample::select(vec!["\n", "\r\n", "\r"]),
            read_size in 1usize..9,
        ) {
            let http: String =
                texts.iter().map(|text| format!(": ping{end}{end}data: {text}{end}{end}")).collect();
            let mut stream = EventStream::default();
            let seen: Vec<_> =
                http.as_bytes().chunks(read_size).flat_map(|read| stream.push(read).unwrap()).collect();
            prop_assert_eq!(seen, texts);
        }
    }

    #[test]
    fn an_endless_line_is_refused() {
        assert!(EventStream::default().push(&vec![b'x'; LARGEST_EVENT + 1]).is_err());
    }
}
