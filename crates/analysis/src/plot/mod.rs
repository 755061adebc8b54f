//! Plots: first as plain data, which any canvas can draw, and then as a [`Figure`].

mod axis;
mod draw;
#[expect(missing_docs, reason = "only `Figure` is public; the rest is for `internal`")]
pub(crate) mod figure;
mod grid;
mod levels;
mod plane;
mod response;
mod series;
mod time;

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Diagnostic, Diagnostics, Patch, Role};
use patchcord_nodes::Clips;

pub use axis::{Axis, Unit};
pub use figure::Figure;

/// What the editor needs to draw a panel as a figure does. It is not a stable API.
#[doc(hidden)]
pub mod internal {
    pub use super::axis::Tick;
    pub use super::figure::{Colour, Image, Mark, Pen, Place, Shape};
    pub use super::series::Palette;
}

use crate::{Circuit, Model, NoteKind, Route, Stimulus, Unknown, listed, rounded};

/// What to plot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    /// Magnitude, phase and group delay against frequency.
    Response,
    /// The measured answer to an impulse.
    Impulse,
    /// Poles and zeros in the z-plane.
    Poles,
    /// The measured output against time and frequency.
    Spectrogram,
    /// Output against input.
    Curve,
    /// Harmonics, aliasing and THD against input level.
    Harmonics,
}

/// What a [`Kind::Curve`] shows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Against {
    /// Each sample against the one that went in, as suits a shaper.
    Sample,
    /// The level of a steady sine against the one that went in, as suits dynamics.
    Level,
}

/// How to plot. What is `None` is chosen to suit the patch.
#[derive(Clone, Debug)]
pub struct Options {
    /// How many pixel columns a response or an impulse response is worked out for.
    pub columns: usize,
    /// Whether frequency is spaced evenly instead of by octaves.
    pub linear: bool,
    /// Whether a response leaves out its phase and group delay.
    pub magnitude_only: bool,
    /// The length of an impulse response or a spectrogram.
    pub seconds: Option<f64>,
    /// What a spectrogram is made of.
    pub stimulus: Option<Stimulus>,
    /// The frequency of the sine that levels and harmonics are measured with.
    pub hz: f64,
    /// Which curve.
    pub against: Option<Against>,
    /// Internal. The only panel of a response to keep, counted from 0 at the top.
    #[doc(hidden)]
    pub panel: Option<usize>,
}

/// All that a figure shows.
#[derive(Clone, Debug, PartialEq)]
pub struct Plot {
    /// The patch, and the kind of plot.
    pub title: String,
    /// The route, the sample rate, and the params that are not at their defaults.
    pub subtitle: String,
    /// From the top. If the first is square, they stand side by side.
    pub panels: Vec<Panel>,
    /// How it was measured and what it leaves out, as sentences.
    pub notes: Vec<String>,
}

/// A pair of axes, and what is drawn on them.
#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    /// Across.
    pub x: Axis,
    /// Up. Values may lie beyond its range.
    pub y: Axis,
    /// In the order in which they are drawn.
    pub series: Vec<Series>,
    /// Whether it should be as high as it is wide.
    pub square: bool,
}

/// One thing in a panel.
#[derive(Clone, Debug, PartialEq)]
pub struct Series {
    /// What a legend calls it. It is empty if it needs no entry.
    pub name: String,
    /// Its numbers.
    pub data: Data,
}

/// Numbers in the units of the axes.
#[derive(Clone, Debug, PartialEq)]
pub enum Data {
    /// A curve through `(x, y)`.
    Line(Vec<(f64, f64)>),
    /// A line to compare with, such as the unit circle.
    Guide(Vec<(f64, f64)>),
    /// A curve too dense for a line: `(x, least, greatest)` for each pixel column.
    Band(Vec<(f64, f64, f64)>),
    /// Samples, each on a stem from 0.
    Stems(Vec<(f64, f64)>),
    /// Crosses. A repeated one is listed each time.
    Poles(Vec<(f64, f64)>),
    /// Rings, likewise.
    Zeros(Vec<(f64, f64)>),
    /// Levels that fill the panel.
    Heat {
        /// From the left, each from the bottom up, evenly spaced on the page.
        columns: Vec<Vec<f32>>,
        /// The range of the colours.
        scale: Axis,
    },
}

impl Default for Options {
    fn default() -> Self {
        Self {
            columns: 840,
            linear: false,
            magnitude_only: false,
            seconds: None,
            stimulus: None,
            hz: 1000.0,
            against: None,
            panel: None,
        }
    }
}

impl Panel {
    fn new(x: Axis, y: Axis, series: Vec<Series>) -> Self {
        Self { x, y, series, square: false }
    }

    /// Internal. The scale of its colours, if it has a heat map.
    #[doc(hidden)]
    pub fn colour_scale(&self) -> Option<&Axis> {
        self.series.iter().find_map(|series| match &series.data {
            Data::Heat { scale, .. } => Some(scale),
            _ => None,
        })
    }
}

impl Data {
    fn named(self, name: &str) -> Series {
        Series { name: name.into(), data: self }
    }
}

/// The part of a plot that depends on its kind.
struct Content {
    what: &'static str,
    panels: Vec<Panel>,
    notes: Vec<String>,
}

impl Circuit {
    /// The data of a plot along a route. It is an error, which says why, if the kind does not apply.
    pub fn plot(
        &self,
        route: &Route,
        kind: Kind,
        options: &Options,
        clips: &dyn Clips,
    ) -> Result<Plot, Diagnostics> {
        let model = self.model(route);
        let has = |kind| model.as_ref().is_ok_and(|model| model.notes().iter().any(|note| note.kind == kind));
        let is_linear = model.is_ok() && !has(NoteKind::Linearised);
        let (rate, bench) = (self.rate(), || self.bench(route, clips));
        let modelled = |what: &str, plot: &dyn Fn(&Model) -> Result<Content, Unknown>| {
            let content = model.as_ref().map_err(Unknown::clone).and_then(|model| {
                if model.is_silent() {
                    let (from, to) = (route.from(), route.to());
                    return Err(Unknown::because(format!("no small signal gets from `{from}` to `{to}`")));
                }
                let mut content = plot(model)?;
                content.notes.extend(model.notes().iter().map(|note| sentence(&note.to_string())));
                Ok(content)
            });
            content.map_err(|why| {
                Diagnostic::new(format!("{what} unknown: {why}")).help(
                    "`impulse`, `spectrogram`, `curve` and `harmonics` are measured, and work for any patch",
                )
            })
        };
        let mut content = match kind {
            Kind::Response => modelled("the response is", &|model| Ok(response::plot(model, options)))?,
            Kind::Poles => modelled("the poles are", &|model| plane::plot(self, model))?,
            Kind::Impulse => time::impulse(&mut bench()?, rate, options),
            Kind::Spectrogram => {
                let suited = if is_linear { Stimulus::Noise } else { Stimulus::Sweep };
                time::spectrogram(&mut bench()?, rate, options.stimulus.unwrap_or(suited), options)
            }
            Kind::Curve => match options.against {
                Some(Against::Level) => levels::dynamics(&mut bench()?, options),
                None if self.follows_level() => levels::dynamics(&mut bench()?, options),
                _ => levels::shape(&mut bench()?),
            },
            Kind::Harmonics => levels::harmonics(&mut bench()?, options),
        };
        let remark = match kind {
            Kind::Impulse if !is_linear => {
                "The patch is not linear: other heights of impulse give other shapes."
            }
            Kind::Curve | Kind::Harmonics if is_linear => "The patch is linear: it treats every level alike.",
            _ => "",
        };
        content.notes.extend((!remark.is_empty()).then(|| remark.to_owned()));
        if matches!(kind, Kind::Impulse | Kind::Curve | Kind::Harmonics) && has(NoteKind::Frozen) {
            content.notes.push("Modulation runs while it is measured, from time 0.".into());
        }
        if kind == Kind::Response && !self.growing_models().is_empty() {
            content.notes.push(match self.has_unstable_loop() {
                true => "A loop is unstable: the sound grows, and never settles to this response.".into(),
                false => "A loop grows in this model, which need not mean that the sound does.".into(),
            });
        }
        let Content { what, panels, notes } = content;
        Ok(Plot {
            title: format!("{}: {what}", title(&self.patch)),
            subtitle: self.conditions(route),
            panels,
            notes,
        })
    }

    fn follows_level(&self) -> bool {
        self.graph.nodes.iter().any(|node| node.body.role() == Role::Envelope)
    }

    fn conditions(&self, route: &Route) -> String {
        let params = self.patch.params().iter().enumerate();
        let values = params.map(|(index, param)| (param, self.values.get(ParamId(index))));
        let moved = values.filter(|(param, value)| param.default != **value);
        let mut parts =
            vec![format!("{} to {} at {} kHz", route.from(), route.to(), rounded(self.rate() / 1e3, 6))];
        parts.extend(moved.map(|(param, value)| format!("{} = {}", param.name, param.show(value))));
        listed(&parts, 5)
    }
}

pub(crate) fn title(patch: &Patch) -> &str {
    patch.title().unwrap_or(&patch.source().name)
}

fn sentence(clause: &str) -> String {
    let mut characters = clause.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).chain(['.']).collect()
}

/// The minimum and the maximum. With no values, the minimum is the greater.
fn extent(values: impl IntoIterator<Item = f64>) -> (f64, f64) {
    values
        .into_iter()
        .fold((f64::INFINITY, f64::NEG_INFINITY), |(low, high), value| (low.min(value), high.max(value)))
}
