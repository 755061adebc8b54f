//! `patchcord list`, `nodes` and `devices`.

use patchcord_graph::flat::ParamId;
use patchcord_graph::{
    Accepts, Diagnostic, Loader, Missing, Native, Param, ParamKind, Patch, Port, Signature, Value, Values,
    suggest,
};
use patchcord_runtime::{Library, control, device};
use serde::Serialize;

use crate::messages::{Failure, print, say, table};

#[derive(Serialize)]
struct PatchEntry<'a> {
    name: &'a str,
    family: &'a str,
    about: &'a str,
    params: Vec<ParamEntry<'a>>,
    presets: Vec<&'a str>,
}

#[derive(Serialize)]
struct ParamEntry<'a> {
    name: &'a str,
    default: DefaultEntry,
    /// An open end is infinite, which is written as null.
    min: Option<f64>,
    max: Option<f64>,
    unit: Option<&'a str>,
    choices: Option<&'a [String]>,
    doc: Option<&'a str>,
}

#[derive(Serialize)]
#[serde(untagged)]
enum DefaultEntry {
    Number(f64),
    Switch(bool),
    Text(String),
}

impl<'a> ParamEntry<'a> {
    fn new(param: &'a Param) -> Self {
        let default = match (&param.kind, &param.default) {
            (ParamKind::Number { .. }, &Value::Number(number)) => DefaultEntry::Number(number),
            (ParamKind::Switch, &Value::Number(state)) => DefaultEntry::Switch(state != 0.0),
            (_, value) => DefaultEntry::Text(param.show(value)),
        };
        let (min, max, choices) = match &param.kind {
            ParamKind::Number { min, max, .. } => (Some(*min), Some(*max), None),
            ParamKind::Choice(words) => (None, None, Some(&words[..])),
            _ => (None, None, None),
        };
        let (unit, doc) = (param.unit.as_deref(), param.doc.as_deref());
        Self { name: &param.name, default, min, max, unit, choices, doc }
    }
}

pub fn list(library: &Library, json: bool, parts: bool) -> Result<(), Failure> {
    let shown = library.patches().iter().filter(|shipped| parts || !shipped.is_part());
    let patches: Vec<_> = shown
        .map(|shipped| Ok((shipped, library.load_patch(shipped.source())?)))
        .collect::<Result<_, Failure>>()?;
    let entries = patches.iter().map(|(shipped, patch)| PatchEntry {
        name: shipped.name,
        family: shipped.family,
        about: patch.about().unwrap_or_default(),
        params: patch.params().iter().map(ParamEntry::new).collect(),
        presets: patch.presets().iter().map(|preset| preset.name.as_str()).collect(),
    });
    let entries: Vec<_> = entries.collect();
    if json {
        return print(&(serde_json::to_string_pretty(&entries).expect("every key is a string") + "\n"));
    }
    let lines = table(entries.iter().map(|entry| [entry.name.to_owned(), entry.about.to_owned()]));
    let (mut text, mut family) = (String::new(), "");
    for (entry, line) in entries.iter().zip(lines) {
        if std::mem::replace(&mut family, entry.family) != entry.family {
            text += &format!("{family}\n");
        }
        text += &line;
    }
    print(&(text + "\n`patchcord nodes NAME` shows a patch's params and presets.\n"))
}

pub fn nodes(library: &Library, kind: Option<&str>) -> Result<(), Failure> {
    let signatures = patchcord_nodes::signatures();
    let Some(kind) = kind else {
        let more = "\n`patchcord nodes KIND` shows a node's ports and an example.\n\
                    `patchcord nodes ladspa` lists the plug-ins that are installed, which are nodes too.\n";
        return print(&(summaries(signatures.iter().copied()) + more));
    };
    match Native::label(kind).or((kind == "ladspa").then_some("")) {
        Some("") => return plugins(library),
        Some(label) => {
            return print(&describe_node(&library.native(label).map_err(Failure::usage)?.signature));
        }
        None => {}
    }
    let primitive = signatures.iter().find(|node| node.kind == kind).map(|node| describe_node(node));
    let shipped =
        library.shipped_patch(kind).map(|shipped| library.load_patch(shipped.source())).transpose()?;
    let pages: Vec<String> = primitive.into_iter().chain(shipped.as_ref().map(describe_patch)).collect();
    if pages.is_empty() {
        if let Ok(native) = library.native(kind) {
            return print(&describe_node(&native.signature));
        }
        let kinds =
            signatures.iter().map(|node| node.kind).chain(library.patches().iter().map(|patch| patch.name));
        let help = match suggest(kind, kinds) {
            Some(meant) => format!("did you mean `{meant}`?"),
            None => "`patchcord nodes` lists them".to_owned(),
        };
        return Err(Failure::usage(Diagnostic::new(format!("there is no kind of node `{kind}`")).help(help)));
    }
    print(&pages.join("\n"))
}

fn plugins(library: &Library) -> Result<(), Failure> {
    let natives = library.natives();
    for fault in patchcord_runtime::unloadable_plugins() {
        say(format_args!("warning: not loaded: {fault}"));
    }
    if natives.is_empty() {
        return print("There are no LADSPA plug-ins in LADSPA_PATH or the system's folders.\n");
    }
    let more = "\n`patchcord nodes ladspa:LABEL` shows a plug-in's ports.\n";
    print(&(summaries(natives.iter().map(|native| &native.signature)) + more))
}

fn summaries<'a>(nodes: impl Iterator<Item = &'a Signature>) -> String {
    table(nodes.map(|node| [node.kind.to_owned(), node.summary.to_owned()])).concat()
}

fn describe_node(node: &Signature) -> String {
    let mut text = format!("{}: {}\n", node.kind, node.summary);
    if !node.details.is_empty() {
        text += &format!("\n{}\n", node.details.trim_end());
    }
    text += &format!("\nPorts\n{}", table(node.ports.iter().map(describe_port)).concat());
    if node.outputs.len() > 1 {
        let outputs: Vec<_> = node.outputs.iter().map(|output| format!("NAME.{output}")).collect();
        text += &format!("\nOutputs\n  {}\n", outputs.join(", "));
    }
    text + "\nExample\n" + &node.example.lines().map(|line| format!("  {line}\n")).collect::<String>()
}

fn describe_port(port: &Port) -> [String; 3] {
    let accepts = match port.accepts {
        Accepts::Signal | Accepts::Delayed => String::new(),
        Accepts::Line => "a delay's name".to_owned(),
        Accepts::Signals => "formulas between commas".to_owned(),
        Accepts::Letters => "signals a, b ... z".to_owned(),
        Accepts::Branches => "signals a, b ... z, or a choice's words".to_owned(),
        Accepts::Number { min, max } => format!("setting, {}", range(min, max)),
        Accepts::Whole { min, max } => format!("setting, whole, {min} to {max}"),
        Accepts::Numbers => "setting, numbers between commas".to_owned(),
        Accepts::Word(words) => words.join(" | "),
        Accepts::Flag => "#true | #false".to_owned(),
        Accepts::File => "an audio file".to_owned(),
    };
    let missing = match port.missing {
        Missing::Required => "required".to_owned(),
        Missing::Optional => "optional".to_owned(),
        Missing::Number(number) => format!("= {}", (number * 1e6).round() / 1e6),
        Missing::Word(word) => format!("= {word}"),
    };
    let doc = if accepts.is_empty() { port.doc.to_owned() } else { format!("{} ({accepts})", port.doc) };
    [port.name.to_owned(), missing, doc]
}

fn range(min: f64, max: f64) -> String {
    match (min > f64::MIN, max < f64::MAX) {
        (true, true) => format!("{min} to {max}"),
        (true, false) => format!("from {min}"),
        (false, true) => format!("up to {max}"),
        (false, false) => "any number".to_owned(),
    }
}

fn describe_patch(patch: &Patch) -> String {
    let name = &patch.source().name;
    format!(
        "{name}: {}\n\nA shipped patch; `use {name}` makes it a kind of node.\nInputs: {}. Outputs: {}.\n\n{}",
        patch.about().unwrap_or_default(),
        patch.inputs().join(", "),
        patch.outputs().join(", "),
        knobs(patch, &patch.defaults()),
    )
}

/// The params at these values, with their ranges, and the names of the presets.
pub fn knobs(patch: &Patch, values: &Values) -> String {
    let row = |(index, param): (usize, &Param)| {
        let choices = match &param.kind {
            ParamKind::Number { min, max, .. } => range(*min, *max),
            ParamKind::Choice(words) => words.join(" | "),
            ParamKind::Switch => "on | off".to_owned(),
            ParamKind::File => "an audio file".to_owned(),
        };
        [
            param.name.clone(),
            param.show(values.get(ParamId(index))),
            choices,
            patch.controller(ParamId(index)).map(|controller| controller.to_string()).unwrap_or_default(),
            param.doc.clone().unwrap_or_default(),
        ]
    };
    let params = table(patch.params().iter().enumerate().map(row)).concat();
    let mut text = format!("Params\n{}", if params.is_empty() { "  none\n" } else { &params });
    if !patch.presets().is_empty() {
        let names: Vec<_> = patch.presets().iter().map(|preset| preset.name.as_str()).collect();
        text += &format!("Presets\n  {}\n", names.join(", "));
    }
    text
}

pub fn devices() -> Result<(), Failure> {
    let mut text = String::new();
    for host in device::hosts() {
        let note = host.note.map(|note| format!(": {note}")).unwrap_or_default();
        text += &format!("--host {}{note}\n", host.name);
        let row = |device: device::DeviceInfo| {
            let channels = format!("{} in, {} out", device.inputs, device.outputs);
            [format!("--device {}", device.id), channels, format!("{} Hz", device.rate), device.description]
        };
        text += &table(host.devices.into_iter().map(row)).concat();
    }
    let ports = control::midi_ports();
    text += if ports.is_empty() { "MIDI: no port was found\n" } else { "MIDI\n" };
    let row = |port: control::MidiPort| {
        let kind = if port.is_hardware { "hardware" } else { "software" };
        [format!("--midi {:?}", port.name), format!("{}, {kind}", port.system), port.description]
    };
    print(&(text + &table(ports.into_iter().map(row)).concat()))
}
