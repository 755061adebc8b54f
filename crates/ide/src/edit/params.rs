//! Params and presets.

use super::draft::{Draft, Result};
use super::splice::Splice;
use super::write::{Section, Value};
use crate::arrange::Point;
use crate::outline::ports::spelled;
use crate::outline::{Inlet, Port, PortKind};
use patchcord_graph::internal::finite;
use patchcord_graph::internal::syntax::{Keyword, Statement};
use patchcord_graph::{Diagnostic, Param, ParamKind};

/// A value as a person types it, as the text has it.
fn value(param: &Param, typed: &str) -> Result<Value> {
    let text = spelled(param, &param.parse(typed)?);
    Ok(match param.kind {
        ParamKind::File => Value::Text(text),
        ParamKind::Choice(_) if finite(&text).is_none() => Value::Word(text),
        _ => Value::formula(&text),
    })
}

/// A knob's range and scale for a port that stands at this number.
fn knob_range(port: &Port, number: f64) -> (f64, f64, bool) {
    // The limits of a setting can be far wider than a knob can usefully turn.
    let usable = |&(min, max): &(f64, f64)| {
        port.kind == PortKind::Signal || max - min <= 100.0 * number.abs().max(1.0)
    };
    let (min, max) = port.range.filter(usable).unwrap_or_else(|| {
        let reach = if number.abs() <= 1.0 { 1.0 } else { 4.0 * number.abs() };
        let (least, most) = port.range.unwrap_or((f64::MIN, f64::MAX));
        (if number < 0.0 { -reach } else { 0.0f64 }.max(least), reach.min(most))
    });
    (min.min(number), max.max(number), port.log && min.min(number) > 0.0)
}

impl Draft<'_> {
    pub fn make_param(&mut self, inlet: &Inlet, at: Option<Point>) -> Result<String> {
        let (node, port) = self.port(inlet)?;
        let present = port.value.as_deref().or(port.default.as_deref());
        let mut attributes = Vec::new();
        let mut attribute = |name, value| attributes.push((name, value));
        let default = match (&port.kind, present, port.number) {
            (PortKind::Word(words), Some(word), _)
                if port.name != "preset" && words.iter().any(|known| known == word) =>
            {
                attribute("choices", Value::Text(words.join(" ")));
                Value::formula(word)
            }
            (PortKind::Flag, Some("#true" | "#false" | "1" | "0"), _) => {
                Value::Flag(matches!(present, Some("#true" | "1")))
            }
            (PortKind::File, path, _) if path.is_none_or(|path| self.outline.find(path).is_none()) => {
                attribute("type", Value::Word("file".into()));
                Value::Text(path.unwrap_or_default().to_owned())
            }
            (PortKind::Signal | PortKind::Setting, _, Some(number)) => {
                let (min, max, log) = knob_range(port, number);
                attribute("min", Value::number(min));
                attribute("max", Value::number(max));
                port.unit.iter().for_each(|unit| attribute("unit", Value::Word(unit.clone())));
                match (port.whole, log) {
                    (true, _) => attribute("step", Value::number(1.0)),
                    (_, true) => attribute("scale", Value::Word("log".into())),
                    _ => {}
                }
                Value::number(number)
            }
            _ => {
                let message = format!("`{}` of `{}` has no plain value", port.name, node.name);
                return Err(Diagnostic::new(message).help("give it a number or a word first"));
            }
        };
        let taken = self.taken();
        let stem = super::add::stem(&port.name);
        let is_word = matches!(&port.kind, PortKind::Word(words) if words.contains(&stem));
        let is_vague = port.common || port.audio || is_word || taken.contains(&stem);
        let name = self.fresh(&if is_vague { format!("{}_{stem}", node.name) } else { stem });
        self.insert_param(&name, &default, &attributes)?;
        self.give(inlet, &Value::Word(name.clone()))?;
        self.place(&name, at)?;
        Ok(name)
    }

    pub fn insert_param(&mut self, name: &str, default: &Value, attributes: &[(&str, Value)]) -> Result {
        let (start, rest) = (self.line("param", name, &[]), self.properties(attributes));
        self.insert_into(&self.root(), Section::Param, &format!("{start} {}{rest}", self.spell(default)))
    }

    fn param(&self, name: &str) -> Result<(&Param, &Statement)> {
        let node = self.node(name)?;
        let param = node.param.as_ref().ok_or_else(|| Diagnostic::new(format!("`{name}` is not a param")))?;
        Ok((param, self.statement(node)))
    }

    pub fn set_default(&mut self, name: &str, typed: &str) -> Result {
        let (param, statement) = self.param(name)?;
        let value = value(param, typed)?;
        self.splice(match statement.arguments.get(1) {
            Some(default) => self.replacement(default, &value),
            None => Some(Splice::insert(statement.arguments[0].span.end, format!(" {}", self.spell(&value)))),
        })
    }

    pub fn set_attribute(&mut self, name: &str, attribute: &str, typed: Option<&str>) -> Result {
        let (param, statement) = self.param(name)?;
        let unbounded =
            ParamKind::Number { min: f64::NEG_INFINITY, max: f64::INFINITY, log: false, whole: false };
        let limit = Param { name: attribute.to_owned(), kind: unbounded, ..param.clone() };
        let new = match (attribute, typed.map(str::trim).filter(|typed| !typed.is_empty())) {
            (_, None) => None,
            ("min" | "max" | "step" | "cc" | "channel", Some(typed)) => Some(value(&limit, typed)?),
            ("structural", Some(typed)) => Some(value(&Param { kind: ParamKind::Switch, ..limit }, typed)?),
            ("doc" | "choices", Some(typed)) => Some(Value::Text(typed.to_owned())),
            (_, Some(typed)) => Some(Value::Word(typed.to_owned())),
        };
        let mut splices = Vec::from_iter(self.assignment(statement, attribute, new.as_ref()));
        // A limit that passes the default takes it along.
        if let (Some(bound @ Value::Number(digits)), &patchcord_graph::Value::Number(default)) =
            (&new, &param.default)
            && finite(digits).is_some_and(|bound| {
                attribute == "min" && default < bound || attribute == "max" && default > bound
            })
        {
            splices.extend(statement.arguments.get(1).and_then(|default| self.replacement(default, bound)));
        }
        self.splice(splices)
    }

    fn preset(&self, name: &str) -> Option<&Statement> {
        let name_of = |preset: &Statement| preset.arguments.first()?.typed();
        self.statements(Keyword::Preset).find(|preset| name_of(preset).as_deref() == Some(name))
    }

    pub fn save_preset(&mut self, name: &str, values: &[(String, String)]) -> Result {
        let name = Some(name.trim())
            .filter(|name| !name.is_empty())
            .ok_or_else(|| Diagnostic::new("a preset needs a name"))?;
        self.within(&self.root(), |draft| {
            let mut moved = Vec::new();
            for (name, typed) in values {
                let (param, _) = draft.param(name)?;
                let value = value(param, typed)?;
                if value != self::value(param, &param.show(&param.default))? {
                    moved.push((name.as_str(), value));
                }
            }
            let Some(preset) = draft.preset(name) else {
                let line = draft.line("preset", name, &moved);
                return draft.insert_into(&draft.root(), Section::Preset, &line);
            };
            let old = preset.properties.iter().map(|property| &property.name.text);
            let dropped = old.filter(|name| moved.iter().all(|(kept, _)| *kept != name.as_str()));
            let mut splices: Vec<_> =
                dropped.filter_map(|name| draft.assignment(preset, name, None)).collect();
            splices
                .extend(moved.iter().filter_map(|(name, value)| draft.assignment(preset, name, Some(value))));
            draft.splice(splices)
        })
    }

    pub fn delete_preset(&mut self, name: &str) -> Result {
        self.within(&self.root(), |draft| {
            draft.for_each_instance(|draft, instance| {
                let inlet = Inlet::new(instance, "preset");
                let is_chosen = draft
                    .port(&inlet)
                    .is_ok_and(|(_, port)| port.common && port.value.as_deref() == Some(name));
                if is_chosen { draft.set(&inlet, None) } else { Ok(()) }
            })?;
            let preset =
                draft.preset(name).ok_or_else(|| Diagnostic::new(format!("there is no preset `{name}`")))?;
            draft.splice([draft.removal(preset)])
        })
    }
}
