//! A patch's params as a host sees them, with values that any thread can read and move.

#![deny(clippy::disallowed_types)]

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering};

use clack_plugin::events::UnknownEvent;
use clack_plugin::events::event_types::ParamValueEvent;
use clack_plugin::utils::ClapId;
use patchcord_graph::flat::ParamId;
use patchcord_graph::{Code, Diagnostic, Param, ParamKind, Patch, Value};

/// Every param but the files, in the order of the text.
pub struct Knobs(Vec<Knob>);

pub struct Knob {
    pub shape: Shape,
    value: AtomicU64,
    /// Whether a move needs the main thread to build the patch again.
    pub structural: AtomicBool,
}

/// What may change only while the plug-in is inactive.
#[derive(Clone, Copy, PartialEq)]
pub struct Shape {
    pub id: ClapId,
    pub param: ParamId,
    pub min: f64,
    pub max: f64,
    pub stepped: bool,
    pub has_words: bool,
}

impl Knobs {
    pub fn new(patch: &Patch) -> Result<Self, Diagnostic> {
        let mut knobs = Self(Vec::new());
        for (index, param) in patch.params().iter().enumerate() {
            let Value::Number(default) = param.default else { continue };
            let shape = Shape::of(ParamId(index), param);
            if let Some(other) = knobs.find(shape.id) {
                let (one, other) = (&param.name, &patch.params()[other.shape.param.0].name);
                let message = format!("the params `{other}` and `{one}` would have the same id in a host");
                return Err(Diagnostic::new(message).code(Code::Duplicate).help("rename one of them"));
            }
            knobs.0.push(Knob { shape, value: default.to_bits().into(), structural: false.into() });
        }
        Ok(knobs)
    }

    pub fn all(&self) -> &[Knob] {
        &self.0
    }

    pub fn find(&self, id: ClapId) -> Option<&Knob> {
        self.0.iter().find(|knob| knob.shape.id == id)
    }

    /// The knob that an event moves, and where to.
    pub fn moved_by(&self, event: &UnknownEvent) -> Option<(&Knob, f64)> {
        let event: &ParamValueEvent = event.as_event()?;
        Some((self.find(event.param_id()?)?, event.value()))
    }

    pub fn values(&self) -> Vec<f64> {
        self.0.iter().map(Knob::get).collect()
    }

    pub fn has_shape_of(&self, other: &Self) -> bool {
        self.0.iter().map(|knob| knob.shape).eq(other.0.iter().map(|knob| knob.shape))
    }
}

impl Knob {
    pub fn get(&self) -> f64 {
        f64::from_bits(self.value.load(Ordering::Acquire))
    }

    /// Returns whether it moved.
    pub fn set(&self, value: f64) -> bool {
        let bits = self.shape.fit(value).to_bits();
        !value.is_nan() && self.value.swap(bits, Ordering::AcqRel) != bits
    }

    pub fn is_structural(&self) -> bool {
        self.structural.load(Ordering::Acquire)
    }
}

impl Shape {
    fn of(index: ParamId, param: &Param) -> Self {
        let ((min, max), stepped) = match (param.taper(), &param.kind) {
            (Some(taper), _) => (taper.ends(), taper.whole),
            (None, ParamKind::Choice(words)) => ((0.0, words.len() as f64 - 1.0), true),
            (None, _) => ((0.0, 1.0), true),
        };
        let has_words = matches!(param.kind, ParamKind::Choice(_));
        Self { id: id(&param.name), param: index, min, max, stepped, has_words }
    }

    /// CLAP drops the fraction of a stepped value.
    pub fn fit(&self, value: f64) -> f64 {
        (if self.stepped { value.trunc() } else { value }).max(self.min).min(self.max)
    }

    /// With five significant digits, since a host's slider gives seventeen.
    pub fn show(&self, param: &Param, value: f64) -> String {
        let short = if self.stepped { value } else { format!("{value:.4e}").parse().unwrap_or(value) };
        param.show(&Value::Number(self.fit(short)))
    }

    pub fn parse(&self, param: &Param, text: &str) -> Option<f64> {
        let Ok(Value::Number(value)) = param.parse(text) else { return None };
        Some(self.fit(value))
    }
}

/// The 32-bit FNV-1a hash of the name, less its top bit, which some hosts take for a sign. Projects store it.
fn id(name: &str) -> ClapId {
    let step = |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193);
    ClapId::new(name.bytes().fold(0x811c_9dc5, step) & 0x7fff_ffff)
}
