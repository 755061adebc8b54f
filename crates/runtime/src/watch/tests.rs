use std::io::Write;
use std::os::unix::fs::symlink;

use super::*;

/// Waits for reports until the file reads as `text`.
fn expect(watcher: &mut Watcher, path: &Path, text: &str) {
    loop {
        assert!(watcher.saved(Duration::from_secs(8)), "the save of {text:?} was missed");
        if fs::read_to_string(path).is_ok_and(|read| read == text) {
            return;
        }
    }
}

fn watching(path: &Path) -> Watcher {
    let mut watcher = Watcher::new().unwrap();
    watcher.add(path).unwrap();
    watcher
}

#[test]
fn every_way_of_saving_is_seen_every_time() {
    let folder = tempfile::tempdir().unwrap();
    let (path, draft) = (folder.path().join("a.kdl"), folder.path().join("draft"));
    let mut watcher = watching(&path);
    for round in 0..30 {
        let text = round.to_string();
        match round % 3 {
            0 => fs::write(&path, &text),
            1 => fs::write(&draft, &text).and_then(|()| fs::rename(&draft, &path)),
            _ => fs::remove_file(&path).and_then(|()| fs::write(&path, &text)),
        }
        .unwrap();
        expect(&mut watcher, &path, &text);
    }
}

#[test]
fn reading_other_files_and_an_unfinished_write_are_not_saves() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a.kdl");
    fs::write(&path, "old").unwrap();
    let mut watcher = watching(&path);
    fs::read(&path).unwrap();
    fs::write(folder.path().join("b.kdl"), "other").unwrap();
    assert!(!watcher.saved(Duration::from_millis(50)));

    let mut file = fs::File::create(&path).unwrap();
    file.write_all(b"half").unwrap();
    assert!(!watcher.saved(2 * AFTER_PARTIAL_SAVE));
    drop(file);
    expect(&mut watcher, &path, "half");
}

#[test]
fn links_are_followed_and_may_be_pointed_elsewhere() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    for name in ["here", "there"] {
        fs::create_dir(at(name)).unwrap();
        fs::write(at(name).join("real.kdl"), name).unwrap();
    }
    let link = at("here/link.kdl");
    symlink("../there/real.kdl", &link).unwrap();
    let mut watcher = watching(&link);
    fs::write(at("there/real.kdl"), "edited").unwrap();
    expect(&mut watcher, &link, "edited");
    fs::remove_file(&link).and_then(|()| symlink("./real.kdl", &link)).unwrap();
    expect(&mut watcher, &link, "here");
    fs::write(at("here/real.kdl"), "again").unwrap();
    expect(&mut watcher, &link, "again");
}

#[test]
fn a_folder_may_come_late_and_be_replaced() {
    let folder = tempfile::tempdir().unwrap();
    let (parts, path) = (folder.path().join("parts"), folder.path().join("parts/a.kdl"));
    let mut watcher = watching(&path);
    for text in ["first", "second"] {
        let _ = fs::remove_dir_all(&parts);
        fs::create_dir(&parts).and_then(|()| fs::write(&path, text)).unwrap();
        expect(&mut watcher, &path, text);
        fs::write(&path, "edited").unwrap();
        expect(&mut watcher, &path, "edited");
    }
}

#[test]
fn any_folder_or_link_on_the_way_may_be_replaced() {
    type Replace = fn(&Path, &Path) -> std::io::Result<()>;
    let ways: [Replace; 3] = [
        |old, new| fs::rename(old, old.with_extension("old")).and_then(|()| fs::rename(new, old)),
        |old, new| fs::remove_dir_all(old).and_then(|()| fs::rename(new, old)),
        |old, new| fs::rename(old, old.with_extension("old")).and_then(|()| symlink(new, old)),
    ];
    let try_out = |replace: Replace, depth: usize, watched: &str| {
        let folder = tempfile::tempdir().unwrap();
        let at = |name: &str| folder.path().join(name);
        for (top, text) in [("a", "old"), ("new", "replaced")] {
            fs::create_dir_all(at(top).join("b/c"))
                .and_then(|()| fs::write(at(top).join("b/c/p"), text))
                .unwrap();
        }
        symlink("a/b", at("link")).unwrap();
        let mut watcher = watching(&at(watched));
        let [old, new] = ["a", "new"].map(|top| at(&[top, "b", "c"][..depth].join("/")));
        replace(&old, &new).unwrap();
        expect(&mut watcher, &at(watched), "replaced");
        while watcher.saved(2 * AFTER_PARTIAL_SAVE) {}
        fs::write(at(watched), "edited").unwrap();
        expect(&mut watcher, &at(watched), "edited");
    };
    std::thread::scope(|scope| {
        for (replace, depth) in ways.into_iter().flat_map(|way| [1, 2, 3].map(|depth| (way, depth))) {
            for watched in ["a/b/c/p", "link/c/p"] {
                scope.spawn(move || try_out(replace, depth, watched));
            }
        }
    });
}

#[test]
fn a_folder_further_up_may_be_away_for_a_while() {
    let folder = tempfile::tempdir().unwrap();
    let at = |name: &str| folder.path().join(name);
    fs::create_dir_all(at("a/b")).and_then(|()| fs::write(at("a/b/p"), "old")).unwrap();
    let mut watcher = watching(&at("a/b/p"));
    fs::rename(at("a"), at("away")).unwrap();
    assert!(watcher.saved(Duration::from_secs(8)));
    fs::write(at("away/b/p"), "back").unwrap();
    assert!(
        !watcher.saved(2 * RESOLVE_INTERVAL + AFTER_PARTIAL_SAVE),
        "a file that is not at the path is still watched"
    );
    fs::rename(at("away"), at("a")).unwrap();
    expect(&mut watcher, &at("a/b/p"), "back");
}
