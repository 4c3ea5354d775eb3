//! Indexing and searching 100,000 passages, against a tenth of that, by the commands.

use std::time::{Duration, Instant};

use rand::{RngExt, SeedableRng, rngs::StdRng};
use serde_json::Value;
use tokio::io::{AsyncBufReadExt, AsyncWriteExt, BufReader, Lines};
use tokio::process::{Child, ChildStdout};

use crate::process::{Install, mebibytes};

const PASSAGES_IN_A_FILE: usize = 100;
const SENTENCES: usize = 10;
const VOCABULARY: f64 = 300_000.0;
const QUERIES: usize = 200;

/// A running `knowledge search SLUG -`.
pub struct Searcher {
    child: Child,
    answers: Lines<BufReader<ChildStdout>>,
}

impl Searcher {
    pub fn start(install: &Install, slug: &str) -> Self {
        let mut child = install.spawn(&["knowledge", "search", slug, "-"]);
        Self { answers: BufReader::new(child.stdout.take().unwrap()).lines(), child }
    }

    /// Returns the documents of the best passages.
    pub async fn search(&mut self, query: &str) -> Vec<String> {
        let line = query.replace('\n', " ") + "\n";
        self.child.stdin.as_mut().unwrap().write_all(line.as_bytes()).await.unwrap();
        let answer: Value = self.answers.next_line().await.unwrap().unwrap().parse().unwrap();
        let passages = answer["passages"].as_array().unwrap();
        passages.iter().map(|passage| passage["document"].as_str().unwrap().into()).collect()
    }
}

pub async fn report(install: &Install) {
    for size in [10_000, 100_000] {
        let slug = format!("size-{size}");
        let queries = write_documents(install, &slug, size);
        install.run(&["assistant", "add", &slug, "--name", &slug]).await;
        let began = Instant::now();
        let mut adding = install.spawn(&["knowledge", "add", &slug, &slug]);
        let mut progress = BufReader::new(adding.stdout.take().unwrap()).lines();
        let mut peak = 0;
        let mut added = 0;
        while let Some(line) = progress.next_line().await.unwrap() {
            peak = mebibytes(&adding, "VmHWM").unwrap_or(peak);
            added += usize::from(line.ends_with(&format!(": {PASSAGES_IN_A_FILE} passages")));
        }
        assert!(adding.wait().await.unwrap().success() && added * PASSAGES_IN_A_FILE == size);
        println!(
            "{size} passages indexed at {:.0} a second, in {peak} MiB",
            size as f64 / began.elapsed().as_secs_f64()
        );

        let mut searcher = Searcher::start(install, &slug);
        let mut times: Vec<Duration> = Vec::new();
        let mut found = 0;
        for (document, query) in &queries {
            let asked = Instant::now();
            found += usize::from(searcher.search(query).await.contains(document));
            times.push(asked.elapsed());
        }
        assert!(found * 10 >= QUERIES * 9, "only {found} were found");
        let first = times.remove(0);
        times.sort();
        println!(
            "A search of them: median {:.1?}, 99% within {:.1?}, in {} MiB; the first, which builds the index, {first:.2?}",
            times[times.len() / 2],
            times[times.len() * 99 / 100],
            mebibytes(&searcher.child, "VmHWM").unwrap()
        );
    }
}

/// Writes files of made-up English, and returns some of their sentences, each with its file's name.
fn write_documents(install: &Install, folder: &str, passages: usize) -> Vec<(String, String)> {
    let folder = install.new_folder(folder);
    let mut random = StdRng::seed_from_u64(1);
    let mut queries = Vec::new();
    for file in 0..passages / PASSAGES_IN_A_FILE {
        let name = format!("{file}.txt");
        let mut text = String::new();
        for passage in file * PASSAGES_IN_A_FILE..(file + 1) * PASSAGES_IN_A_FILE {
            let sentences: Vec<_> = (0..SENTENCES).map(|_| sentence(&mut random)).collect();
            queries.extend(
                (passage % (passages / QUERIES) == 0).then(|| (name.clone(), sentences[0].clone())),
            );
            text += &(sentences.join(" ") + "\n\n");
        }
        std::fs::write(folder.join(name), text).unwrap();
    }
    queries
}

/// Returns twelve words, seven of them from a vocabulary whose frequencies follow Zipf's law.
#[expect(
    clippy::cast_possible_truncation,
    clippy::cast_sign_loss,
    reason = "a rank within the vocabulary"
)]
fn sentence(random: &mut StdRng) -> String {
    let mut word = || {
        let mut rank = VOCABULARY.powf(random.random()) as usize + 40;
        let mut word = String::new();
        while rank > 0 {
            word += ["th", "st", "w", "r", "sh", "l", "m", "b"][rank % 8];
            word += ["er", "an", "ow", "ill", "ea"][rank / 8 % 5];
            rank /= 40;
        }
        word
    };
    format!(
        "The {} {} of the {} is {} {} with {} {}.",
        word(),
        word(),
        word(),
        word(),
        word(),
        word(),
        word()
    )
}
