//! What the kinds of a text look like from outside. Unlike the checker, this makes the best of a faulty one.

use std::cell::RefCell;
use std::collections::HashMap;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use super::read::{Tree, caption, name_of};
use super::{Context, Opens, Scope};
use patchcord_graph::internal::syntax::{Literal, Scalar, Statement};
use patchcord_graph::{Native, Param, ParamKind, Signature, Source, Value};

/// The outside of a patch, a `define` or a body.
#[derive(Debug, Default)]
pub(crate) struct Face {
    pub about: Option<String>,
    pub inputs: Vec<String>,
    pub outputs: Vec<String>,
    pub params: Vec<Param>,
    pub presets: Vec<(String, HashMap<String, String>)>,
}

#[derive(Clone)]
pub(crate) enum Kind {
    Primitive(&'static Signature),
    Native(&'static Native),
    Patch(Rc<Face>, Opens),
    Repetition,
    Unknown,
}

/// Reads each used patch once.
pub(crate) struct Library<'a> {
    pub context: Context<'a>,
    faces: RefCell<HashMap<String, Option<Rc<Face>>>>,
}

/// The kinds in view in one `define`, or outside all.
pub(crate) struct Kinds<'a> {
    own: HashMap<String, Kind>,
    context: Context<'a>,
}

/// Each `use` and `define` with the kind that it makes.
pub(crate) fn define_names(tree: &Tree) -> impl Iterator<Item = (String, &Statement)> {
    tree.statements.iter().filter_map(|statement| {
        let name = match (statement.kind.text.as_str(), statement.property("as")) {
            ("define", _) => name_of(statement)?,
            ("use", Some(alias)) => alias.text()?,
            ("use", None) => Path::new(name_of(statement)?).file_stem()?.to_str()?,
            _ => return None,
        };
        Some((name.to_owned(), statement))
    })
}

impl<'a> Library<'a> {
    pub fn new(context: Context<'a>) -> Self {
        Self { context, faces: RefCell::default() }
    }

    fn path(&self, target: &str) -> Option<PathBuf> {
        let source =
            Source { name: String::new(), path: self.context.path.map(Path::to_owned), text: String::new() };
        target.contains(['/', '\\', '.']).then(|| source.resolve(target))
    }

    pub fn used(&self, statement: &Statement) -> Option<Rc<Face>> {
        self.face(name_of(statement)?)
    }

    pub fn shipped(&self, name: &str) -> Option<Rc<Face>> {
        self.path(name).is_none().then(|| self.face(name))?
    }

    fn face(&self, target: &str) -> Option<Rc<Face>> {
        let read = || {
            let source = match self.path(target) {
                None => self.context.loader.shipped(target)?,
                Some(path) if path.extension()?.eq_ignore_ascii_case("kdl") => {
                    Source::decode(String::new(), None, &self.context.loader.read(&path).ok()?).ok()?
                }
                Some(_) => return None,
            };
            Some(Rc::new(Face::new(&Tree::parse(&source.text).ok()?.statements)))
        };
        self.faces.borrow_mut().entry(target.to_owned()).or_insert_with(read).clone()
    }

    pub fn kinds(&self, tree: &Tree, define: Option<&str>) -> Kinds<'a> {
        let kind = |name: &str, statement: &Statement| {
            if statement.kind.text == "define" {
                let scope = Scope { define: Some(name.to_owned()), bodies: Vec::new() };
                return Some(Kind::Patch(Rc::new(Face::new(statement.children())), Opens::Scope(scope)));
            }
            let target = name_of(statement)?;
            let opens = self.path(target).map_or_else(|| Opens::Shipped(target.to_owned()), Opens::File);
            Some(Kind::Patch(self.used(statement)?, opens))
        };
        let own =
            define_names(tree).filter(|(name, _)| Some(name.as_str()) != define).map(|(name, statement)| {
                let kind = kind(&name, statement).unwrap_or(Kind::Unknown);
                (name, kind)
            });
        Kinds { own: own.collect(), context: self.context }
    }
}

impl Kinds<'_> {
    pub fn find(&self, kind: &str) -> Kind {
        if kind == "series" || kind == "parallel" {
            return Kind::Repetition;
        }
        if let Some(label) = Native::label(kind) {
            return self.context.loader.native(label).map_or(Kind::Unknown, Kind::Native);
        }
        let built_in = || self.context.catalogue.iter().find(|signature| signature.kind == kind);
        match self.own.get(kind) {
            Some(own) => own.clone(),
            None => built_in().map_or(Kind::Unknown, |signature| Kind::Primitive(signature)),
        }
    }

    /// The names of a node's outputs.
    pub fn outputs(&self, statement: &Statement) -> Vec<String> {
        match self.find(&statement.kind.text) {
            Kind::Primitive(signature) | Kind::Native(Native { signature, .. }) => {
                signature.outputs.iter().map(|&name| name.to_owned()).collect()
            }
            Kind::Patch(face, _) => face.outputs.clone(),
            Kind::Repetition => match lone_node(statement.children()) {
                Some(node) => self.outputs(node),
                None => names(statement.children(), "output"),
            },
            Kind::Unknown => vec!["out".to_owned()],
        }
    }
}

/// Whether a statement is a primitive, an instance or a repetition.
pub(crate) fn is_node(statement: &Statement) -> bool {
    let kind = statement.kind.text.as_str();
    kind == "series" || kind == "parallel" || !patchcord_graph::internal::KEYWORDS.contains(&kind)
}

/// The node that gives a body its outputs, as it declares none.
pub(crate) fn lone_node(body: &[Statement]) -> Option<&Statement> {
    let mut nodes = body.iter().filter(|statement| is_node(statement) || statement.kind.text == "output");
    nodes.next().filter(|first| is_node(first) && nodes.next().is_none())
}

pub(crate) fn names(statements: &[Statement], kind: &str) -> Vec<String> {
    let of_kind = statements.iter().filter(|statement| statement.kind.text == kind);
    of_kind.filter_map(|statement| statement.arguments.first()?.typed()).collect()
}

impl Face {
    pub fn new(statements: &[Statement]) -> Self {
        let of_kind = |kind| statements.iter().filter(move |statement| statement.kind.text == kind);
        let preset = |statement: &Statement| {
            let values = statement.properties.iter();
            let values =
                values.filter_map(|property| Some((property.name.text.clone(), property.value.typed()?)));
            Some((statement.arguments.first()?.typed()?, values.collect()))
        };
        Self {
            about: caption(statements, "about"),
            inputs: names(statements, "input"),
            outputs: names(statements, "output"),
            params: of_kind("param").filter_map(param).collect(),
            presets: of_kind("preset").filter_map(preset).collect(),
        }
    }
}

pub(crate) fn param(statement: &Statement) -> Option<Param> {
    let text = |name| statement.property(name).and_then(Literal::text).filter(|text| !text.is_empty());
    let number = |name, absent| match statement.property(name) {
        Some(Literal { value: Scalar::Number(number), .. }) => *number,
        _ => absent,
    };
    let default = statement.arguments.get(1);
    let kind = match (text("type"), text("choices"), default.map(|default| &default.value)) {
        (Some(_), ..) => ParamKind::File,
        (_, Some(words), _) if !words.trim().is_empty() => {
            ParamKind::Choice(words.split_whitespace().map(str::to_owned).collect())
        }
        (.., Some(Scalar::Bool(_))) => ParamKind::Switch,
        _ => ParamKind::Number {
            min: number("min", f64::NEG_INFINITY),
            max: number("max", f64::INFINITY),
            log: text("scale") == Some("log"),
            whole: statement.property("step").is_some(),
        },
    };
    let [doc, unit] = ["doc", "unit"].map(|name| text(name).map(str::to_owned));
    let param = Param { name: name_of(statement)?.to_owned(), doc, unit, default: Value::Number(0.0), kind };
    let default = default.and_then(Literal::typed).and_then(|typed| param.parse(&typed).ok());
    Some(Param { default: default.unwrap_or(Value::Number(0.0)), ..param })
}

/// A param's value as a port is given it.
pub(crate) fn spelled(param: &Param, value: &Value) -> String {
    match (&param.kind, value) {
        (ParamKind::Switch, Value::Number(state)) => format!("#{}", *state != 0.0),
        (ParamKind::Number { .. }, Value::Number(number)) => {
            patchcord_graph::internal::wording::number(*number)
        }
        _ => param.show(value),
    }
}
