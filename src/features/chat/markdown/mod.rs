//! A model's Markdown as HTML that can do nothing but show text and link out.

mod direction;
mod inline;
mod maths;
#[cfg(test)]
mod tests;

use std::sync::LazyLock;

use ammonia::{Builder, UrlRelative};
use pulldown_cmark::{
    Alignment, CodeBlockKind, Event, HeadingLevel, Options, Parser, Tag, TagEnd, TextMergeStream,
    html,
};

use self::inline::Prepared;

const OPTIONS: Options = Options::ENABLE_TABLES
    .union(Options::ENABLE_STRIKETHROUGH)
    .union(Options::ENABLE_TASKLISTS)
    .union(Options::ENABLE_FOOTNOTES);

const MATHML_TAGS: &str = "math mi mn mo mtext mspace mrow mfrac msqrt mroot msub msup msubsup munder mover munderover \
    mmultiscripts mprescripts mtable mtr mtd mpadded mphantom menclose";
const MATHML_ATTRIBUTES: &str = "display displaystyle scriptlevel mathvariant stretchy symmetric largeop movablelimits \
    form lspace rspace minsize maxsize accent accentunder linethickness width height depth notation";

/// The HTML sanitiser. It is a second line of defence, since `tame` has already escaped raw HTML.
static SANITISER: LazyLock<Builder> = LazyLock::new(|| {
    let mut builder = Builder::empty();
    builder
        .add_tags([
            "p",
            "br",
            "hr",
            "h2",
            "h3",
            "em",
            "strong",
            "del",
            "a",
            "blockquote",
            "ul",
            "ol",
            "li",
        ])
        .add_tags(["pre", "code", "table", "thead", "tbody", "tr", "th", "td"])
        .add_tags(MATHML_TAGS.split(' ').chain(["sup"]))
        .add_generic_attributes(MATHML_ATTRIBUTES.split(' '))
        .add_allowed_classes("mtd", ["left", "right"])
        .add_tag_attributes("math", ["tabindex"])
        .set_tag_attribute_value("math", "dir", "ltr")
        .add_tag_attributes("a", ["href"])
        .add_tag_attributes("ol", ["start"])
        .add_tag_attributes("code", ["class"])
        .add_allowed_classes("th", ["right", "center"])
        .add_allowed_classes("td", ["right", "center"])
        // They scroll sideways, which a keyboard must be able to do.
        .set_tag_attribute_value("pre", "tabindex", "0")
        .set_tag_attribute_value("table", "tabindex", "0")
        .url_schemes(["http", "https", "mailto"].into())
        .url_relative(UrlRelative::Deny)
        .link_rel(Some("noopener noreferrer nofollow"));
    builder
});

pub fn render(markdown: &str) -> String {
    let (html, has_attributes) = tamed(markdown);
    // Parsing HTML again is most of the cost, and only links, code, tables and formulas have attributes to check.
    direction::marked(if has_attributes { SANITISER.clean(&html).to_string() } else { html })
}

fn tamed(markdown: &str) -> (String, bool) {
    let mut tamer = MarkdownSanitiser::default();
    let mut html = String::with_capacity(markdown.len() + 32);
    let prepared = Prepared::new(markdown);
    let mut events = Vec::new();
    let mut has_additions = false;
    for event in TextMergeStream::new(Parser::new_ext(&prepared.text, OPTIONS)) {
        match tamer.tame(event) {
            Event::Text(text) if text.contains(inline::is_mark) || text.contains("://") => {
                prepared.expand(&text, !tamer.is_verbatim, &mut events);
                has_additions = true;
            }
            Event::Code(code) => events.push(Event::Code(code.replace(inline::is_mark, "").into())),
            other => events.push(other),
        }
    }
    html::push_html(&mut html, events.into_iter());
    (html, tamer.has_attributes || has_additions)
}

/// Returns the length of the leading blocks that no later text can change.
pub fn settled_length(markdown: &str) -> usize {
    let whole_lines = &markdown[..markdown.rfind('\n').unwrap_or(0)];
    let mut depth = 0;
    let mut last_block = 0;
    for (event, range) in Parser::new_ext(whole_lines, OPTIONS).into_offset_iter() {
        match event {
            Event::Start(_) if depth == 0 => (depth, last_block) = (1, range.start),
            Event::Start(_) => depth += 1,
            Event::End(_) => depth -= 1,
            _ => {}
        }
    }
    // A formula's lines can look like blocks, and so can those of one that is not yet closed.
    let formulas = maths::find(whole_lines);
    let closed = formulas.last().map_or(0, |last| last.range.end);
    let unclosed = ["$$\n", "\\[\n"]
        .iter()
        .filter_map(|open| Some(closed + whole_lines[closed..].find(open)?));
    let starts = formulas
        .iter()
        .filter(|formula| formula.range.end > last_block)
        .map(|formula| formula.range.start);
    if let Some(start) = starts.chain(unclosed).filter(|start| *start < last_block).min() {
        return settled_length(&markdown[..start]);
    }
    whole_lines[..last_block].rfind('\n').map_or(0, |newline| newline + 1)
}

#[derive(Default)]
struct MarkdownSanitiser {
    alignments: Vec<Alignment>,
    column: usize,
    in_table_head: bool,
    first_heading: Option<HeadingLevel>,
    has_attributes: bool,
    /// Within a link or a block of code.
    is_verbatim: bool,
    /// The label of a footnote whose text is about to begin.
    footnote: Option<String>,
}

impl MarkdownSanitiser {
    fn tame<'a>(&mut self, event: Event<'a>) -> Event<'a> {
        self.has_attributes |= matches!(
            event,
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_) | Tag::Table(_))
        );
        match event {
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_)) => {
                self.is_verbatim = true
            }
            Event::End(TagEnd::Link | TagEnd::Image | TagEnd::CodeBlock) => {
                self.is_verbatim = false
            }
            _ => {}
        }
        let raised = |label: &str| format!("<sup>{}</sup>", ammonia::clean_text(label));
        match event {
            Event::TaskListMarker(is_done) => Event::Text(if is_done { "☑ " } else { "☐ " }.into()),
            // Not links, since their ids would repeat from reply to reply.
            Event::FootnoteReference(label) => Event::Html(raised(&label).into()),
            Event::Start(Tag::FootnoteDefinition(label)) => {
                self.footnote = Some(raised(&label));
                Event::Html("".into())
            }
            Event::Start(Tag::Paragraph) if let Some(label) = self.footnote.take() => {
                Event::Html(format!("<p>{label} ").into())
            }
            Event::End(TagEnd::FootnoteDefinition) => {
                Event::Html(self.footnote.take().unwrap_or_default().into())
            }
            Event::InlineHtml(tag) if matches!(&*tag, "<br>" | "<br/>" | "<br />") => {
                Event::Html("<br>\n".into())
            }
            Event::Html(text) | Event::InlineHtml(text) => Event::Text(text),
            Event::Start(Tag::HtmlBlock) => Event::Start(Tag::Paragraph),
            Event::End(TagEnd::HtmlBlock) => Event::End(TagEnd::Paragraph),
            // Spelled as the sanitiser spells them, so that a text reads the same with it and without.
            Event::SoftBreak | Event::HardBreak => Event::Html("<br>\n".into()),
            Event::Rule => Event::Html("<hr>\n".into()),
            Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(info))) => {
                let language: String = info
                    .chars()
                    .take_while(|c| c.is_ascii_alphanumeric() || "+#".contains(*c))
                    .take(20)
                    .collect();
                Event::Start(Tag::CodeBlock(CodeBlockKind::Fenced(language.to_lowercase().into())))
            }
            // Loading an image would tell its host who is reading, so it becomes a link.
            Event::Start(Tag::Image { link_type, dest_url, title, id }) => {
                Event::Start(Tag::Link { link_type, dest_url, title, id })
            }
            Event::End(TagEnd::Image) => Event::End(TagEnd::Link),
            Event::Start(Tag::Heading { level, .. }) => {
                Event::Html(format!("<{}>", self.heading(level)).into())
            }
            Event::End(TagEnd::Heading(level)) => {
                Event::Html(format!("</{}>", self.heading(level)).into())
            }
            other => self.align(other),
        }
    }

    /// Picks a heading's tag, below the page's own title and with no level skipped.
    fn heading(&mut self, level: HeadingLevel) -> &'static str {
        if level <= *self.first_heading.get_or_insert(level) { "h2" } else { "h3" }
    }

    /// Aligns table cells by class, since the stock writer uses a `style` attribute, which the CSP forbids.
    fn align<'a>(&mut self, event: Event<'a>) -> Event<'a> {
        match &event {
            Event::Start(Tag::Table(alignments)) => self.alignments.clone_from(alignments),
            Event::Start(Tag::TableHead) => (self.column, self.in_table_head) = (0, true),
            Event::Start(Tag::TableRow) => (self.column, self.in_table_head) = (0, false),
            Event::Start(Tag::TableCell) => {
                self.column += 1;
                let class = match self.alignments.get(self.column - 1) {
                    Some(Alignment::Right) => " class=\"right\"",
                    Some(Alignment::Center) => " class=\"center\"",
                    _ => "",
                };
                let cell = if self.in_table_head { "th" } else { "td" };
                return Event::Html(format!("<{cell}{class}>").into());
            }
            _ => {}
        }
        event
    }
}
