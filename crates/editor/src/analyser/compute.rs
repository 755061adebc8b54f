//! Computes the content of one view.

use patchcord_analysis::plot::{Data, Kind, Options, Panel};
use patchcord_analysis::{Circuit, Evidence, NoteKind, Route, Stability, listed, rounded};
use patchcord_graph::internal::NodePath;
use patchcord_runtime::Library;

use super::derivation::{self, Line};
use super::{Query, ViewKind};
use crate::capitalised;
use crate::sound::Tap;
use crate::summary;

#[derive(Clone, Debug, PartialEq)]
pub enum Content {
    Panels(Vec<Panel>),
    Derivation(Vec<Line>),
    /// The view does not apply, for the reason that this sentence gives.
    Unknown(String),
}

impl Content {
    pub fn unknown(why: impl std::fmt::Display) -> Self {
        Self::Unknown(format!("Unknown: {why}."))
    }
}

pub struct RouteAnalysis {
    pub circuit: Circuit,
    pub route: Route,
    /// Whether the view changes from one moment to the next.
    pub is_time_varying: bool,
}

impl RouteAnalysis {
    pub fn new(circuit: Circuit, query: &Query) -> Result<Self, String> {
        let whole = circuit.route(None, None).map_err(summary)?;
        let route = query.tap.as_ref().map_or(Ok(whole), |tap| route_to(&circuit, tap))?;
        let is_time_varying = query.view.is_instantaneous()
            && match circuit.model(&route) {
                Ok(model) => model.notes().iter().any(|note| note.kind == NoteKind::Frozen),
                Err(_) => !circuit.oscillators().is_empty(),
            };
        Ok(Self { circuit, route, is_time_varying })
    }

    /// The view's content, and its notes.
    pub fn compute(&self, query: &Query, library: &Library) -> (Content, Vec<String>) {
        let Query { view, columns, .. } = *query;
        let kind = match view {
            ViewKind::Transfer => return self.transfer(),
            ViewKind::Magnitude | ViewKind::Phase | ViewKind::GroupDelay => Kind::Response,
            ViewKind::Poles => Kind::Poles,
            ViewKind::Impulse => Kind::Impulse,
            ViewKind::Curve => Kind::Curve,
            ViewKind::Harmonics => Kind::Harmonics,
            ViewKind::Spectrogram => Kind::Spectrogram,
        };
        let runaway = if view.is_instantaneous() { None } else { self.runaway() };
        if let (ViewKind::Curve | ViewKind::Harmonics, Some(nodes)) = (view, &runaway) {
            let why = format!("the loop through {nodes} is unstable, so a sine never settles");
            return (Content::unknown(why), Vec::new());
        }
        let panel =
            [ViewKind::Magnitude, ViewKind::Phase, ViewKind::GroupDelay].iter().position(|own| *own == view);
        let options = Options { columns, magnitude_only: panel == Some(0), panel, ..Options::default() };
        let (mut panels, mut notes) = match self.circuit.plot(&self.route, kind, &options, library) {
            Ok(plot) => (plot.panels, plot.notes),
            Err(errors) => {
                let notes = if view == ViewKind::Poles { self.stability_notes(None) } else { Vec::new() };
                return (Content::Unknown(capitalised(&summary(errors)) + "."), notes);
            }
        };
        match view {
            ViewKind::Spectrogram if runaway.is_some() => {
                notes.push("A loop is unstable. Whenever it overflows, the engine starts it afresh.".into());
            }
            // The pane is low and wide.
            ViewKind::Curve => panels[0].square = false,
            ViewKind::Poles => {
                let radius = panels[0].series.iter().find_map(|series| match &series.data {
                    Data::Poles(poles) => poles.iter().map(|(re, im)| re.hypot(*im)).reduce(f64::max),
                    _ => None,
                });
                // The plot's notes start with the count of roots, and then with the stability if there are poles.
                let place = notes.len().min(1 + usize::from(radius.is_some()));
                notes.splice(place..place, self.stability_notes(radius));
            }
            _ => {}
        }
        panels.iter_mut().for_each(|panel| decimate(panel, columns));
        (Content::Panels(panels), notes)
    }

    /// The nodes of a loop that nothing limits, if the route is unstable.
    fn runaway(&self) -> Option<String> {
        let mut loops = self.circuit.unstable_loops().into_iter();
        let found = loops.find(|one| one.limiters.is_empty() && one.evidence != Evidence::ModelOnly)?;
        let stability = self.circuit.model(&self.route).ok()?.roots().stability();
        (stability == Ok(Stability::Unstable)).then(|| listed(&found.nodes, 8))
    }

    fn transfer(&self) -> (Content, Vec<String>) {
        let model = self.circuit.model(&self.route);
        let notes = model.iter().flat_map(|model| model.notes());
        let mut notes: Vec<_> = notes.map(|note| capitalised(&format!("{note}."))).collect();
        match self.circuit.transfer(&self.route) {
            Ok(transfer) => {
                let images = "The images of oversampling are left out; they matter only above 0.41 fs.";
                notes.extend(transfer.oversampled.then(|| images.to_owned()));
                (Content::Derivation(derivation::lines(&transfer)), notes)
            }
            Err(why) => (Content::Unknown(format!("The transfer function is unknown: {why}.")), notes),
        }
    }

    /// Notes on the peak gain, and on stability and decay unless the plot has poles and so says that itself.
    fn stability_notes(&self, plotted_radius: Option<f64>) -> Vec<String> {
        let Some(model) = self.circuit.model(&self.route).ok().filter(|model| !model.is_silent()) else {
            return Vec::new();
        };
        let mut notes = Vec::new();
        let settles = plotted_radius.map(|radius| radius < 1.0).unwrap_or_else(|| {
            let roots = model.roots();
            let decay = roots.decay.filter(|&seconds| seconds > 0.0);
            let decay =
                decay.map(|seconds| format!(", and falls by 60 dB in {} ms", rounded(1e3 * seconds, 3)));
            notes.push(match roots.stability() {
                Ok(Stability::Stable) => format!("Stable{}.", decay.unwrap_or_default()),
                Ok(stability) => format!("{}.", self.circuit.verdict(&model, stability)),
                Err(why) => format!("Stability is unknown: {why}."),
            });
            roots.stability() == Ok(Stability::Stable)
        });
        if settles {
            let peak = model.peak();
            let db = (peak.db() * 100.0).round() / 100.0;
            notes.push(format!("The peak gain is {}\u{a0}dB, at {:.0}\u{a0}Hz.", rounded(db, 5), peak.hz));
        }
        notes
    }
}

fn route_to(circuit: &Circuit, tap: &Tap) -> Result<Route, String> {
    let nodes = NodePath::new(&tap.parent).visible_scopes().map(|scope| scope.join(&tap.node));
    let mut names = nodes.flat_map(|node| [node.clone(), NodePath::new(&node).with_output(&tap.output)]);
    let route = names.find_map(|name| circuit.route(None, Some(&name)).ok());
    route.ok_or_else(|| format!("no signal from the input runs through `{}`", tap.node))
}

/// Keeps the extremes of a line in each column of pixels, so that drawing takes the same short time for any patch.
fn decimate(Panel { x, series, .. }: &mut Panel, columns: usize) {
    let column = |point: &(f64, f64)| (x.fraction(point.0) * columns as f64) as i64;
    let extremes = |run: &[(f64, f64)]| {
        let by_height = |a: &&(f64, f64), b: &&(f64, f64)| a.1.total_cmp(&b.1);
        let ends = [run.iter().min_by(by_height), run.iter().max_by(by_height)];
        let [low, high] = ends.map(|end| *end.unwrap_or(&run[0]));
        if low.0 <= high.0 { [low, high] } else { [high, low] }
    };
    for series in series {
        if let Data::Line(points) = &mut series.data
            && points.len() > 2 * columns
        {
            *points = points.chunk_by(|a, b| column(a) == column(b)).flat_map(extremes).collect();
        }
    }
}
