//! A model's Markdown as HTML that can do nothing but show text and link out.

mod direction;
mod inline;
mod maths;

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
                let mut pieces = Vec::new();
                prepared.expand(&text, !tamer.is_verbatim, &mut pieces);
                events.extend(pieces);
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

    #[test]
    fn formulas_are_drawn_in_every_spelling_and_prices_and_code_stay_text() {
        let drawn = |text: &str| render(text).matches("<math").count();
        let html = render(
            "So \\( x^*_i y^*_j \\) and $a_1$.\n\n$$\np*q\n=\nu*v\n$$\n\n\\[ \\frac{1}{2} \\]",
        );
        assert_eq!(html.matches("<math").count(), 4, "{html}");
        assert!(
            html.contains("<mfrac>") && !html.contains("<em>") && !html.contains("<h2>"),
            "{html}"
        );
        for text in
            ["$5 and $40", "$5-$10, US$3 or 4$", "`$a$`", "```\n$$a$$\n```", "\\$a$", "see \\[1\\]"]
        {
            assert_eq!(drawn(text), 0, "{text}");
        }
        assert_eq!(render("$\\nope*a*$"), "<p><code>$\\nope*a*$</code></p>\n");
        let table = render("$$\\begin{aligned} a &= \\text{<b>} \\end{aligned}$$");
        assert!(table.contains("<mtd class=\"right\"") && table.contains("&lt;b&gt;"), "{table}");
        assert!(!table.contains(" style"), "{table}");
    }

    #[test]
    fn no_formula_overflows_the_stack() {
        for (open, close) in [
            ("{", "}"),
            ("\\sqrt", ""),
            ("\\sqrt[", "]"),
            ("\\left(", "\\right)"),
            ("x^{", "}"),
            ("\\hat\\hat\\hat\\hat{", "}"),
            ("\\color{red}+", ""),
            ("\\displaystyle+", ""),
            ("\\frac,", ""),
        ] {
            for depth in [10, 1900 / (open.len() + close.len()) * 2] {
                let html = render(&format!("$${} x{}$$", open.repeat(depth), close.repeat(depth)));
                assert!(html.contains("<math") || html.contains("<code>"), "{open} {depth}");
            }
        }
    }

    #[test]
    fn emphasis_works_beside_east_asian_punctuation() {
        assert_eq!(render("**结论：**可以。"), "<p><strong>结论：</strong>可以。</p>\n");
        assert_eq!(render("名は*『灯』*です"), "<p>名は<em>『灯』</em>です</p>\n");
        assert_eq!(
            render("**할인(10%)**은 `값：*가`"),
            "<p><strong>할인(10%)</strong>은 <code>값：*가</code></p>\n"
        );
    }

    #[test]
    fn bare_urls_are_links_without_what_follows_them() {
        let html = render(
            "At https://a.example/x_y?a=1&b=2. (http://b.example/c_(d)) 见https://c.example/e。`https://d.example` [https://e.example](https://f.example)",
        );
        let links: Vec<_> =
            html.split("href=\"").skip(1).filter_map(|rest| rest.split('"').next()).collect();
        assert_eq!(
            links,
            [
                "https://a.example/x_y?a=1&amp;b=2",
                "http://b.example/c_(d)",
                "https://c.example/e",
                "https://f.example"
            ]
        );
    }

    #[test]
    fn each_block_runs_in_its_own_direction() {
        assert_eq!(
            render("Hello שלום\n\nAI הוא תחום רחב\n\n- مرحبا\n- Hello").replace('\n', ""),
            "<p>Hello שלום</p><p dir=\"rtl\">AI הוא תחום רחב</p><ul dir=\"rtl\"><li>مرحبا</li><li dir=\"ltr\">Hello</li></ul>"
        );
    }

    #[test]
    fn task_lists_and_footnotes_show_no_markup() {
        assert_eq!(
            render("- [x] Sent[^1]\n- [ ] Paid\n\n[^1]: By post.").replace('\n', ""),
            "<ul><li>☑ Sent<sup>1</sup></li><li>☐ Paid</li></ul><p><sup>1</sup> By post.</p>"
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
                "$$\na\n=\n- b\n\n+ c\n$$",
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
