//! Patches from text, and comparisons.

use patchcord_analysis::{Bench, Circuit, Complex64, Model, Transfer};
use patchcord_graph::{Patch, Source};

pub const RATE: f64 = 48_000.0;

/// A shipped patch by its name, or else the text of one.
pub fn load(patch: &str) -> Patch {
    let library = patchcord::library();
    let source = Source { name: "test.kdl".into(), path: None, text: patch.into() };
    let loaded = match patch.contains(' ') {
        true => Patch::load(source, &library, &patchcord_nodes::signatures()),
        false => library.open(patch),
    };
    loaded.unwrap_or_else(|errors| panic!("{errors}"))
}

pub fn circuit(patch: &str, settings: &[&str]) -> Circuit {
    let patch = load(patch);
    let mut values = patch.defaults();
    for setting in settings {
        patch.assign(&mut values, setting).unwrap();
    }
    Circuit::new(&patch, &values, RATE as u32, &patchcord::library())
        .unwrap_or_else(|errors| panic!("{errors}"))
}

pub fn model(circuit: &Circuit) -> Model {
    circuit.model(&circuit.route(None, None).unwrap()).unwrap()
}

pub fn transfer(circuit: &Circuit) -> Transfer {
    circuit.transfer(&circuit.route(None, None).unwrap()).unwrap()
}

pub fn bench(circuit: &Circuit) -> Bench {
    circuit.bench(&circuit.route(None, None).unwrap(), &patchcord::library()).unwrap()
}

/// `z^-samples` at a frequency.
pub fn delay(hz: f64, samples: f64) -> Complex64 {
    Complex64::cis(-std::f64::consts::TAU * hz / RATE * samples)
}

#[track_caller]
pub fn assert_near(found: impl Into<Complex64>, expected: impl Into<Complex64>, tolerance: f64) {
    let (found, expected) = (found.into(), expected.into());
    assert!((found - expected).norm() <= tolerance, "{found} is not within {tolerance} of {expected}");
}
