//! Writes the effect manual from the patches, and fails if the one in `docs/effects` is not the same.
//!
//! `scripts/manual` runs this with `PATCHCORD_WRITE_DOCS` set, which brings the files up to date instead.

use std::collections::BTreeMap;
use std::path::Path;

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Param, ParamKind, Patch, Value};
use patchcord_runtime::Shipped;

/// Each folder of `patches`, in the order of the manual, and its heading.
const FAMILIES: [(&str, &str); 11] = [
    ("delay", "Delays"),
    ("modulation", "Modulation"),
    ("filter", "Filters and equalisers"),
    ("dynamics", "Dynamics"),
    ("distortion", "Distortion"),
    ("reverb", "Reverb"),
    ("pitch", "Pitch"),
    ("stereo", "Stereo"),
    ("tool", "Tools"),
    ("rack", "Racks"),
    ("parts", "Parts"),
];

const NOTICE: &str = "<!-- Made from the patches by scripts/manual. Edit the patch, not this page. -->\n\n";

/// The first comment of a patch, as Markdown. Its indented lines are equations.
fn explanation(text: &str) -> String {
    let comment =
        text.lines().skip_while(|line| !line.starts_with("//")).map_while(|line| line.strip_prefix("//"));
    let markdown = |line: &str| match line.strip_prefix("   ") {
        Some(equation) => format!("    {equation}\n"),
        None => format!("{}\n", line.trim_start()),
    };
    comment.map(markdown).collect()
}

fn range(param: &Param) -> String {
    match &param.kind {
        ParamKind::Number { min, max, .. } => format!("{min} to {}", param.show(&Value::Number(*max))),
        ParamKind::Choice(words) => words.join(", "),
        ParamKind::Switch => "on, off".into(),
        ParamKind::File => "a file".into(),
    }
}

fn entry(shipped: &Shipped, patch: &Patch) -> String {
    let (name, family) = (shipped.name, shipped.family);
    let ports =
        |names: &[String]| names.iter().map(|name| format!("`{name}`")).collect::<Vec<_>>().join(", ");
    let mut page = format!("\n## {name}\n\n{}\n\n{}\n", patch.about().unwrap(), explanation(shipped.text));
    page += &format!("In: {}. Out: {}. ", ports(patch.inputs()), ports(patch.outputs()));
    page += &format!("Patch: [{name}.kdl](../../patches/{family}/{name}.kdl).\n\n");
    page += "| Param | Default | Range | |\n|---|---|---|---|\n";
    for param in patch.params() {
        let doc = param.doc.as_deref().unwrap_or_default();
        page +=
            &format!("| `{}` | {} | {} | {doc} |\n", param.name, param.show(&param.default), range(param));
    }
    if !patch.presets().is_empty() {
        page += "\n| Preset | Changes |\n|---|---|\n";
    }
    for preset in patch.presets() {
        let values = patch.preset(&preset.name).unwrap();
        let changes =
            patch.params().iter().enumerate().map(|(index, param)| (param, values.get(ParamId(index))));
        let changes = changes.filter(|(param, value)| param.default != **value);
        let changes: Vec<String> =
            changes.map(|(param, value)| format!("{} {}", param.name, param.show(value))).collect();
        page += &format!(
            "| `{}` | {} |\n",
            preset.name,
            if changes.is_empty() { "none".into() } else { changes.join(", ") }
        );
    }
    page
}

fn pages() -> BTreeMap<String, String> {
    let library = patchcord::library();
    assert!(library.patches().iter().all(|patch| FAMILIES.iter().any(|(family, _)| *family == patch.family)));
    let mut index = format!(
        "{NOTICE}# Effects\n\nEach is a patch: play it by its name, copy it with `patchcord new mine --from NAME`, or make it a \
         node with `use NAME`.\nThe parts are building blocks that several effects share.\n"
    );
    let mut pages = BTreeMap::new();
    for (family, heading) in FAMILIES {
        let mut page = format!("{NOTICE}# {heading}\n");
        index += &format!("\n## [{heading}]({family}.md)\n\n| Patch | |\n|---|---|\n");
        for shipped in library.patches().iter().filter(|patch| patch.family == family) {
            let (name, patch) = (shipped.name, library.open(shipped.name).unwrap());
            index += &format!("| [{name}]({family}.md#{name}) | {} |\n", patch.about().unwrap());
            page += &entry(shipped, &patch);
        }
        pages.insert(format!("{family}.md"), page);
    }
    pages.insert("README.md".into(), index);
    pages
}

#[test]
fn the_effect_manual_is_up_to_date() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/effects");
    for (name, page) in pages() {
        if std::env::var_os("PATCHCORD_WRITE_DOCS").is_some() {
            std::fs::create_dir_all(&folder).unwrap();
            std::fs::write(folder.join(&name), &page).unwrap();
        }
        let written = std::fs::read_to_string(folder.join(&name)).unwrap_or_default();
        assert!(written.lines().eq(page.lines()), "docs/effects/{name} is stale: run scripts/manual");
    }
}
