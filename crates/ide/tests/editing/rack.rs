//! A patch as a chain of effects.

use fastrand::Rng;
use patchcord_ide::edit::Gesture;
use patchcord_ide::edit::rack::{self, EMPTY, RackGesture, Sides};

use crate::support::*;

fn chain(text: &str) -> Vec<(String, Sides)> {
    let slots = rack::read(&model(text)).unwrap_or_else(|refusal| panic!("{refusal}:\n{text}"));
    slots.into_iter().map(|slot| (slot.kind, slot.sides)).collect()
}

#[test]
fn a_rack_is_a_readable_patch() {
    let gestures = [
        RackGesture::Add(0, "trim".into()),
        RackGesture::Add(1, "swap".into()),
        RackGesture::Add(2, "widen".into()),
        RackGesture::Set(0, "level".into(), Some("-6 dB".into())),
        RackGesture::Switch(0, Sides::Left),
        RackGesture::Switch(1, Sides::Right),
        RackGesture::Move(0, 1),
    ];
    let text =
        gestures.into_iter().fold(EMPTY.to_owned(), |text, gesture| after(&text, Gesture::Rack(gesture)));
    assert_eq!(
        text,
        r#"title "Rack"

use trim
use swap
use widen

input left
input right
swap swap left=left right=right
trim trim_left in=left level=-6
trim trim_right in=swap.r level=-6 bypass=#true
widen widen in="(trim_left + trim_right) / 2"
output left_out in=widen.l
output right_out in=widen.r
"#
    );
    assert_eq!(rack::read(&model(&text)).unwrap()[1].params[0].number, Some(-6.0));
    assert_eq!((0..3).fold(text, |text, _| after(&text, Gesture::Rack(RackGesture::Remove(0)))), EMPTY);
    refuses(ECHO, Gesture::Rack(RackGesture::Remove(0)), "not a rack");
    refuses(EMPTY, Gesture::Rack(RackGesture::Remove(0)), "no such effect");
    refuses(EMPTY, Gesture::Rack(RackGesture::Add(0, "delay".into())), "primitive");
}

#[test]
fn a_rack_reads_back_as_the_list_that_was_built() {
    let (mut rng, mut text, mut list) = (Rng::with_seed(4), EMPTY.to_owned(), Vec::new());
    for _ in 0..200 {
        let (a, b) = (rng.usize(..list.len().max(1)), rng.usize(..list.len().max(1)));
        let gesture = match if list.len() < 2 { 0 } else { rng.usize(usize::from(list.len() > 5)..5) } {
            0 => {
                let kind = rng.choice(["trim", "swap", "widen"]).unwrap().to_owned();
                list.insert(a, (kind.clone(), Sides::Both));
                RackGesture::Add(a, kind)
            }
            1 => {
                list.remove(a);
                RackGesture::Remove(a)
            }
            2 => {
                let slot = list.remove(a);
                list.insert(b, slot);
                RackGesture::Move(a, b)
            }
            _ => {
                list[a].1 = rng.choice([Sides::Both, Sides::Neither, Sides::Left, Sides::Right]).unwrap();
                RackGesture::Switch(a, list[a].1)
            }
        };
        text = after(&text, Gesture::Rack(gesture));
        assert_eq!(chain(&text), list, "{text}");
    }
}

#[test]
fn the_shipped_racks_are_racks() {
    for name in ["pedalboard", "studio-rack"] {
        let (text, mut expected) = (&SHIPPED[name], chain(&SHIPPED[name]));
        expected.swap(1, 2);
        expected[2].1 = Sides::Left;
        let moved = after(text, Gesture::Rack(RackGesture::Move(1, 2)));
        assert_eq!(chain(&after(&moved, Gesture::Rack(RackGesture::Switch(2, Sides::Left)))), expected);
    }
}

#[test]
fn an_effect_keeps_the_switch_that_drives_it() {
    let rack = |default: &str, right: &str| {
        format!(
            "use trim\nparam on {default}\ninput l\ninput r\ntrim a in=l bypass=\"!on\"\ntrim b in=r bypass=\"{right}\"\noutput c in=a\noutput d in=b"
        )
    };
    let (off, left) = (rack("#false", "!on"), rack("#true", "#true || !on"));
    assert_eq!(chain(&off), [("trim".to_owned(), Sides::Neither)]);
    assert_eq!(after(&off, Gesture::Rack(RackGesture::Switch(0, Sides::Left))), left);
    assert_eq!(after(&left, Gesture::Rack(RackGesture::Switch(0, Sides::Both))), rack("#true", "!on"));
}

#[test]
fn every_shipped_effect_fits_in_a_rack() {
    for (name, source) in SHIPPED.iter() {
        let patch = load(source).unwrap();
        if matches!((patch.inputs().len(), patch.outputs().len()), (1.., 1) | (1 | 2, 2)) {
            let text = after(EMPTY, Gesture::Rack(RackGesture::Add(0, name.clone())));
            let text = after(&text, Gesture::Rack(RackGesture::Switch(0, Sides::Neither)));
            assert_eq!(chain(&text), [(name.clone(), Sides::Neither)]);
        }
    }
}
