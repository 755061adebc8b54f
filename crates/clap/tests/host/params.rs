//! Params as a host sees them.

use clack_extensions::params::{ParamInfoFlags, ParamRescanFlags};

use crate::host::{Told, Track};
use crate::support::*;

pub const KINDS: &str = r#"
param time 250 min=1 max=2000 unit=ms scale=log
param response "" type=file
param mode soft choices="off soft hard"
param on #true
param stages 2 min=0 max=8 step=1
param open 3
input x
series chain count=stages in=x { gain twice in="2 * in"; }
output y in="chain * on * if(mode == 'hard', 10, 1)"
"#;

fn kinds(name: &str) -> Track {
    save(&format!("{name}.kdl"), KINDS);
    Track::new(&format!("user.{name}"))
}

#[test]
fn each_kind_has_its_range_and_flags() {
    let plain = ParamInfoFlags::IS_AUTOMATABLE;
    let stepped = plain | ParamInfoFlags::IS_STEPPED;
    let params = kinds("kinds").params();
    let params: Vec<_> = params.iter().map(|info| (info.name.as_str(), info.range, info.flags)).collect();
    let expected = [
        ("time", [1.0, 250.0, 2000.0], plain),
        ("mode", [0.0, 1.0, 2.0], stepped | ParamInfoFlags::IS_ENUM),
        ("on", [0.0, 1.0, 1.0], stepped),
        ("stages", [0.0, 2.0, 8.0], stepped),
        ("open", [-3.0, 3.0, 9.0], plain),
    ];
    assert_eq!(params, expected);
}

#[test]
fn values_go_to_text_and_back() {
    let mut track = kinds("texts");
    let pairs = [("time", 12.5, "12.5 ms"), ("mode", 2.0, "hard"), ("on", 0.0, "off"), ("stages", 3.0, "3")];
    for (name, value, text) in pairs {
        assert_eq!((track.show(name, value).as_str(), track.parse(name, text)), (text, Some(value)));
    }
    assert_eq!(track.show("time", 100.0 / 3.0), "33.333 ms");
    assert_eq!(track.show("mode", 1.7), "soft");
    assert_eq!(track.parse("time", "40"), Some(40.0));
    for (name, text) in [("time", "soon"), ("time", "9999"), ("mode", "loud"), ("stages", "2.5")] {
        assert_eq!(track.parse(name, text), None);
    }
}

#[test]
fn an_id_is_the_hash_of_the_name() {
    // FNV-1a's published test values, and one of its known collisions.
    save("hashed.kdl", "param foobar 1\nparam a 1\noutput y in=\"a * foobar\"");
    let mut track = Track::new("user.hashed");
    assert_eq!(
        [track.id("a").get(), track.id("foobar").get()],
        [0xe40c292c, 0xbf9cf968].map(|id: u32| id << 1 >> 1)
    );
    save("clash.kdl", "param costarring 1\nparam liquid 1\noutput y in=\"costarring * liquid\"");
    assert!(Track::new("user.clash").log().contains("`costarring` and `liquid`"));
}

#[test]
fn choices_switches_and_structural_params_are_heard_without_a_restart() {
    let mut track = kinds("heard").start();
    assert_eq!(track.gain(), 4.0);
    for (name, value, gain) in
        [("mode", 2.0, 40.0), ("stages", 3.0, 80.0), ("stages", 99.0, 2560.0), ("on", 0.0, 0.0)]
    {
        let event = track.event(5, name, value);
        track.play(&[1.0; 20], &[event]);
        assert_eq!(track.gain(), gain, "{name}={value}");
    }
    track.set("time", f64::NAN);
    assert_eq!((track.value("time"), track.value("stages")), (250.0, 8.0));
    assert!(!track.wants_restart());
}

#[test]
fn moves_made_while_an_engine_is_on_its_way_are_not_lost() {
    let mut track = kinds("hurried").start();
    track.gain();
    [3.0, 4.0, 5.0].into_iter().for_each(|stages| track.set("stages", stages));
    track.set("mode", 2.0);
    track.gain();
    assert_eq!(track.gain(), 320.0);
}

#[test]
fn a_structural_value_that_cannot_be_built_goes_back() {
    save(
        "fussy.kdl",
        "param n 1 min=-1 max=3 step=1\ninput x\nseries s count=n in=x { gain g in=\"2 * in\"; }\noutput y in=s",
    );
    let mut track = Track::new("user.fussy").start();
    track.set("n", -1.0);
    assert!(track.log().contains("count"));
    assert_eq!(track.told(), [Told::Rescan(ParamRescanFlags::VALUES)]);
    assert_eq!((track.value("n"), track.gain()), (1.0, 2.0));
}
