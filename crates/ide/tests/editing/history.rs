//! Undo, and the bytes of a file.

use fastrand::Rng;
use patchcord_ide::edit::Splice;
use patchcord_ide::history::{Encoding, History, Merge};

use crate::support::*;

fn undone(history: &mut History) -> Vec<String> {
    std::iter::from_fn(|| history.undo().map(|_| history.text().to_owned())).collect()
}

#[test]
fn typing_is_undone_by_runs() {
    let mut history = History::new("-".into());
    for text in ["-é", "-éè", "-é", "-é\n", "-é\nb", "a-é\nb"] {
        history.replace(text, Merge::Typing);
    }
    assert_eq!(undone(&mut history), ["-é\nb", "-é\n", "-"]);
    assert_eq!(history.redo(), Some(3..4));
    history.replace("other", Merge::Never);
    assert!(!history.can_redo());
}

#[test]
fn a_drag_is_one_step_and_a_save_is_remembered() {
    let mut history = History::new("x 1 1".into());
    history.apply(&[Splice::new(2..3, "20"), Splice::new(4..5, "20")], Merge::Drag);
    history.apply(&[Splice::new(2..4, "3"), Splice::new(5..7, "300")], Merge::Drag);
    history.mark_saved();
    history.replace("x 4 300", Merge::Drag);
    assert!(!history.is_saved());
    history.undo();
    assert!(history.is_saved());
    assert_eq!(
        (history.text().to_owned(), undone(&mut history)),
        ("x 3 300".to_owned(), vec!["x 1 1".to_owned()])
    );
}

#[test]
fn any_bytes_come_back_unchanged() {
    let mut rng = Rng::with_seed(1);
    let pieces: [&[u8]; 12] = [
        b"a",
        b"\0",
        b"\r\n",
        b"\xff\xfe",
        b"\xfe\xff",
        b"\xef\xbb\xbf",
        b"\xe9",
        b"\xc3",
        b"\xd8\xd8",
        "\u{10ffe9}".as_bytes(),
        b"\xfc\xdb\x01\xdc",
        b"\xdb\xfc\xdc\x01",
    ];
    for _ in 0..5000 {
        let bytes: Vec<u8> = (0..rng.usize(..8)).flat_map(|_| rng.choice(pieces).unwrap()).copied().collect();
        let (text, encoding) = Encoding::decode(&bytes);
        assert_eq!(encoding.encode(&text), bytes);
    }
}

#[test]
fn an_edit_leaves_the_other_bytes_of_a_file_alone() {
    let text = |time| format!("// é\r\ninput x\ndelay d in=x time={time}\routput y in=d");
    let wide = |text: &str, unit: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(unit).collect::<Vec<_>>();
    type Store<'a> = &'a dyn Fn(&str) -> Vec<u8>;
    let stores: [Store; 5] = [
        &|text| format!("\u{feff}{text}").into_bytes(),
        &|text| text.chars().map(|character| character as u8).collect(),
        &|text| wide(&format!("\u{feff}{text}"), u16::to_le_bytes),
        &|text| wide(&format!("\u{feff}{text}"), u16::to_be_bytes),
        &|text| wide(text, u16::to_le_bytes),
    ];
    for store in stores {
        let (opened, encoding) = Encoding::decode(&store(&text(1)));
        assert_eq!(encoding.encode(&after(&opened, set("d", "time", "25"))), store(&text(25)));
    }
}
