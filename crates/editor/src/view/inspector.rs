//! The selected node, with all of its ports.

use iced::widget::{Column, column, container, row};
use iced::{Center, Fill};
use patchcord_graph::{Param, ParamKind};
use patchcord_ide::edit::Gesture;
use patchcord_ide::outline::{Category, Inlet, Node, Port, PortKind};

use super::components::*;
use crate::app::{Command, Editor, Message, Target};
use crate::model::chooser::Purpose;
use crate::model::preferences::Pane;
use crate::theme::Look;
use crate::widgets::LeafWidget;
use crate::widgets::controls::Number;
use crate::widgets::icon::Icon;

const PADDING: f32 = 10.0;
const TOOL: f32 = 24.0;

impl Editor {
    pub(super) fn inspector(&self) -> View<'_> {
        let workspace = &self.workspace;
        let content =
            match (workspace.selected_node(), &workspace.selection.wire, workspace.selection.nodes.len()) {
                (Some(node), ..) => self.inspect(node),
                (None, Some(link), _) => column![
                    heading("Wire"),
                    note(format!("From {} to {} of {}.", link.from, link.to.port, link.to.node)),
                    self.commands(&[("Solo", Command::Solo), ("Delete", Command::Delete)]),
                ],
                (None, None, 0) => {
                    let outline = &workspace.scene.outline;
                    let inner = workspace.breadcrumbs.last().map(|crumb| &crumb.node);
                    column![
                        heading(outline.title.as_ref().or(inner).unwrap_or(&workspace.document.name)),
                        outline.about.as_ref().map(note),
                        small("Select a node to see its ports.", |c| c.faint),
                    ]
                }
                (None, None, count) => column![
                    heading(format!("{count} nodes")),
                    self.commands(&[
                        ("Make a sub-patch", Command::Group),
                        ("Bypass", Command::Bypass),
                        ("Duplicate", Command::Duplicate),
                        ("Delete", Command::Delete),
                    ]),
                ],
            };
        scroll(container(content.spacing(10)).padding([4.0, PADDING])).height(Fill).into()
    }

    fn commands<'a>(&self, commands: &[(&'a str, Command)]) -> View<'a> {
        let buttons =
            commands.iter().map(|&(name, command)| self.command_button(name, Look::Raised, command));
        row(buttons).spacing(4).wrap().into()
    }

    fn inspect<'a>(&'a self, node: &'a Node) -> Column<'a, Message> {
        if node.category == Category::StandIn {
            return column![heading(&node.name), note(&node.doc)];
        }
        let can_bypass = node.port("bypass").is_some();
        let commands = [
            node.contents.as_ref().map(|_| ("Look inside", Command::Enter)),
            can_bypass.then_some(("Bypass", Command::Bypass)),
            Some(("Delete", Command::Delete)),
        ];
        let head = column![
            heading(&node.kind),
            (!node.doc.is_empty()).then(|| note(&node.doc)),
            self.editable(Target::Name(node.name.clone()), node.name.clone(), "Name"),
            self.commands(&commands.into_iter().flatten().collect::<Vec<_>>()),
        ];
        let ports = node.ports.iter().enumerate().filter(|(_, port)| port.kind != PortKind::Captured);
        column![head.spacing(6), rule()]
            .extend(node.param.iter().flat_map(|param| self.attributes(param)))
            .extend(ports.map(|(index, port)| self.port(node.inlet(index), port)))
    }

    fn attributes<'a>(&'a self, param: &'a Param) -> Vec<View<'a>> {
        let name = || param.name.clone();
        let named =
            |caption, control: View<'a>| row![note(caption).width(52), control].align_y(Center).into();
        let field = |attribute, value: Option<String>| {
            let target = Target::Attribute(name(), attribute);
            named(attribute, self.editable(target, value.unwrap_or_default(), "none"))
        };
        let switch = |words, attribute: &str, is_on: bool, value: &str| {
            let value = (!is_on).then(|| value.to_owned());
            let set = Gesture::SetAttribute { param: name(), attribute: attribute.into(), value };
            text_button(words, Look::Raised.active_if(is_on), Message::Perform(set))
        };
        let default = self.editable(Target::Default(name()), param.show(&param.default), "none");
        let mut rows = vec![named("default", default)];
        match param.kind {
            ParamKind::Number { min, max, log, whole } => {
                let switches = row![switch("Log", "scale", log, "log"), switch("Whole", "step", whole, "1")];
                rows.extend([
                    field("min", min.is_finite().then(|| min.to_string())),
                    field("max", max.is_finite().then(|| max.to_string())),
                    field("unit", param.unit.clone()),
                    named("", switches.spacing(4).into()),
                ]);
            }
            ParamKind::Choice(ref words) => rows.push(field("choices", Some(words.join(" ")))),
            ParamKind::Switch | ParamKind::File => {}
        }
        rows.push(field("doc", param.doc.clone()));
        rows
    }

    fn port<'a>(&'a self, inlet: Inlet, port: &'a Port) -> View<'a> {
        let set = |value: Option<String>| Message::Perform(Gesture::Set(inlet.clone(), value));
        let (target, value) = (Target::Port(inlet.clone()), port.value.clone().unwrap_or_default());
        let width = self.pane(Pane::Side).unwrap_or_default() - 2.0 * PADDING;
        let shown = port.value.as_deref().or(port.default.as_deref());
        let control = self.text_field(&target, "").unwrap_or_else(|| match &port.kind {
            PortKind::Word(words) if port.value.is_none() || words.contains(&value) => {
                let items = words.iter().map(|word| (word, set(Some(word.clone()))));
                dropdown(items, shown.unwrap_or("none"), width)
            }
            PortKind::Flag if port.value.is_none() || value.starts_with('#') => {
                let is_on = shown == Some("#true");
                super::knobs::switch(is_on, set(Some(format!("#{}", !is_on))))
            }
            PortKind::File => {
                let choose = Message::Choose(Purpose::Port(inlet.node.clone(), inlet.port.clone()));
                let choose = icon_button(Icon::Folder, "Choose a file", Some(choose));
                row![self.editable(target, value, "none"), choose].into()
            }
            _ if port.number.is_some() => {
                let inlet = inlet.clone();
                let drag = move |to: f64| Message::Drag(Gesture::Set(inlet.clone(), Some(to.to_string())));
                let click = Message::OpenField(target, shown.unwrap_or_default().into());
                Number { port, fine: self.modifiers.shift(), drag: Box::new(drag), click }
                    .sized(Fill, FIELD_HEIGHT)
            }
            _ => self.editable(target, value, port.default.as_deref().unwrap_or("none")),
        });
        let can_be_param = port.name != "preset"
            && (port.number.is_some() || matches!(port.kind, PortKind::Word(_) | PortKind::Flag));
        let make_param = || Message::Perform(self.make_param(inlet.clone()));
        let title = row![
            elided(&port.name, |c| c.text),
            can_be_param.then(|| icon_button(Icon::Knob, "Make it a param", Some(make_param()))),
            port.value.is_some().then(|| icon_button(Icon::Close, "Clear it", Some(set(None)))),
        ];
        let doc = (!port.doc.is_empty()).then(|| colored(&port.doc, |c| c.faint).size(11));
        column![title.height(TOOL).align_y(Center), control, doc].spacing(2).into()
    }
}
