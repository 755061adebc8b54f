//! The README and the pages under `docs`: every patch that they show compiles, and every link leads somewhere.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::*;

fn pages() -> Vec<PathBuf> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let (mut pages, mut unseen) = (Vec::new(), vec![root.join("README.md"), root.join("docs")]);
    while let Some(path) = unseen.pop() {
        match fs::read_dir(&path) {
            Ok(entries) => unseen.extend(entries.map(|entry| entry.unwrap().path())),
            Err(_) if path.extension().is_some_and(|extension| extension == "md") => pages.push(path),
            Err(_) => {}
        }
    }
    pages
}

/// The text of each block of this language, with the number of its first line.
fn blocks(page: &str, language: &str) -> Vec<(usize, String)> {
    let (mut lines, mut blocks) = (page.lines().zip(1..), Vec::new());
    while let Some((_, number)) = lines.find(|(line, _)| line.trim().strip_prefix("```") == Some(language)) {
        let body = lines.by_ref().take_while(|(line, _)| line.trim() != "```");
        blocks.push((number + 1, body.map(|(line, _)| format!("{line}\n")).collect()));
    }
    blocks
}

#[test]
fn every_patch_shown_compiles_with_each_of_its_presets() {
    let folder = Folder::new();
    // The reader's own file, as the pages call it.
    folder.write("mine.kdl", WIRE);
    let mut names = Vec::new();
    for page in pages() {
        for (line, text) in blocks(&fs::read_to_string(&page).unwrap(), "kdl") {
            // A block may show params alone.
            let has_output = text.lines().any(|line| line.trim_start().starts_with("output "));
            let name = format!("{}-{}-line-{line}.kdl", names.len(), page.file_stem().unwrap().display());
            folder.write(&name, text + if has_output { "" } else { "output shown in=0\n" });
            names.push(name);
        }
    }
    assert!(names.len() >= 5, "the blocks were not found");
    folder.succeed(&format!("check {}", names.join(" ")));
}

#[test]
fn every_link_leads_to_a_file_and_the_readme_lists_every_page() {
    let readme = fs::read_to_string(Path::new(env!("CARGO_MANIFEST_DIR")).join("README.md")).unwrap();
    for page in pages() {
        let (text, folder) = (fs::read_to_string(&page).unwrap(), page.parent().unwrap());
        let prose: String =
            text.split("```").step_by(2).flat_map(|prose| prose.split('`').step_by(2)).collect();
        for link in prose.split("](").skip(1).filter_map(|rest| rest.split([')', '#']).next()) {
            assert!(link.contains("://") || folder.join(link).exists(), "{}: no {link}", page.display());
        }
        if folder.file_name().is_some_and(|name| name == "docs") {
            let link = format!("(docs/{})", page.file_name().unwrap().display());
            assert!(readme.contains(&link), "the README lacks {link}");
        }
    }
}
