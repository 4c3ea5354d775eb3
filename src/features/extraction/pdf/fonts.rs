//! A PDF's fonts: which text each code stands for, and how wide it is.

use std::{cell::Cell, collections::HashMap, rc::Rc};

use lopdf::{Dictionary, Document, Encoding, Object};

use super::LARGEST_STREAM;

/// In thousandths of the font's size. The 14 standard fonts need not state their widths.
const GUESSED_WIDTH: f32 = 500.0;

/// The fonts that have been decoded so far, by the address of their dictionary.
pub struct Fonts<'a> {
    pdf: &'a Document,
    decoded: HashMap<*const Dictionary, Rc<Font<'a>>>,
}

/// One font's encoding and widths.
pub struct Font<'a> {
    encoding: Option<Encoding<'a>>,
    /// The bytes in one code.
    pub code_length: usize,
    /// First code, last code and width, in order.
    widths: Vec<(u32, u32, f32)>,
    usual_width: f32,
    /// The size of a unit of width, as a share of the font's size.
    unit: f32,
    has_unmapped: Cell<bool>,
}

impl<'a> Fonts<'a> {
    pub fn new(pdf: &'a Document) -> Self {
        Self { pdf, decoded: HashMap::new() }
    }

    pub fn get(&mut self, font: &'a Dictionary) -> Rc<Font<'a>> {
        let entry = self.decoded.entry(std::ptr::from_ref(font));
        Rc::clone(entry.or_insert_with(|| Rc::new(Font::read(self.pdf, font))))
    }

    /// Whether a glyph was drawn that has no text.
    pub fn has_unmapped(&self) -> bool {
        self.decoded.values().any(|font| font.has_unmapped.get())
    }
}

impl<'a> Font<'a> {
    fn read(pdf: &'a Document, font: &'a Dictionary) -> Self {
        let field = |of: &'a Dictionary, key: &[u8]| of.get_deref(key, pdf).ok();
        let array = |of, key: &[u8]| resolved(pdf, field(of, key));
        let descendant =
            array(font, b"DescendantFonts").first().and_then(|font| font.as_dict().ok());
        let (mut widths, usual_width) = match descendant {
            Some(descendant) => (
                composite_widths(pdf, &array(descendant, b"W")),
                field(descendant, b"DW").and_then(number).unwrap_or(1000.0),
            ),
            None => {
                let first = field(font, b"FirstChar").and_then(code).unwrap_or_default();
                (one_by_one(first, &array(font, b"Widths")), GUESSED_WIDTH)
            }
        };
        widths.sort_by_key(|(first, ..)| *first);
        // Without a map, lopdf reads a composite font's glyph numbers as if they were letters.
        let is_mapped = |encoding: &Encoding| {
            descendant.is_none() || !matches!(encoding, Encoding::OneByteEncoding(_))
        };
        Self {
            encoding: font.get_font_encoding_with_limit(pdf, LARGEST_STREAM).ok().filter(is_mapped),
            code_length: if descendant.is_some() { 2 } else { 1 },
            widths,
            usual_width,
            unit: array(font, b"FontMatrix").first().copied().and_then(number).unwrap_or(0.001),
            has_unmapped: Cell::new(false),
        }
    }

    pub fn text(&self, code: &[u8]) -> String {
        let text = self.encoding.as_ref().and_then(|encoding| encoding.bytes_to_string(code).ok());
        let text = text
            .unwrap_or_default()
            .replace(|c: char| c == '\u{fffd}' || (c.is_control() && c != '\t'), "");
        let text = match code {
            // TeX's fonts have their ligatures here, and often do not say so.
            [code @ (11..=15 | 27..=31)] if text.is_empty() => {
                ["ff", "fi", "fl", "ffi", "ffl"][usize::from(code % 16 - 11)].into()
            }
            _ => text,
        };
        self.has_unmapped.set(self.has_unmapped.get() || text.is_empty());
        text
    }

    /// Returns a glyph's width, as a share of the font's size.
    pub fn width(&self, code: &[u8]) -> f32 {
        let code = code.iter().fold(0, |code, byte| code << 8 | u32::from(*byte));
        let before = &self.widths[..self.widths.partition_point(|(first, ..)| *first <= code)];
        let stated = before.last().filter(|(_, last, _)| code <= *last);
        stated.map_or(self.usual_width, |(.., width)| *width) * self.unit
    }
}

/// Reads a `W` array, whose entries are `first [widths]` or `first last width`.
fn composite_widths(pdf: &Document, mut entries: &[&Object]) -> Vec<(u32, u32, f32)> {
    let mut widths = Vec::new();
    // There are only so many codes, however often one list is referred to.
    while widths.len() <= usize::from(u16::MAX) {
        entries = match entries {
            [first, list @ Object::Array(_), rest @ ..] => {
                widths.extend(one_by_one(
                    code(first).unwrap_or_default(),
                    &resolved(pdf, Some(list)),
                ));
                rest
            }
            [first, last, width, rest @ ..] => {
                let range = code(first).zip(code(last)).zip(number(width));
                widths.extend(range.map(|((first, last), width)| (first, last, width)));
                rest
            }
            _ => break,
        };
    }
    widths
}

fn one_by_one(first: u32, widths: &[&Object]) -> Vec<(u32, u32, f32)> {
    let entry = |(code, width): (u32, &&Object)| (code, code, number(width).unwrap_or_default());
    (first..=u16::MAX.into()).zip(widths).map(entry).collect()
}

/// Returns an array's items, with references followed.
fn resolved<'a>(pdf: &'a Document, array: Option<&'a Object>) -> Vec<&'a Object> {
    let items = array.and_then(|array| array.as_array().ok()).into_iter().flatten();
    items.filter_map(|item| Some(pdf.dereference(item).ok()?.1)).collect()
}

pub fn number(object: &Object) -> Option<f32> {
    object.as_float().ok()
}

fn code(object: &Object) -> Option<u32> {
    object.as_i64().ok()?.try_into().ok()
}
