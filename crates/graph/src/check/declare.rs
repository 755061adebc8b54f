//! The first reading of a body, which learns its names, its params and its ports.

use std::collections::HashMap;
use std::sync::Arc;

use super::FileChecker;
use super::kinds::NodeKind;
use super::scope::{Declaration, Symbol, SymbolTable};
use crate::model::{InstancePort, Interface};
use crate::syntax::{Keyword, Span, Statement, Word};
use crate::{Code, limits};

/// Whose body is being read.
#[derive(Clone, Copy)]
pub(super) enum Owner<'s> {
    File,
    Define(&'s Statement),
    Repetition(&'s Statement),
}

#[derive(Default)]
struct TableBuilder<'s> {
    interface: Interface,
    entries: Vec<Declaration<'s>>,
    results: Vec<(usize, usize)>,
    /// The entries that are nodes.
    nodes: Vec<usize>,
    /// Some statement may have been meant as an output.
    may_have_output: bool,
}

impl<'s> TableBuilder<'s> {
    fn add(&mut self, name: Option<Word>, statement: &'s Statement, symbol: Symbol<'s>) {
        let name = name.unwrap_or(Word { span: statement.span.clone(), text: String::new() });
        let port = match symbol {
            Symbol::Input(index) => {
                self.interface.inputs.push(name.text.clone());
                Some(InstancePort::Input(index))
            }
            Symbol::Output => {
                self.interface.outputs.push(name.text.clone());
                self.results.push((self.entries.len(), 0));
                None
            }
            Symbol::Param { index, .. } => Some(InstancePort::Param(index)),
            Symbol::Broken(_) => Some(InstancePort::Broken),
            _ => None,
        };
        if let Some(port) = port {
            self.interface
                .ports
                .entry(name.text.clone())
                .and_modify(|twice| *twice = InstancePort::Broken)
                .or_insert(port);
        }
        self.entries.push(Declaration { name, statement, symbol });
    }
}

impl<'s> FileChecker<'_, '_, 's> {
    pub(super) fn declare(&mut self, statements: &'s [Statement], of: Owner<'s>) -> Option<SymbolTable<'s>> {
        if let Owner::Define(owner) | Owner::Repetition(owner) = of {
            if owner.block.is_none() {
                if !owner.damaged {
                    let help = "put its statements between `{` and `}`, with the `{` on this line";
                    let message = format!("this `{}` has no block", owner.kind.text);
                    self.error(Code::InvalidStatement, &owner.span, message, help);
                }
                return None;
            }
            if self.checker.nesting > limits::NESTING {
                self.too_deep(&owner.span);
                return None;
            }
        }
        for keyword in [Keyword::Param, Keyword::Input, Keyword::Output, Keyword::Preset] {
            let mut alike = statements.iter().filter(|statement| statement.is(keyword));
            if let Some(extra) = alike.nth(limits::PORTS) {
                self.over_limit(
                    &extra.span,
                    format!("there are too many {}s", extra.kind.text),
                    limits::PORTS,
                );
                return None;
            }
        }
        let mut builder = TableBuilder::default();
        if let Owner::Repetition(owner) = of {
            self.implied(&mut builder, owner);
        }
        self.checker.nesting += 1;
        for statement in statements {
            if self.checker.errors.is_full() {
                break;
            }
            self.statement(&mut builder, statement, of);
        }
        self.checker.nesting -= 1;
        if builder.results.is_empty() {
            self.without_output(&mut builder, statements, of);
        }
        if !matches!(of, Owner::Repetition(_)) {
            self.presets(&mut builder.interface, statements);
        }
        Some(SymbolTable {
            names: self.names(&builder.entries),
            numbered: super::params::numbered(&builder.interface.params),
            interface: Arc::new(builder.interface),
            entries: builder.entries,
            results: builder.results,
        })
    }

    /// The index of a repetition, and its input if the body declares none.
    fn implied(&mut self, builder: &mut TableBuilder<'s>, owner: &'s Statement) {
        let word = |text: &str, span: &Span| Some(Word { span: span.clone(), text: text.to_owned() });
        let index =
            owner.property("index").map_or(word("i", &owner.kind.span), |name| self.name(name, false));
        builder.add(index, owner, Symbol::Index);
        let has_inputs = owner.children().iter().any(|statement| statement.is(Keyword::Input));
        if !has_inputs && (owner.property("in").is_some() || owner.is(Keyword::Series)) {
            builder.add(word("in", &owner.kind.span), owner, Symbol::Input(0));
        }
    }

    fn statement(&mut self, builder: &mut TableBuilder<'s>, statement: &'s Statement, of: Owner<'s>) {
        use Keyword::{About, Define, Input, Layout, Output, Parallel, Param, Preset, Series, Title, Use};
        let kind = statement.kind.text.as_str();
        let Some(keyword) = statement.keyword else { return self.node(builder, statement) };
        match (keyword, of) {
            (Use | Define, Owner::File) | (Preset, Owner::File | Owner::Define(_)) => {}
            (Use | Define, _) => {
                let help = "move it to the top level of the file; every block can use it there";
                let message = format!("`{kind}` cannot stand inside a block");
                self.error(Code::InvalidStatement, &statement.kind.span, message, help);
                self.misplaced_kind(statement);
            }
            (Title | About | Param | Preset, Owner::Repetition(_)) => {
                let help = "move it out of the block, which sees the names around it";
                let message = format!("`{kind}` cannot stand inside a repetition");
                self.error(Code::InvalidStatement, &statement.kind.span, message, help);
                if keyword == Param {
                    builder.add(given_name(statement), statement, Symbol::Broken(None));
                }
            }
            (Title, _) => self.caption(&mut builder.interface.title, statement),
            (About, _) => self.caption(&mut builder.interface.about, statement),
            (Layout, _) => self.layout(statement),
            (Param, _) => {
                let (name, param) = self.param(statement);
                let symbol = param.map_or_else(Symbol::Broken, |(param, structural)| {
                    builder.interface.controllers.push(self.controller(statement, &param));
                    builder.interface.params.push(param);
                    Symbol::Param { index: builder.interface.params.len() - 1, structural }
                });
                builder.add(name, statement, symbol);
            }
            (Input, _) => {
                self.only(statement, &[]);
                let name = self.leaf_name(statement, "input x");
                builder.add(name, statement, Symbol::Input(builder.interface.inputs.len()));
            }
            (Output, _) => {
                let name = self.leaf_name(statement, "output y in=x");
                builder.add(name, statement, Symbol::Output);
            }
            (Series | Parallel, _) => self.node(builder, statement),
        }
    }

    fn node(&mut self, builder: &mut TableBuilder<'s>, statement: &'s Statement) {
        let kind = statement.kind.text.as_str();
        let symbol = match self.kind(kind) {
            NodeKind::Repetition => {
                let body = self.declare(statement.children(), Owner::Repetition(statement));
                body.map(|body| Symbol::Repetition(Box::new(body)))
            }
            NodeKind::Primitive(signature) => Some(Symbol::Primitive(signature)),
            NodeKind::Declared => self.own_kind(&statement.kind).map(Symbol::Instance),
            NodeKind::Unavailable(error) => {
                self.place(&statement.kind.span, error);
                None
            }
            NodeKind::Unknown => {
                self.unknown_kind(&statement.kind);
                match crate::suggest(kind, ["output", "use", "define"]) {
                    Some("output") => builder.may_have_output = true,
                    Some(_) => self.misplaced_kind(statement),
                    None => {}
                }
                None
            }
        };
        let name = if statement.is_repetition() {
            let [name] =
                self.arguments(statement, ["a name"], &format!("{kind} name count=4 in=x {{ ... }}"));
            name.and_then(|name| self.name(name, false))
        } else if symbol.is_some() {
            self.leaf_name(statement, &format!("{kind} name port=value"))
        } else {
            given_name(statement)
        };
        let symbol = symbol.unwrap_or(Symbol::Broken(None));
        builder.nodes.push(builder.entries.len());
        builder.add(name, statement, symbol);
    }

    /// The name of a statement that has no block.
    fn leaf_name(&mut self, statement: &Statement, example: &str) -> Option<Word> {
        self.no_block(statement);
        let [name] = self.arguments(statement, ["a name"], example);
        self.name(name?, false)
    }

    fn without_output(&mut self, builder: &mut TableBuilder<'s>, statements: &[Statement], of: Owner<'s>) {
        let help = "add one, such as `output y in=x`";
        match (of, &builder.nodes[..]) {
            (Owner::Repetition(_), &[node]) => {
                builder.interface.outputs =
                    builder.entries[node].symbol.outputs().map(str::to_owned).collect();
                builder.results = (0..builder.interface.outputs.len()).map(|output| (node, output)).collect();
            }
            _ if builder.may_have_output => {}
            (Owner::Repetition(owner), _) => {
                let help =
                    "add one, such as `output out in=name`; only a body of exactly one node needs none";
                let message = format!("this `{}` has no output", owner.kind.text);
                self.error(Code::MissingOutput, &owner.span, message, help);
            }
            (Owner::Define(owner), _) => {
                self.error(Code::MissingOutput, &owner.span, "this `define` has no output", help)
            }
            (Owner::File, _) => match statements.last() {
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

    fn names(&mut self, entries: &[Declaration<'s>]) -> HashMap<String, (usize, bool)> {
        let mut names = HashMap::with_capacity(entries.len());
        for (index, entry) in entries.iter().enumerate().filter(|(_, entry)| !entry.name.text.is_empty()) {
            let Word { text, span } = &entry.name;
            let (first, is_ambiguous) = names.entry(text.clone()).or_insert((index, false));
            if *first == index {
                continue;
            }
            *is_ambiguous = true;
            let first = &entries[*first];
            if matches!(first.symbol, Symbol::Index) {
                let help = "rename this, or the index with `index=name`";
                let message = format!("`{text}` is already the repetition's index");
                self.error(Code::Duplicate, span, message, help);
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
            let message = format!("`{kind}` is given twice");
            self.error(Code::Duplicate, &statement.kind.span, message, "remove one");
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
fn given_name(statement: &Statement) -> Option<Word> {
    let literal = statement.arguments.first()?;
    Some(Word { span: literal.span.clone(), text: literal.text()?.to_owned() })
}
