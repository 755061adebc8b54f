//! A transfer function and its working, as text and as LaTeX.

use patchcord_analysis::{Notation, Note, Stage, Transfer, Unknown};
use patchcord_graph::internal::NodePath;

use crate::messages::table;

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
        left: notation.numbered(name, number),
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
        left: notation.delta(),
        right: stage.determinant.write(notation),
        wires: String::new(),
    });
    if !stage.loops.is_empty() {
        lines.extend(
            paths.map(|(path, k)| line(&notation.delta(), k, path.cofactor.write(notation), String::new())),
        );
    }
    lines
}

pub fn text(transfer: &Transfer) -> String {
    let notation = Notation::Text;
    let mut text = format!("  H(z) = {}\n", transfer.summary(notation));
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
                stage.summary(notation)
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
