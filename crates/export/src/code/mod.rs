//! Turns ops into the members of a struct, tables, and the bodies of functions.

mod blocks;
mod controls;
mod maths;
mod signals;

use std::collections::{BTreeMap, HashMap};

use patchcord_graph::internal::NodePath;
use patchcord_ir::Frame;
use patchcord_ir::ops::{Kind, Origin, Value};

pub use maths::double;

use crate::interface::Interface;
use crate::lowering::Lowering;
use crate::text::{Names, comment, identifier, initialiser};

/// How much of a statement a comment quotes, in characters.
const LONGEST_QUOTE: usize = 400;

/// The parts of the C files that depend on the patch's ops.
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
    pub category: Category,
    pub kind: String,
    pub name: String,
    /// Its length, if it is an array.
    pub length: Option<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub enum Category {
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

/// The bodies of the functions that the template `effect.c` calls.
#[derive(Default, PartialEq)]
pub struct Bodies {
    pub prepare: String,
    pub set_targets: String,
    pub update_controls: String,
    pub clear_memory: String,
    pub tick: String,
}

impl Bodies {
    pub fn all(&self) -> [&String; 5] {
        [&self.prepare, &self.set_targets, &self.update_controls, &self.clear_memory, &self.tick]
    }
}

/// What makes two members alike: their category, their type, the hint for their name, and whether they are arrays.
type MemberKey = (Category, String, String, bool);

/// What the lowerings share.
struct Declarations {
    code: Code,
    member_names: Names,
    table_names: Names,
    alike: HashMap<MemberKey, Vec<usize>>,
}

/// Prints one lowering.
struct Printer<'a> {
    interface: &'a Interface<'a>,
    lowering: &'a Lowering,
    frame: &'a Frame,
    shared: &'a mut Declarations,
    /// How many members with each key this lowering has taken.
    taken: HashMap<MemberKey, usize>,
    bodies: Bodies,
    /// The members that hold values below audio rate.
    stores: BTreeMap<(Value, Option<u32>), String>,
    /// For each guard, its flag if any code is under it, and the statements that empty its state.
    flags: Vec<Option<String>>,
    clearing: Vec<String>,
}

impl Code {
    pub fn new(interface: &Interface, lowerings: &[Lowering]) -> Self {
        let mut shared = Declarations {
            code: Self { members: Vec::new(), tables: Vec::new(), bodies: Vec::new() },
            member_names: Names::new(),
            table_names: interface.constants.clone(),
            alike: HashMap::new(),
        };
        // In C++ a member cannot have the name of its type.
        shared.member_names.claim(&format!("{}_glide", interface.name));
        for lowering in lowerings {
            let frame = &lowering.frame;
            let mut printer = Printer {
                interface,
                lowering,
                frame,
                shared: &mut shared,
                taken: HashMap::new(),
                bodies: Bodies { prepare: format!("s->latency = {};\n", frame.latency), ..Bodies::default() },
                stores: BTreeMap::new(),
                flags: vec![None; frame.guards.tree.len()],
                clearing: vec![String::new(); frame.guards.tree.len()],
            };
            signals::print(&mut printer);
            printer.controls();
            let bodies = Bodies { clear_memory: printer.clearing.concat(), ..printer.bodies };
            shared.code.bodies.push(bodies);
        }
        shared.code
    }
}

impl Printer<'_> {
    /// Adds a member, and gives the expression for it.
    fn member(&mut self, category: Category, kind: &str, hint: &str, length: Option<usize>) -> String {
        let Declarations { code, member_names, alike, .. } = &mut *self.shared;
        let key = (category, kind.to_owned(), hint.to_owned(), length.is_some());
        let (alike, taken) = (alike.entry(key.clone()).or_default(), self.taken.entry(key).or_default());
        if *taken == alike.len() {
            alike.push(code.members.len());
            let name = member_names.claim(hint);
            code.members.push(Member { category, kind: kind.to_owned(), name, length });
        }
        let member = &mut code.members[alike[*taken]];
        (*taken, member.length) = (*taken + 1, member.length.max(length));
        format!("s->{}", member.name)
    }

    /// Adds state that starts at zero, and goes back to that when its guard shuts.
    fn memory(&mut self, guard: usize, kind: &str, hint: &str, length: Option<usize>) -> String {
        let member = self.member(Category::Memory, kind, hint, length);
        self.clearing[guard] += &match length {
            Some(_) => format!("memset({member}, 0, sizeof {member});\n"),
            None => format!("{member} = 0;\n"),
        };
        member
    }

    /// The name of a table with these entries.
    fn table(&mut self, kind: &'static str, hint: &str, entries: impl Iterator<Item = String>) -> String {
        let lines = initialiser(&Vec::from_iter(entries));
        let Declarations { code, table_names, .. } = &mut *self.shared;
        if let Some(same) = code.tables.iter().find(|table| table.kind == kind && table.lines == lines) {
            return same.name.clone();
        }
        let name = table_names.claim(&hint.to_ascii_uppercase());
        code.tables.push(Table { kind, name: name.clone(), lines });
        name
    }

    /// What an op's variables are named after: its param, its input or its node.
    fn stem(&self, value: Value) -> String {
        let (program, patch) = (&self.frame.program, self.interface.patch);
        let op = &program[value];
        match (&op.kind, op.operands.first().map(|&operand| &program[operand].kind)) {
            (Kind::Input(channel), _) => identifier(&patch.inputs()[*channel], "input"),
            (Kind::Glide { .. }, Some(Kind::Knob(id))) => identifier(&patch.params()[id.0].name, "knob"),
            _ => identifier(&program.origin(value).path, program.origin(value).kind),
        }
    }

    /// The expression for a multiple of the sample rate.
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
    let text =
        if NodePath::new(&origin.path).depth() > 0 { format!("{}: {quote}", origin.path) } else { quote };
    format!("\n{}\n", comment(&text))
}
