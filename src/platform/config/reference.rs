//! `.env.example` and the settings reference are written from the settings themselves. After changing
//! one, run `REWRITE=1 cargo test --lib reference`.

use std::{collections::BTreeSet, fs, path::Path};

use clap::{Args, Command};

use super::Config;

const ENV_HEAD: &str =
    "# Copy this to .env, and take the # off what you need. It runs with none of them.\n";
const DOC_HEAD: &str = "# Settings

Each is a flag (`--trial-max-msg 3`), a variable (`TRIAL_MAX_MSG=3`) or a line of `.env` in the
working folder, and they win in that order. An empty value is no value. A bad one stops the start
and is named. A limit is a whole number, `0` for none, or `unlimited` (`off` means the same).
";

/// Lists each setting's heading, name, meaning, default value, and words for a default that is no one value.
fn settings() -> Vec<[String; 5]> {
    let describe = |setting: &clap::Arg| {
        let help = setting.get_help().unwrap().to_string();
        let (meaning, otherwise) = help
            .strip_suffix(']')
            .and_then(|help| help.rsplit_once(" [default: "))
            .unwrap_or((&help, ""));
        let value = setting
            .get_default_values()
            .first()
            .map(|value| value.to_str().unwrap())
            .unwrap_or_default();
        [
            setting.get_help_heading().unwrap(),
            setting.get_env().unwrap().to_str().unwrap(),
            meaning,
            value,
            otherwise,
        ]
        .map(String::from)
    };
    Config::augment_args(Command::new("anteroom")).get_arguments().map(describe).collect()
}

fn root() -> &'static Path {
    Path::new(env!("CARGO_MANIFEST_DIR"))
}

#[test]
fn the_example_and_the_reference_are_those_of_the_code() {
    let mut env = ENV_HEAD.to_owned();
    let mut doc = DOC_HEAD.to_owned();
    for group in settings().chunk_by(|a, b| a[0] == b[0]) {
        env += &format!("\n## {}\n", group[0][0]);
        doc += &format!("\n## {}\n\n| Name | Default | Meaning |\n|---|---|---|\n", group[0][0]);
        for [_, name, meaning, value, otherwise] in group {
            env += &format!(
                "\n# {meaning}.{}\n#{name}={value}\n",
                if otherwise.is_empty() { String::new() } else { format!(" Unset: {otherwise}.") }
            );
            doc += &format!(
                "| `{name}` | {} | {} |\n",
                if value.is_empty() { otherwise.clone() } else { format!("`{value}`") },
                meaning.replace('<', "\\<")
            );
        }
    }
    for (file, text) in [(".env.example", env), ("docs/settings.md", doc)] {
        if std::env::var_os("REWRITE").is_some() {
            fs::write(root().join(file), &text).unwrap();
        }
        assert!(
            fs::read_to_string(root().join(file)).unwrap() == text,
            "{file} is out of date: REWRITE=1 cargo test --lib reference"
        );
    }
}

#[test]
fn the_docs_and_the_deployment_files_name_no_setting_that_does_not_exist() {
    let known: BTreeSet<_> = settings().into_iter().map(|[_, name, ..]| name).collect();
    let families: BTreeSet<_> =
        known.iter().filter_map(|name| name.split_once('_')).map(|(family, _)| family).collect();
    let files = ["docs", "deploy"]
        .into_iter()
        .flat_map(|folder| fs::read_dir(root().join(folder)).unwrap())
        .map(|entry| entry.unwrap().path());
    for file in files.chain([root().join("README.md")]) {
        let text = String::from_utf8_lossy(&fs::read(&file).unwrap()).into_owned();
        let words = text
            .split(|c: char| !c.is_ascii_alphanumeric() && c != '_')
            .filter(|word| *word != "STRIPE_SPEC" && !word.ends_with('_'));
        for word in words.filter(|word| {
            word.split_once('_').is_some_and(|(family, _)| families.contains(family))
        }) {
            assert!(known.contains(word), "{} names {word}", file.display());
        }
    }
}
