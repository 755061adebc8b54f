use crate::support::*;

#[test]
fn overdrive_follows_its_equation() {
    for overdrive in Effect::each(
        "overdrive",
        &["oversample=1", "oversample=1 drive=8 bias=0.6 formant=7000 feedback=-0.6 tone=2000"],
    ) {
        let [drive, bias, formant, feedback, tone, level] =
            ["drive", "bias", "formant", "feedback", "tone", "level"].map(|name| overdrive.get(name));
        let curve = |u: f64| u.clamp(-1.0, 1.0) - u.clamp(-1.0, 1.0).powi(3) / 3.0;
        let (mut line, mut subsonic, mut treble) = (Vec::new(), Analog::default(), Analog::default());
        overdrive.assert_follows(&overdrive.noise(0.2), -90.0, |n, x| {
            line.push(
                curve(gain(drive) * x + feedback * back(&line, n, overdrive.rate / formant, 2) + bias)
                    - curve(bias),
            );
            // s / (s + 1) and 1 / (s + 1), each times (s + 1) / (s + 1).
            let balanced = subsonic.next(line[n], overdrive.warp(10.0), [1.0, 1.0, 0.0], 2.0);
            gain(level) * treble.next(balanced, overdrive.warp(tone), [0.0, 1.0, 1.0], 2.0)
        });
    }
}

#[test]
fn overdrive_leaves_no_alias_above_minus_60_db() {
    // Against the fundamental, which is stricter than against full scale.
    let worst_alias = |overdrive: &Effect| {
        let output = overdrive.run(&overdrive.sine(4700.0, gain(-12.0), 0.6));
        let spectrum = overdrive.spectrum(second_half(&output));
        let between =
            spectrum.iter().filter(|(hertz, _)| (hertz / 4700.0 - (hertz / 4700.0).round()).abs() > 0.01);
        db(between.map(|bin| bin.1).fold(0.0, f64::max) / overdrive.amplitude(second_half(&output), 4700.0))
    };
    for overdrive in Effect::each("overdrive", &[""]) {
        assert!(worst_alias(&overdrive) < -60.0, "{}: {} dB", overdrive.label, worst_alias(&overdrive));
    }
    assert!(worst_alias(&Effect::new("overdrive", "oversample=1", 48_000.0)) > -60.0);
}

#[test]
fn exciter_adds_just_its_two_harmonics_and_keeps_the_peak() {
    for exciter in Effect::each("exciter", &["", "saturation=1 even=0.2"]) {
        let [saturation, even] = exciter.all(["saturation", "even"]);
        for size in [0.02, 0.8] {
            let output = exciter.run(&exciter.sine(1000.0, size, 3.0));
            let settled = &output[exciter.len(2.9)..];
            let order = |k: f64| exciter.amplitude(settled, 1000.0 * k) / exciter.amplitude(settled, 1000.0);
            for (k, expected) in
                [(2.0, saturation * even), (3.0, saturation * (1.0 - even)), (4.0, 0.0), (5.0, 0.0)]
            {
                exciter.assert_near(order(k), expected, 0.01);
            }
            exciter.assert_near(peak(settled) / size, 1.0, 0.01);
            assert!(peak(&output) < size * 1.0001);
        }
    }
}

#[test]
fn distortion_follows_its_equation() {
    for distortion in Effect::each("distortion", &["oversample=1", "oversample=1 gain=36 tone=0.9 level=0"]) {
        let [boost, tone, level] = distortion.all(["gain", "tone", "level"]);
        let [mut before, mut after] =
            [(); 2].map(|()| biquad(&distortion, "highpass", 33.0, 0.5f64.sqrt(), 0.0));
        let [mut dark, mut bright] = [("lowpass", 234.0), ("highpass", 1063.0)]
            .map(|(kind, hertz)| biquad(&distortion, kind, hertz, 0.05, 0.0));
        distortion.assert_follows(&distortion.noise(0.1), -85.0, |_, x| {
            let u = before(boost * x);
            let v = after(if u < 0.0 { 0.85 * (u / 0.85).tanh() } else { u.tanh() });
            gain(level) * ((1.0 - tone) * dark(v) + tone * bright(v))
        });
    }
}

#[test]
fn multiband_distortion_follows_its_equation() {
    let other = "clip=hard drive=10 full=0.1 low=0.9 band=0.2 high=0.7 corner=500 branch_drive=35 weight4=0.8 low_split=200";
    for effect in Effect::each("multiband-distortion", &["", other]) {
        let [drive, clip, full, low, band, high] =
            effect.all(["drive", "clip", "full", "low", "band", "high"]);
        let [low_split, high_split, corner, branch_drive, level] =
            effect.all(["low_split", "high_split", "corner", "branch_drive", "level"]);
        let weights = effect.all(["weight1", "weight2", "weight3", "weight4"]);
        let [mut lows, mut middles] =
            [low_split, high_split].map(|hertz| butterworth(&effect, "lowpass", hertz));
        let [mut upper, mut highs, mut subsonic] =
            [low_split, high_split, 25.0].map(|hertz| butterworth(&effect, "highpass", hertz));
        let mut branches = [0.5, 1.0, 2.0, 4.0].map(|ratio| butterworth(&effect, "lowpass", ratio * corner));
        // Anti-aliased, the main clipper gives the mean of its curve between samples: a difference of areas.
        let area = |u: f64| {
            if clip == 0.0 { u.cosh().ln() } else { u.abs().min(1.0) * (u.abs() - u.abs().min(1.0) / 2.0) }
        };
        let mut last = 0.0;
        effect.assert_follows(&effect.noise(0.1), -65.0, |_, x| {
            let (u, before) = (gain(drive) * x, std::mem::replace(&mut last, gain(drive) * x));
            let clipped = (area(u) - area(before)) / (u - before);
            let main =
                full * clipped + low * lows(clipped) + band * middles(upper(clipped)) + high * highs(clipped);
            let rest = branches
                .iter_mut()
                .zip(weights)
                .map(|(below, weight)| weight * (gain(branch_drive) * below(x)).tanh());
            gain(level) * subsonic(main + rest.sum::<f64>())
        });
        let lopsided: Vec<f64> = effect.sine(100.0, 0.3, 1.0).iter().map(|x| x + 0.2).collect();
        effect.assert_near(effect.amplitude(second_half(&effect.run(&lopsided)), 0.0), 0.0, 1e-5);
    }
}

#[test]
fn feedback_distortion_follows_its_equation() {
    for effect in Effect::each(
        "feedback-distortion",
        &["", "drive=6 asymmetry=0.8 cutoff=2000 feedback=0.8 lag=0.4 cabinet=off"],
    ) {
        let [drive, asymmetry, cutoff, feedback, cabinet, level] =
            effect.all(["drive", "asymmetry", "cutoff", "feedback", "cabinet", "level"]);
        let (flat, lag) = (0.5f64.sqrt(), effect.samples("lag"));
        let sections = [
            ("lowshelf", 70.0, flat, -12.0),
            ("peak", 110.0, 1.5, 4.0),
            ("peak", 500.0, 0.8, -4.0),
            ("peak", 2500.0, 1.2, 5.0),
            ("highshelf", 6000.0, flat, -18.0),
        ];
        let mut speaker = sections.map(|(kind, hertz, q, db)| biquad(&effect, kind, hertz, q, db * cabinet));
        let (mut lowpass, mut centre, mut v) =
            (biquad(&effect, "lowpass", cutoff, flat, 0.0), dc_blocker(&effect, 10.0), Vec::new());
        effect.assert_follows(&effect.noise(0.1), -90.0, |n, x| {
            v.push(lowpass((gain(drive) * x + feedback * back(&v, n, lag, 2)).clamp(asymmetry - 1.0, 1.0)));
            gain(level) * speaker.iter_mut().fold(centre(v[n]), |y, section| section(y))
        });
    }
}

#[test]
fn nonlinear_comb_follows_its_equation() {
    for comb in Effect::each(
        "nonlinear-comb",
        &["", "mode=lfo rate=5 time=0.5 slope=0.6 drive=20", "mode=envelope depth=0.5 feedback=-0.9"],
    ) {
        let [blend, forward, feedback, slope, drive, mode, rate] =
            comb.all(["blend", "forward", "feedback", "slope", "drive", "mode", "rate"]);
        let (time, depth) = (comb.samples("time"), comb.samples("depth"));
        let (mut follow, mut h) = (follower(0.02 * comb.rate, 0.2 * comb.rate), Vec::new());
        comb.assert_follows(&comb.sine(330.0, 0.2, 0.15), -85.0, |n, x| {
            let stretch =
                [0.0, (1.0 + comb.lfo(rate, n)) / 2.0, (4.0 * follow(x.abs())).min(1.0)][mode as usize];
            let s = slope * (gain(drive) * back(&h, n, time + depth * stretch, 2)).tanh() / gain(drive);
            h.push(x + feedback * s);
            blend * h[n] + forward * s
        });
    }
}

#[test]
fn nonlinear_comb_is_a_linear_comb_to_small_signals() {
    for comb in Effect::each("nonlinear-comb", &["slope=0.8"]) {
        let response = comb.run(&comb.impulse(0.4).iter().map(|x| x * 1e-4).collect::<Vec<_>>());
        for hertz in [100.0, 130.0, 5050.0] {
            let late = 0.8 * Complex64::from_polar(1.0, -std::f64::consts::TAU * hertz * 0.01);
            let expected = (0.7 + 0.5 * late) / (1.0 - 0.7 * late);
            comb.assert_near((comb.transform(&response, hertz) * 1e4 - expected).norm(), 0.0, 1e-4);
        }
    }
}

#[test]
fn nonlinear_filter_follows_its_equation() {
    for filter in
        Effect::each("nonlinear-filter", &["", "w0=-0.2 w1=0.9 w2=0.4 w3=1 spacing=0.9 drive=6 level=0"])
    {
        let (weights, [drive, level]) =
            (filter.all(["w0", "w1", "w2", "w3"]), filter.all(["drive", "level"]));
        let (spacing, input) = (filter.samples("spacing").round(), filter.noise(0.05));
        filter.assert_follows(&input, -100.0, |n, _| {
            let u: f64 =
                weights.iter().zip(0..).map(|(w, k)| w * back(&input, n, f64::from(k) * spacing, 1)).sum();
            gain(level) * (gain(drive) * u).tanh()
        });
    }
}

#[test]
fn dynamic_shaper_follows_its_equation() {
    for shaper in Effect::each(
        "dynamic-shaper",
        &["", "drive=20 swell=-12 shift=-1.5 sensitivity=3 attack=2 release=30"],
    ) {
        let [drive, swell, shift, sensitivity, level] =
            shaper.all(["drive", "swell", "shift", "sensitivity", "level"]);
        let (mut follow, mut centre) =
            (follower(shaper.samples("attack"), shaper.samples("release")), dc_blocker(&shaper, 10.0));
        shaper.assert_follows(&[shaper.noise(0.1), shaper.sine(200.0, 0.05, 0.1)].concat(), -85.0, |_, x| {
            let e = (gain(sensitivity) * follow(x.abs())).min(1.0);
            gain(level) * centre((gain(drive + swell * e) * x + shift * e).tanh() - (shift * e).tanh())
        });
    }
}
