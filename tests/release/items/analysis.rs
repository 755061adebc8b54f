use patchcord_analysis::*;

use super::traits::*;

fn released() {
    implements! { plot::Figure, Clone + Debug + Send + Sync }
    function! { plot::Figure::png, (&plot::Figure) -> Vec<u8> }
    function! { plot::Figure::svg, (&plot::Figure) -> String }
    implements! { plot::Kind, Copy + Debug + Eq + Send + Sync }
    variant! { plot::Kind::Response, {} }
    variant! { plot::Kind::Impulse, {} }
    variant! { plot::Kind::Poles, {} }
    variant! { plot::Kind::Spectrogram, {} }
    variant! { plot::Kind::Curve, {} }
    variant! { plot::Kind::Harmonics, {} }
    implements! { plot::Against, Copy + Debug + Eq + Send + Sync }
    variant! { plot::Against::Sample, {} }
    variant! { plot::Against::Level, {} }
    implements! { plot::Options, Clone + Debug + Default + Send + Sync }
    field! { plot::Options, columns: usize }
    field! { plot::Options, linear: bool }
    field! { plot::Options, magnitude_only: bool }
    field! { plot::Options, seconds: Option<f64> }
    field! { plot::Options, stimulus: Option<Stimulus> }
    field! { plot::Options, hz: f64 }
    field! { plot::Options, against: Option<plot::Against> }
    implements! { plot::Plot, Clone + Debug + PartialEq + Send + Sync }
    field! { plot::Plot, title: String }
    field! { plot::Plot, subtitle: String }
    field! { plot::Plot, panels: Vec<plot::Panel> }
    field! { plot::Plot, notes: Vec<String> }
    function! { plot::Plot::figure, (&plot::Plot) -> plot::Figure }
    implements! { plot::Panel, Clone + Debug + PartialEq + Send + Sync }
    field! { plot::Panel, x: plot::Axis }
    field! { plot::Panel, y: plot::Axis }
    field! { plot::Panel, series: Vec<plot::Series> }
    field! { plot::Panel, square: bool }
    implements! { plot::Axis, Clone + Debug + PartialEq + Send + Sync }
    field! { plot::Axis, label: String }
    field! { plot::Axis, min: f64 }
    field! { plot::Axis, max: f64 }
    field! { plot::Axis, log: bool }
    function! { plot::Axis::fraction, (&plot::Axis, f64) -> f64 }
    function! { plot::Axis::value, (&plot::Axis, f64) -> f64 }
    implements! { plot::Series, Clone + Debug + PartialEq + Send + Sync }
    field! { plot::Series, name: String }
    field! { plot::Series, data: plot::Data }
    implements! { plot::Data, Clone + Debug + PartialEq + Send + Sync }
    variant! { plot::Data::Line, { 0: Vec<(f64, f64)> } }
    variant! { plot::Data::Guide, { 0: Vec<(f64, f64)> } }
    variant! { plot::Data::Band, { 0: Vec<(f64, f64, f64)> } }
    variant! { plot::Data::Stems, { 0: Vec<(f64, f64)> } }
    variant! { plot::Data::Poles, { 0: Vec<(f64, f64)> } }
    variant! { plot::Data::Zeros, { 0: Vec<(f64, f64)> } }
    variant! { plot::Data::Heat, { columns: Vec<Vec<f32>>, scale: plot::Axis } }
    implements! { Circuit, Send }
    function! { Circuit::new, (&patchcord_graph::Patch, &patchcord_graph::Values, u32, &dyn patchcord_nodes::Clips) -> Result<Circuit, patchcord_graph::Diagnostics> }
    function! { Circuit::freeze, (&mut Circuit, f64) -> () }
    function! { Circuit::freeze_quickly, (&mut Circuit, f64) -> () }
    function! { Circuit::time, (&Circuit) -> f64 }
    function! { Circuit::rate, (&Circuit) -> f64 }
    function! { Circuit::latency, (&Circuit) -> usize }
    function! { Circuit::graph, (&Circuit) -> &patchcord_graph::flat::Graph }
    function! { Circuit::unstable_loops, (&Circuit) -> Vec<UnstableLoop> }
    function! { Circuit::bench, (&Circuit, &Route, &dyn patchcord_nodes::Clips) -> Result<Bench, patchcord_graph::Diagnostics> }
    function! { Circuit::model, (&Circuit, &Route) -> Result<Model, Unknown> }
    function! { Circuit::oscillators, (&Circuit) -> Vec<(String, f64)> }
    function! { Circuit::lead, (&mut Circuit, fn(&str, f64) -> f64) -> () }
    function! { Circuit::plot, (&Circuit, &Route, plot::Kind, &plot::Options, &dyn patchcord_nodes::Clips) -> Result<plot::Plot, patchcord_graph::Diagnostics> }
    function! { Circuit::route, (&Circuit, Option<&str>, Option<&str>) -> Result<Route, patchcord_graph::Diagnostic> }
    function! { Circuit::transfer, (&Circuit, &Route) -> Result<Transfer, Unknown> }
    function! { diagram, (&patchcord_graph::Patch, &patchcord_graph::Values, &dyn patchcord_graph::Loader) -> Result<plot::Figure, patchcord_graph::Diagnostic> }
    implements! { UnstableLoop, Clone + Debug + Display + Send + Sync }
    field! { UnstableLoop, nodes: Vec<String> }
    field! { UnstableLoop, location: Option<patchcord_graph::Location> }
    field! { UnstableLoop, radius: f64 }
    field! { UnstableLoop, db_per_second: f64 }
    field! { UnstableLoop, gain: Option<f64> }
    field! { UnstableLoop, limiters: Vec<String> }
    implements! { Note, Clone + Debug + Display + PartialEq + Send + Sync }
    field! { Note, kind: NoteKind }
    field! { Note, nodes: Vec<String> }
    implements! { NoteKind, Copy + Debug + Ord + Send + Sync }
    variant! { NoteKind::Frozen, {} }
    variant! { NoteKind::Skipped, {} }
    variant! { NoteKind::Linearised, {} }
    variant! { NoteKind::Settled, {} }
    variant! { NoteKind::Added, {} }
    implements! { Bench, Send }
    function! { Bench::impulse, (&mut Bench, usize, f64) -> Impulse }
    function! { Bench::curve, (&mut Bench, f64) -> Curve }
    function! { Bench::tone, (&mut Bench, f64, f64) -> Tone }
    function! { Bench::tones, (&mut Bench, f64, Vec<f64>) -> Vec<Tone> }
    function! { Bench::spectrogram, (&mut Bench, Stimulus, f64, usize) -> Spectrogram }
    implements! { Curve, Clone + Debug + Send + Sync }
    field! { Curve, points: Vec<(f64, f64)> }
    field! { Curve, spread: f64 }
    implements! { Impulse, Clone + Debug + Send + Sync }
    field! { Impulse, samples: Vec<f32> }
    field! { Impulse, origin: usize }
    implements! { Spectrogram, Clone + Debug + Send + Sync }
    field! { Spectrogram, seconds: f64 }
    field! { Spectrogram, hz: f64 }
    field! { Spectrogram, columns: Vec<Vec<f32>> }
    implements! { Stimulus, Copy + Debug + Eq + Send + Sync }
    variant! { Stimulus::Noise, {} }
    variant! { Stimulus::Sweep, {} }
    implements! { Tone, Clone + Debug + Send + Sync }
    field! { Tone, hz: f64 }
    field! { Tone, input_db: f64 }
    field! { Tone, output_db: f64 }
    field! { Tone, harmonics_db: Vec<f64> }
    field! { Tone, thd: Option<f64> }
    field! { Tone, aliasing_db: f64 }
    field! { Tone, rest_db: f64 }
    implements! { Model, Debug + Send + Sync }
    function! { Model::notes, (&Model) -> &[Note] }
    function! { Model::is_exact, (&Model) -> bool }
    function! { Model::is_silent, (&Model) -> bool }
    function! { Model::at, (&Model, f64) -> Response }
    function! { Model::response, (&Model, Vec<f64>) -> Vec<Response> }
    function! { Model::detail, (&Model) -> usize }
    function! { Model::peak, (&Model) -> Response }
    function! { Model::roots, (&Model) -> Roots }
    implements! { Response, Copy + Debug + PartialEq + Send + Sync }
    field! { Response, hz: f64 }
    field! { Response, value: Complex64 }
    field! { Response, group_delay: f64 }
    function! { Response::db, (&Response) -> f64 }
    function! { Response::degrees, (&Response) -> f64 }
    implements! { Roots, Clone + Debug + Send + Sync }
    field! { Roots, poles: Result<Vec<Complex64>, Unknown> }
    field! { Roots, zeros: Result<Vec<Complex64>, Unknown> }
    field! { Roots, cancelled: usize }
    field! { Roots, radius: Result<f64, Unknown> }
    field! { Roots, decay: Option<f64> }
    function! { Roots::stability, (&Roots) -> Result<Stability, Unknown> }
    implements! { Stability, Copy + Debug + Eq + Send + Sync }
    variant! { Stability::Stable, {} }
    variant! { Stability::Marginal, {} }
    variant! { Stability::Unstable, {} }
    implements! { Route, Clone + Debug + Eq + Send + Sync }
    function! { Route::from, (&Route) -> &str }
    function! { Route::to, (&Route) -> &str }
    implements! { Definition, Clone + Debug + Send + Sync }
    field! { Definition, symbol: Term }
    field! { Definition, formula: Option<Term> }
    field! { Definition, value: Option<f64> }
    field! { Definition, remark: String }
    field! { Definition, node: Option<String> }
    function! { Definition::write, (&Definition, Notation) -> String }
    implements! { Loop, Clone + Debug + Send + Sync }
    field! { Loop, nodes: Vec<String> }
    field! { Loop, gain: Term }
    implements! { LoopSet, Clone + Debug + Send + Sync }
    field! { LoopSet, loops: Vec<usize> }
    field! { LoopSet, nodes: Vec<String> }
    implements! { Notation, Copy + Debug + Eq + Send + Sync }
    variant! { Notation::Text, {} }
    variant! { Notation::Latex, {} }
    function! { Notation::words, (Notation, &str) -> String }
    implements! { Path, Clone + Debug + Send + Sync }
    field! { Path, nodes: Vec<String> }
    field! { Path, gain: Term }
    field! { Path, cofactor: Term }
    field! { Path, term: Term }
    field! { Path, term_nodes: Vec<String> }
    implements! { Stage, Clone + Debug + Send + Sync }
    field! { Stage, inner: bool }
    field! { Stage, from: String }
    field! { Stage, to: String }
    field! { Stage, formula: Term }
    field! { Stage, paths: Vec<Path> }
    field! { Stage, loops: Vec<Loop> }
    field! { Stage, determinant: Term }
    field! { Stage, loop_sets: Vec<LoopSet> }
    implements! { Term, Clone + Debug + Display + PartialEq + Send + Sync }
    function! { Term::write, (&Term, Notation) -> String }
    function! { Term::evaluate, (&Term, f64, f64) -> Complex64 }
    implements! { Transfer, Clone + Debug + Send + Sync }
    field! { Transfer, formula: Term }
    field! { Transfer, stages: Vec<Stage> }
    field! { Transfer, definitions: Vec<Definition> }
    field! { Transfer, oversampled: bool }
    function! { listed, (&[String], usize) -> String }
    function! { rounded, (f64, usize) -> String }
    constant! { FLOOR_DB, f64 }
    implements! { Unknown, Clone + Eq + Error + Send + Sync }
    field! { Unknown, reason: String }
    field! { Unknown, nodes: Vec<String> }
    exists! { patchcord_analysis::Complex64 }
}
