//! Poles, zeros and stability against closed forms.

use std::f64::consts::{PI, TAU};

use patchcord_analysis::{Complex64, Stability};

use crate::support::*;

fn comb(gain: f64, samples: f64) -> String {
    format!("input x\nmix sum a=x b=\"{gain} * line\"\ndelay line in=sum samples={samples}\noutput y in=sum")
}

/// Neighbours by angle are so far apart that no root has been found twice.
fn assert_distinct(roots: &[Complex64], apart: f64) {
    let upper: Vec<_> = roots.iter().filter(|root| root.im >= 0.0).collect();
    assert!(upper.windows(2).all(|pair| (pair[0] - pair[1]).norm() > apart));
}

#[test]
fn an_echo_has_a_ring_of_each() {
    let model = model(&circuit("echo", &[]));
    let roots = model.roots();
    // H = g (1 + 0.24 z^-N) / (1 - 0.36 z^-N)
    for (found, power) in [(roots.poles.unwrap(), 0.36), (roots.zeros.unwrap(), -0.24)] {
        assert_eq!(found.len(), 9600);
        found.iter().for_each(|root| assert_near(root.powu(9600), power, 1e-9));
        assert_distinct(&found, 6e-4);
    }
    assert_near(roots.decay.unwrap(), 0.2 * -3.0 / 0.36_f64.log10(), 1e-6);
    assert_near(model.peak().db(), 0.0, 1e-6);
}

#[test]
fn a_long_fractional_loop_with_a_filter_gives_every_pole() {
    let text = "input x\nmix sum a=x b=\"0.7 * dull\"\ndelay line in=sum samples=9599.25\n\
                onepole dull in=line freq=3000\noutput y in=sum";
    let poles = model(&circuit(text, &[])).roots().poles.unwrap();
    assert_eq!(poles.len(), 9601);
    assert_distinct(&poles, 1e-5);
    let t = (PI * 3000.0 / RATE).tan();
    let is_pole = |z: &&Complex64| {
        let w = z.inv();
        let around = 0.7 * w.powu(9599) * (0.75 + 0.25 * w) * t * (1.0 + w) / (1.0 + t + (t - 1.0) * w);
        (around - 1.0).norm() < 1e-6
    };
    // All but one lie near the circle. That one is where the interpolation is silent, as near as can be told.
    assert_eq!(poles.iter().filter(is_pole).count(), 9600);
    assert!(poles.iter().any(|pole| (pole + 1.0 / 3.0).norm() < 1e-9));
}

#[test]
fn a_low_pass_has_its_analog_poles_through_the_bilinear_transform() {
    let model = model(&circuit("input x\nbiquad low in=x freq=30 q=5\noutput y in=low", &[]));
    let (roots, s) = (model.roots(), Complex64::new(-0.1, 0.99_f64.sqrt()) * (PI * 30.0 / RATE).tan());
    let poles = roots.poles.unwrap();
    assert_near(poles[0], (1.0 + s) / (1.0 - s), 1e-10);
    assert_eq!(poles[1], poles[0].conj());
    assert_eq!(roots.zeros.unwrap(), [Complex64::from(-1.0); 2]);
    assert_near(model.peak().value.norm(), 5.0 / 0.99_f64.sqrt(), 1e-6);
}

#[test]
fn the_notches_of_32_like_allpasses_are_found_although_they_crowd() {
    let text =
        "input x\nseries chain count=32 in=x { allpass stage in=in freq=100; }\noutput y in=\"x + chain\"";
    let roots = model(&circuit(text, &[])).roots();
    let zeros = roots.zeros.unwrap();
    assert_eq!((roots.poles.unwrap().len(), zeros.len()), (32, 32));
    // Each stage turns the phase by 2 atan(tan(omega / 2) / t), and a notch needs an odd number of half turns in all.
    let t = (PI * 100.0 / RATE).tan();
    for (k, zero) in zeros.iter().filter(|zero| zero.im > 0.0).enumerate() {
        assert_near(*zero, Complex64::cis(2.0 * (t * ((2 * k + 1) as f64 * PI / 64.0).tan()).atan()), 1e-9);
    }
}

#[test]
fn a_moving_sum_cancels_the_pole_of_its_integrator() {
    let text = "input x\ndelay old in=x samples=8\nmix sum a=x b=\"last - old\"\ndelay last in=sum samples=1\noutput y in=sum";
    let model = model(&circuit(text, &[]));
    let roots = model.roots();
    assert_eq!((roots.cancelled, roots.stability()), (1, Ok(Stability::Stable)));
    assert_eq!(roots.poles.unwrap(), []);
    let zeros = roots.zeros.unwrap();
    assert_eq!(zeros.len(), 7);
    assert_near(zeros[0], Complex64::cis(TAU / 8.0), 1e-12);
    assert_near(model.at(0.0).value, 8.0, 1e-5);
}

#[test]
fn oversampling_raises_a_pole_to_a_power() {
    let text = "define lag { input x; mix sum a=x b=\"0.9 * last\"; delay last in=sum samples=1; output y in=sum; }\n\
                input x\nlag fast in=x oversample=4\noutput y in=fast";
    assert_near(model(&circuit(text, &[])).roots().poles.unwrap()[0], 0.9_f64.powi(4), 1e-12);
}

#[test]
fn stability_is_decided_with_and_without_the_poles() {
    for samples in [1.0, 100.0, 2000.5, 60_000.5] {
        for (gain, expected) in
            [(0.99, Stability::Stable), (1.0, Stability::Marginal), (1.01, Stability::Unstable)]
        {
            let circuit = circuit(&comb(gain, samples), &[]);
            let (roots, loops) = (model(&circuit).roots(), circuit.unstable_loops());
            assert_eq!(
                (roots.stability(), roots.poles.is_ok()),
                (Ok(expected), samples < 50_000.0),
                "{gain} {samples}"
            );
            assert_near(roots.radius.unwrap().powf(samples), gain, 1e-4);
            assert_eq!(loops.len(), usize::from(gain > 1.0), "{gain} {samples}");
            for found in loops {
                assert_eq!(found.nodes, ["line", "sum"]);
                assert_near(found.radius.powf(samples), gain, 1e-4);
            }
        }
    }
}

#[test]
fn a_resonance_in_a_loop_decides_whether_it_grows() {
    let text = "param db 0\ninput x\ndelay line in=\"x + 0.5 * bump\" samples=4800\n\
                biquad bump in=line type=peak freq=1000 db=db\noutput y in=line";
    assert!(circuit(text, &["db=5.9"]).unstable_loops().is_empty());
    let found = &circuit(text, &["db=12"]).unstable_loops()[0];
    // Ten trips a second, each gaining 12 - 6.02 dB, and each a little longer for the filter's own delay.
    assert_near(found.db_per_second, 59.8, 0.5);
}

#[test]
fn a_shaper_is_named_as_the_limit_and_a_loop_that_is_off_is_not_heard() {
    let text = "param on #true\ninput x\nshaper soft in=\"x + 2 * line\"\ndelay line in=soft samples=100\n\
                output y in=\"if(on, soft, x)\"";
    let found = &circuit(text, &[]).unstable_loops()[0];
    assert_eq!((found.gain, &found.limiters[..]), (Some(2.0), &["soft".to_owned()][..]));
    assert!(found.to_string().contains("until limited by soft"), "{found}");
    assert!(circuit(text, &["on=off"]).unstable_loops().is_empty());
}

#[test]
fn a_moving_sum_has_its_gain_and_its_delay_right_on_the_pole_that_it_cancels() {
    // (1 - z^-N) / (1 -+ z^-1) is N equal taps, whose signs alternate if the pole is at half the rate.
    for (sign, hz) in [("", 0.0), ("-", RATE / 2.0)] {
        for taps in [8.0, 30.0, 4800.0] {
            let text = format!(
                "input x\ndelay old in=x samples={taps}\nmix sum a=x b=\"{sign}last - old\"\n\
                 delay last in=sum samples=1\noutput y in=sum"
            );
            let at = model(&circuit(&text, &[])).at(hz);
            assert_near(at.value, taps, 1e-4 * taps);
            assert_near(at.group_delay, (taps - 1.0) / 2.0, 1e-3 * taps);
        }
    }
}

#[test]
fn the_gain_at_a_pole_on_the_circle_is_the_top_of_the_scale() {
    let model = model(&circuit(&comb(1.0, 12.0), &[]));
    for hz in [0.0, 4000.0, 20_000.0, 24_000.0] {
        assert_eq!(model.at(hz).db(), 300.0, "{hz} Hz");
        // 1 / (1 - z^-N) = z^(N/2) / (2 j sin(N omega / 2))
        assert_near(model.at(hz).group_delay, -6.0, 1e-3);
    }
    assert_eq!(model.peak().hz, 0.0);
}
