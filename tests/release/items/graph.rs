use patchcord_graph::*;

use super::traits::*;

fn released() {
    implements! { flat::ParamId, Copy + Debug + Hash + Ord + Send + Sync }
    field! { flat::ParamId, 0: usize }
    implements! { flat::NodeId, Copy + Debug + Hash + Ord + Send + Sync }
    field! { flat::NodeId, 0: usize }
    implements! { flat::Graph, Debug + Send + Sync }
    field! { flat::Graph, knobs: Vec<flat::Knob> }
    field! { flat::Graph, inputs: Vec<String> }
    field! { flat::Graph, outputs: Vec<flat::Output> }
    field! { flat::Graph, nodes: Vec<flat::Node> }
    implements! { flat::Knob, Copy + Debug + Send + Sync }
    field! { flat::Knob, value: f64 }
    field! { flat::Knob, min: f64 }
    field! { flat::Knob, max: f64 }
    field! { flat::Knob, motion: flat::Motion }
    implements! { flat::Motion, Copy + Debug + Eq + Send + Sync }
    variant! { flat::Motion::Glide, {} }
    variant! { flat::Motion::Switch, {} }
    variant! { flat::Motion::Rebuild, {} }
    implements! { flat::Output, Debug + Send + Sync }
    field! { flat::Output, name: String }
    field! { flat::Output, signal: flat::Expr }
    field! { flat::Output, location: Location }
    implements! { flat::Node, Debug + Send + Sync }
    field! { flat::Node, path: String }
    field! { flat::Node, location: Location }
    field! { flat::Node, oversample: u32 }
    field! { flat::Node, body: flat::Body }
    implements! { flat::Body, Debug + Send + Sync }
    variant! { flat::Body::Primitive, { signature: &Signature, arguments: Vec<flat::Slot> } }
    variant! { flat::Body::Wire, { 0: flat::Expr } }
    variant! { flat::Body::Upsample, { input: flat::Expr, factor: u32 } }
    variant! { flat::Body::Downsample, { input: flat::Expr, factor: u32 } }
    variant! { flat::Body::Send, { bypass: flat::Expr, input: flat::Expr } }
    variant! { flat::Body::Return, { bypass: flat::Expr, dry: flat::Expr, wet: flat::Expr } }
    implements! { flat::Slot, Debug + Send + Sync }
    field! { flat::Slot, argument: flat::Argument }
    field! { flat::Slot, location: Option<Location> }
    implements! { flat::Argument, Debug + Send + Sync }
    variant! { flat::Argument::Absent, {} }
    variant! { flat::Argument::Signal, { 0: flat::Expr } }
    variant! { flat::Argument::Delayed, { 0: flat::Expr } }
    variant! { flat::Argument::Line, { 0: flat::NodeId } }
    variant! { flat::Argument::Signals, { 0: Vec<flat::Expr> } }
    variant! { flat::Argument::Number, { 0: f64 } }
    variant! { flat::Argument::Numbers, { 0: Vec<f64> } }
    variant! { flat::Argument::Word, { 0: &str } }
    variant! { flat::Argument::Flag, { 0: bool } }
    variant! { flat::Argument::File, { 0: std::path::PathBuf } }
    implements! { flat::Expr, Clone + Debug + PartialEq + Send + Sync }
    variant! { flat::Expr::Number, { 0: f64 } }
    variant! { flat::Expr::Param, { 0: flat::ParamId } }
    variant! { flat::Expr::Input, { 0: usize } }
    variant! { flat::Expr::Wire, { 0: flat::NodeId, 1: usize } }
    variant! { flat::Expr::Call, { 0: Function, 1: Vec<flat::Expr> } }
    implements! { Controller, Copy + Debug + Display + Eq + Send + Sync }
    field! { Controller, number: u8 }
    field! { Controller, channel: Option<u8> }
    function! { Controller::hears, (Controller, u8, u8) -> bool }
    implements! { Diagnostic, Clone + Error + Send + Sync }
    field! { Diagnostic, message: String }
    field! { Diagnostic, location: Option<Location> }
    field! { Diagnostic, help: Option<String> }
    function! { Diagnostic::at, (&Location, String) -> Diagnostic }
    function! { Diagnostic::new, (String) -> Diagnostic }
    function! { Diagnostic::help, (Diagnostic, String) -> Diagnostic }
    implements! { Diagnostics, Clone + Default + Error + Send + Sync }
    field! { Diagnostics, 0: Vec<Diagnostic> }
    implements! { Location, Clone + Debug + Send + Sync }
    field! { Location, source: std::sync::Arc<Source> }
    field! { Location, span: std::ops::Range<usize> }
    function! { Location::line_and_column, (&Location) -> (usize, usize) }
    implements! { Source, Debug + Eq + Send + Sync }
    field! { Source, name: String }
    field! { Source, path: Option<std::path::PathBuf> }
    field! { Source, text: String }
    function! { Source::decode, (String, Option<std::path::PathBuf>, &[u8]) -> Result<Source, Diagnostic> }
    implements! { Function, Copy + Debug + Eq + Hash + Send + Sync }
    variant! { Function::Add, {} }
    variant! { Function::Subtract, {} }
    variant! { Function::Multiply, {} }
    variant! { Function::Divide, {} }
    variant! { Function::Power, {} }
    variant! { Function::Negate, {} }
    variant! { Function::Less, {} }
    variant! { Function::LessOrEqual, {} }
    variant! { Function::Greater, {} }
    variant! { Function::GreaterOrEqual, {} }
    variant! { Function::Equal, {} }
    variant! { Function::NotEqual, {} }
    variant! { Function::And, {} }
    variant! { Function::Or, {} }
    variant! { Function::Not, {} }
    variant! { Function::If, {} }
    variant! { Function::Sin, {} }
    variant! { Function::Cos, {} }
    variant! { Function::Tan, {} }
    variant! { Function::Tanh, {} }
    variant! { Function::Exp, {} }
    variant! { Function::Ln, {} }
    variant! { Function::Log10, {} }
    variant! { Function::Log2, {} }
    variant! { Function::Sqrt, {} }
    variant! { Function::Abs, {} }
    variant! { Function::Sign, {} }
    variant! { Function::Min, {} }
    variant! { Function::Max, {} }
    variant! { Function::Clamp, {} }
    variant! { Function::Floor, {} }
    variant! { Function::Ceil, {} }
    variant! { Function::Round, {} }
    variant! { Function::Mod, {} }
    variant! { Function::Db, {} }
    variant! { Function::ToDb, {} }
    variant! { Function::Pick, {} }
    function! { Function::eval, (Function, &[f64]) -> f64 }
    implements! { Dial, Copy + Debug + Default + Send + Sync }
    field! { Dial, range: Option<(f64, f64)> }
    field! { Dial, log: bool }
    field! { Dial, whole: bool }
    field! { Dial, unit: Option<&str> }
    implements! { Native, Debug + Send + Sync }
    field! { Native, signature: Signature }
    field! { Native, dials: Vec<Dial> }
    field! { Native, sounding: usize }
    constant! { Native::PREFIX, &str }
    function! { Native::new, (Signature, Vec<Dial>, usize) -> Native }
    function! { Native::label, (&str) -> Option<&str> }
    implements! { Param, Clone + Debug + PartialEq + Send + Sync }
    field! { Param, name: String }
    field! { Param, doc: Option<String> }
    field! { Param, unit: Option<String> }
    field! { Param, default: Value }
    field! { Param, kind: ParamKind }
    function! { Param::travel, (&Param) -> Option<(f64, f64)> }
    function! { Param::at, (&Param, f64) -> Option<Value> }
    function! { Param::parse, (&Param, &str) -> Result<Value, Diagnostic> }
    function! { Param::show, (&Param, &Value) -> String }
    function! { Param::accepts, (&Param, &Value) -> bool }
    implements! { ParamKind, Clone + Debug + PartialEq + Send + Sync }
    variant! { ParamKind::Number, { min: f64, max: f64, log: bool, whole: bool } }
    variant! { ParamKind::Choice, { 0: Vec<String> } }
    variant! { ParamKind::Switch, {} }
    variant! { ParamKind::File, {} }
    implements! { Preset, Clone + Debug + PartialEq + Send + Sync }
    field! { Preset, name: String }
    implements! { Value, Clone + Debug + PartialEq + Send + Sync }
    variant! { Value::Number, { 0: f64 } }
    variant! { Value::File, { 0: Option<std::path::PathBuf> } }
    implements! { Values, Clone + Debug + PartialEq + Send + Sync }
    function! { Values::get, (&Values, flat::ParamId) -> &Value }
    function! { Values::set, (&mut Values, flat::ParamId, Value) -> () }
    exists! { patchcord_graph::Loader }
    function! { Loader::shipped, (&dyn Loader, &str) -> Option<Source> }
    function! { Loader::shipped_names, (&dyn Loader) -> Vec<String> }
    function! { Loader::read, (&dyn Loader, &std::path::Path) -> std::io::Result<Vec<u8>> }
    function! { Loader::native, (&dyn Loader, &str) -> Result<&Native, Diagnostic> }
    function! { Loader::natives, (&dyn Loader) -> Vec<&Native> }
    implements! { Patch, Clone + Debug + Send + Sync }
    function! { Patch::load, (Source, &dyn Loader, &[&Signature]) -> Result<Patch, Diagnostics> }
    function! { Patch::source, (&Patch) -> &std::sync::Arc<Source> }
    function! { Patch::title, (&Patch) -> Option<&str> }
    function! { Patch::about, (&Patch) -> Option<&str> }
    function! { Patch::params, (&Patch) -> &[Param] }
    function! { Patch::param, (&Patch, &str) -> Result<flat::ParamId, Diagnostic> }
    function! { Patch::controller, (&Patch, flat::ParamId) -> Option<Controller> }
    function! { Patch::presets, (&Patch) -> &[Preset] }
    function! { Patch::inputs, (&Patch) -> &[String] }
    function! { Patch::outputs, (&Patch) -> &[String] }
    function! { Patch::defaults, (&Patch) -> Values }
    function! { Patch::preset, (&Patch, &str) -> Result<Values, Diagnostic> }
    function! { Patch::assign, (&Patch, &mut Values, &str) -> Result<flat::ParamId, Diagnostic> }
    function! { Patch::carry, (&Patch, &Patch, &Values) -> Values }
    function! { Patch::flatten, (&Patch, &Values, f64) -> Result<flat::Graph, Diagnostics> }
    function! { Patch::flatten_for_rates, (&Patch, &Values, f64, std::ops::RangeInclusive<f64>) -> Result<flat::Graph, Diagnostics> }
    implements! { Accepts, Copy + Debug + PartialEq + Send + Sync }
    variant! { Accepts::Signal, {} }
    variant! { Accepts::Delayed, {} }
    variant! { Accepts::Line, {} }
    variant! { Accepts::Signals, {} }
    variant! { Accepts::Letters, {} }
    variant! { Accepts::Branches, {} }
    variant! { Accepts::Number, { min: f64, max: f64 } }
    variant! { Accepts::Whole, { min: i64, max: i64 } }
    variant! { Accepts::Numbers, {} }
    variant! { Accepts::Word, { 0: &[&str] } }
    variant! { Accepts::Flag, {} }
    variant! { Accepts::File, {} }
    implements! { Missing, Copy + Debug + PartialEq + Send + Sync }
    variant! { Missing::Required, {} }
    variant! { Missing::Optional, {} }
    variant! { Missing::Number, { 0: f64 } }
    variant! { Missing::Word, { 0: &str } }
    implements! { Port, Debug + Send + Sync }
    field! { Port, name: &str }
    field! { Port, accepts: Accepts }
    field! { Port, missing: Missing }
    field! { Port, doc: &str }
    function! { Port::required, (&str, Accepts, &str) -> Port }
    function! { Port::optional, (&str, Accepts, &str) -> Port }
    function! { Port::signal, (&str, f64, &str) -> Port }
    function! { Port::number, (&str, f64, f64, f64, &str) -> Port }
    function! { Port::whole, (&str, i64, i64, i64, &str) -> Port }
    function! { Port::word, (&str, &[&str], &str) -> Port }
    implements! { Signature, Debug + Send + Sync }
    field! { Signature, kind: &str }
    field! { Signature, summary: &str }
    field! { Signature, details: &str }
    field! { Signature, example: &str }
    field! { Signature, ports: &[Port] }
    field! { Signature, outputs: &[&str] }
    function! { suggest, (&str, Vec<&str>) -> Option<&str> }
}
