//! What the library offers, and what it is made of.

use std::fs;
use std::process::Command;

use crate::host::Track;
use crate::support::*;

#[test]
fn a_scan_lists_the_effects_the_users_patches_and_those_that_projects_still_need() {
    for name in ["listed.kdl", "stored.kdl", "dropped.kdl", ".hidden.kdl", "listed.kdl~"] {
        save(name, GAIN);
    }
    save("unfinished.kdl", "output");
    std::os::unix::fs::symlink("lost.kdl", path("dangling.kdl")).unwrap();
    Track::new("user.stored").save();
    Track::new("user.dropped");
    ["stored.kdl", "dropped.kdl"].iter().for_each(|name| fs::remove_file(path(name)).unwrap());

    // A library is scanned once, so this takes a copy, named as it is when installed.
    let copy = data().join("patchcord.clap");
    fs::copy(library_path(), &copy).unwrap();
    let entry = load_library(&copy);
    fs::remove_file(copy).unwrap();
    let text = |text: Option<&std::ffi::CStr>| text.unwrap().to_str().unwrap().to_owned();
    let factory = entry.get_plugin_factory().unwrap();
    let listed: Vec<_> = factory.plugin_descriptors().map(|it| (text(it.id()), text(it.name()))).collect();
    let title = |id: &str| listed.iter().find(|(known, _)| known == id).map(|(_, title)| title.as_str());

    for patch in patchcord::library().patches() {
        assert_eq!(title(&format!("patchcord.shipped.{}", patch.name)).is_none(), patch.is_part());
    }
    assert_eq!(title("patchcord.shipped.flanger"), Some("Flanger"));
    assert_eq!(title("patchcord.user.listed"), Some("listed"));
    assert_eq!(title("patchcord.user.unfinished"), Some("unfinished"));
    assert_eq!(title("patchcord.user.dangling"), Some("dangling"));
    assert_eq!(title("patchcord.user.stored"), Some("stored (no file)"));
    assert_eq!(title("patchcord.user.dropped"), None);
    assert!(!listed.iter().any(|(id, _)| id.contains("hidden") || id.contains('~')));
}

#[test]
fn the_library_has_the_allocation_guard_and_nothing_of_iced() {
    let holds = |symbol| {
        let status = Command::new("grep").args(["-qaF", symbol]).arg(library_path()).status();
        status.unwrap().success()
    };
    assert!(holds("cranelift_jit"), "the symbols are there to be searched");
    assert_eq!(holds("AllocDisabler"), cfg!(debug_assertions));
    assert!(!holds("iced_core") && !holds("patchcord_editor"));
}
