//! The ports of each sort of node.

use std::path::Path;

use patchcord_graph::flat::ParamId;
use patchcord_graph::internal::model::{Arrangement, Interface, Item, ItemKind, Model, Primitive};
use patchcord_graph::internal::syntax::{Keyword, Literal, Statement};
use patchcord_graph::internal::{finite, wording};
use patchcord_graph::{Accepts, Missing, Param, ParamKind, Value};

use super::{Outlet, Port, PortKind};

/// The usual span of a signal, for a knob: port, least, greatest, unit, and whether it turns by ratios.
const SPANS: [(&str, f64, f64, &str, bool); 16] = [
    ("freq", 20.0, 20_000.0, "Hz", true),
    ("bandwidth", 20.0, 20_000.0, "Hz", true),
    ("q", 0.1, 20.0, "", true),
    ("db", -24.0, 24.0, "dB", false),
    ("gain", 0.0, 2.0, "", false),
    ("time", 0.1, 2000.0, "ms", true),
    ("samples", 0.0, 1000.0, "samples", false),
    ("phase", -180.0, 180.0, "deg", false),
    ("attack", 0.1, 500.0, "ms", true),
    ("release", 1.0, 5000.0, "ms", true),
    ("window", 0.1, 1000.0, "ms", true),
    ("rise", 0.1, 5000.0, "ms", true),
    ("fall", 0.1, 5000.0, "ms", true),
    ("semitones", -24.0, 24.0, "st", false),
    ("speed", -2.0, 2.0, "", false),
    ("threshold", 0.0, 1.0, "", false),
];

/// The names of the places of a `mix` or a `select`: these words, or else the letters.
pub(crate) fn places(words: Option<&[String]>) -> Vec<String> {
    words.map_or_else(|| ('a'..='z').map(String::from).collect(), <[_]>::to_vec)
}

/// A param's value as a port is given it.
pub(crate) fn spelled(param: &Param, value: &Value) -> String {
    match (&param.kind, value) {
        (ParamKind::Switch, Value::Number(state)) => format!("#{}", *state != 0.0),
        (ParamKind::Number { .. }, Value::Number(number)) => wording::number(*number),
        _ => param.show(value),
    }
}

impl Port {
    /// The port of a repetition for an outer name that its body reads.
    pub(super) fn captured(outlet: &Outlet) -> Self {
        let port = Self::new(&format!("({outlet})"), PortKind::Captured, "The body reads this.");
        Self { value: Some(outlet.to_string()), ..port }
    }

    fn new(name: &str, kind: PortKind, doc: &str) -> Self {
        Self { name: name.to_owned(), kind, doc: doc.to_owned(), ..Self::default() }
    }

    fn audio(name: &str, required: bool) -> Self {
        Self { audio: true, required, ..Self::new(name, PortKind::Signal, "The signal.") }
    }

    fn common(name: &str, kind: PortKind, default: Option<&str>, doc: &str) -> Self {
        Self { common: true, default: default.map(str::to_owned), ..Self::new(name, kind, doc) }
    }
}

/// The ports that an item's kind has, then any others that the text gives it, then the common ones.
pub(super) fn ports(model: &Model, item: &Item) -> Vec<Port> {
    let statement = model.statement(item);
    let (mut ports, mut common) = (Vec::new(), Vec::new());
    match &item.kind {
        _ if statement.is(Keyword::Output) => ports.push(Port::audio("in", true)),
        _ if item.is_implied || !statement.is_node() => return ports,
        ItemKind::Primitive(node) => ports = primitive(statement, node),
        ItemKind::Group(group) | ItemKind::BrokenGroup(group) => {
            let interface = &group.definition.interface;
            ports = inputs(statement, interface);
            if let Arrangement::Instance { preset, .. } = group.arrangement {
                let folder = model.tree.source.path.as_deref().and_then(Path::parent);
                ports.extend(params(interface, preset, folder));
                let presets =
                    PortKind::Word(interface.presets.iter().map(|preset| preset.name.clone()).collect());
                let preset =
                    Port::common("preset", presets, None, "Values to start from, instead of the defaults.");
                common.extend((!interface.presets.is_empty()).then_some(preset));
            } else {
                ports.extend(ports.is_empty().then(|| Port::audio("in", false)));
                let count = Port::new("count", PortKind::Setting, "How many copies there are.");
                ports.push(Port { required: true, whole: true, range: Some((0.0, 32.0)), ..count });
            }
            let factors = PortKind::Word(["1", "2", "4", "8", "16"].map(String::from).into());
            common.push(Port::common("oversample", factors, Some("1"), "The multiple of the sample rate."));
        }
        _ => {}
    }
    let bypass =
        Port::common("bypass", PortKind::Flag, Some("#false"), "While true, it passes its input on.");
    common.extend(statement.is_node().then_some(bypass));
    common.retain(|port| ports.iter().all(|own| own.name != port.name));
    for name in statement.properties.iter().map(|property| property.name.text.as_str()) {
        let is_index = name == "index" && statement.is_repetition();
        if !is_index && ports.iter().chain(&common).all(|port| port.name != name) {
            ports.push(Port { audio: name == "in", ..Port::new(name, PortKind::Signal, "") });
        }
    }
    ports.append(&mut common);
    for port in &mut ports {
        let given = statement.property(&port.name);
        (port.value, port.span) = (given.and_then(Literal::typed), given.map(|given| given.span.clone()));
        port.number = port.value.as_ref().or(port.default.as_ref()).and_then(|text| finite(text.trim()));
    }
    ports
}

/// A lone input goes by `in`, unless the text calls it by its name, or a param is called that.
fn inputs(statement: &Statement, interface: &Interface) -> Vec<Port> {
    let names = &interface.inputs[..];
    let is_shared = statement.property("in").is_some() && names.iter().all(|name| name != "in");
    match names {
        [only] if statement.property(only).is_none() => {
            let is_taken = interface.params.iter().any(|param| param.name == "in");
            vec![Port::audio(if is_taken { only } else { "in" }, true)]
        }
        _ => {
            let shared =
                Port { doc: "Feeds every input that is not wired.".into(), ..Port::audio("in", false) };
            let named = names.iter().map(|name| Port::audio(name, !is_shared));
            named.chain((is_shared && !names.is_empty()).then_some(shared)).collect()
        }
    }
}

/// The params of an instance. A path is shown from `folder`, which is that of the text.
fn params(interface: &Interface, preset: Option<usize>, folder: Option<&Path>) -> Vec<Port> {
    let (values, mut ports) = (interface.values(preset), Vec::new());
    for (index, param) in interface.params.iter().enumerate() {
        let mut port = Port::new(&param.name, PortKind::Signal, param.doc.as_deref().unwrap_or_default());
        match &param.kind {
            &ParamKind::Number { min, max, log, whole } => {
                (port.log, port.whole) = (log, whole);
                port.range = (min.is_finite() && max.is_finite()).then_some((min, max));
            }
            ParamKind::Choice(words) => port.kind = PortKind::Word(words.clone()),
            ParamKind::Switch => port.kind = PortKind::Flag,
            ParamKind::File => port.kind = PortKind::File,
        }
        port.default = Some(match (values.get(ParamId(index)), folder) {
            (Value::File(Some(path)), Some(folder)) => {
                path.strip_prefix(folder).unwrap_or(path).display().to_string()
            }
            (value, _) => spelled(param, value),
        });
        ports.push(Port { unit: param.unit.clone(), ..port });
    }
    ports
}

fn primitive(statement: &Statement, node: &Primitive) -> Vec<Port> {
    let signature = node.signature;
    let mut ports = Vec::with_capacity(signature.ports.len() + 1);
    for known in signature.ports {
        let mut port = Port::new(known.name, PortKind::Signal, known.doc);
        port.required = known.missing == Missing::Required;
        port.default = match known.missing {
            Missing::Number(number) => Some(wording::number(number)),
            Missing::Word(word) => Some(word.to_owned()),
            _ => (known.accepts == Accepts::Flag).then(|| "#false".to_owned()),
        };
        (port.alternative, port.initial) = (known.alternative, known.initial);
        port.audio = known.name == "in" || matches!(known.accepts, Accepts::Delayed | Accepts::Line);
        port.kind = match known.accepts {
            Accepts::Letters | Accepts::Branches => {
                ports.extend(spread(statement, known, node.branch_words.as_deref()));
                continue;
            }
            Accepts::Signal | Accepts::Delayed => PortKind::Signal,
            Accepts::Line => PortKind::Line,
            Accepts::Signals => PortKind::Signals,
            Accepts::Numbers => PortKind::Settings,
            Accepts::Word(words) => PortKind::Word(words.iter().map(|&word| word.to_owned()).collect()),
            Accepts::Flag => PortKind::Flag,
            Accepts::File => PortKind::File,
            Accepts::Number { min, max } => {
                port.range = Some((min, max));
                port.log = min > 0.0 && max / min >= 100.0;
                let unit = ["ms", "Hz", "dB"]
                    .into_iter()
                    .find(|unit| known.doc.split([' ', ',', '.']).any(|word| word == *unit));
                port.unit = unit.map(str::to_owned);
                PortKind::Setting
            }
            Accepts::Whole { min, max } => {
                (port.range, port.whole) = (Some((min as f64, max as f64)), true);
                PortKind::Setting
            }
        };
        let span = SPANS.iter().find(|(name, ..)| *name == known.name && port.kind == PortKind::Signal);
        if let Some(&(_, min, max, unit, log)) = span {
            (port.range, port.log) = (known.usual.or(Some((min, max))), log);
            port.unit = (!unit.is_empty()).then(|| unit.to_owned());
        }
        ports.push(port);
    }
    for (port, dial) in ports.iter_mut().zip(node.native.iter().flat_map(|native| &native.dials)) {
        (port.range, port.log, port.whole) = (dial.range, dial.log, dial.whole);
        (port.audio, port.unit) = (port.required, dial.unit.map(str::to_owned));
    }
    ports
}

/// Every word of a choice; or the letters in use and the first free one.
fn spread(statement: &Statement, known: &patchcord_graph::Port, words: Option<&[String]>) -> Vec<Port> {
    let mut places = places(words);
    let is_given = |place: &String| statement.property(place).is_some();
    let given = places.iter().filter(|place| is_given(place)).count();
    if words.is_none() && known.accepts == Accepts::Branches {
        places.truncate(places.iter().rposition(is_given).map_or(1, |last| last + 2));
    } else if words.is_none() {
        let free = places.iter().find(|place| !is_given(place)).cloned();
        places.retain(|place| is_given(place) || Some(place) == free.as_ref());
    }
    let port = |place: &String| Port {
        doc: known.doc.to_owned(),
        ..Port::audio(place, given == 1 && is_given(place))
    };
    places.iter().map(port).collect()
}
