//! How often search finds the paragraph that a question is about, on files in SQuAD's format such as
//! XQuAD's. With the `AI_EMBEDDING_` settings, the fused ranking is measured.

use std::io::read_to_string;

use flate2::read::GzDecoder;
use serde_json::Value;

use crate::{knowledge::Searcher, process::Install};

pub async fn report(install: Install, files: &[String]) {
    let install = install.inheriting("AI_EMBEDDING_");
    for (number, file) in files.iter().enumerate() {
        let bytes = std::fs::read(file).unwrap();
        let json =
            read_to_string(GzDecoder::new(&bytes[..])).or_else(|_| read_to_string(&bytes[..]));
        let set: Value = json.unwrap().parse().unwrap();
        let articles = set["data"].as_array().unwrap();
        let paragraphs =
            articles.iter().flat_map(|article| article["paragraphs"].as_array().unwrap());

        let slug = format!("set-{number}");
        let folder = install.new_folder(&slug);
        let mut questions = Vec::new();
        for (place, paragraph) in paragraphs.enumerate() {
            let name = format!("{place}.txt");
            std::fs::write(folder.join(&name), paragraph["context"].as_str().unwrap()).unwrap();
            let asked = paragraph["qas"].as_array().unwrap().iter();
            questions.extend(asked.map(|item| (item["question"].as_str().unwrap(), name.clone())));
        }
        install.run(&["assistant", "add", &slug, "--name", &slug]).await;
        install.run(&["knowledge", "add", &slug, &slug]).await;

        let mut searcher = Searcher::start(&install, &slug);
        let mut places = Vec::new();
        for (question, name) in &questions {
            places.extend(searcher.search(question).await.iter().position(|found| found == name));
        }
        let within = |top| {
            100.0 * places.iter().filter(|place| **place < top).count() as f64
                / questions.len() as f64
        };
        println!(
            "{file}: first {:.1}%, top 3 {:.1}%, top 5 {:.1}%",
            within(1),
            within(3),
            within(5)
        );
    }
}
