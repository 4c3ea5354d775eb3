//! Formulas in TeX, drawn as MathML. They are taken out before the Markdown is parsed, which would otherwise
//! eat their backslashes and asterisks.

use std::ops::Range;
use std::sync::LazyLock;

use math_core::{LatexToMathML, MathCoreConfig, MathDisplay};
use pulldown_cmark::{Event, Parser, Tag};

/// In bytes. A longer formula is not looked for.
const LONGEST: usize = 4000;
/// The converter may recurse at each command or brace. This is stack enough for that, even unoptimised.
const STACK_FOR_A_SIGN: usize = 256 * 1024;

static CONVERTER: LazyLock<Option<LatexToMathML>> =
    LazyLock::new(|| LatexToMathML::new(MathCoreConfig::default()).ok());

/// A formula, and its place in the text with its delimiters.
pub struct Formula<'a> {
    pub range: Range<usize>,
    tex: &'a str,
    is_block: bool,
}

/// Finds the formulas outside code and links' addresses.
pub fn find(text: &str) -> Vec<Formula<'_>> {
    if !text.contains(['$', '\\']) {
        return Vec::new();
    }
    let verbatim = Parser::new(text).into_offset_iter().filter_map(|(event, range)| match event {
        Event::Code(_) | Event::Start(Tag::CodeBlock(_)) => Some(range),
        Event::Start(Tag::Link { dest_url, .. }) if dest_url.contains('$') => Some(range),
        _ => None,
    });
    let mut verbatim = verbatim.peekable();
    let mut formulas = Vec::new();
    let mut at = 0;
    while let Some(found) = text[at..].find(['$', '\\']) {
        at += found;
        while verbatim.next_if(|range| range.end <= at).is_some() {}
        if let Some(range) = verbatim.next_if(|range| range.start <= at) {
            at = range.end;
        } else if let Some(formula) = Formula::at(text, at) {
            at = formula.range.end;
            formulas.push(formula);
        } else {
            at += if ["\\$", "\\\\", "$$"].iter().any(|pair| text[at..].starts_with(pair)) {
                2
            } else {
                1
            };
        }
    }
    formulas
}

impl<'a> Formula<'a> {
    fn at(text: &'a str, start: usize) -> Option<Self> {
        let delimiters =
            [("$$", "$$", true), ("\\[", "\\]", true), ("\\(", "\\)", false), ("$", "$", false)];
        let (open, close, is_block) =
            delimiters.into_iter().find(|(open, ..)| text[start..].starts_with(open))?;
        let rest = &text[start + open.len()..];
        let tex = rest[..rest.floor_char_boundary(LONGEST)].split_once(close)?.0;
        let after = &rest[tex.len() + close.len()..];
        let is_formula = match open {
            // Pandoc's rule, which leaves prices alone.
            "$" => {
                tex.trim() == tex
                    && !tex.contains('\n')
                    && !tex.ends_with(['\\', '-', '–', '/', '(', ','])
                    && !after.starts_with(|c: char| c.is_ascii_alphanumeric())
                    && !text[..start].ends_with(|c: char| c.is_ascii_alphanumeric())
            }
            // Without a space or a sign, it is Markdown's way to write brackets: \[1\].
            "\\[" => {
                tex.starts_with(char::is_whitespace) || tex.contains(['\\', '^', '_', '=', '+'])
            }
            _ => true,
        };
        let is_whole =
            !tex.trim().is_empty() && !tex.contains('`') && (is_block || !tex.contains("\n\n"));
        (is_formula && is_whole).then(|| Self {
            range: start..text.len() - after.len(),
            tex,
            is_block,
        })
    }

    /// Returns its MathML, or `None` if it cannot be drawn.
    pub fn mathml(&self) -> Option<String> {
        // In a quotation, each of its lines has a mark.
        let tex = self.tex.replace("\n> ", "\n");
        let display = if self.is_block { MathDisplay::Block } else { MathDisplay::Inline };
        let convert = || CONVERTER.as_ref()?.convert_with_local_state(&tex, display).ok();
        let stack = (tex.matches(['\\', '{', '[', '^', '_']).count() + 2) * STACK_FOR_A_SIGN;
        let mathml = stacker::maybe_grow(stack, stack, convert)?.mathml;
        // The CSP forbids styles, of which only a cell's alignment matters. A keyboard must be able to
        // scroll a wide formula.
        Some(
            mathml
                .replace("<math display=\"block\"", "<math display=\"block\" tabindex=\"0\"")
                .replace("<mtd style=\"text-align: left", "<mtd class=\"left\" style=\"")
                .replace("<mtd style=\"text-align: right", "<mtd class=\"right\" style=\""),
        )
    }
}
