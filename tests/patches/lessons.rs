//! The lessons in `docs/lessons`: their patches, their commands and their figures.

use std::fs;
use std::path::PathBuf;

use crate::figures;

const LESSONS: [&str; 8] =
    ["comb", "feedback", "phaser", "fraction", "shaping", "aliasing", "dynamics", "reverb"];

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("docs/lessons")
}

fn read(name: &str, extension: &str) -> String {
    fs::read_to_string(folder().join(name).with_extension(extension)).unwrap()
}

fn commands(page: &str) -> impl Iterator<Item = &str> {
    page.lines().filter_map(|line| line.strip_prefix("patchcord "))
}

#[test]
fn every_lesson_patch_compiles_and_every_command_runs() {
    let copy = tempfile::tempdir().unwrap();
    for name in LESSONS {
        assert!(read("README", "md").contains(&format!("({name}.md)")));
        fs::write(copy.path().join(format!("{name}.kdl")), read(name, "kdl")).unwrap();
        figures::run(copy.path(), &format!("check {name}.kdl"));
        for command in commands(&read(name, "md")) {
            let unheard = if command.starts_with("play") { " --host null --duration 0.01" } else { "" };
            figures::run(copy.path(), &format!("{}{unheard}", command.replace(".png", ".svg")));
        }
    }
}

#[test]
fn the_figures_of_the_lessons_are_up_to_date_like_the_manual() {
    for name in LESSONS {
        let page = read(name, "md");
        let drawn: Vec<_> = commands(&page).filter(|command| command.contains(".svg")).collect();
        assert_eq!(drawn.len(), page.matches(".svg)").count(), "{name} shows each figure that it draws");
        drawn.iter().for_each(|command| figures::keep(&folder(), command, &read(name, "kdl")));
    }
}

/// A curve's last digits depend on the processor, but its axes and its words do not.
#[test]
fn the_axes_of_the_lessons_plots_are_drawn_as_they_stand_in_the_docs() {
    let copy = tempfile::tempdir().unwrap();
    let axes = |svg: String| -> Vec<String> {
        let is_of_axes = |line: &&str| line.contains("class=\"grid\"") || line.contains("<text");
        svg.lines().filter(is_of_axes).map(str::to_owned).collect()
    };
    for (name, kind) in [
        ("comb", "response"),
        ("phaser", "response"),
        ("feedback", "poles"),
        ("shaping", "curve"),
        ("aliasing", "spectrogram"),
    ] {
        fs::write(copy.path().join(format!("{name}.kdl")), read(name, "kdl")).unwrap();
        let page = read(name, "md");
        let command =
            commands(&page).find(|command| command.starts_with(&format!("plot {name}.kdl {kind}"))).unwrap();
        figures::run(copy.path(), command);
        let file = command.split(' ').nth(3).unwrap();
        let [drawn, kept] =
            [copy.path(), &folder()].map(|folder| axes(fs::read_to_string(folder.join(file)).unwrap()));
        assert!(kept.len() > 10);
        assert_eq!(drawn, kept, "{command}");
    }
}
