//! Sets the code in the templates of `c/`.

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Param, ParamKind};
use patchcord_ir::ops::GLIDE_SECONDS;

use crate::MARK;
use crate::code::{Category, Code, Table, double};
use crate::interface::Interface;
use crate::rates::Rates;
use crate::text::{block, comment, comment_safe, fill, helpers, identifiers, indent, initialiser, wrap};

/// The functions of `Bodies::all`: the name of each, its parameters after the state, and what it does.
const FUNCTIONS: [(&str, &str, &str); 5] = [
    ("prepare", "", "Works out what depends on the sample rate alone."),
    ("set_targets", ", double seconds", "Starts each glide towards the value that the params now give it."),
    ("update_controls", "", "Advances the glides by a frame, and computes what depends on them."),
    ("clear_memory", "", "Clears the delay lines and all other signal state."),
    (
        "tick",
        ", uint32_t n, const float *in, float *out",
        "The patch itself: makes frame n. Each delay line is a ring, and `&` wraps an index round it.",
    ),
];

pub fn write(interface: &Interface, rates: &Rates, code: &Code) -> [(String, String); 3] {
    let Interface { patch, name, capitals, .. } = interface;
    let functions = functions(name, rates, code);
    let (low, high, test) = match rates {
        Rates::Span(low, high) => {
            (low, high, format!("rate >= {capitals}_MIN_RATE && rate <= {capitals}_MAX_RATE"))
        }
        Rates::Listed(all) => {
            let tests: Vec<String> = all.iter().map(|rate| format!("rate == {rate}")).collect();
            (&all[0], &all[all.len() - 1], tests.join(" || "))
        }
    };
    let table =
        |Table { kind, name, lines }: &Table| format!("\nstatic const {kind} {name}[] = {{\n{lines}}};\n");
    let channels = |names: &[String]| {
        comment(&if names.is_empty() { "It is ignored.".to_owned() } else { names.join(", ") })
    };
    let values = [
        ("name", name.clone()),
        ("NAME", capitals.clone()),
        ("mark", format!("/* {MARK}, which replaces this file when it is run again. */")),
        ("about", about(interface, rates)),
        ("first_comment", first_comment(&patch.source().text)),
        ("inputs", format!("{} {}", patch.inputs().len().max(1), channels(patch.inputs()))),
        ("outputs", format!("{} {}", patch.outputs().len(), channels(patch.outputs()))),
        ("low", low.to_string()),
        ("high", high.to_string()),
        ("rates", rates.to_string()),
        ("test", test),
        ("glide", double(GLIDE_SECONDS)),
        ("params", params(interface)),
        ("ranges", ranges(interface)),
        ("members", members(code)),
        ("tables", code.tables.iter().map(table).collect()),
        ("helpers", used_helpers(name, &functions)),
        ("functions", functions),
    ];
    let values = values.each_ref().map(|(key, value)| (*key, value.as_str()));
    [
        (format!("{name}.h"), fill(include_str!("c/effect.h"), &values)),
        (format!("{name}.c"), fill(include_str!("c/effect.c"), &values)),
        ("main.c".to_owned(), fill(include_str!("c/main.c"), &values)),
    ]
}

/// A block comment of these lines, which are not wrapped again.
fn block_comment(lines: impl IntoIterator<Item = String>) -> String {
    let lines =
        lines.into_iter().map(|line| format!(" * {}", comment_safe(&line)).trim_end().to_owned() + "\n");
    format!("/*\n{} */\n", lines.collect::<String>())
}

fn about(interface: &Interface, rates: &Rates) -> String {
    let Interface { patch, values, params, .. } = interface;
    let title = patch.title().unwrap_or(&interface.name);
    let mut paragraphs =
        vec![patch.about().map_or_else(|| title.to_owned(), |about| format!("{title}: {about}"))];
    let why = match rates {
        Rates::Span(..) => "The delay lines have room for the highest.",
        Rates::Listed(all) if all.len() > 1 => {
            "The rate decides this patch's shape or latency, so it is written out for each."
        }
        Rates::Listed(_) => "The rate is built into its numbers.",
    };
    paragraphs.push(format!("It takes {rates}. {why} `--rate` exports it for other rates."));
    let fixed = patch.params().iter().enumerate().filter(|(index, _)| params[*index].constant.is_none());
    let fixed: Vec<_> = fixed
        .map(|(index, param)| format!("{} = {}", param.name, param.show(values.get(ParamId(index)))))
        .collect();
    if !fixed.is_empty() {
        let fixed = fixed.join(", ");
        paragraphs.push(format!("These params shape the patch, and only `--set` changes them: {fixed}."));
    }
    let wrapped: Vec<_> = paragraphs.iter().map(|paragraph| wrap(paragraph, 104)).collect();
    block_comment(wrapped.join(&String::new()))
}

/// The patch's first comment, which by custom says how it works.
fn first_comment(text: &str) -> String {
    let lines =
        text.lines().map(|line| line.strip_prefix("//")).skip_while(Option::is_none).map_while(|line| line);
    let lines: Vec<String> = lines.map(|line| line.strip_prefix(' ').unwrap_or(line).to_owned()).collect();
    if lines.is_empty() { String::new() } else { format!("\n{}", block_comment(lines)) }
}

fn params(interface: &Interface) -> String {
    let (mut constants, mut choices) = (String::new(), String::new());
    for (index, (param, control)) in interface.patch.params().iter().zip(&interface.params).enumerate() {
        let Some(constant) = &control.constant else { continue };
        let (start, doc) =
            (param.show(interface.values.get(ParamId(index))), param.doc.as_deref().unwrap_or_default());
        let remark = comment(&format!("{}: {}, starting at {start}. {doc}", param.name, span(param)));
        constants += &format!("{remark}\n{constant},\n");
        if !control.words.is_empty() {
            choices += &format!("\nenum {{\n{}}};\n", initialiser(&control.words));
        }
    }
    format!("enum {{\n{}    {}_PARAMS\n}};\n{choices}", indent(&constants), interface.capitals)
}

fn span(param: &Param) -> String {
    match &param.kind {
        ParamKind::Number { min, max, .. } => format!("{min} to {max}"),
        ParamKind::Choice(words) => format!("{}, counted from 0", words.join(" | ")),
        ParamKind::Switch | ParamKind::File => "0 or 1".to_owned(),
    }
}

fn ranges(interface: &Interface) -> String {
    let rows = interface.params.iter().filter_map(|control| {
        let numbers = [control.knob.min, control.knob.max, control.knob.value].map(double);
        Some(format!("    [{}] = {{{}}},\n", control.constant.as_ref()?, numbers.join(", ")))
    });
    let rows: String = rows.collect();
    if rows.is_empty() { "    {0, 0, 0}\n".to_owned() } else { rows }
}

fn members(code: &Code) -> String {
    let categories = [
        (Category::Glides, "Smoothed params."),
        (Category::Coefficients, "Coefficients, computed from the params and the rate."),
        (Category::Memory, "Delay lines and other signal state."),
    ];
    let category = |(category, about): (Category, &str)| {
        let lines = code.members.iter().filter(|member| member.category == category).map(|member| {
            let length = member.length.map(|length| format!("[{length}]")).unwrap_or_default();
            format!("    {} {}{length};\n", member.kind, member.name)
        });
        let lines: String = lines.collect();
        (!lines.is_empty()).then(|| format!("\n    /* {about} */\n{lines}"))
    };
    categories.into_iter().filter_map(category).collect()
}

/// Each function once; or where the rates differ, once for each body, with one that picks among those.
fn functions(prefix: &str, rates: &Rates, code: &Code) -> String {
    let mut text = String::new();
    for (function, (name, more, about)) in FUNCTIONS.into_iter().enumerate() {
        let parameters = format!("{prefix}_state *s{more}");
        let passed: Vec<&str> =
            parameters.split(',').filter_map(|one| one.rsplit([' ', '*']).next()).collect();
        let define = |name: &str, body: &str| {
            let used = identifiers(body);
            let unused =
                passed.iter().filter(|name| !used.contains(**name)).map(|name| format!("(void){name};\n"));
            block(&format!("static void {name}({parameters})"), &(unused.collect::<String>() + body))
        };
        text += &format!("\n{}\n", comment(about));
        let bodies: Vec<&String> = code.bodies.iter().map(|bodies| bodies.all()[function]).collect();
        match rates {
            Rates::Listed(rates) if bodies.iter().any(|other| *other != bodies[0]) => {
                let mut cases = String::new();
                for (index, (rate, body)) in rates.iter().zip(&bodies).enumerate() {
                    let first = bodies.iter().position(|other| other == body).unwrap_or(index);
                    if first == index {
                        text += &(define(&format!("{name}_{rate}"), body) + "\n");
                    }
                    cases +=
                        &format!("case {rate}: {name}_{}({}); break;\n", rates[first], passed.join(", "));
                }
                text += &define(name, &format!("switch ((long)s->rate) {{\n{cases}}}"));
            }
            _ => text += &define(name, bodies[0]),
        }
    }
    text
}

/// The helpers that `functions` call. An unused one would draw a warning.
fn used_helpers(name: &str, functions: &str) -> String {
    let (mut wanted, mut texts) = (identifiers(functions), Vec::new());
    for (helper, text) in helpers().rev() {
        if wanted.contains(helper) {
            wanted.extend(identifiers(text));
            texts.push(format!("\n{}\n", fill(text, &[("name", name)])));
        }
    }
    texts.into_iter().rev().collect()
}
