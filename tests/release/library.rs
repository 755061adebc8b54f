//! A program that uses all of the `patchcord` library.

use std::path::PathBuf;

use patchcord::{Effect, Error, Knob, Patch};

use crate::PATCH;

/// The frames at which the response to a click is not silent, with their values. Glides end first.
fn impulse_response(effect: &mut Effect) -> Vec<(usize, f32)> {
    let (mut input, mut output) = (vec![0.0; 4800], vec![0.0; 4800]);
    effect.process(&input, &mut output);
    input[0] = 1.0;
    effect.process(&input, &mut output);
    output.into_iter().enumerate().filter(|(_, sample)| sample.abs() > 1e-6).collect()
}

#[test]
fn a_patch_is_set_compiled_and_played() -> Result<(), Error> {
    let mut patch = Patch::parse(PATCH)?;
    assert_eq!(Vec::from_iter(patch.params()), ["level", "time", "invert", "path"]);
    assert_eq!(impulse_response(&mut patch.clone().compile(48_000, 1)?), [(0, 0.5)]);
    patch.preset("loud")?;
    patch.set("time", "5 ms")?;
    patch.set("path", "late")?;
    patch.set("invert", true)?;
    let mut effect = patch.compile(48_000, 1)?;
    assert_eq!((effect.inputs(), effect.outputs(), effect.latency()), (1, 1, 0));
    assert_eq!(impulse_response(&mut effect), [(240, -2.0)]);

    let [level, path]: [Knob; 2] = [effect.knob("level")?, effect.knob("path")?];
    effect.set(level, 0.25);
    effect.set(path, 0.0);
    effect.reset();
    let heard = std::thread::spawn(move || impulse_response(&mut effect)).join().unwrap();
    assert_eq!(heard, [(0, -0.25)]);
    Ok(())
}

#[test]
fn shipped_patches_are_found_by_name() -> Result<(), Error> {
    let mut echo = Patch::load("echo")?;
    echo.set("time", 50)?;
    let heard = impulse_response(&mut echo.compile(48_000, 1)?);
    assert_eq!(heard[1].0, 2400);
    assert!(patchcord::library().open("echo").unwrap().param("time").is_ok());
    let _: Vec<PathBuf> = patchcord::folders();
    Ok(())
}

#[test]
fn an_error_says_what_is_wrong() {
    let error: Box<dyn std::error::Error + Send + Sync> =
        Patch::parse("input x\noutput y in=missing").unwrap_err().into();
    assert!(error.to_string().contains("`missing`"), "{error}");
    let mut patch = Patch::parse(PATCH).unwrap();
    assert!(patch.set("level", 3).is_err() && patch.preset("soft").is_err() && patch.compile(0, 1).is_err());
}
