//! The shaper's curves.

use crate::support::*;

const CURVES: [(&str, Curve); 14] = [
    ("tanh", f64::tanh),
    ("hard low=-0.3 high=0.2", |x| x.clamp(-0.3, 0.2)),
    ("cubic", |x| if x.abs() < 1.0 { x - x * x * x / 3.0 } else { x.signum() * 2.0 / 3.0 }),
    ("tube", |x| if x.abs() < 1.0 { 2.0 * x - x * x.abs() } else { x.signum() }),
    ("sinh", f64::sinh),
    ("exponential a=0.25 b=1.5", |x| 0.25 * (1.5 * x).exp_m1()),
    ("exponential a=30 b=0.01", |x| 30.0 * (0.01 * x).exp_m1()),
    ("half threshold=0.2", |x| (x - 0.2).max(0.0)),
    ("stepped threshold=0.2 step=0.1", |x| if x > 0.2 { x - 0.1 } else { 0.0 }),
    ("full threshold=0.2", |x| (x.abs() - 0.2).max(0.0)),
    ("soft-threshold threshold=0.2", |x| x.signum() * (x.abs() - 0.2).max(0.0)),
    ("hard-threshold threshold=0.2", |x| if x.abs() > 0.2 { x } else { 0.0 }),
    ("polynomial coefficients=\"0.1, 1, -0.5, 0.25\"", |x| 0.1 + x - 0.5 * x * x + 0.25 * x * x * x),
    ("points points=\"-1, -0.25, 0, 0, 0.5, 1\"", |x| {
        if x < 0.0 { x.max(-1.0) / 4.0 } else { (2.0 * x).min(1.0) }
    }),
];

const HARMONICS: (&str, Curve) = ("harmonics harmonics=\"1, 0.5, 0.25\"", |x| {
    let x = x.clamp(-1.0, 1.0);
    x + 0.5 * (2.0 * x * x) + 0.25 * (4.0 * x * x * x - 3.0 * x)
});

#[test]
fn each_curve_is_its_formula() {
    let input: Vec<f32> = noise(1, 2000).iter().map(|x| 4.0 * x).collect();
    for (curve, f) in CURVES.into_iter().chain([HARMONICS]) {
        assert_close(
            &through(&format!("shaper n in=x curve={curve}"), &input),
            &apply(&input, f),
            -95.0,
            curve,
        );
    }
}

#[test]
fn antialiasing_gives_the_mean_of_the_curve_between_samples() {
    let input: Vec<f32> = noise(2, 300).iter().map(|x| 4.0 * x).chain([1.3; 3]).collect();
    for (curve, f) in CURVES.into_iter().chain([HARMONICS]) {
        let mut last = 0.0;
        let expected = apply(&input, |x| {
            let from = std::mem::replace(&mut last, x);
            (0..4000).map(|k| f(from + (x - from) * (f64::from(k) + 0.5) / 4000.0)).sum::<f64>() / 4000.0
        });
        assert_close(
            &through(&format!("shaper n in=x curve={curve} antialias=#true"), &input),
            &expected,
            -66.0,
            curve,
        );
    }
}

#[test]
fn solved_curves_give_the_harmonics_that_were_asked_for() {
    let wanted = [1.0, 0.3, 0.0, 0.2, 0.1, 0.0, 0.05, 0.02, 0.01];
    for (curve, count) in [("harmonics", 9), ("exponentials", 1), ("exponentials", 4), ("exponentials", 9)] {
        let list: Vec<String> = wanted[..count].iter().map(f64::to_string).collect();
        let nodes = format!("shaper n in=x curve={curve} harmonics=\"{}\"", list.join(", "));
        let output = through(&nodes, &sine(100.0, 1.0, 4800));
        for order in 1..=if curve == "harmonics" { 20 } else { count } {
            let (got, wanted) =
                (amplitude(&output, 100.0 * order as f64), wanted.get(order - 1).unwrap_or(&0.0));
            assert!((got - wanted).abs() < 1e-4, "{nodes}: order {order} is {got}");
        }
        assert_eq!(through(&nodes, &[0.0; 9]), [0.0; 9]);
    }
}

#[test]
fn a_curve_that_lacks_its_list_says_so() {
    assert!(error(&around("shaper n in=x curve=polynomial")).contains("needs `coefficients`"));
    assert!(error(&around("shaper n in=x low=-0.5")).contains("add `curve=hard`"));
    assert!(
        error(&around("shaper n in=x curve=points points=\"0, 0, -1, 1\""))
            .contains("greater than the one before")
    );
}
