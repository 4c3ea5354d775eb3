//! The text of a PDF, within a deadline. lopdf has none, so the time is checked between its steps.

use std::{cell::Cell, panic, time::Instant};

use lopdf::{Document, LoadOptions, Object, ObjectId};

const LARGEST_STREAM: usize = 8_000_000;
const MOST_PAGES: usize = 200;

// lopdf's callback is a plain function, which can capture nothing.
thread_local!(static DEADLINE: Cell<Option<Instant>> = const { Cell::new(None) });

/// The payload that unwinds out of lopdf.
struct TooSlow;

/// Extracts text by page until it exceeds `longest` bytes. An error is worded to follow the file's name.
pub fn text(bytes: &[u8], longest: usize, deadline: Instant) -> Result<String, String> {
    DEADLINE.set(Some(deadline));
    match panic::catch_unwind(|| read(bytes, longest)) {
        Ok(Some(text)) => text,
        Err(cause) if cause.is::<TooSlow>() => {
            Err("took too long to read. Attach a part of it, or paste its text.".into())
        }
        _ => Err("could not be read. It may be damaged, or need a password.".into()),
    }
}

fn read(bytes: &[u8], longest: usize) -> Option<Result<String, String>> {
    let options = LoadOptions {
        max_decompressed_size: Some(LARGEST_STREAM),
        filter: Some(keep_in_time),
        ..LoadOptions::default()
    };
    let document = Document::load_mem_with_options(bytes, options)
        .ok()
        .filter(|document| !document.is_encrypted())?;
    let pages = document.get_pages();
    if pages.len() > MOST_PAGES {
        return Some(Err(format!("has more than {MOST_PAGES} pages. Attach a part of it.")));
    }
    let mut text = String::new();
    for (number, id) in pages {
        if text.len() > longest {
            break;
        }
        // Extracting decodes all of a page's fonts in one step, so they are first timed one by one.
        for font in document.get_page_fonts(id).ok()?.values() {
            check_time();
            font.get_font_encoding_with_limit(&document, LARGEST_STREAM).ok();
        }
        check_time();
        text += &document.extract_text_with_limit(&[number], LARGEST_STREAM).ok()?;
    }
    Some(Ok(text))
}

fn keep_in_time(id: ObjectId, object: &mut Object) -> Option<(ObjectId, Object)> {
    check_time();
    Some((id, object.clone()))
}

fn check_time() {
    if DEADLINE.get().is_some_and(|deadline| Instant::now() > deadline) {
        // Unlike `panic!`, this prints nothing.
        panic::resume_unwind(Box::new(TooSlow));
    }
}
