//! Seeded patches that are full of whole numbers on the edges of step functions, and of limits that ranges could hide.

use fastrand::Rng;

/// Several have no reciprocal in single precision that gives 1 back.
const DIVISORS: [u32; 10] = [2, 3, 7, 10, 41, 47, 49, 55, 61, 97];
const REALS: [&str; 10] = ["0", "1", "(-1)", "2", "0.5", "0.1", "(-0.25)", "3", "1.7", "10"];
const CURVES: [&str; 4] = ["tanh", "hard", "cubic", "tube"];

/// `x` is noise and `w` is whole. The params are in the order of [`knobs`].
const HEAD: &str = "\
param k 41 min=1 max=100 step=1
param z 0 min=-3 max=3 step=1
param r 0.3 min=-1 max=2
param on #true
param mode b choices=\"a b c\"
define part { param g 1 min=0 max=8 step=1; input x; output y in=\"x * g / 7\"; }
define bend { param g 1 min=0.5 max=2; input x; shaper s in=\"9 * x\" curve=tube; output y in=\"g * s\"; }
input x
input w
delay past in=w samples=1
";

/// Values for the params.
#[allow(dead_code, reason = "only the engine's tests move them")]
pub fn knobs(random: &mut Rng) -> [f64; 5] {
    let r = *random.choice(&[-1.0, 0.0, 0.25, 0.7, 1.0, 2.0]).unwrap();
    [divisor(random).into(), random.i8(-3..=3).into(), r, random.u8(..2).into(), random.u8(..3).into()]
}

/// Interleaved frames for the two inputs.
pub fn input(random: &mut Rng, frames: usize) -> Vec<f32> {
    let frame = |_| {
        let x =
            if random.u8(..6) == 0 { f32::from(random.i8(-4..=4)) / 2.0 } else { 4.0 * random.f32() - 2.0 };
        let w = match random.u8(..4) {
            0 => random.i32(-4..12),
            1 => 10i32.pow(random.u32(..4)),
            _ => random.i32(-4..9) * divisor(random) as i32,
        };
        [x, w as f32]
    };
    (0..frames).flat_map(frame).collect()
}

fn divisor(random: &mut Rng) -> u32 {
    *random.choice(&DIVISORS).unwrap()
}

/// What a patch may be made of.
#[derive(Clone, Copy, PartialEq, PartialOrd)]
pub enum Parts {
    Formulas,
    /// Also delays, loops and the other nodes that the oracle knows.
    Graphs,
    /// Also nodes that it does not know.
    #[allow(dead_code, reason = "only the engine's tests watch ranges")]
    Anything,
}

/// A patch with an output for each of its `count` nodes.
pub fn patch(random: &mut Rng, parts: Parts, count: usize) -> String {
    let names = |names: &[&str]| names.iter().map(ToString::to_string).collect();
    let mut writer = Writer {
        random,
        whole: names(&["w", "w", "w", "k", "z"]),
        bounded: names(&["r", "tanh(x)", "(z / 3)", "on"]),
        real: names(&["x", "x"]),
        lines: names(&["past"]),
    };
    let mut text = HEAD.to_owned();
    for index in 1..=count {
        // The limits make a number of any NaN, which would silence the other outputs too.
        let node = writer.node(&format!("n{index}"), parts);
        text += &format!("{node}\noutput y{index} in=\"clamp(n{index}, -1e5, 1e5)\"\n");
    }
    text
}

/// The names so far, by what their values are like.
struct Writer<'a> {
    random: &'a mut Rng,
    whole: Vec<String>,
    /// Finite, with a range that the compiler can work out, so that a delay's time can be made of them.
    bounded: Vec<String>,
    real: Vec<String>,
    lines: Vec<String>,
}

impl Writer<'_> {
    /// One of `forms`, with each `W`, `B` and `R` replaced by a whole, a bounded or any formula, `D` by a divisor,
    /// `T` by a delay's time and `C` by a curve.
    fn one_of(&mut self, forms: &[&str], depth: u32) -> String {
        let form = *self.random.choice(forms).unwrap();
        let fill = |letter| match letter {
            'W' => self.whole(depth),
            'B' => self.bounded(depth),
            'R' => self.real(depth),
            'D' if self.random.u8(..4) == 0 => "k".into(),
            'D' => divisor(self.random).to_string(),
            'T' => self
                .one_of(&["1", "1", "2", "5", "40", "k", "2.5", "1 + 9 * abs(B)", "1 + mod(abs(w), D)"], 1),
            'C' => self.random.choice(&CURVES).unwrap().to_string(),
            other => other.to_string(),
        };
        form.chars().map(fill).collect()
    }

    fn whole(&mut self, depth: u32) -> String {
        #[rustfmt::skip]
        const FORMS: &[&str] = &[
            "(W + W)", "(W - D)", "(3 * W)", "(-W)", "abs(W)", "min(W, W)", "max(W, 0)", "mod(W, D)", "mod(W + 1, D)",
            "mod(W, z)", "mod(W, -D)", "floor(W / D)", "floor(W * 3 / D)", "floor(W / D * 5)", "ceil(W / D)",
            "round(W / D / 2)", "sign(W / D - 1)", "(W / D == 1)", "(W / D >= 2)", "(W / D < W)", "(W != W)",
            "(W / D - 1 && W)", "(!W || W / D > 3)", "if(W / D - 1, W, W)", "pick(W / D / 2, W, W, W)", "floor(4 * B)",
            "ceil(B)", "floor(R)", "floor(3^mod(W, 9))", "floor(mod(W, 12)^mod(W, 5))", "floor(10^z)", "(-1)^(W / D)",
            "floor(log10(abs(W) + 10 * !w))", "floor(log2(abs(W) + 1))", "floor(sqrt(W))", "if(on, W, W)",
        ];
        match depth {
            0 => self.random.choice(&self.whole).unwrap().clone(),
            _ => {
                let depth = self.random.u32(..depth);
                format!("({})", self.one_of(FORMS, depth))
            }
        }
    }

    fn bounded(&mut self, depth: u32) -> String {
        #[rustfmt::skip]
        const FORMS: &[&str] = &[
            "(B + B)", "(B - B)", "(B * B)", "(0.7 * B)", "(-B)", "abs(B)", "B^2", "min(B, 1)", "max(B, -1)", "max(B, 0)",
            "min(B, B)", "sin(3 * B)", "cos(B)", "sqrt(B)", "mod(x, 0.7)", "(B / (2 + tanh(B)))", "floor(B)", "round(B)",
            "if(on, B, B)", "pick(mode + 1, B, B, B)", "if(x > 0, B, B)", "clamp(R, -1, 1)", "2^tanh(B)",
        ];
        match depth {
            0 => self.random.choice(&self.bounded).unwrap().clone(),
            _ => {
                let depth = self.random.u32(..depth);
                format!("({})", self.one_of(FORMS, depth))
            }
        }
    }

    fn real(&mut self, depth: u32) -> String {
        #[rustfmt::skip]
        const FORMS: &[&str] = &[
            "R + R", "R - R", "R * R", "R / R", "R * r / 3", "R / D", "-R", "R^R", "R^0.5", "R^3", "R^-2", "r^R", "k^B",
            "sin(R)", "cos(R)", "tan(R)", "tanh(R)", "exp(B)", "ln(R)", "log10(R)", "log2(R)", "sqrt(R)", "abs(R)",
            "min(R, R)", "max(R, R, R)", "clamp(R, R, R)", "mod(R, R)", "mod(R, 0)", "db(6 * B)", "todb(R)", "R < R",
            "if(R, R, R)", "if(mode == 'a', R, R)", "pick(R, R, R)", "W", "W / D", "B", "B",
        ];
        match (depth, self.random.u8(..4)) {
            (0, 0) => self.random.choice(&REALS).unwrap().to_string(),
            (0, 1) => self.bounded(0),
            (0, _) => self.random.choice(&self.real).unwrap().clone(),
            _ => {
                let depth = self.random.u32(..depth);
                format!("({})", self.one_of(FORMS, depth))
            }
        }
    }

    /// The statement of a node, where `@` is its name and `%` a delay's. What goes into state is clamped, since a NaN there is a fault.
    fn node(&mut self, name: &str, parts: Parts) -> String {
        let kinds = match parts {
            Parts::Formulas => 6,
            Parts::Graphs => 14,
            Parts::Anything => 18,
        };
        let kind = self.random.u8(..kinds);
        let (forms, depth): (&[&str], u32) = match kind {
            0 | 1 => (&["math @ in=\"W\""], 4),
            2 => (&["math @ in=\"W / D\"", "gain @ in=\"W / D\" gain=3", "part @ in=\"W\" g=\"W + z\""], 1),
            3 => (&["math @ in=\"B\""], 4),
            4 | 5 => (&["math @ in=\"R\""], 4),
            6 | 7 => (
                &[
                    "delay @ in=\"mod(@ + 1, D)\" samples=1",
                    "delay @ in=\"mod(5 * @ + 3, D)\" samples=2",
                    "delay @ in=\"if(@ / D >= 1, 0, @ + 1)\" samples=1",
                    "delay @ in=\"@ + clamp(W, -2, 3)\" samples=1",
                    "delay @ in=\"clamp(W / D, -999, 999)\" samples=\"T\" interp=none",
                ],
                1,
            ),
            8 | 9 => (
                &[
                    "delay @ in=\"clamp(R, -999, 999)\" samples=\"T\"",
                    "delay @ in=\"0.4 * r * @ + x\" samples=\"T\"",
                    "delay @ in=\"(@ - B) / 3 + 0.5 * tanh(@)\" samples=\"T\"",
                    "tap @ line=% samples=\"T\"",
                ],
                2,
            ),
            10 => (
                &[
                    "lfo @ freq=1500",
                    "lfo @ freq=\"100 * k\" phase=90",
                    "lfo @ freq=431 shape=saw phase=30",
                    "lfo @ freq=977 shape=triangle",
                    "lfo @ freq=613 shape=square phase=10",
                ],
                0,
            ),
            11 => (
                &[
                    "shaper @ in=\"clamp(R, -9, 9)\" curve=C",
                    "onepole @ in=\"B\" time=0.1",
                    "slew @ in=\"B\" rise=0.1 fall=0.3",
                    "scope @ in=\"B\"",
                    "select @ by=mode a=\"B\" b=\"B\" c=\"B\"",
                ],
                2,
            ),
            12 | 13 => (
                &[
                    "select @ by=\"W / D / 2\" a=\"W\" b=\"W\" c=\"W\"",
                    "mix @ a=\"W / D\" b=\"W\"",
                    "gain @ in=\"W\" gain=\"1 / 2\" bypass=on",
                    "part @ in=\"W\" g=7 bypass=\"k / 41 == 1\"",
                ],
                1,
            ),
            _ => (
                &[
                    "bend @ in=\"B\" oversample=2",
                    "bend @ in=\"tanh(x)\" g=\"B + r\" oversample=8 bypass=on",
                    "gain @ in=\"B\" gain=2 bypass=\"x > 0\"",
                    "shaper @ in=\"9 * B\" curve=C antialias=#true",
                    "shaper @ in=\"B\" curve=points points=\"-1, 0, r, 1, 1, -1, 3, 1\"",
                    "shaper @ in=\"B\" curve=harmonics harmonics=\"1, r, 0.3\"",
                    "envelope @ in=\"B\" attack=0.1 release=1",
                    "noise @ type=lines freq=3000",
                    "noise @ type=pink",
                    "lookahead @ in=\"B\" samples=30",
                ],
                1,
            ),
        };
        let statement = self.one_of(forms, depth).replace('@', name);
        if statement.starts_with("delay") {
            self.lines.push(name.into());
        }
        let statement = statement.replace('%', self.random.choice(&self.lines).unwrap());
        match kind {
            0..=2 | 6 | 7 | 12 | 13 => &mut self.whole,
            4 | 5 | 8 | 9 => &mut self.real,
            _ => &mut self.bounded,
        }
        .push(name.into());
        statement
    }
}
