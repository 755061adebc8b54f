use crate::support::*;

#[test]
fn echo_has_its_impulse_response_and_peaks_at_0_db_every_5_hz() {
    for echo in Effect::each("echo", &[""]) {
        let response = echo.run(&echo.impulse(3.0));
        for (repeat, expected) in [0.516129, 0.309677, 0.111484, 0.040134].into_iter().enumerate() {
            echo.assert_near(response[repeat * echo.len(0.2)], expected, 1e-6);
        }
        for hertz in [0.0, 1000.0, 1005.0] {
            echo.assert_near(db(echo.transform(&response, hertz).norm()), 0.0, 0.001);
        }
        assert!(db(echo.transform(&response, 1002.5).norm()) < -10.0);
    }
}

#[test]
fn echo_follows_its_equation() {
    for echo in Effect::each("echo", &["time=50 alpha=0.3 beta=0.3", "time=1.37 alpha=1 beta=0.9"]) {
        let (alpha, beta, delay) = (echo.get("alpha"), echo.get("beta"), echo.samples("time"));
        let mut line = Vec::new();
        echo.assert_follows(&echo.noise(0.3), -100.0, |n, x| {
            let repeats = alpha * back(&line, n, delay, 2);
            line.push(x + beta * repeats);
            (x + repeats) / (1.0 + alpha / (1.0 - alpha * beta))
        });
    }
}

#[test]
fn feedback_delay_follows_its_equation() {
    for delay in Effect::each("feedback-delay", &[""]) {
        let response = delay.run(&delay.impulse(1.6));
        assert_eq!([0, 1, 2, 3].map(|repeat| response[repeat * delay.len(0.5)]), [1.0, 1.0, 0.5, 0.25]);
    }
    for delay in Effect::each("feedback-delay", &["time=7.3 feedback=-0.9"]) {
        let (samples, mut d) = (delay.samples("time"), Vec::new());
        delay.assert_follows(&delay.noise(0.2), -100.0, |n, x| {
            d.push(x - 0.9 * back(&d, n, samples, 2));
            x + back(&d, n, samples, 2)
        });
    }
}

#[test]
fn comb_follows_its_equation_and_its_allpass_is_flat() {
    for comb in Effect::each("comb", &["", "blend=-0.3 forward=0.9 feedback=0.8 time=0.77"]) {
        let ([blend, forward, feedback], samples) =
            (comb.all(["blend", "forward", "feedback"]), comb.samples("time"));
        let mut h = Vec::new();
        comb.assert_follows(&comb.noise(0.1), -100.0, |n, x| {
            h.push(x + feedback * back(&h, n, samples, 2));
            blend * h[n] + forward * back(&h, n, samples, 2)
        });
    }
    for mut comb in Effect::each("comb", &[""]) {
        comb.values = comb.patch.preset("allpass").unwrap();
        let response = comb.run(&comb.impulse(0.5));
        for hertz in [0.0, 50.0, 133.0, 9_871.0] {
            comb.assert_near(comb.transform(&response, hertz).norm(), 1.0, 1e-5);
        }
    }
}

#[test]
fn multitap_follows_its_equation_and_keeps_the_power_of_white_noise() {
    for multitap in Effect::each("multitap", &["", "bpm=197 beats=0.1 taps=16 decay=0.9 mix=0.8"]) {
        let [bpm, beats, taps, decay, mix] = multitap.all(["bpm", "beats", "taps", "decay", "mix"]);
        let (gap, input) = (multitap.rate * beats * 60.0 / bpm, multitap.noise(1.1));
        let scale = (1..=taps as i32).map(|i| decay.powi(2 * i)).sum::<f64>().sqrt();
        multitap.assert_follows(&input, -100.0, |n, x| {
            let tap = |i: i32| {
                n.checked_sub((f64::from(i) * gap).round() as usize)
                    .map_or(0.0, |then| decay.powi(i) * input[then])
            };
            ((1.0 - mix) * x + mix * (1..=taps as i32).map(tap).sum::<f64>() / scale) / (1.0 - mix).hypot(mix)
        });
        // The power gain for white noise is the energy of the impulse response.
        multitap.assert_near(multitap.run(&multitap.impulse(1.1)).iter().map(|y| y * y).sum(), 1.0, 1e-5);
    }
}

#[test]
fn tempo_echo_follows_its_equation() {
    for echo in
        Effect::each("tempo-echo", &["", "bpm=211 beats1=0.1 beats2=0.27 feedback=0.95 balance=0.2 mix=1"])
    {
        let [bpm, feedback, balance, mix] = echo.all(["bpm", "feedback", "balance", "mix"]);
        let [first, second] =
            echo.all(["beats1", "beats2"]).map(|beats| (echo.rate * beats * 60.0 / bpm).round());
        let mut w = Vec::new();
        echo.assert_follows(&echo.noise(0.9), -100.0, |n, x| {
            w.push(
                x + feedback * ((1.0 - balance) * back(&w, n, first, 1) + balance * back(&w, n, second, 1)),
            );
            (1.0 - mix) * x + mix * w[n]
        });
    }
}

#[test]
fn ping_pong_alternates_sides() {
    for echo in Effect::each("ping-pong", &["", "bpm=150 beats=0.25 feedback=0.9 mix=0.7"]) {
        let [bpm, beats, feedback, mix] = echo.all(["bpm", "beats", "feedback", "mix"]);
        let (gap, impulse) = (echo.len(beats * 60.0 / bpm), echo.impulse(1.1));
        for (side, output) in echo.run_channels(&[&impulse]).iter().enumerate() {
            let expected = |n: usize| match (n % gap, n / gap) {
                (0, 0) => 1.0 - mix,
                (0, repeat) if repeat % 2 != side => mix * feedback.powi(repeat as i32 - 1),
                _ => 0.0,
            };
            assert_close(output, &(0..impulse.len()).map(expected).collect::<Vec<_>>(), -120.0, &echo.label);
        }
    }
}
