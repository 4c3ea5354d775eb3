//! A model's Markdown as HTML that can do nothing but show text and link out.

use std::sync::LazyLock;

use ammonia::{Builder, UrlRelative};
use pulldown_cmark::{
    Alignment, CodeBlockKind, Event, HeadingLevel, Options, Parser, Tag, TagEnd, html,
};

const OPTIONS: Options = Options::ENABLE_TABLES.union(Options::ENABLE_STRIKETHROUGH);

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
    // Parsing HTML again is most of the cost, and only links, code and tables have attributes to check.
    if has_attributes { SANITISER.clean(&html).to_string() } else { html }
}

fn tamed(markdown: &str) -> (String, bool) {
    let mut tamer = MarkdownSanitiser::default();
    let mut html = String::with_capacity(markdown.len() + 32);
    html::push_html(&mut html, Parser::new_ext(markdown, OPTIONS).map(|event| tamer.tame(event)));
    (html, tamer.has_attributes)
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
    whole_lines[..last_block].rfind('\n').map_or(0, |newline| newline + 1)
}

#[derive(Default)]
struct MarkdownSanitiser {
    alignments: Vec<Alignment>,
    column: usize,
    in_table_head: bool,
    first_heading: Option<HeadingLevel>,
    has_attributes: bool,
}

impl MarkdownSanitiser {
    fn tame<'a>(&mut self, event: Event<'a>) -> Event<'a> {
        self.has_attributes |= matches!(
            event,
            Event::Start(Tag::Link { .. } | Tag::Image { .. } | Tag::CodeBlock(_) | Tag::Table(_))
        );
        match event {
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

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn markup_stays_text_and_nothing_is_loaded() {
        let html = render(
            "<script>alert(1)</script>\n\n[a](javascript:alert(1)) ![b](https://example.com/b.png) <b hx-get=/>",
        );
        assert!(html.contains("&lt;script&gt;alert(1)") && html.contains("&lt;b hx-get"), "{html}");
        assert!(!html.contains("javascript:") && !html.contains("<img"), "{html}");
        assert!(html.contains(r#"href="https://example.com/b.png""#), "{html}");
    }

    #[test]
    fn tables_are_aligned_by_class() {
        let html = render("|a|b|\n|:-|-:|\n|1|2|");
        assert!(
            html.contains(r#"<td>1</td><td class="right">2</td>"#) && !html.contains("style"),
            "{html}"
        );
    }

    proptest! {
            #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(3), cases: 300, ..Default::default() })]

            #[test]
            fn what_skips_the_sanitiser_holds_nothing_that_it_would_change(pieces in prop::collection::vec(prop::sample::select(vec![
                "<script>", "<b onclick=x>", "</p>", "<br>", "<!--", "&lt;", "&#60;i&#62;", "\"", "*", "**", "~~", "`", "# ", "\n", "\n\n", "3. ", "- ", "> ",
                "---", "a", " ", "<http://a.b>", "[a](b)", "\\",
            ]), 0..24)) {
                let html = render(&pieces.concat());
                let tree = |html: &str| scraper::Html::parse_fragment(html).html();
                prop_assert_eq!(tree(&SANITISER.clean(&html).to_string()), tree(&html));
            }

            #[test]
            fn blocks_sent_early_add_up_to_the_whole(blocks in prop::collection::vec(prop::sample::select(vec![
                "Plain *é*\ntext", "1. one\n\n2. two", "```\na\n\nb\n```", "|a|b|\n|-|-|\n|1|2|", "> quote", "    code", "---",
            ]), 1..7)) {
                let text = blocks.join("\n\n");
    let mut sent = 0;
    let mut html = String::new();
                for (arrived, _) in text.char_indices() {
                    let settled = sent + settled_length(&text[sent..arrived]);
                    html += &render(&text[sent..settled]);
                    sent = settled;
                }
                prop_assert_eq!(html + &render(&text[sent..]), render(&text));
            }
        }
}
