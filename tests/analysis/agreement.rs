//! The response, the formula and the roots all agree with the FFT of what the engine renders.

use patchcord_analysis::{Circuit, Complex64, Model, Roots, Route, Stability};
use realfft::RealFftPlanner;

use crate::support::*;

/// The size of the FFT. No round delay is a multiple of it, so its bins fall all over a comb's teeth.
const SIZE: usize = 1001;
/// 0.01 dB, here of the complex value, so that the phase is held too.
const TOLERANCE: f64 = 0.00115;
/// A null is anything more than 40 dB below the highest bin.
const NULL: f64 = 0.01;

/// Wrapping an impulse response round the FFT's size leaves its spectrum at the bins as it is.
fn rendered(circuit: &Circuit, route: &Route, seconds: f64) -> Vec<(f64, Complex64)> {
    let impulse =
        circuit.bench(route, &patchcord::library()).unwrap().impulse((seconds * RATE) as usize, 1.0);
    let fft = RealFftPlanner::<f64>::new().plan_fft_forward(SIZE);
    let (mut wrapped, mut bins) = (fft.make_input_vec(), fft.make_output_vec());
    for (n, &sample) in impulse.samples.iter().enumerate() {
        wrapped[(n + SIZE - impulse.origin % SIZE) % SIZE] += f64::from(sample);
    }
    fft.process(&mut wrapped, &mut bins).unwrap();
    let peak = bins.iter().fold(0.0, |peak, bin| bin.norm().max(peak));
    let bins = bins.into_iter().enumerate().map(|(k, bin)| (k as f64 * RATE / SIZE as f64, bin));
    bins.filter(|(_, bin)| bin.norm() >= NULL * peak).collect()
}

/// Returns whether there was a formula to check.
fn agree(what: &str, circuit: &Circuit, route: &Route, seconds: f64) -> bool {
    let (model, transfer) = (circuit.model(route).unwrap(), circuit.transfer(route));
    let check = |kind: &str, hz: f64, found: Complex64, heard: Complex64| {
        let is_close = (found - heard).norm() <= TOLERANCE * heard.norm() + 1e-12;
        assert!(is_close, "{what}\nat {hz} Hz the {kind} is {found}, and the render {heard}");
    };
    for (hz, heard) in rendered(circuit, route, seconds) {
        check("response", hz, model.at(hz).value, heard);
        match &transfer {
            Ok(transfer) if transfer.oversampled && hz > 0.41 * RATE => {}
            Ok(transfer) => check("formula", hz, transfer.formula.evaluate(hz, RATE), heard),
            Err(why) => assert!(why.reason.ends_with("too many to list"), "{what}\n{why}"),
        }
    }
    transfer.is_ok()
}

/// The gain is a constant times the distances to the zeros, over the distances to the poles.
fn agree_with_roots(what: &str, model: &Model, roots: &Roots) {
    let (Ok(poles), Ok(zeros)) = (&roots.poles, &roots.zeros) else { return };
    let floor = model.peak().db() - 60.0;
    let heard = model
        .response([31.3, 212.7, 997.1, 3301.9, 9013.3, 17_777.7])
        .into_iter()
        .filter(|at| at.db() > floor);
    let constants: Vec<f64> = heard
        .map(|at| {
            let z = delay(at.hz, -1.0);
            let db = |roots: &[Complex64]| {
                roots.iter().map(|root| 10.0 * (z - root).norm_sqr().log10()).sum::<f64>()
            };
            at.db() - db(zeros) + db(poles)
        })
        .collect();
    assert!(constants.iter().all(|db| (db - constants[0]).abs() < 0.01), "{what}\n{constants:?}");
}

#[test]
fn every_linear_shipped_patch_and_preset() {
    let library = patchcord::library();
    let mut linear = Vec::new();
    for shipped in library.patches() {
        let patch = load(shipped.name);
        for preset in std::iter::once(None).chain(patch.presets().iter().map(|preset| Some(&preset.name))) {
            let what = format!("{} {preset:?}", shipped.name);
            let values = preset.map_or_else(|| patch.defaults(), |name| patch.preset(name).unwrap());
            let circuit = Circuit::new(&patch, &values, RATE as u32, &library).unwrap();
            for found in circuit.unstable_loops() {
                assert!(!found.limiters.is_empty(), "{what}: {found}");
            }
            for (from, to) in
                patch.inputs().iter().flat_map(|from| patch.outputs().iter().map(move |to| (from, to)))
            {
                let route = circuit.route(Some(from), Some(to)).unwrap();
                let Ok(model) = circuit.model(&route) else { continue };
                if !model.is_exact() {
                    if let Ok(transfer) = circuit.transfer(&route) {
                        let expected = model.at(440.0).value;
                        assert_near(
                            transfer.formula.evaluate(440.0, RATE),
                            expected,
                            TOLERANCE * expected.norm() + 1e-9,
                        );
                    } else {
                        panic!("{what} has no formula: {:?}", circuit.transfer(&route).err());
                    }
                    continue;
                }
                let roots = model.roots();
                let seconds = 0.1 + model.detail() as f64 / 4.0 / RATE + 2.2 * roots.decay.expect(&what);
                assert!(agree(&what, &circuit, &route, seconds), "{what} has no formula");
                agree_with_roots(&what, &model, &roots);
                linear.extend(preset.is_none().then_some(shipped.name));
            }
        }
    }
    let known = "butterworth comb convolver delay-allpass echo eq4 equal-power feedback-delay filter graphic-eq \
                 mono-to-stereo multitap pan parametric-eq ping-pong room schroeder-reverb stereo-space tempo-echo \
                 volume widener";
    known.split(' ').for_each(|name| assert!(linear.contains(&name), "{name} is linear and time-invariant"));
    for name in ["phaser", "flanger", "tremolo", "overdrive", "compressor", "gate", "octaver", "metronome"] {
        assert!(!linear.contains(&name), "{name} is not linear and time-invariant");
    }
}

/// No node has a gain above 1.25, and the weights into each add up to less than 0.8, so it is stable.
fn random_patch(seed: u64) -> String {
    let mut random = fastrand::Rng::with_seed(seed);
    let count = random.usize(2..9);
    let is_delay: Vec<bool> = (0..count).map(|_| random.f64() < 0.45).collect();
    let mut text = "param knob 0.9 min=0 max=1\ninput x\n".to_owned();
    for node in 0..count {
        let mut input =
            if node == 0 || random.bool() { "x".to_owned() } else { format!("0.3 * n{}", node - 1) };
        for _ in 0..2 {
            let other = random.usize(..count);
            if other < node || is_delay[other] {
                input += &format!(" + {:.3} * knob * n{other}", 0.5 * random.f64() - 0.25);
            }
        }
        let hz = 200.0 + 8000.0 * random.f64();
        let (kind, ports) = match random.usize(..5) {
            _ if is_delay[node] => {
                let interpolation =
                    random.choice(["none", "linear", "quadratic", "cubic", "allpass"]).unwrap();
                ("delay", format!("samples={:.2} interp={interpolation}", 40.0 * random.f64()))
            }
            0 => (
                "biquad",
                format!(
                    "type={} freq={hz}",
                    random.choice(["lowpass", "highpass", "bandpass", "notch"]).unwrap()
                ),
            ),
            1 => ("allpass", format!("order={} freq={hz}", random.u8(1..=2))),
            2 => ("onepole", format!("type={} freq={hz}", random.choice(["lowpass", "highpass"]).unwrap())),
            3 => ("biquad", "b0=\"0.4 * knob\" b1=0.2 b2=-0.1 a1=-0.2 a2=0.1".to_owned()),
            _ => ("gain", "db=-1".to_owned()),
        };
        text += &format!("{kind} n{node} in=\"{input}\" {ports}\n");
    }
    text + &format!("output y in=\"n{} - 0.5 * n{} + 0.2 * x\"\n", count - 1, random.usize(..count))
}

#[test]
fn random_stable_graphs() {
    let (mut formulas, mut loops) = (0, 0);
    for seed in 0..120 {
        let text = random_patch(seed);
        let circuit = circuit(&text, &[]);
        let (model, route) = (model(&circuit), circuit.route(None, None).unwrap());
        let roots = model.roots();
        assert!(model.is_exact() && circuit.unstable_loops().is_empty(), "{text}");
        assert!(
            roots.poles.is_ok() && roots.zeros.is_ok(),
            "{text}\n{:?} {:?}",
            roots.poles.as_ref().err(),
            roots.zeros.as_ref().err()
        );
        assert_eq!(roots.stability(), Ok(Stability::Stable), "{text}");
        let seconds = 0.05 + 2.5 * roots.decay.unwrap();
        if agree(&text, &circuit, &route, seconds) {
            formulas += 1;
            loops += transfer(&circuit).stages.iter().map(|stage| stage.loops.len()).sum::<usize>();
        }
        agree_with_roots(&text, &model, &roots);
        agree(&text, &circuit, &circuit.route(None, Some("n1")).unwrap(), seconds.max(0.3));
    }
    assert!(formulas > 100 && loops > 60, "{formulas} formulas with {loops} loops");
}

#[test]
fn kernels_latency_and_oversampling() {
    let comb = "define comb { input x; mix sum a=x b=\"0.5 * line\"; delay line in=sum samples=7.5; output y in=sum; }\n";
    let nested = "define twice { input x; comb inner in=x oversample=2; output y in=\"inner + x\"; }\n";
    for (nodes, wire) in [
        ("convolve wet in=x freqs=\"100, 1000, 8000\" db=\"6, -3, 2\" length=20 phase=linear", "wet"),
        ("convolve wet in=x decay=100", "wet"),
        ("sparse wet in=x density=500 length=50", "wet"),
        ("lookahead wet in=x samples=17", "wet"),
        ("vocoder wet in=x size=256", "wet"),
        ("hilbert pair in=x; math wet in=pair.imag", "pair.real"),
        ("comb wet in=x oversample=2", "wet"),
        ("comb wet in=x oversample=16", "wet"),
        ("twice wet in=x oversample=4", "wet"),
        ("comb wet in=x bypass=#true", "wet"),
        ("delay line in=\"x + 0.1 * wet\" samples=9; convolve wet in=line decay=5", "line"),
    ] {
        let circuit = circuit(&format!("{comb}{nested}input x\n{nodes}\noutput y in=\"0.3 * x + wet\""), &[]);
        assert!(model(&circuit).is_exact(), "{nodes}");
        for to in ["y", wire] {
            assert!(agree(nodes, &circuit, &circuit.route(None, Some(to)).unwrap(), 0.5));
        }
    }
}

#[test]
fn group_delay_is_the_slope_of_the_phase() {
    for name in ["phaser", "overdrive", "convolver"] {
        let model = model(&circuit(name, &[]));
        for hz in [123.4, 2345.6, 12_345.6] {
            let turn = (model.at(hz + 1e-5).value / model.at(hz - 1e-5).value).arg();
            let expected = -turn / (std::f64::consts::TAU * 2e-5 / RATE);
            assert_near(model.at(hz).group_delay, expected, 1e-3 * expected.abs().max(1.0));
        }
    }
}
