//! A transfer function and its working, as text and as LaTeX.

use patchcord_analysis::{Notation, Note, Stage, Transfer, Unknown};
use patchcord_graph::internal::NodePath;

use crate::messages::table;

/// A formula longer than this is given by the names of its parts.
const LONGEST: usize = 300;
/// The most `where` lines, and the most stages, in the text.
const MOST_LINES: usize = 40;
const MOST_STAGES: usize = 12;
const IMAGES: &str = "the images of oversampling are left out; they matter only above 0.41 fs";

/// One equation of the working.
struct Equation {
    left: String,
    right: String,
    /// The wires that its path or loop passes through.
    wires: String,
}

fn numbered(notation: Notation, name: &str, number: usize) -> String {
    match notation {
        Notation::Text => format!("{name}{number}"),
        Notation::Latex => format!("{name}_{{{number}}}"),
    }
}

fn delta(notation: Notation) -> &'static str {
    if notation == Notation::Text { "Delta" } else { "\\Delta" }
}

/// A stage's formula, or Mason's rule itself if that would be too long to read.
fn formula(stage: &Stage, notation: Notation) -> String {
    if stage.formula.to_string().len() <= LONGEST || stage.paths.len() + stage.loops.len() == 1 {
        return stage.formula.write(notation);
    }
    let term = |k| match stage.loops[..] {
        [] => numbered(notation, "P", k),
        _ => format!("{} {}", numbered(notation, "P", k), numbered(notation, delta(notation), k)),
    };
    let sum = (1..=stage.paths.len()).map(term).collect::<Vec<_>>().join(" + ");
    match notation {
        _ if stage.loops.is_empty() => sum,
        Notation::Text => format!("({sum}) / Delta"),
        Notation::Latex => format!("\\frac{{{sum}}}{{\\Delta}}"),
    }
}

fn whole(transfer: &Transfer, notation: Notation) -> String {
    match &transfer.stages[..] {
        [only] => formula(only, notation),
        _ if transfer.formula.to_string().len() <= LONGEST => transfer.formula.write(notation),
        [.., inner, last] if inner.inner => formula(last, notation),
        stages => {
            let outer = stages.iter().zip(1..).filter(|(stage, _)| !stage.inner);
            outer.map(|(_, k)| numbered(notation, "H", k) + "(z)").collect::<Vec<_>>().join(" ")
        }
    }
}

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

fn equations(stage: &Stage, notation: Notation) -> Vec<Equation> {
    let line = |name: &str, number: usize, right: String, wires: String| Equation {
        left: numbered(notation, name, number),
        right,
        wires,
    };
    let paths = stage.paths.iter().zip(1..);
    let mut lines: Vec<Equation> = paths
        .clone()
        .map(|(path, k)| line("P", k, path.gain.write(notation), path_text(&path.nodes, false)))
        .collect();
    lines.extend(
        stage
            .loops
            .iter()
            .zip(1..)
            .map(|(one, k)| line("L", k, one.gain.write(notation), path_text(&one.nodes, true))),
    );
    lines.push(Equation {
        left: delta(notation).into(),
        right: stage.determinant.write(notation),
        wires: String::new(),
    });
    if !stage.loops.is_empty() {
        lines.extend(
            paths.map(|(path, k)| line(delta(notation), k, path.cofactor.write(notation), String::new())),
        );
    }
    lines
}

pub fn text(transfer: &Transfer) -> String {
    let notation = Notation::Text;
    let mut text = format!("  H(z) = {}\n", whole(transfer, notation));
    for (index, line) in transfer.definitions.iter().take(MOST_LINES).enumerate() {
        text += &format!("  {:7}{}\n", if index == 0 { "where" } else { "" }, line.write(notation));
    }
    if transfer.definitions.len() > MOST_LINES {
        text += &format!(
            "         and {} more, in --json and --latex\n",
            transfer.definitions.len() - MOST_LINES
        );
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
            text += &format!(
                "{gap}  From {} to {}: H{number}(z) = {}\n",
                stage.from,
                stage.to,
                formula(stage, notation)
            );
        }
        let rows = equations(stage, notation)
            .into_iter()
            .map(|line| (format!("{} = {}", line.left, line.right), line.wires));
        let (with_wires, rest): (Vec<_>, Vec<_>) = rows.partition(|(_, wires)| !wires.is_empty());
        text += &table(with_wires.into_iter().map(<[String; 2]>::from)).concat();
        text += &table(rest.into_iter().map(|(equation, _)| [equation])).concat();
    }
    if transfer.stages.len() > MOST_STAGES {
        text +=
            &format!("  and {} more stages, in --json and --latex\n", transfer.stages.len() - MOST_STAGES);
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
            rows.push(format!("H(z) &= {}", whole(transfer, notation)));
            rows.extend(transfer.definitions.iter().map(|line| {
                let (symbol, mut row) = (line.symbol.write(notation), line.write(notation));
                row.insert(symbol.len() + 1, '&');
                row
            }));
            for (stage, number) in transfer.stages.iter().zip(1..) {
                if transfer.stages.len() > 1 {
                    rows.push(format!("H_{{{number}}}(z) &= {}", formula(stage, notation)));
                }
                rows.extend(
                    equations(stage, notation).iter().map(|line| format!("{} &= {}", line.left, line.right)),
                );
            }
            rows.extend(transfer.oversampled.then(|| remark(IMAGES)));
        }
    }
    rows.extend(notes.iter().map(|note| remark(&note.to_string())));
    format!("\\begin{{align*}}\n{}\n\\end{{align*}}\n", rows.join(" \\\\\n"))
}
