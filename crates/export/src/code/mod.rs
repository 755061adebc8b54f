//! Turns ops into the members of a struct, tables, and the bodies of functions.

mod blocks;
mod controls;
mod maths;
mod signals;

use std::collections::HashMap;

use patchcord_ir::ops::{Kind, Origin, Value};

pub use maths::double;

use crate::flow::Flow;
use crate::interface::Interface;
use crate::order::Order;
use crate::text::{Names, comment, identifier, indent, wrap};

/// How much of a statement a comment quotes, in characters.
const LONGEST_QUOTE: usize = 400;

/// All that depends on the patch's ops.
#[derive(PartialEq)]
pub struct Code {
    pub members: Vec<Member>,
    pub tables: Vec<Table>,
    /// One for each lowering.
    pub bodies: Vec<Bodies>,
}

/// A member of the state. Only one lowering runs at a time, so they share those that are alike.
#[derive(PartialEq)]
pub struct Member {
    pub part: Part,
    pub kind: String,
    pub name: String,
    /// Of an array.
    pub length: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Part {
    Glides,
    Coefficients,
    Memory,
}

#[derive(PartialEq)]
pub struct Table {
    pub kind: &'static str,
    pub name: String,
    pub lines: String,
}

/// The functions that `effect.c` describes.
#[derive(Default, PartialEq)]
pub struct Bodies {
    pub prepare: String,
    pub aim: String,
    pub follow: String,
    pub forget: String,
    pub tick: String,
}

/// What makes two members alike: their part, their type, the name wished for, and whether they are arrays.
type Likeness = (Part, String, String, bool);

/// What the lowerings share.
struct Shared {
    code: Code,
    member_names: Names,
    table_names: Names,
    alike: HashMap<Likeness, Vec<usize>>,
}

/// Writes one lowering.
struct Writer<'a> {
    interface: &'a Interface<'a>,
    flow: &'a Flow,
    order: &'a Order,
    shared: &'a mut Shared,
    /// How many members of each likeness this one has taken.
    taken: HashMap<Likeness, usize>,
    bodies: Bodies,
    /// The members that hold values below audio rate.
    stores: Vec<controls::Store>,
    stored: HashMap<(Value, Option<u32>), usize>,
    /// For each branch, its flag if it has any steps, and the statements that empty its state.
    flags: Vec<Option<String>>,
    clearing: Vec<String>,
}

impl Code {
    pub fn new(interface: &Interface, flows: &[Flow]) -> Self {
        let mut shared = Shared {
            code: Self { members: Vec::new(), tables: Vec::new(), bodies: Vec::new() },
            member_names: Names::new(),
            table_names: interface.constants.clone(),
            alike: HashMap::new(),
        };
        // In C++ a member cannot have the name of its type.
        shared.member_names.claim(&format!("{}_glide", interface.name));
        for flow in flows {
            let order = &Order::new(flow);
            let mut writer = Writer {
                interface,
                flow,
                order,
                shared: &mut shared,
                taken: HashMap::new(),
                bodies: Bodies { prepare: format!("s->latency = {};\n", flow.latency), ..Bodies::default() },
                stores: Vec::new(),
                stored: HashMap::new(),
                flags: vec![None; order.branches.len()],
                clearing: vec![String::new(); order.branches.len()],
            };
            signals::write(&mut writer);
            writer.controls();
            let bodies = Bodies { forget: writer.clearing.concat(), ..writer.bodies };
            shared.code.bodies.push(bodies);
        }
        shared.code
    }
}

impl Writer<'_> {
    /// Adds a member, and gives the expression for it.
    fn member(&mut self, part: Part, kind: &str, wish: &str, length: Option<usize>) -> String {
        let Shared { code, member_names, alike, .. } = &mut *self.shared;
        let likeness = (part, kind.to_owned(), wish.to_owned(), length.is_some());
        let (alike, taken) =
            (alike.entry(likeness.clone()).or_default(), self.taken.entry(likeness).or_default());
        if *taken == alike.len() {
            alike.push(code.members.len());
            code.members.push(Member { part, kind: kind.to_owned(), name: member_names.claim(wish), length });
        }
        let member = &mut code.members[alike[*taken]];
        (*taken, member.length) = (*taken + 1, member.length.max(length));
        format!("s->{}", member.name)
    }

    /// Adds state that starts at zero, and goes back to that when its branch is switched off.
    fn memory(&mut self, branch: usize, kind: &str, wish: &str, length: Option<usize>) -> String {
        let member = self.member(Part::Memory, kind, wish, length);
        self.clearing[branch] += &match length {
            Some(_) => format!("memset({member}, 0, sizeof {member});\n"),
            None => format!("{member} = 0;\n"),
        };
        member
    }

    /// The name of a table with these entries.
    fn table(&mut self, kind: &'static str, wish: &str, entries: impl Iterator<Item = String>) -> String {
        let lines = indent(&wrap(&entries.collect::<Vec<_>>().join(", "), 104).join("\n"));
        let Shared { code, table_names, .. } = &mut *self.shared;
        if let Some(same) = code.tables.iter().find(|table| table.kind == kind && table.lines == lines) {
            return same.name.clone();
        }
        let name = table_names.claim(&wish.to_ascii_uppercase());
        code.tables.push(Table { kind, name: name.clone(), lines });
        name
    }

    /// What an op's variables are named after: its param, its input or its node.
    fn stem(&self, value: Value) -> String {
        let (program, patch) = (&self.flow.program, self.interface.patch);
        let op = &program[value];
        match (&op.kind, op.operands.first().map(|&operand| &program[operand].kind)) {
            (Kind::Input(channel), _) => identifier(&patch.inputs()[*channel], "input"),
            (Kind::Glide { .. }, Some(Kind::Knob(id))) => identifier(&patch.params()[id.0].name, "knob"),
            _ => identifier(&program.origin(value).path, program.origin(value).kind),
        }
    }

    /// The sample rate of an op.
    fn rate(&self, oversample: u32) -> String {
        if oversample == 1 { "s->rate".to_owned() } else { format!("({oversample} * s->rate)") }
    }
}

/// A comment that quotes the statement of a node, after its path if that says more.
fn heading(origin: &Origin) -> String {
    let Some(location) = &origin.location else { return String::new() };
    let statement = location.source.text.get(location.span.clone()).unwrap_or_default();
    let mut quote: String = statement.chars().take(LONGEST_QUOTE).collect();
    if quote.len() < statement.len() {
        quote += " ...";
    }
    let text = if origin.path.contains('/') { format!("{}: {quote}", origin.path) } else { quote };
    format!("\n{}\n", comment(&text))
}
