use std::{fs, path::Path};

/// Each may import only from those after it.
const LAYERS: [&str; 5] = ["web", "features", "access", "services", "platform"];

fn sources(folder: &Path) -> Vec<(String, String)> {
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    entries
        .flat_map(|path| {
            if path.is_dir() {
                sources(&path)
            } else {
                vec![(path.display().to_string(), fs::read_to_string(path).unwrap())]
            }
        })
        .collect()
}

/// The first step of each path from `crate::`, also inside braces.
fn imports(source: &str) -> Vec<&str> {
    let first_word = |text: &'_ str| {
        text.trim_start().split(|c: char| !c.is_alphanumeric()).next().unwrap().len()
    };
    let mut names = Vec::new();
    for rest in source.split("crate::").skip(1) {
        let mut starts = vec![0];
        let mut depth = 0;
        for (at, mark) in
            rest.char_indices().take_while(|(_, mark)| rest.starts_with('{') && *mark != ';')
        {
            depth += i32::from(mark == '{') - i32::from(mark == '}');
            starts.extend((depth == 1 && "{,".contains(mark)).then_some(at + 1));
        }
        names.extend(
            starts
                .into_iter()
                .map(|at| &rest[at..].trim_start()[..first_word(&rest[at..])])
                .filter(|name| !name.is_empty()),
        );
    }
    names
}

#[test]
fn imports_point_down_and_only_the_web_layer_knows_http_and_it_holds_no_query() {
    for (place, layer) in LAYERS.iter().enumerate() {
        for (path, source) in
            sources(&Path::new(env!("CARGO_MANIFEST_DIR")).join("src").join(layer))
        {
            let outside = if place == 0 { "diesel" } else { "actix_web" };
            let own = imports(&source);
            assert!(!source.contains(&format!("{outside}::")), "{path} uses {outside}");
            assert_eq!(own.iter().find(|name| !LAYERS[place..].contains(name)), None, "{path}");
        }
    }
}
