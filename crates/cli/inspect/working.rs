//! A transfer function and its working, as text and as LaTeX.

use patchcord_analysis::{Notation, Note, Stage, Term, Transfer, Unknown};
use patchcord_graph::internal::NodePath;

use crate::messages::table;

/// The most `where` lines, and the most stages, in the text.
const MOST_LINES: usize = 40;
const MOST_STAGES: usize = 12;
const IMAGES: &str = "the images of oversampling are left out; they matter only above 0.41 fs";

fn path_text(nodes: &[String], is_loop: bool) -> String {
    let mut names: Vec<&str> =
        nodes.iter().chain(nodes.first().filter(|_| is_loop)).map(String::as_str).collect();
    // A long path is shortened to the instances that it passes through.
    if names.len() > 8 {
        let last = names.len() - 1;
        names[1..last].iter_mut().for_each(|name| *name = NodePath::new(name).outermost().as_str());
        let (first, end) = (names[0], names[last]);
        names.dedup();
        if names.len() == 1 {
            names = vec![first, end];
        }
    }
    if names.len() > 12 {
        names.splice(6..names.len() - 5, ["..."]);
    }
    names.join(" > ")
}

/// Each equation of a stage, with the wires that it passes through if it is that of a path or a loop.
fn equations(stage: &Stage, notation: Notation) -> Vec<[String; 2]> {
    let equals = if notation == Notation::Latex { "&=" } else { "=" };
    let equation = |left: String, right: &Term| format!("{left} {equals} {}", right.write(notation));
    let mut rows = Vec::new();
    for (path, k) in stage.paths.iter().zip(1..) {
        rows.push([equation(notation.numbered("P", k), &path.gain), path_text(&path.nodes, false)]);
    }
    for (one, k) in stage.loops.iter().zip(1..) {
        rows.push([equation(notation.numbered("L", k), &one.gain), path_text(&one.nodes, true)]);
    }
    rows.push([equation(notation.delta(), &stage.determinant), String::new()]);
    for (path, k) in stage.paths.iter().zip(1..).filter(|_| !stage.loops.is_empty()) {
        rows.push([equation(notation.numbered(&notation.delta(), k), &path.cofactor), String::new()]);
    }
    rows
}

pub fn text(transfer: &Transfer) -> String {
    let notation = Notation::Text;
    let mut text = format!("  H(z) = {}\n", transfer.summary(notation));
    for (index, line) in transfer.definitions.iter().take(MOST_LINES).enumerate() {
        text += &format!("  {:7}{}\n", if index == 0 { "where" } else { "" }, line.write(notation));
    }
    if let more @ 1.. = transfer.definitions.len().saturating_sub(MOST_LINES) {
        text += &format!("         and {more} more, in --json and --latex\n");
    }
    if transfer.oversampled {
        text += &format!("  In this formula {IMAGES}.\n");
    }
    if matches!(&transfer.stages[..], [only] if only.paths.len() <= 1 && only.loops.is_empty()) {
        return text;
    }
    text += "\nMason's rule: H = (P1 Delta1 + P2 Delta2 + ...) / Delta, for forward paths P and loops L\n";
    for (stage, number) in transfer.stages.iter().zip(1..).take(MOST_STAGES) {
        if transfer.stages.len() > 1 {
            let gap = if number > 1 { "\n" } else { "" };
            let (Stage { from, to, .. }, formula) = (stage, stage.summary(notation));
            text += &format!("{gap}  From {from} to {to}: H{number}(z) = {formula}\n");
        }
        let rows = equations(stage, notation).into_iter();
        let (with_wires, rest): (Vec<_>, Vec<_>) = rows.partition(|[_, wires]| !wires.is_empty());
        text += &(table(with_wires).concat() + &table(rest).concat());
    }
    if let more @ 1.. = transfer.stages.len().saturating_sub(MOST_STAGES) {
        text += &format!("  and {more} more stages, in --json and --latex\n");
    }
    text
}

pub fn latex(transfer: &Result<Transfer, Unknown>, notes: &[Note]) -> String {
    let notation = Notation::Latex;
    let remark = |words: &str| format!("& {}", notation.words(words));
    let mut rows = Vec::new();
    match transfer {
        Err(why) => rows.push(format!("H(z) {}", remark(&format!(" is unknown: {why}")))),
        Ok(transfer) => {
            rows.push(format!("H(z) &= {}", transfer.summary(notation)));
            rows.extend(transfer.definitions.iter().map(|line| {
                let (symbol, mut row) = (line.symbol.write(notation), line.write(notation));
                row.insert(symbol.len() + 1, '&');
                row
            }));
            for (stage, number) in transfer.stages.iter().zip(1..) {
                if transfer.stages.len() > 1 {
                    rows.push(format!("H_{{{number}}}(z) &= {}", stage.summary(notation)));
                }
                rows.extend(equations(stage, notation).into_iter().map(|[equation, _]| equation));
            }
            rows.extend(transfer.oversampled.then(|| remark(IMAGES)));
        }
    }
    rows.extend(notes.iter().map(|note| remark(&note.to_string())));
    format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", rows.join(" \\\\\n"))
}
