//! A stereo patch seen as a chain of effects, which run in the order of their statements.
//!
//! An effect with one output has an instance on each side, and is switched with `bypass`. One with two outputs
//! has a single instance, and a side that it should leave alone is wired past it.

use super::Refusal;
use super::bypass::{bypassing_switch, forced, is_bypassed};
use super::draft::Draft;
use super::write::Value;
use crate::outline::{Category, Inlet, Node, Outline, Port, Scope};
use patchcord_graph::Diagnostic;
use patchcord_graph::internal::model::Model;

/// A rack with no effects.
pub const EMPTY: &str =
    "title \"Rack\"\n\ninput left\ninput right\noutput left_out in=left\noutput right_out in=right\n";

/// One effect of a rack.
#[derive(Clone, Debug, PartialEq)]
pub struct Slot {
    /// Its kind.
    pub kind: String,
    /// Its `about` line.
    pub doc: String,
    /// Its instance, or the left one and the right one.
    pub nodes: Vec<String>,
    /// Which sides it works on.
    pub sides: Sides,
    /// Its params, then `preset` if it has any, with the values of the first instance.
    pub params: Vec<Port>,
}

/// Which sides an effect works on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sides {
    /// It is on.
    Both,
    /// It is off.
    Neither,
    /// The right side passes untouched.
    Left,
    /// The left side passes untouched.
    Right,
}

/// A change to a rack. Slots count from 0.
#[derive(Clone, Debug, PartialEq)]
pub enum RackGesture {
    /// Adds an effect of this kind before this slot, or after the last.
    Add(usize, String),
    /// Removes an effect.
    Remove(usize),
    /// Moves the effect at the first index so that it has the second.
    Move(usize, usize),
    /// Switches an effect.
    Switch(usize, Sides),
    /// Sets the param of this name on both sides, or with `None` returns it to its default.
    Set(usize, String, Option<String>),
}

/// The effects of a rack in order. It is an error if the patch is anything else.
pub fn read(model: &Model) -> Result<Vec<Slot>, Refusal> {
    Ok(slots(&Outline::editable(model, &Scope::default())?)?)
}

impl Sides {
    fn new(on: [bool; 2]) -> Self {
        match on {
            [true, true] => Self::Both,
            [true, false] => Self::Left,
            [false, true] => Self::Right,
            [false, false] => Self::Neither,
        }
    }

    fn on(self) -> [bool; 2] {
        [matches!(self, Self::Both | Self::Left), matches!(self, Self::Both | Self::Right)]
    }
}

fn not_a_rack(why: String) -> Diagnostic {
    Diagnostic::new(format!("this patch is not a rack, as {why}"))
}

fn channels(outline: &Outline, category: Category) -> Result<[&Node; 2], Diagnostic> {
    let found: Vec<_> = outline.nodes.iter().filter(|node| node.category == category).collect();
    found.try_into().map_err(|_| not_a_rack("it does not have two inputs and two outputs".into()))
}

/// The ports that audio enters an effect by. `in` is left out where it only stands for the others.
fn inputs(node: &Node) -> Vec<&Port> {
    let mut ports: Vec<_> = node.ports.iter().filter(|port| port.audio).collect();
    if ports.len() > 1 {
        ports.retain(|port| port.name != "in" || port.required);
    }
    ports
}

/// What each input of an effect is given.
fn feeds(node: &Node) -> Vec<String> {
    let shared = node.port("in").and_then(|port| port.value.as_ref());
    inputs(node).iter().map(|port| port.value.as_ref().or(shared).cloned().unwrap_or_default()).collect()
}

fn mean([left, right]: &[String; 2]) -> String {
    format!("({left} + {right}) / 2")
}

/// Follows the two sides back from the outputs to the inputs.
fn slots(outline: &Outline) -> Result<Vec<Slot>, Diagnostic> {
    let mut sides = channels(outline, Category::Output)?.map(|output| feeds(output).concat());
    let is_effect = |node: &&Node| matches!(node.category, Category::Instance | Category::Primitive);
    let mut effects = outline.nodes.iter().rev().filter(is_effect);
    let mut slots = Vec::new();
    // A primitive counts if it is in the chain, as a meter may be, and not if it moves a param from the side.
    let mut next = |sides: &[String; 2]| {
        effects.find(|node| node.category == Category::Instance || sides.contains(&node.name))
    };
    while let Some(last) = next(&sides) {
        let outside_chain = || not_a_rack(format!("`{}` is not part of one stereo chain", last.name));
        let (nodes, on) = if last.outputs.len() == 1 {
            let other = next(&sides).filter(|other| other.kind == last.kind).ok_or_else(outside_chain)?;
            let pair = if other.name == sides[0] { [other, last] } else { [last, other] };
            for (node, side) in pair.iter().zip(&mut sides) {
                let fed = feeds(node);
                let is_alike = |first: &&String| node.name == *side && fed.iter().all(|feed| feed == *first);
                *side = fed.first().filter(is_alike).ok_or_else(outside_chain)?.clone();
            }
            (pair.to_vec(), pair.map(|node| !is_bypassed(outline, node)))
        } else {
            let before = match &feeds(last)[..] {
                [left, right] => [left.clone(), right.clone()],
                [both] => {
                    let sum = both.strip_prefix('(').and_then(|rest| rest.strip_suffix(") / 2"));
                    let (left, right) =
                        sum.and_then(|sum| sum.split_once(" + ")).ok_or_else(outside_chain)?;
                    [left.to_owned(), right.to_owned()]
                }
                _ => return Err(outside_chain()),
            };
            let used = [0, 1].map(|side| sides[side] == last.outlet(side).to_string());
            if last.outputs.len() != 2 || (0..2).any(|side| !used[side] && sides[side] != before[side]) {
                return Err(outside_chain());
            }
            sides = before;
            (vec![last], used.map(|used| used && !is_bypassed(outline, last)))
        };
        let is_param = |port: &&Port| !port.audio && (!port.common || port.name == "preset");
        slots.push(Slot {
            kind: last.kind.clone(),
            doc: last.doc.clone(),
            nodes: nodes.iter().map(|node| node.name.clone()).collect(),
            sides: Sides::new(on),
            params: nodes[0].ports.iter().filter(is_param).cloned().collect(),
        });
    }
    if sides != channels(outline, Category::Input)?.map(|input| input.name.clone()) {
        return Err(not_a_rack("more than effects lies between its inputs and its outputs".into()));
    }
    slots.reverse();
    Ok(slots)
}

pub(super) fn act(draft: &mut Draft, gesture: &RackGesture) -> Result<(), Diagnostic> {
    if draft.scope != Scope::default() {
        return Err(Diagnostic::new("a rack is the top level of its patch"));
    }
    let mut slots = slots(&draft.outline)?;
    let count = slots.len();
    let unknown = || Diagnostic::new("the rack has no such effect");
    let known = |&index: &usize| if index < count { Ok(index) } else { Err(unknown()) };
    let first_output = channels(&draft.outline, Category::Output)?[0].name.clone();
    let successor = |slots: &[Slot], index: usize, draft: &Draft| match slots.get(index) {
        Some(slot) => {
            slot.nodes.iter().min_by_key(|name| draft.outline.find(name)).cloned().unwrap_or_default()
        }
        None => first_output.clone(),
    };
    match gesture {
        RackGesture::Set(index, param, value) => {
            let mut nodes = slots[known(index)?].nodes.iter();
            return nodes.try_for_each(|node| draft.set_typed(&Inlet::new(node, param), value.as_deref()));
        }
        RackGesture::Switch(index, sides) => {
            let slot = &mut slots[known(index)?];
            slot.sides = *sides;
            let is_on =
                |side: usize| if slot.nodes.len() == 2 { sides.on()[side] } else { *sides != Sides::Neither };
            for (_, name) in slot.nodes.iter().enumerate().filter(|(side, _)| is_on(*side)) {
                if let Some(switch) = bypassing_switch(&draft.outline, draft.node(name)?).cloned() {
                    let flipped = if switch.show(&switch.default) == "on" { "off" } else { "on" };
                    draft.set_default(&switch.name, flipped)?;
                }
            }
        }
        RackGesture::Add(index, kind) => {
            let slot = add(draft, kind, &successor(&slots, *index, draft))?;
            slots.insert(count.min(*index), slot);
        }
        RackGesture::Remove(index) => {
            let gone = slots.remove(known(index)?);
            rewire(draft, &slots)?;
            return draft.delete(&gone.nodes);
        }
        RackGesture::Move(from, to) if known(from)? == known(to)? => return Ok(()),
        RackGesture::Move(from, to) => {
            let slot = slots.remove(*from);
            draft.relocate(&slot.nodes, &successor(&slots, *to, draft))?;
            slots.insert(*to, slot);
        }
    }
    rewire(draft, &slots)
}

fn add(draft: &mut Draft, kind: &str, before: &str) -> Result<Slot, Diagnostic> {
    let kind = draft.import_kind(kind)?;
    let primitive = || Diagnostic::new(format!("`{kind}` is a primitive, and a rack holds effects"));
    let interface = &draft.definition_of(&kind).ok_or_else(primitive)?.interface;
    let stem = super::add::stem(&kind);
    let nodes = match (interface.inputs.len(), interface.outputs.len()) {
        (1.., 1) => {
            let sided = |stem: &str| ["left", "right"].map(|side| format!("{stem}_{side}"));
            let taken = draft.taken();
            sided(&super::add::fresh(&stem, |stem| sided(stem).iter().any(|name| taken.contains(name))))
                .to_vec()
        }
        (1 | 2, 2) => vec![draft.fresh(&stem)],
        _ => {
            return Err(Diagnostic::new(format!("`{kind}` does not fit in a rack"))
                .help("an effect there has an input and one output, or two outputs and one or two inputs"));
        }
    };
    let lines: Vec<_> = nodes.iter().map(|name| draft.line(&kind, name, &[])).collect();
    draft.insert_nodes(&lines.join("\n"), Some(before))?;
    Ok(Slot { kind, doc: String::new(), nodes, sides: Sides::Both, params: Vec::new() })
}

/// Makes the wires and the switches say what the slots do.
fn rewire(draft: &mut Draft, slots: &[Slot]) -> Result<(), Diagnostic> {
    let mut sides = channels(&draft.outline, Category::Input)?.map(|input| input.name.clone());
    let mut changes = Vec::new();
    for slot in slots {
        let on = slot.sides.on();
        for (side, name) in slot.nodes.iter().enumerate() {
            let node = draft.node(name)?;
            let ports = inputs(node);
            let mut set = |port: &str, value| changes.push((Inlet::new(name, port), value));
            let is_paired = slot.nodes.len() == 2;
            let wanted = match ports.len() {
                count if is_paired => vec![sides[side].clone(); count],
                1 => vec![mean(&sides)],
                _ => sides.to_vec(),
            };
            for ((port, wanted), fed) in ports.iter().zip(&wanted).zip(feeds(node)) {
                if *wanted != fed {
                    set(&port.name, Some(Value::formula(wanted)));
                }
            }
            if ports.iter().all(|port| port.name != "in") && feeds(node) != wanted {
                for (port, feed) in ports.iter().zip(&wanted) {
                    set(&port.name, Some(Value::formula(feed)));
                }
                set("in", None);
            }
            let is_off = if is_paired { !on[side] } else { slot.sides == Sides::Neither };
            if is_off != is_bypassed(&draft.outline, node) {
                if node.port("bypass").is_none_or(|port| !port.common) {
                    return Err(Diagnostic::new(format!("`{}` has a `bypass` of its own", slot.kind)));
                }
                set("bypass", forced(node, is_off));
            }
            // Bypassed, an effect with one input would give both sides their mean.
            let passes_both = is_off && ports.len() == 2;
            for output in (0..2).filter(|&at| if is_paired { at == side } else { on[at] || passes_both }) {
                sides[output] = node.outlet(if is_paired { 0 } else { output }).to_string();
            }
        }
    }
    for (output, side) in channels(&draft.outline, Category::Output)?.iter().zip(&sides) {
        changes.push((Inlet::new(&output.name, "in"), Some(Value::formula(side))));
    }
    changes.iter().try_for_each(|(inlet, value)| draft.set(inlet, value.as_ref()))
}
