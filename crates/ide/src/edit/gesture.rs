//! The edits that the canvas, the rack and the inspector can ask for.

use super::rack::RackGesture;
use crate::arrange::Point;
use crate::outline::{Inlet, Link, Outlet};

/// One step of editing. Names are those of the scope that it is performed in.
///
/// A value is given as it would be typed, without quotes: `440`, `lowpass`, `#true`, `1.5 + sweep`.
#[derive(Clone, Debug, PartialEq)]
pub enum Gesture {
    /// Adds a node with a fresh name, the `use` line of a shipped patch, and harmless values for the ports
    /// that it needs.
    Add {
        /// A kind from the [`crate::outline::palette`].
        kind: String,
        /// Where it goes in `layout`.
        at: Option<Point>,
    },
    /// Gives a port a value. With `None` it is left out, or set to a harmless value if it is required.
    Set(Inlet, Option<String>),
    /// Adds a wire to whatever the port has. It may be refused with [`super::Refusal::NeedsDelay`].
    Connect(Link),
    /// Adds a wire that goes through a new delay of one sample, at this place.
    ConnectDelayed(Link, Option<Point>),
    /// Takes a name out of a port's formula.
    Disconnect(Link),
    /// Makes a wire start somewhere else, and keeps the formula around it.
    MoveSource(Link, Outlet),
    /// Makes a wire end somewhere else.
    MoveTarget(Link, Inlet),
    /// Leads a wire through the node of this name.
    Insert(Link, String),
    /// Adds a node as [`Gesture::Add`] does, and leads a wire through it.
    AddOnWire {
        /// The kind.
        kind: String,
        /// Where it goes in `layout`.
        at: Option<Point>,
        /// The wire.
        link: Link,
    },
    /// Deletes nodes. What read one reads what fed it instead, and what read a param reads its default.
    Delete(Vec<String>),
    /// Changes positions in `layout`, and nothing else.
    Move(Vec<(String, Point)>),
    /// Removes every position, so that the scope is arranged afresh.
    ClearLayout,
    /// Gives the first name's node the second name, in all that refers to it too.
    Rename(String, String),
    /// Adds the statements of a text, such as one from [`super::copy`].
    Paste {
        /// KDL.
        text: String,
        /// Where the top left of the pasted nodes goes. Otherwise they land beside where they were.
        at: Option<Point>,
    },
    /// Copies nodes and pastes them beside themselves.
    Duplicate(Vec<String>),
    /// Bypasses nodes, or if they all are bypassed, brings them back.
    ToggleBypass(Vec<String>),
    /// Moves nodes into a new `define`, and puts an instance of it in their place.
    Group {
        /// The nodes. Inputs, outputs and params among them stay where they are.
        nodes: Vec<String>,
        /// The name of the `define`, or else a fresh one.
        kind: Option<String>,
    },
    /// Makes a param of a port's value, and wires it to the port.
    MakeParam(Inlet, Option<Point>),
    /// Sets the default of the param of this name.
    SetDefault(String, String),
    /// Sets or removes `min`, `max`, `unit`, `scale`, `step`, `doc`, `choices`, `cc` or `channel` of a param.
    SetAttribute {
        /// The param.
        param: String,
        /// The attribute.
        attribute: String,
        /// Its value.
        value: Option<String>,
    },
    /// Writes or overwrites a preset with those of these values that differ from their defaults. Each is a
    /// param's name and what [`patchcord_graph::Param::show`] gives.
    SavePreset(String, Vec<(String, String)>),
    /// Deletes a preset.
    DeletePreset(String),
    /// Changes a [`super::rack`].
    Rack(RackGesture),
}
