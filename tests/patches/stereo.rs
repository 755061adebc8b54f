//! The stereo effects and the tools.

use std::f64::consts::TAU;

use crate::support::*;

#[test]
fn widener_follows_its_equation() {
    for widener in Effect::each("widener", &["", "width=0", "width=0.5"]) {
        let cross = 1.0 - 2.0 * widener.get("width");
        widener.assert_stereo(0.01, -120.0, |_, [left, right]| [left + cross * right, right + cross * left]);
    }
}

#[test]
fn stereo_space_follows_its_equation() {
    for space in
        Effect::each("stereo-space", &["", "source=sum time=3.3 amount=0.9", "mode=feedback time=5 amount=1"])
    {
        let ([amount, sum, feedback], delay, mut s) =
            (space.all(["amount", "source", "mode"]), space.samples("time"), Vec::new());
        space.assert_stereo(0.1, -95.0, |n, x| {
            let echo = if feedback == 1.0 { amount.min(0.48) } else { amount } * back(&s, n, delay, 2);
            let y = [x[0] + echo, x[1] - echo];
            let [left, right] = if feedback == 1.0 { y } else { x };
            s.push(if sum == 1.0 { left + right } else { left - right });
            y
        });
    }
}

#[test]
fn mono_to_stereo_follows_its_equation() {
    for effect in
        Effect::each("mono-to-stereo", &["", "time=3.3 amount=0.9", "mode=feedback time=5 amount=1"])
    {
        let ([amount, feedback], delay, mut s) =
            (effect.all(["amount", "mode"]), effect.samples("time"), Vec::new());
        effect.assert_stereo(0.1, -100.0, |n, [x, _]| {
            let echo = if feedback == 1.0 { amount.min(0.48) } else { amount } * back(&s, n, delay, 2);
            s.push(x + feedback * echo);
            [x + echo, x - echo]
        });
    }
}

/// The gains for which tan(angle) / tan(30) = (gR - gL) / (gR + gL), and whose squares add up to 1.
fn tangent_law(degrees: f64) -> [f64; 2] {
    let turn = TAU / 8.0 + (degrees.to_radians().tan() / 30f64.to_radians().tan()).atan();
    [turn.cos(), turn.sin()]
}

#[test]
fn pan_and_auto_pan_follow_the_tangent_law() {
    for pan in Effect::each("pan", &["angle=15"]) {
        let outputs = pan.run_channels(&[&[1.0]]);
        pan.assert_near(outputs[0][0], 0.3437, 1e-4);
        pan.assert_near(outputs[1][0], 0.9391, 1e-4);
    }
    for pan in Effect::each("pan", &["", "angle=-29"]) {
        pan.assert_stereo(0.01, -110.0, |_, [x, _]| tangent_law(pan.get("angle")).map(|gain| gain * x));
    }
    for pan in Effect::each("auto-pan", &["", "angle=20 depth=25 rate=9"]) {
        let [angle, depth, rate] = pan.all(["angle", "depth", "rate"]);
        pan.assert_stereo(0.2, -100.0, |n, [x, _]| {
            tangent_law((angle + depth * pan.lfo(rate, n)).clamp(-30.0, 30.0)).map(|gain| gain * x)
        });
    }
}

#[test]
fn volume_scales_by_its_decibels() {
    for volume in Effect::each("volume", &["", "db=-37.5"]) {
        volume.assert_follows(&volume.noise(0.01), -130.0, |_, x| x * gain(volume.get("db")));
    }
}

#[test]
fn metronome_adds_a_click_on_every_beat() {
    for metronome in Effect::each("metronome", &["", "bpm=277 beats=3 pitch=600 level=-3"]) {
        let [bpm, beats, pitch, level] = metronome.all(["bpm", "beats", "pitch", "level"]);
        metronome.assert_follows(&metronome.sine(100.0, 0.1, 1.1), -50.0, |n, x| {
            let count = n as f64 / metronome.rate * bpm / 60.0;
            let (t, accent) = (count.fract() * 60.0 / bpm, if count % beats < 1.0 { 1.5 } else { 1.0 });
            x + gain(level) * (TAU * pitch * accent * t).sin() * (-t / 0.004).exp()
        });
    }
}
