//! A model's answer, checked whole before any of it is stored.

use std::collections::BTreeSet;

use serde::{Deserialize, de::DeserializeOwned};

use super::articles::{LONGEST_BODY, LONGEST_TITLE};
use super::ideas::{AT_A_TIME, IdeaDraft};
use super::lists;
use crate::platform::input::paragraphs;
use crate::platform::text::{one_line, shorten};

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
            keyword: lists::phrase(&pitch.keyword).ok()?,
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

/// Extracts an article's Markdown, without the fence or the greeting that models put around it.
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
    }
}
