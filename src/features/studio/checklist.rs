//! How well an article serves its keyword. It needs no model.

use pulldown_cmark::{Event, Parser, Tag, TagEnd};

use super::{articles::Article, grouping::stems};
use crate::platform::text::{count, is_unspaced, length, searchable};

/// One line of the checklist: its aim, whether the article meets it, and what was found.
pub struct Check {
    pub aim: &'static str,
    pub is_met: bool,
    pub found: String,
}

pub fn of(article: &Article) -> Vec<Check> {
    let (headings, paragraphs, has_link) = parts(&article.body);
    let words = |text: &String| count_words(text);
    let keyword = comparable(&article.keyword);
    let wanted = stems(&article.keyword);
    let names_it = |text: &String| {
        !article.keyword.is_empty()
            && (comparable(text).contains(&keyword)
                || (!wanted.is_empty() && wanted.is_subset(&stems(text))))
    };
    let in_all: i64 = paragraphs.iter().map(words).sum();
    // Two uses in a row share a space, which would hide the second.
    let spaced = |text: &str| text.replace(' ', "  ");
    let uses = if keyword.trim().is_empty() {
        0
    } else {
        count(
            spaced(&comparable(&paragraphs.join("\n")))
                .matches(&format!(" {} ", spaced(keyword.trim())))
                .count(),
        )
    };
    let longest = paragraphs.iter().map(words).max().unwrap_or_default();
    let check = |aim, is_met, found: String| Check { aim, is_met, found };
    vec![
        check(t!("The title holds the keyword"), names_it(&article.title), String::new()),
        check(
            t!("The title has 30 to 60 characters"),
            (30..=60).contains(&length(&article.title)),
            t!("{n} character", "{n} characters", n = length(&article.title)),
        ),
        check(
            t!("The first paragraph holds the keyword"),
            paragraphs.first().is_some_and(names_it),
            String::new(),
        ),
        check(
            t!("It has two headings or more"),
            headings.len() >= 2,
            t!("{n} heading", "{n} headings", n = headings.len()),
        ),
        check(t!("A heading holds the keyword"), headings.iter().any(names_it), String::new()),
        check(
            t!("It has 300 words or more"),
            in_all >= 300,
            t!("{n} word", "{n} words", n = in_all),
        ),
        check(
            t!("The keyword is used twice, and at most 3 times in 100 words"),
            uses >= 2 && uses * 100 <= in_all * 3,
            t!("{n} time", "{n} times", n = uses),
        ),
        check(
            t!("No paragraph is over 150 words"),
            (1..=150).contains(&longest),
            t!("the longest has {words}", words = longest),
        ),
        check(t!("It links to a source"), has_link, String::new()),
    ]
}

/// Counts words. In a script without spaces it is an estimate, from the usual length of a word.
fn count_words(text: &str) -> i64 {
    let pieces = text.split(|c: char| c.is_whitespace() || is_unspaced(c));
    let spaced = pieces.filter(|piece| piece.contains(char::is_alphanumeric)).count();
    let (kana_and_han, others): (Vec<_>, Vec<_>) =
        text.chars().filter(|c| is_unspaced(*c)).partition(|c| *c >= '々');
    count(spaced + kana_and_han.len().div_ceil(2) + others.len().div_ceil(4))
}

/// Returns the text as it is searched, with each character of a script without spaces as a word.
fn comparable(text: &str) -> String {
    let apart = |c: char| match is_unspaced(c) || "、。，！？（）".contains(c) {
        true => format!(" {c} "),
        false => c.into(),
    };
    searchable(&text.chars().map(apart).collect::<String>())
}

/// Returns the text of the headings and of the other blocks, and whether there is a link.
fn parts(markdown: &str) -> (Vec<String>, Vec<String>, bool) {
    let mut headings = Vec::new();
    let mut paragraphs = Vec::new();
    let mut has_link = false;
    let mut text = String::new();
    for event in Parser::new(markdown) {
        match event {
            Event::Text(piece) | Event::Code(piece) => text += &piece,
            Event::SoftBreak | Event::HardBreak => text.push(' '),
            Event::Start(Tag::Link { .. }) => has_link = true,
            Event::End(TagEnd::Heading(_)) => headings.push(std::mem::take(&mut text)),
            Event::End(TagEnd::CodeBlock) => text.clear(),
            Event::End(TagEnd::Paragraph | TagEnd::Item) | Event::Start(Tag::List(_))
                if !text.is_empty() =>
            {
                paragraphs.push(std::mem::take(&mut text))
            }
            _ => {}
        }
    }
    (headings, paragraphs, has_link)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::types::WorkspaceId;

    fn met(markdown: &str) -> Vec<bool> {
        of(&Article::blank(WorkspaceId(1), "trail shoes").rewritten(markdown))
            .iter()
            .map(|check| check.is_met)
            .collect()
    }

    #[test]
    fn each_check_can_be_met_and_missed() {
        let filler = "word ".repeat(120);
        let good = format!(
            "# How to choose a shoe for the trail\nTrail shoes grip. {filler}\n\n## Fitting TRAIL SHOES\n\n{filler}\n\n## Care\n\nDry [trail shoes](https://example.com). {filler}"
        );
        assert_eq!(met(&good), [true; 9]);
        assert_eq!(
            met(&format!("# Boots\n{}\n\n{}", "word ".repeat(151), "trail shoes ".repeat(9))),
            [false; 9]
        );
    }

    #[test]
    fn scripts_without_spaces_have_words_and_keywords() {
        let texts = ["Shoes – 3 pairs", "冬の登山靴を選ぶ。", "iPhoneの使い方", "รองเท้าวิ่ง"];
        assert_eq!(texts.map(count_words), [3, 4, 3, 3]);

        let filler = "山道では足元に注意して歩きます。".repeat(15);
        let article = format!(
            "# 初めての山歩きで失敗しないための登山靴の選び方と毎日の手入れの基本\n登山靴は大切です。{filler}\n\n## 登山靴の試着\n\n{filler}\n\n## 手入れ\n\n[登山靴](https://example.com)を乾かす。{filler}"
        );
        let checks = of(&Article::blank(WorkspaceId(1), "登山靴").rewritten(&article));
        assert_eq!(checks.iter().map(|check| check.is_met).collect::<Vec<_>>(), [true; 9]);
        assert_eq!(checks[6].found, "2 times");
    }
}
