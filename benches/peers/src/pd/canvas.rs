//! Writes a Pure Data patch, whose own format wires objects by their numbers.

use std::f64::consts::{PI, TAU};

use crate::RATE;

/// An object, or its first outlet.
#[derive(Clone, Copy)]
pub struct Object(usize);

#[derive(Default)]
pub struct Canvas {
    objects: Vec<String>,
    wires: Vec<String>,
}

impl Canvas {
    pub fn text(&self) -> String {
        format!("#N canvas 0 0 400 300 12;\n{}{}", self.objects.concat(), self.wires.concat())
    }

    /// Adds an object, with one wire to each of its first inlets.
    pub fn add(&mut self, text: &str, inputs: &[Object]) -> Object {
        self.place("obj", text, inputs)
    }

    pub fn message(&mut self, text: &str, trigger: Object) -> Object {
        self.place("msg", &text.replace(';', " \\;").replace(',', " \\,"), &[trigger])
    }

    fn place(&mut self, kind: &str, text: &str, inputs: &[Object]) -> Object {
        let object = Object(self.objects.len());
        self.objects.push(format!("#X {kind} 0 {} {text};\n", 30 * object.0));
        inputs.iter().enumerate().for_each(|(inlet, &input)| self.wire(input, 0, object, inlet));
        object
    }

    pub fn wire(&mut self, from: Object, outlet: usize, to: Object, inlet: usize) {
        self.wires.push(format!("#X connect {} {outlet} {} {inlet};\n", from.0, to.0));
    }

    pub fn scale(&mut self, x: Object, gain: f64) -> Object {
        self.add(&format!("*~ {gain}"), &[x])
    }

    /// a + gain b
    pub fn mix(&mut self, a: Object, gain: f64, b: Object) -> Object {
        let b = self.scale(b, gain);
        self.add("+~", &[a, b])
    }

    pub fn read(&mut self, line: usize, samples: u32) -> Object {
        self.add(&format!("delread~ line{line} {}", milliseconds(samples)), &[])
    }

    pub fn write(&mut self, line: usize, samples: u32, x: Object) {
        self.add(&format!("delwrite~ line{line} {}", milliseconds(samples + 1)), &[x]);
    }

    fn section(&mut self, x: Object, b: [f64; 3], a: [f64; 3]) -> Object {
        let weights = [-a[1], -a[2], b[0], b[1], b[2]].map(|weight| (weight / a[0]).to_string());
        self.add(&format!("biquad~ {}", weights.join(" ")), &[x])
    }

    pub fn peak(&mut self, x: Object, freq: f64, q: f64, db: f64) -> Object {
        let ((cosine, w), g) = (cookbook(freq, q), 10_f64.powf(db / 40.0));
        self.section(x, [1.0 + w * g, -2.0 * cosine, 1.0 - w * g], [1.0 + w / g, -2.0 * cosine, 1.0 - w / g])
    }

    /// `side` is 1 for a high-pass and -1 for a low-pass.
    pub fn pass(&mut self, x: Object, side: f64, freq: f64) -> Object {
        let (cosine, w) = cookbook(freq, 0.707);
        let edge = (1.0 + side * cosine) / 2.0;
        self.section(x, [edge, -2.0 * side * edge, edge], [1.0 + w, -2.0 * cosine, 1.0 - w])
    }

    /// The bilinear one-pole low-pass.
    pub fn onepole(&mut self, x: Object, freq: f64) -> Object {
        let t = (PI * freq / f64::from(RATE)).tan();
        self.section(x, [t, t, 0.0], [t + 1.0, t - 1.0, 0.0])
    }
}

fn cookbook(freq: f64, q: f64) -> (f64, f64) {
    let angle = TAU * freq / f64::from(RATE);
    (angle.cos(), angle.sin() / (2.0 * q))
}

fn milliseconds(samples: u32) -> f64 {
    1000.0 * f64::from(samples) / f64::from(RATE)
}
