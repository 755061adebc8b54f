//! Gestures as splices of the text. Whatever a gesture is not about keeps its bytes.
//!
//! A gesture never breaks a patch that loaded, unless its [`Edit::unfinished`] says so.

mod add;
mod bypass;
mod clipboard;
mod delete;
mod draft;
mod formula;
mod gesture;
mod group;
mod layout;
mod params;
pub mod rack;
mod rename;
mod splice;
mod wire;
mod write;

pub use gesture::Gesture;
pub use splice::{Splice, apply, difference};

use crate::arrange::Point;
use crate::outline::{Context, Link, Scope};
use draft::Draft;
use patchcord_graph::Diagnostic;

/// What a gesture does.
#[derive(Clone, Debug)]
pub struct Edit {
    /// The changes, in order and apart, at offsets of the text as it was.
    pub splices: Vec<Splice>,
    /// The nodes that it made or renamed, to be selected.
    pub nodes: Vec<String>,
    /// What the patch now lacks, after a gesture that adds or deletes an input or an output.
    pub unfinished: Option<Diagnostic>,
}

/// Why a gesture was not done.
#[derive(Clone, Debug)]
pub enum Refusal {
    /// This wire would close a loop with no delay. Offer [`Gesture::ConnectDelayed`].
    NeedsDelay(Link),
    /// Anything else.
    Impossible(Diagnostic),
}

/// Works out a gesture in one scope of a text.
///
/// `shown` is where the canvas has the nodes. Those without an entry in `layout` are given one, so that they stay
/// where they are. With an empty list, nothing is pinned.
pub fn perform(
    text: &str,
    scope: &Scope,
    context: Context,
    gesture: &Gesture,
    shown: &[(String, Point)],
) -> Result<Edit, Refusal> {
    let mut draft = Draft::new(text, scope, context)?;
    if *gesture != Gesture::ClearLayout {
        draft.pin(shown)?;
    }
    let nodes = act(&mut draft, gesture)?;
    let mut unfinished = None;
    if !matches!(gesture, Gesture::Move(_) | Gesture::ClearLayout)
        && let Some(error) = draft.new_error()
    {
        match closing_link(gesture) {
            Some(link) if draft::is_loop(&error) => return Err(Refusal::NeedsDelay(link)),
            _ if draft.may_be_unfinished => unfinished = Some(error),
            _ => return Err(error.into()),
        }
    }
    Ok(Edit { splices: draft.splices(), nodes, unfinished })
}

/// Nodes as a text that [`Gesture::Paste`] takes, with the kinds and params that they need.
pub fn copy(text: &str, scope: &Scope, context: Context, nodes: &[String]) -> Result<String, Refusal> {
    Ok(Draft::new(text, scope, context)?.copy(nodes)?)
}

/// Does a gesture, and returns the nodes to select.
fn act(draft: &mut Draft, gesture: &Gesture) -> Result<Vec<String>, Diagnostic> {
    match gesture {
        Gesture::Add { kind, at } => return Ok(vec![draft.add(kind, *at, None)?]),
        Gesture::AddOnWire { kind, at, link } => {
            let name = draft.add(kind, *at, Some(&link.to.node))?;
            draft.insert(link, &name)?;
            return Ok(vec![name]);
        }
        Gesture::ConnectDelayed(link, at) => return Ok(vec![draft.connect_delayed(link, *at)?]),
        Gesture::Rename(old, new) => return draft.rename(old, new.trim()).map(|()| vec![new.trim().into()]),
        Gesture::Paste { text, at } => return draft.paste(text, *at),
        Gesture::Duplicate(nodes) => return draft.paste(&draft.copy(nodes)?, None),
        Gesture::Group { nodes, kind } => return Ok(vec![draft.group(nodes, kind.as_deref())?]),
        Gesture::MakeParam(inlet, at) => return Ok(vec![draft.make_param(inlet, *at)?]),
        Gesture::Set(inlet, value) => draft.set_typed(inlet, value.as_deref())?,
        Gesture::Connect(link) => draft.connect(link)?,
        Gesture::Disconnect(link) => draft.redirect(link, None)?,
        Gesture::MoveSource(link, from) => draft.redirect(link, Some(from))?,
        Gesture::MoveTarget(link, to) => draft.move_target(link, to)?,
        Gesture::Insert(link, node) => draft.insert(link, node)?,
        Gesture::Delete(nodes) => draft.delete(nodes)?,
        Gesture::Move(moves) => draft.move_nodes(moves)?,
        Gesture::ClearLayout => draft.clear_layout()?,
        Gesture::ToggleBypass(nodes) => draft.toggle_bypass(nodes)?,
        Gesture::SetDefault(param, value) => draft.set_default(param, value)?,
        Gesture::SetAttribute { param, attribute, value } => {
            draft.set_attribute(param, attribute, value.as_deref())?;
        }
        Gesture::SavePreset(name, values) => draft.save_preset(name, values)?,
        Gesture::DeletePreset(name) => draft.delete_preset(name)?,
        Gesture::Rack(gesture) => rack::act(draft, gesture)?,
    }
    Ok(Vec::new())
}

/// The wire that a gesture makes, if it makes just one.
fn closing_link(gesture: &Gesture) -> Option<Link> {
    match gesture {
        Gesture::Connect(link) => Some(link.clone()),
        Gesture::MoveSource(link, from) => Some(Link { from: from.clone(), to: link.to.clone() }),
        Gesture::MoveTarget(link, to) => Some(Link { from: link.from.clone(), to: to.clone() }),
        _ => None,
    }
}

impl From<Diagnostic> for Refusal {
    fn from(diagnostic: Diagnostic) -> Self {
        // Its place and its fixes would be in a text that never came to be.
        Self::Impossible(Diagnostic { location: None, fixes: Vec::new(), ..diagnostic })
    }
}

/// One line, for a status bar.
impl std::fmt::Display for Refusal {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::NeedsDelay(Link { from, to }) => {
                write!(formatter, "a wire from `{from}` to `{}` would close a loop with no delay", to.node)
            }
            Self::Impossible(Diagnostic { message, help: Some(help), .. }) => {
                write!(formatter, "{message}: {help}")
            }
            Self::Impossible(Diagnostic { message, .. }) => formatter.write_str(message),
        }
    }
}

impl std::error::Error for Refusal {}
