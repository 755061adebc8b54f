//! Block diagrams as a textbook draws them.
//!
//! `read` opens the formulas of each scope out into a [`Net`] of symbols. `place` gives each symbol a cell of a
//! table, `wiring` leads wires between the cells, and `draw` makes each row and column as large as what is in it.
//! Since a wire never enters a cell that is taken, nothing can overlap.

mod draw;
mod formula;
mod legend;
mod place;
mod read;
mod scopes;
mod symbols;
mod wiring;

use patchcord_graph::{Code, Diagnostic, Loader, Patch, Role, Values};

use crate::plot::figure::{Anchor, GREY, INK, Text, fitted};
use crate::plot::{Figure, title};

/// The most symbols in one scope.
const MOST_SYMBOLS: usize = 300;
const LEAST_WIDTH: f64 = 640.0;

/// The symbols of one scope.
#[derive(Debug, Default)]
struct Net {
    elements: Vec<Element>,
}

#[derive(Clone, Debug)]
struct Element<From = Outlet> {
    symbol: Symbol,
    /// The node whose value it gives, if any.
    name: String,
    inputs: Vec<Input<From>>,
    /// The names of its outputs, if it has several.
    outputs: Vec<String>,
}

#[derive(Clone, Debug, PartialEq)]
enum Symbol {
    Input,
    Output,
    /// A coefficient that is added to a signal, or fed to a box.
    Constant,
    Adder,
    Multiplier,
    Gain(String),
    /// With its length in samples.
    Delay(String),
    Box {
        title: String,
        details: String,
        /// That of the primitive that it stands for, if any.
        role: Option<Role>,
    },
    /// Arithmetic on signals that has no symbol of its own.
    Formula(String),
    /// Stands for the copies of a repetition that are not drawn.
    Ellipsis,
}

#[derive(Clone, Debug)]
struct Input<From = Outlet> {
    from: From,
    /// The name of its port, where a box has several.
    label: String,
    negative: bool,
    /// Whether it moves a setting, and is not itself what is processed.
    control: bool,
}

/// An element, and one of its outputs.
type Outlet = (usize, usize);

/// Draws a patch's block diagram, with `values` for the params that it names. It is an error if the patch is too
/// large to draw.
pub fn diagram(patch: &Patch, values: &Values, loader: &dyn Loader) -> Result<Figure, Diagnostic> {
    let (sheets, legend) = scopes::read(patch, loader)?;
    let mut drawings = Vec::new();
    for sheet in &sheets {
        drawings.push(draw::Drawing::new(&sheet.net).ok_or_else(too_large)?);
    }
    let width =
        drawings.iter().map(|drawing| drawing.size.0 + 2.0 * Figure::MARGIN).fold(LEAST_WIDTH, f64::max);
    let mut figure = Figure::new(title(patch), "", width);
    let about = Vec::from_iter(patch.about().map(str::to_owned));
    let mut top = figure.paragraphs(&about, Figure::MARGIN, 36.0, GREY) + 22.0;
    for (sheet, drawing) in sheets.iter().zip(&drawings) {
        if !sheet.heading.is_empty() {
            let heading = fitted(&sheet.heading, 15.0, width - 2.0 * Figure::MARGIN);
            figure.text(Text::new(&heading, (Figure::MARGIN, top + 14.0), 15.0, INK, Anchor::Start));
            top += 28.0;
        }
        drawing.draw(&mut figure, (((width - drawing.size.0) / 2.0).round(), top));
        top = figure.paragraphs(&sheet.remarks, Figure::MARGIN, top + drawing.size.1 + 8.0, INK) + 18.0;
    }
    let values = Vec::from_iter(legend.values(patch, values));
    figure.size.1 = figure.paragraphs(&values, Figure::MARGIN, top - 14.0, GREY) + 18.0;
    Ok(figure)
}

fn too_large() -> Diagnostic {
    Diagnostic::new("the patch is too large for a block diagram")
        .code(Code::LimitExceeded)
        .help(format!("group its nodes with `define`, so that at most {MOST_SYMBOLS} symbols are left"))
}

impl<From> Element<From> {
    fn new(symbol: Symbol, inputs: Vec<Input<From>>) -> Self {
        Self { symbol, name: String::new(), inputs, outputs: Vec::new() }
    }

    fn signals(&self) -> usize {
        self.inputs.iter().filter(|input| !input.control).count()
    }

    /// Whether each input has a side of its own. Otherwise they are stacked on its left, one to a row.
    fn is_small(&self) -> bool {
        let is_labelled = self.inputs.iter().any(|input| !input.label.is_empty());
        self.inputs.len() <= 3 && self.outputs.len() <= 1 && !is_labelled
    }

    /// The row at which each input enters from the left. One with none comes in from above or below.
    fn input_rows(&self) -> Vec<Option<usize>> {
        let (mut next, mut ends) = (0, 2);
        let row = |input: &Input<From>| {
            if input.control && ends > 0 {
                ends -= 1;
                return None;
            }
            next += 1;
            Some(next - 1)
        };
        self.inputs.iter().map(row).collect()
    }

    fn rows(&self) -> usize {
        if self.is_small() {
            1
        } else {
            self.input_rows().iter().flatten().count().max(self.outputs.len()).max(1)
        }
    }

    fn output_row(&self, output: usize) -> usize {
        (self.rows() - self.outputs.len().max(1)) / 2 + output
    }
}

impl<From> Input<From> {
    fn signal(from: From) -> Self {
        Self { from, label: String::new(), negative: false, control: false }
    }

    fn control(from: From) -> Self {
        Self { control: true, ..Self::signal(from) }
    }
}

impl Net {
    /// Which elements lead to one for which `is_end` holds, by way of inputs for which `follows` does.
    fn upstream(&self, is_end: impl Fn(&Element) -> bool, follows: impl Fn(&Input) -> bool) -> Vec<bool> {
        let ends = (0..self.elements.len()).filter(|&at| is_end(&self.elements[at]));
        let edges = self.edges().filter(|(_, input)| follows(input)).map(|(to, input)| (to, input.from.0));
        patchcord_ir::digraph::reachable(self.elements.len(), ends, edges)
    }

    /// Which elements are on the path of the sound.
    fn heard(&self) -> Vec<bool> {
        self.upstream(
            |element| matches!(element.symbol, Symbol::Input | Symbol::Output),
            |input| !input.control,
        )
    }

    /// Every input, with the element that it belongs to.
    fn edges(&self) -> impl Iterator<Item = (usize, &Input)> {
        self.elements
            .iter()
            .enumerate()
            .flat_map(|(to, element)| element.inputs.iter().map(move |input| (to, input)))
    }
}
