//! The ports of each sort of node.

use super::kinds::{Face, Kind, names, spelled};
use super::{Port, Takes};
use patchcord_graph::internal::finite;
use patchcord_graph::internal::syntax::{Literal, Statement};
use patchcord_graph::internal::wording;
use patchcord_graph::{Accepts, Missing, Param, ParamKind, Signature};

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

pub(crate) fn choices(param: &Param) -> Option<&[String]> {
    let ParamKind::Choice(words) = &param.kind else { return None };
    Some(words)
}

impl Port {
    pub(super) fn new(name: &str, takes: Takes, doc: &str) -> Self {
        Self {
            name: name.to_owned(),
            takes,
            value: None,
            span: None,
            number: None,
            default: None,
            range: None,
            log: false,
            whole: false,
            unit: None,
            doc: doc.to_owned(),
            required: false,
            audio: false,
            common: false,
            alternative: false,
            initial: None,
        }
    }

    fn audio(name: &str, required: bool) -> Self {
        Self { audio: true, required, ..Self::new(name, Takes::Signal, "The signal.") }
    }

    fn common(name: &str, takes: Takes, default: Option<&str>, doc: &str) -> Self {
        Self { common: true, default: default.map(str::to_owned), ..Self::new(name, takes, doc) }
    }
}

/// The ports of a statement that has a name. `words` are those of the choice that its `by` names.
pub(super) fn ports(statement: &Statement, kind: &Kind, words: Option<&[String]>) -> Vec<Port> {
    let (mut ports, mut common) = (Vec::new(), Vec::new());
    let factors = ["1", "2", "4", "8", "16"].map(String::from);
    let oversample = || {
        Port::common(
            "oversample",
            Takes::Word(factors.to_vec()),
            Some("1"),
            "The multiple of the sample rate.",
        )
    };
    match (statement.kind.text.as_str(), kind) {
        ("input" | "param", _) => return ports,
        ("output", _) => ports.push(Port::audio("in", true)),
        (_, Kind::Primitive(signature)) => ports = primitive(statement, signature, words),
        (_, Kind::Native(native)) => {
            ports = primitive(statement, &native.signature, None);
            for (port, dial) in ports.iter_mut().zip(&native.dials) {
                (port.range, port.log, port.whole) = (dial.range, dial.log, dial.whole);
                (port.audio, port.unit) = (port.required, dial.unit.map(str::to_owned));
            }
        }
        (_, Kind::Patch(face, _)) => {
            ports = instance(statement, face);
            let presets = Takes::Word(face.presets.iter().map(|(name, _)| name.clone()).collect());
            let preset =
                Port::common("preset", presets, None, "Values to start from, instead of the defaults.");
            common.extend((!face.presets.is_empty()).then_some(preset));
            common.push(oversample());
        }
        (repetition, Kind::Repetition) => {
            ports = inputs(statement, &names(statement.children(), "input"));
            if ports.is_empty() {
                ports.push(Port::audio("in", repetition == "series" || statement.property("in").is_some()));
            }
            let count = Port::new("count", Takes::Setting, "How many copies there are.");
            ports.push(Port { required: true, whole: true, range: Some((0.0, 32.0)), ..count });
            common.push(oversample());
        }
        (_, Kind::Unknown) => {}
    }
    if statement.kind.text != "output" {
        common.push(Port::common(
            "bypass",
            Takes::Flag,
            Some("#false"),
            "While true, it passes its input on.",
        ));
    }
    common.retain(|port| ports.iter().all(|own| own.name != port.name));
    for name in statement.properties.iter().map(|property| property.name.text.as_str()) {
        let is_index = name == "index" && matches!(kind, Kind::Repetition);
        if !is_index && ports.iter().chain(&common).all(|port| port.name != name) {
            ports.push(Port { audio: name == "in", ..Port::new(name, Takes::Signal, "") });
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

/// A lone input goes by `in`, unless the text calls it by its name.
fn inputs(statement: &Statement, names: &[String]) -> Vec<Port> {
    let is_shared = statement.property("in").is_some() && names.iter().all(|name| name != "in");
    match names {
        [only] if statement.property(only).is_none() => vec![Port::audio("in", true)],
        _ => {
            let shared =
                Port { doc: "Feeds every input that is not wired.".into(), ..Port::audio("in", false) };
            let named = names.iter().map(|name| Port::audio(name, !is_shared));
            named.chain((is_shared && !names.is_empty()).then_some(shared)).collect()
        }
    }
}

fn instance(statement: &Statement, face: &Face) -> Vec<Port> {
    let chosen = statement.property("preset").and_then(Literal::typed);
    let preset = face.presets.iter().find(|(name, _)| Some(name) == chosen.as_ref());
    let mut ports = inputs(statement, &face.inputs);
    if let ([port], true) = (&mut ports[..], face.params.iter().any(|param| param.name == "in")) {
        port.name.clone_from(&face.inputs[0]);
    }
    for param in &face.params {
        let mut port = Port::new(&param.name, Takes::Signal, param.doc.as_deref().unwrap_or_default());
        match &param.kind {
            &ParamKind::Number { min, max, log, whole } => {
                (port.log, port.whole) = (log, whole);
                port.range = (min.is_finite() && max.is_finite()).then_some((min, max));
            }
            ParamKind::Choice(words) => port.takes = Takes::Word(words.clone()),
            ParamKind::Switch => port.takes = Takes::Flag,
            ParamKind::File => port.takes = Takes::File,
        }
        let from_preset = preset.and_then(|(_, values)| values.get(&param.name)).cloned();
        port.default = Some(from_preset.unwrap_or_else(|| spelled(param, &param.default)));
        ports.push(Port { unit: param.unit.clone(), ..port });
    }
    ports
}

fn primitive(statement: &Statement, signature: &Signature, words: Option<&[String]>) -> Vec<Port> {
    let mut ports = Vec::with_capacity(signature.ports.len() + 1);
    for known in signature.ports {
        let mut port = Port::new(known.name, Takes::Signal, known.doc);
        port.required = known.missing == Missing::Required;
        port.default = match known.missing {
            Missing::Number(number) => Some(wording::number(number)),
            Missing::Word(word) => Some(word.to_owned()),
            _ => (known.accepts == Accepts::Flag).then(|| "#false".to_owned()),
        };
        (port.alternative, port.initial) = (known.alternative, known.initial);
        port.audio = known.name == "in" || matches!(known.accepts, Accepts::Delayed | Accepts::Line);
        port.takes = match known.accepts {
            Accepts::Letters | Accepts::Branches => {
                ports.extend(spread(statement, known, words.filter(|_| known.accepts == Accepts::Branches)));
                continue;
            }
            Accepts::Signal | Accepts::Delayed => Takes::Signal,
            Accepts::Line => Takes::Line,
            Accepts::Signals => Takes::Signals,
            Accepts::Numbers => Takes::Settings,
            Accepts::Word(words) => Takes::Word(words.iter().map(|&word| word.to_owned()).collect()),
            Accepts::Flag => Takes::Flag,
            Accepts::File => Takes::File,
            Accepts::Number { min, max } => {
                port.range = Some((min, max));
                port.log = min > 0.0 && max / min >= 100.0;
                let unit = ["ms", "Hz", "dB"]
                    .into_iter()
                    .find(|unit| known.doc.split([' ', ',', '.']).any(|word| word == *unit));
                port.unit = unit.map(str::to_owned);
                Takes::Setting
            }
            Accepts::Whole { min, max } => {
                (port.range, port.whole) = (Some((min as f64, max as f64)), true);
                Takes::Setting
            }
        };
        let span = SPANS.iter().find(|(name, ..)| *name == known.name && port.takes == Takes::Signal);
        if let Some(&(_, min, max, unit, log)) = span {
            (port.range, port.log) = (known.usual.or(Some((min, max))), log);
            port.unit = (!unit.is_empty()).then(|| unit.to_owned());
        }
        ports.push(port);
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
