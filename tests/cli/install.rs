//! The completions, the man page and the desktop entry, and the user's patch folder.

use crate::support::*;

/// The words that begin the rows of one part of a help text.
fn rows(help: &str, heading: &str) -> Vec<String> {
    let lines = help.lines().skip_while(|line| *line != heading).skip(1);
    let rows = lines.take_while(|line| line.is_empty() || line.starts_with(' '));
    let rows = rows.filter(|line| !line.starts_with("       "));
    rows.filter_map(|line| Some(line.split_whitespace().find(|word| !word.ends_with(','))?.to_owned()))
        .collect()
}

#[test]
fn the_man_page_and_the_completions_have_every_command_and_flag() {
    let folder = Folder::new();
    let page = folder.succeed("man").stdout.replace("\\-", "-");
    let scripts = ["bash", "zsh", "fish"].map(|shell| folder.succeed(&format!("completions {shell}")).stdout);
    let commands = rows(&folder.succeed("-h").stdout, "Commands:");
    assert!(commands.len() > 10);
    for command in commands.iter().filter(|command| *command != "help") {
        let part = page.split(".SS ").find(|part| part.starts_with(&format!("\"patchcord {command}\"")));
        let part = part.unwrap_or_else(|| panic!("the page lacks {command}"));
        let flags = rows(&folder.succeed(&format!("{command} -h")).stdout, "Options:");
        assert!(flags.contains(&"--help".to_owned()));
        for flag in flags.iter().filter(|flag| *flag != "--help") {
            assert!(part.contains(flag.as_str()), "the page lacks {command} {flag}");
            assert!(scripts.iter().all(|script| script.contains(&flag[2..])), "a script lacks {flag}");
        }
    }
}

#[test]
fn bash_completes_a_flag() {
    let script = r#"source <($patchcord completions bash)
        COMP_WORDS=(patchcord render --ta) COMP_CWORD=2; _patchcord patchcord --ta render; echo "${COMPREPLY[@]}""#;
    assert_eq!(Folder::new().shell(script).stdout, "--tail\n");
}

#[test]
#[cfg(all(target_os = "linux", feature = "editor"))]
fn integrate_fills_the_data_folder_and_removes_only_its_own() {
    let folder = Folder::new();
    folder.write("data/applications/other.desktop", "");
    folder.shell(r#"XDG_DATA_HOME=$PWD/data $patchcord integrate --program '/my $tools/100%/patchcord'"#);
    let files = || folder.shell("find data -type f").stdout.lines().count();
    assert_eq!(files(), 7);
    assert_eq!(folder.bytes("data/man/man1/patchcord.1"), folder.succeed("man").stdout.as_bytes());
    let entry = String::from_utf8(folder.bytes("data/applications/patchcord.desktop")).unwrap();
    assert!(entry.contains(r#"Exec="/my \\$tools/100%%/patchcord" edit %f"#), "{entry}");
    let icon = String::from_utf8(folder.bytes("data/icons/hicolor/scalable/apps/patchcord.svg")).unwrap();
    assert!(roxmltree::Document::parse(&icon).unwrap().root_element().has_tag_name("svg"));

    folder.succeed("integrate data --remove");
    assert_eq!(files(), 1);
    folder.fail("integrate wire.kdl", 1, &["cannot write wire.kdl/"]);
}

#[test]
#[cfg(target_os = "linux")]
fn the_patch_folder_counts_unless_a_path_is_set() {
    let folder = Folder::new();
    folder.write("data/patchcord/patches/mine.kdl", WIRE);
    folder.shell("export XDG_DATA_HOME=$PWD/data; ! $patchcord check mine");
    folder.shell("export XDG_DATA_HOME=$PWD/data; unset PATCHCORD_PATH; $patchcord check mine");
}
