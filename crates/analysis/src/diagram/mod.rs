//! Block diagrams as a textbook draws them.
//!
//! `scopes` tells signals from coefficients, and `read` expands the formulas of each scope into a netlist of
//! symbols. `place` gives each symbol a cell of a table, `wiring` routes wires between the cells, and `draw` makes
//! each row and column as large as its contents. A wire never enters an occupied cell, so nothing can overlap.

mod draw;
mod formula;
mod legend;
mod netlist;
mod place;
mod read;
mod scopes;
mod sheets;
mod symbols;
mod wiring;

use patchcord_graph::{Diagnostic, Loader, Patch, Values};

use crate::plot::figure::{Anchor, GREY, INK, Text, fitted};
use crate::plot::{Figure, title};
use netlist::too_large;

const MIN_WIDTH: f64 = 640.0;

/// Draws a patch's block diagram, with `values` for the params that it names. It is an error if the patch is too
/// large to draw.
pub fn diagram(patch: &Patch, values: &Values, loader: &dyn Loader) -> Result<Figure, Diagnostic> {
    let (sheets, legend) = sheets::read(patch, loader)?;
    let drawings: Option<Vec<_>> = sheets.iter().map(|sheet| draw::Drawing::new(&sheet.net)).collect();
    let drawings = drawings.ok_or_else(too_large)?;
    let width =
        drawings.iter().map(|drawing| drawing.size.0 + 2.0 * Figure::MARGIN).fold(MIN_WIDTH, f64::max);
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
