//! The range and the default of a plug-in's port.

/// What a port expects.
#[derive(Clone, Copy, Debug)]
pub struct Hints {
    /// The least value, or minus infinity.
    pub low: f64,
    /// The greatest value, or infinity.
    pub high: f64,
    /// Whether those two are shares of the sample rate.
    pub of_rate: bool,
    /// Whether it goes by ratios.
    pub log: bool,
    /// Whether it takes whole numbers only.
    pub whole: bool,
    /// Where it stands when it is left out.
    pub start: Option<Start>,
}

/// A port's default.
#[derive(Clone, Copy, Debug)]
pub enum Start {
    /// This number.
    At(f64),
    /// This share of the way from the least value to the greatest.
    Along(f64),
}

impl Hints {
    pub(super) fn bounds(&self, rate: f64) -> (f64, f64) {
        let scale = if self.of_rate { rate } else { 1.0 };
        (self.low * scale, self.high * scale)
    }

    /// The nearest value that it takes. A NaN becomes the nearest to 0.
    pub(super) fn fit(&self, value: f64, rate: f64) -> f64 {
        let (low, high) = self.bounds(rate);
        let value = if value.is_nan() { 0.0 } else { value };
        let held = value.max(low).min(high);
        if self.whole { held.round() } else { held }
    }

    /// Bounds come in single precision, so they are forgiven their rounding.
    pub(super) fn accepts(&self, value: f64, rate: f64) -> bool {
        (self.fit(value, rate) - value).abs() <= 1e-6 * value.abs()
    }

    pub(super) fn start(&self, rate: f64) -> f64 {
        let (low, high) = self.bounds(rate);
        let value = match self.start {
            Some(Start::At(value)) => value,
            Some(Start::Along(0.0)) => low,
            Some(Start::Along(1.0)) => high,
            Some(Start::Along(share)) if self.log && low > 0.0 => low * (high / low).powf(share),
            Some(Start::Along(share)) => low + (high - low) * share,
            None => 0.0,
        };
        self.fit(if value.is_finite() { value } else { 0.0 }, rate)
    }

    /// What a value must be, at a sample rate or at any.
    pub(super) fn expected(&self, rate: Option<f64>) -> String {
        let noun = if self.whole { "a whole number" } else { "a number" };
        let show = |bound: f64| match (self.of_rate && bound != 0.0, rate) {
            (true, None) => format!("{} sr", bound as f32),
            (true, Some(rate)) => format!("{}", (bound * rate) as f32),
            (false, _) => format!("{}", bound as f32),
        };
        match (self.low.is_finite(), self.high.is_finite()) {
            (true, true) => format!("{noun} from {} to {}", show(self.low), show(self.high)),
            (true, false) => format!("{noun} of at least {}", show(self.low)),
            (false, true) => format!("{noun} of at most {}", show(self.high)),
            (false, false) => noun.to_owned(),
        }
    }
}
