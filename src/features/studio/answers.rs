//! A model's answer, checked whole before any of it is stored.

use std::collections::BTreeSet;

use serde::{Deserialize, de::DeserializeOwned};

use super::articles::{LONGEST_BODY, LONGEST_TITLE};
use super::ideas::{AT_A_TIME, IdeaDraft};
use super::phrase;
use crate::platform::input::paragraphs;
use crate::platform::text::{one_line, searchable, shorten};

/// A text of up to so many bytes is shorter than any article that is asked for.
const SHORT: usize = 600;
/// As `searchable` spells them.
const REFUSALS: [&str; 6] =
    [" i cannot ", " i can t ", " i m unable ", " i am unable ", " i m not able ", " i won t "];

/// Parses cluster names, each with indexes into the sent list. A keyword named twice stays in the first.
pub fn clusters(answer: &str, sent: usize) -> Option<Vec<(String, Vec<usize>)>> {
    #[derive(Deserialize)]
    struct Answer {
        clusters: Vec<Cluster>,
    }
    #[derive(Deserialize)]
    struct Cluster {
        name: String,
        keywords: Vec<usize>,
    }
    let mut placed = BTreeSet::new();
    let check = |cluster: Cluster| {
        let name = Some(shorten(&one_line(&cluster.name), 80)).filter(|name| !name.is_empty())?;
        cluster.keywords.iter().all(|number| (1..=sent).contains(number)).then_some(())?;
        Some((
            name,
            cluster
                .keywords
                .iter()
                .map(|number| number - 1)
                .filter(|place| placed.insert(*place))
                .collect(),
        ))
    };
    json::<Answer>(answer)?
        .clusters
        .into_iter()
        .map(check)
        .collect::<Option<_>>()
        .filter(|_| !placed.is_empty())
}

pub fn ideas(answer: &str) -> Option<Vec<IdeaDraft>> {
    #[derive(Deserialize)]
    struct Answer {
        ideas: Vec<IdeaDraft>,
    }
    let check = |pitch: IdeaDraft| {
        let pitch = IdeaDraft {
            title: shorten(&one_line(&pitch.title), LONGEST_TITLE),
            keyword: phrase::normalise(&pitch.keyword).ok()?,
            angle: shorten(&one_line(&pitch.angle), 400),
        };
        (!pitch.title.is_empty() && !pitch.keyword.is_empty()).then_some(pitch)
    };
    json::<Answer>(answer)?
        .ideas
        .into_iter()
        .take(AT_A_TIME)
        .map(check)
        .collect::<Option<Vec<_>>>()
        .filter(|all| !all.is_empty())
}

/// Extracts an article's Markdown, without the fence or the greeting that models put around it. A short text
/// with no heading is none, in whatever language.
pub fn markdown(answer: &str) -> Option<String> {
    let answer = answer.trim();
    let fenced =
        answer.strip_prefix("```").and_then(|rest| rest.split_once('\n')?.1.strip_suffix("```"));
    let text = fenced.unwrap_or(answer).trim();
    let title =
        text.find("\n# ").filter(|at| *at < 200 && !text.starts_with("# ")).map_or(0, |at| at + 1);
    paragraphs(&text[title..], LONGEST_BODY)
        .ok()
        .filter(|text| text.lines().any(|line| !line.is_empty() && !line.starts_with('#')))
        .filter(|text| text.len() > SHORT || text.lines().any(|line| line.starts_with('#')))
}

/// Whether the model declines in words: at its very start, or in a short text under a title. An article can
/// begin with such words too, but is longer.
pub fn is_refusal(answer: &str) -> bool {
    let answer = answer.trim();
    let mut lines = answer.lines().filter(|line| !line.is_empty() && !line.starts_with('#'));
    let opening = searchable(&shorten(lines.next().unwrap_or_default(), 120));
    (!answer.starts_with('#') || answer.len() <= SHORT)
        && !answer.contains('{')
        && REFUSALS.iter().any(|words| opening.contains(words))
}

fn json<T: DeserializeOwned>(answer: &str) -> Option<T> {
    serde_json::from_str(answer.get(answer.find('{')?..=answer.rfind('}')?)?).ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn json_is_found_inside_a_fence_and_refused_if_any_of_it_is_wrong() {
        let good = r#"{"clusters":[{"name":"A","keywords":[1,2]},{"name":"B","keywords":[2,3]}]}"#;
        assert_eq!(
            clusters(&format!("Sure!\n```json\n{good}\n```"), 3),
            Some(vec![("A".into(), vec![0, 1]), ("B".into(), vec![2])])
        );
        for bad in [
            &good[..40],
            "} {",
            r#"{"clusters":[]}"#,
            &good.replace('3', "4"),
            &good.replace('1', "0"),
            &good.replace('B', " "),
        ] {
            assert_eq!(clusters(bad, 3), None, "{bad}");
        }
    }

    #[test]
    fn an_article_loses_its_wrapping_and_needs_some_text() {
        for wrapped in ["```markdown\n# T\n\nText\n```", "Here it is:\n\n# T\n\nText\n"] {
            assert_eq!(markdown(wrapped).unwrap(), "# T\n\nText");
        }
        assert_eq!(markdown("# Only a title"), None);
        let long = "More on that. ".repeat(50);
        assert!(is_refusal(&format!("I can’t write that.\n\n## Instead\n\n{long}")));
        assert!(!is_refusal(&format!("# Shoes\n\nI can’t run without them.\n\n{long}")));
    }
}
