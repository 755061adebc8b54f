//! The five distortions that show a bare curve.

use crate::support::*;

#[test]
fn each_curve_gives_a_unit_sine_its_harmonics() {
    // The Fourier coefficients of each curve of a continuous sine.
    let cases: [(&str, &str, &[f64]); 12] = [
        ("clipper", "", &[0.6632, 0.0, 0.1360, 0.0, 0.0158]),
        ("clipper", "high=0.2 low=-0.3", &[0.3146, 0.0154, 0.0952]),
        ("clipper", "curve=cubic", &[0.75, 0.0, 0.0833]),
        ("tube", "", &[1.1512, 0.0, 0.1698, 0.0, 0.0243]),
        ("rectifier", "", &[0.3735, 0.1996, 0.0399]),
        ("rectifier", "mode=full", &[0.0, 0.3992, 0.0]),
        ("rectifier", "mode=soft", &[0.7471, 0.0, 0.0798]),
        ("rectifier", "mode=hard", &[0.9966, 0.0, 0.0100]),
        ("harmonics", "", &[1.0, 0.0, 0.0]),
        (
            "harmonics",
            "h1=0.5 h2=0.3 h4=-0.2 h7=0.1 h9=0.4",
            &[0.5, 0.3, 0.0, 0.2, 0.0, 0.0, 0.1, 0.0, 0.4, 0.0, 0.0, 0.0],
        ),
        ("exponential", "", &[0.2826, 0.0679, 0.0111]),
        ("exponential", "curve=sinh", &[0.2826, 0.0, 0.0111]),
    ];
    for (name, settings, harmonics) in cases {
        for effect in Effect::each(name, &[settings, &format!("{settings} oversample=4")]) {
            // The samples of a curve with a jump fall up to half a sample either side of it.
            effect.assert_harmonics(harmonics, if settings == "mode=hard" { 2e-3 } else { 2e-4 });
            assert_eq!(peak(&effect.run(&[0.0; 300])), 0.0, "{} is not silent in silence", effect.label);
        }
    }
}

#[test]
fn each_curve_is_its_formula_when_driven() {
    type Curve = fn(f64) -> f64;
    let cases: [(&str, &str, Curve); 6] =
        [
            ("clipper", "high=0.9 low=-0.1", |u| u.clamp(-0.1, 0.9)),
            ("clipper", "curve=cubic", |u| {
                if u.abs() < 1.0 { u - u.powi(3) / 3.0 } else { u.signum() * 2.0 / 3.0 }
            }),
            ("tube", "", |u| if u.abs() < 1.0 { 2.0 * u - u * u.abs() } else { u.signum() }),
            ("rectifier", "mode=stepped threshold=0.5 step=0.3", |u| if u > 0.5 { u - 0.2 } else { 0.0 }),
            ("harmonics", "h1=0.2 h2=0.5", |u| 0.2 * u.clamp(-1.0, 1.0) + u.clamp(-1.0, 1.0).powi(2)),
            ("exponential", "a=0.1 b=1.7", |u| 0.1 * (1.7 * u).exp_m1()),
        ];
    for (name, settings, curve) in cases {
        for effect in Effect::each(name, &[&format!("{settings} drive=12 level=-6")]) {
            effect.assert_follows(&effect.noise(0.02), -110.0, |_, x| gain(-6.0) * curve(gain(12.0) * x));
        }
    }
}

#[test]
fn oversampling_makes_the_aliases_go() {
    for (name, settings) in [
        ("clipper", ""),
        ("tube", ""),
        ("rectifier", "mode=soft"),
        ("harmonics", "h5=0.3"),
        ("exponential", "b=3"),
    ] {
        // The fifth harmonic of 7 kHz folds back to 13 kHz.
        let [plain, fast] = [1, 8].map(|factor| {
            let effect = Effect::new(name, &format!("{settings} oversample={factor}"), 48_000.0);
            effect.amplitude(&effect.run(&effect.sine(7000.0, 1.0, 0.1))[960..3840], 13_000.0)
        });
        assert!(db(fast / plain) < -35.0, "{name}: {plain} and {fast}");
    }
}

#[test]
fn dcblock_is_off_by_default_and_leaves_the_bare_curve_exact() {
    let (clipper, rectifier) = (Effect::new("clipper", "", 48_000.0), Effect::new("rectifier", "", 48_000.0));
    let input: Vec<f64> = clipper.noise(0.02).iter().map(|x| 4.0 * x).collect();
    let exactly =
        |curve: fn(f32) -> f32| input.iter().map(|&x| f64::from(curve(x as f32))).collect::<Vec<_>>();
    assert_eq!(clipper.run(&input), exactly(|x| x.clamp(-0.55, 0.55)));
    assert_eq!(rectifier.run(&input), exactly(|x| (x - 0.2).max(0.0)));
    let blocked = Effect::new("rectifier", "dcblock=on", 48_000.0);
    let mut centre = dc_blocker(&blocked, 10.0);
    blocked.assert_follows(&input, -100.0, |_, x| centre((x - 0.2).max(0.0)));
}
