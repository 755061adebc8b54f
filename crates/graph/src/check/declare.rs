//! The first reading of a body, which learns its names, its params and its ports.

use std::collections::HashMap;
use std::sync::Arc;

use super::File;
use super::kinds::Kind;
use crate::model::{Definition, Interface, Socket};
use crate::syntax::{Span, Statement, Word};
use crate::{Code, Signature, limits};

/// Whose body is being read.
#[derive(Clone, Copy)]
pub(super) enum Context<'s> {
    File,
    Define(&'s Statement),
    Repetition(&'s Statement),
}

pub(super) struct Body<'s> {
    pub interface: Arc<Interface>,
    pub entries: Vec<Entry<'s>>,
    /// The entry of each name, or none if there are two.
    pub names: HashMap<String, Option<usize>>,
    /// The entry and output behind each of the body's outputs.
    pub results: Vec<(usize, usize)>,
    /// The numbers of each choice param whose words are all numbers.
    pub numbered: HashMap<usize, Arc<[f64]>>,
}

pub(super) struct Entry<'s> {
    pub name: Word,
    pub statement: &'s Statement,
    pub what: What<'s>,
}

pub(super) enum What<'s> {
    Param { index: usize, structural: bool },
    Input(usize),
    Index,
    Output,
    Primitive(&'static Signature),
    Instance(Arc<Definition>),
    Repetition(Box<Body<'s>>),
    Broken,
}

impl What<'_> {
    /// The names of a node's outputs. Other entries, and broken nodes, have none.
    pub fn outputs(&self) -> impl Iterator<Item = &str> + Clone {
        let (fixed, own): (&[&str], &[String]) = match self {
            Self::Primitive(signature) => (signature.outputs, &[]),
            Self::Instance(definition) => (&[], &definition.interface.outputs),
            Self::Repetition(body) => (&[], &body.interface.outputs),
            _ => (&[], &[]),
        };
        fixed.iter().copied().chain(own.iter().map(String::as_str))
    }
}

#[derive(Default)]
struct Draft<'s> {
    interface: Interface,
    entries: Vec<Entry<'s>>,
    results: Vec<(usize, usize)>,
    /// The entries that are nodes.
    nodes: Vec<usize>,
    /// Some statement may have been meant as an output.
    unsure: bool,
}

impl<'s> Draft<'s> {
    fn add(&mut self, name: Option<Word>, statement: &'s Statement, what: What<'s>) {
        let name = name.unwrap_or(Word { span: statement.span.clone(), text: String::new() });
        let socket = match what {
            What::Input(index) => {
                self.interface.inputs.push(name.text.clone());
                Some(Socket::Input(index))
            }
            What::Output => {
                self.interface.outputs.push(name.text.clone());
                self.results.push((self.entries.len(), 0));
                None
            }
            What::Param { index, .. } => Some(Socket::Param(index)),
            What::Broken => Some(Socket::Broken),
            _ => None,
        };
        if let Some(socket) = socket {
            self.interface
                .sockets
                .entry(name.text.clone())
                .and_modify(|twice| *twice = Socket::Broken)
                .or_insert(socket);
        }
        self.entries.push(Entry { name, statement, what });
    }
}

impl<'s> File<'_, '_, 's> {
    pub(super) fn declare(&mut self, statements: &'s [Statement], context: Context<'s>) -> Option<Body<'s>> {
        if let Context::Define(owner) | Context::Repetition(owner) = context {
            if owner.block.is_none() {
                if !owner.damaged {
                    let help = "put its statements between `{` and `}`, with the `{` on this line";
                    self.error(
                        Code::InvalidStatement,
                        &owner.span,
                        format!("this `{}` has no block", owner.kind.text),
                        help,
                    );
                }
                return None;
            }
            if self.checker.nesting > limits::NESTING {
                self.too_deep(&owner.span);
                return None;
            }
        }
        for kind in ["param", "input", "output", "preset"] {
            if let Some(extra) =
                statements.iter().filter(|statement| statement.kind.text == kind).nth(limits::PORTS)
            {
                self.error(
                    Code::LimitExceeded,
                    &extra.span,
                    format!("there are too many {kind}s"),
                    format!("the limit is {}", limits::PORTS),
                );
                return None;
            }
        }
        let mut draft = Draft::default();
        if let Context::Repetition(owner) = context {
            self.implied(&mut draft, owner);
        }
        self.checker.nesting += 1;
        for statement in statements {
            if self.checker.errors.is_full() {
                break;
            }
            self.statement(&mut draft, statement, context);
        }
        self.checker.nesting -= 1;
        if draft.results.is_empty() {
            self.without_output(&mut draft, statements, context);
        }
        if !matches!(context, Context::Repetition(_)) {
            self.presets(&mut draft.interface, statements);
        }
        Some(Body {
            names: self.names(&draft.entries),
            numbered: super::params::numbered(&draft.interface.params),
            interface: Arc::new(draft.interface),
            entries: draft.entries,
            results: draft.results,
        })
    }

    /// The index of a repetition, and its input if the body declares none.
    fn implied(&mut self, draft: &mut Draft<'s>, owner: &'s Statement) {
        let word = |text: &str, span: &Span| Some(Word { span: span.clone(), text: text.to_owned() });
        let index =
            owner.property("index").map_or(word("i", &owner.kind.span), |name| self.name(name, false));
        draft.add(index, owner, What::Index);
        let has_inputs = owner.children().iter().any(|statement| statement.kind.text == "input");
        if !has_inputs && (owner.property("in").is_some() || owner.kind.text == "series") {
            draft.add(word("in", &owner.kind.span), owner, What::Input(0));
        }
    }

    fn statement(&mut self, draft: &mut Draft<'s>, statement: &'s Statement, context: Context<'s>) {
        let kind = statement.kind.text.as_str();
        match (kind, context) {
            ("use" | "define", Context::File) | ("preset", Context::File | Context::Define(_)) => {}
            ("use" | "define", _) => {
                let help = "move it to the top level of the file; every block can use it there";
                self.error(
                    Code::InvalidStatement,
                    &statement.kind.span,
                    format!("`{kind}` cannot stand inside a block"),
                    help,
                );
                self.misplaced_kind(statement);
            }
            ("title" | "about" | "param" | "preset", Context::Repetition(_)) => {
                let help = "move it out of the block, which sees the names around it";
                self.error(
                    Code::InvalidStatement,
                    &statement.kind.span,
                    format!("`{kind}` cannot stand inside a repetition"),
                    help,
                );
                if kind == "param" {
                    draft.add(given_name(statement), statement, What::Broken);
                }
            }
            ("title", _) => self.caption(&mut draft.interface.title, statement),
            ("about", _) => self.caption(&mut draft.interface.about, statement),
            ("layout", _) => self.layout(statement),
            ("param", _) => {
                let (name, param) = self.param(statement);
                let what = param.map_or(What::Broken, |(param, structural)| {
                    draft.interface.controllers.push(self.controller(statement, &param));
                    draft.interface.params.push(param);
                    What::Param { index: draft.interface.params.len() - 1, structural }
                });
                draft.add(name, statement, what);
            }
            ("input", _) => {
                self.only(statement, &[]);
                let name = self.leaf_name(statement, "input x");
                draft.add(name, statement, What::Input(draft.interface.inputs.len()));
            }
            ("output", _) => {
                let name = self.leaf_name(statement, "output y in=x");
                draft.add(name, statement, What::Output);
            }
            _ => self.node(draft, statement),
        }
    }

    fn node(&mut self, draft: &mut Draft<'s>, statement: &'s Statement) {
        let kind = statement.kind.text.as_str();
        let (name, what) = if kind == "series" || kind == "parallel" {
            let [name] =
                self.arguments(statement, ["a name"], &format!("{kind} name count=4 in=x {{ ... }}"));
            let body = self.declare(statement.children(), Context::Repetition(statement));
            (
                name.and_then(|name| self.name(name, false)),
                body.map_or(What::Broken, |body| What::Repetition(Box::new(body))),
            )
        } else {
            let example = format!("{kind} name port=value");
            match self.kind(&statement.kind) {
                Kind::Primitive(signature) => {
                    (self.leaf_name(statement, &example), What::Primitive(signature))
                }
                Kind::Definition(definition) => {
                    (self.leaf_name(statement, &example), What::Instance(definition))
                }
                Kind::Broken => (given_name(statement), What::Broken),
                Kind::Unknown => {
                    match crate::suggest(kind, ["output", "use", "define"]) {
                        Some("output") => draft.unsure = true,
                        Some(_) => self.misplaced_kind(statement),
                        None => {}
                    }
                    (given_name(statement), What::Broken)
                }
            }
        };
        draft.nodes.push(draft.entries.len());
        draft.add(name, statement, what);
    }

    /// The name of a statement that has no block.
    fn leaf_name(&mut self, statement: &Statement, example: &str) -> Option<Word> {
        self.no_block(statement);
        let [name] = self.arguments(statement, ["a name"], example);
        self.name(name?, false)
    }

    fn without_output(&mut self, draft: &mut Draft<'s>, statements: &[Statement], context: Context<'s>) {
        let help = "add one, such as `output y in=x`";
        match (context, &draft.nodes[..]) {
            (Context::Repetition(_), &[node]) => {
                draft.interface.outputs = draft.entries[node].what.outputs().map(str::to_owned).collect();
                draft.results = (0..draft.interface.outputs.len()).map(|output| (node, output)).collect();
            }
            _ if draft.unsure => {}
            (Context::Repetition(owner), _) => {
                let help =
                    "add one, such as `output out in=name`; only a body of exactly one node needs none";
                self.error(
                    Code::MissingOutput,
                    &owner.span,
                    format!("this `{}` has no output", owner.kind.text),
                    help,
                );
            }
            (Context::Define(owner), _) => {
                self.error(Code::MissingOutput, &owner.span, "this `define` has no output", help)
            }
            (Context::File, _) => match statements.last() {
                Some(last) => {
                    self.error(Code::MissingOutput, &last.span, "the patch ends here with no output", help)
                }
                None => {
                    let help = "the least that a patch needs is the lines `input x` and `output y in=x`";
                    self.error(Code::MissingOutput, &(0..0), "the patch is empty", help);
                }
            },
        }
    }

    fn names(&mut self, entries: &[Entry<'s>]) -> HashMap<String, Option<usize>> {
        let (mut names, mut firsts) =
            (HashMap::with_capacity(entries.len()), HashMap::with_capacity(entries.len()));
        for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.name.text.is_empty()) {
            let Word { text, span } = &entry.name;
            let first: &Entry = firsts.entry(text).or_insert(entry);
            let is_first = std::ptr::eq(first, entry);
            names.insert(text.clone(), is_first.then_some(index));
            if is_first {
                continue;
            }
            if matches!(first.what, What::Index) {
                let help = "rename this, or the index with `index=name`";
                self.error(
                    Code::Duplicate,
                    span,
                    format!("`{text}` is already the repetition's index"),
                    help,
                );
            } else {
                self.duplicate(span, &first.name.span, format!("two things are called `{text}`"));
            }
        }
        names
    }

    fn caption(&mut self, caption: &mut Option<String>, statement: &Statement) {
        let kind = &statement.kind.text;
        self.only(statement, &[]);
        self.no_block(statement);
        if caption.is_some() {
            self.error(
                Code::Duplicate,
                &statement.kind.span,
                format!("`{kind}` is given twice"),
                "remove one",
            );
        }
        let [text] = self.arguments(statement, ["its text"], &format!("{kind} \"Some words\""));
        *caption = text.and_then(|text| self.text(text));
    }

    /// Properties, blocks and names that are gone are all allowed here: they belong to the editor.
    fn layout(&mut self, statement: &Statement) {
        self.arguments(statement, [], "layout { name 120 40 }");
        for position in statement.children() {
            let example = format!("{} 120 40", position.kind.text);
            for coordinate in
                self.arguments(position, ["an x and a y", "a y"], &example).into_iter().flatten()
            {
                self.number(coordinate);
            }
        }
    }
}

/// The name that a statement with an error would have had.
pub(super) fn given_name(statement: &Statement) -> Option<Word> {
    let literal = statement.arguments.first()?;
    Some(Word { span: literal.span.clone(), text: literal.text()?.to_owned() })
}
