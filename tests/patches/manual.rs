//! Writes the effect manual from the patches, and fails if the one in `docs/effects` is not the same.
//!
//! `scripts/manual` runs this with `PATCHCORD_WRITE_DOCS` set, which brings the files up to date instead.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use patchcord_graph::flat::ParamId;
use patchcord_graph::{Param, ParamKind, Patch, Value};
use patchcord_runtime::Shipped;

use crate::figures;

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

/// The kind of plot that tells the most about a patch, and its options.
fn telling_plot(shipped: &Shipped) -> Option<(&'static str, &'static str)> {
    Some(match (shipped.family, shipped.name) {
        (_, "comb") => ("response", " --magnitude --linear --preset iir --set time=0.5"),
        (_, "eq4") => ("response", " --magnitude --preset scoop"),
        (_, "filter") => ("response", " --preset resonant"),
        (_, "graphic-eq") => ("response", " --magnitude --preset smile"),
        (_, "parametric-eq") => ("response", " --magnitude --preset voice"),
        (_, "butterworth") => ("response", " --magnitude"),
        (_, "flanger" | "filter-sweep" | "notch-phaser" | "stage-phaser") => {
            ("response", " --magnitude --time 0.5")
        }
        (_, "modulated-comb") => ("response", " --magnitude --preset flanger"),
        (_, "de-esser") => ("curve", " --freq 8000"),
        (_, "chorus") => ("response", " --magnitude --time 1"),
        (_, "limiter") => ("curve", " --preset loud"),
        (_, "harmonics") => ("curve", " --preset brass --set dcblock=off"),
        (_, "knee") => ("curve", " --set width=1"),
        (_, "volume") => ("curve", " --set db=-6"),
        (_, "widener") => ("curve", " --to right"),
        (_, "pan" | "equal-power" | "clipper" | "exponential" | "rectifier" | "tube") => ("curve", ""),
        (_, "frequency-shifter" | "ring-modulator") => ("spectrogram", " --input sweep --set freq=2000"),
        (_, "tremolo") => ("spectrogram", " --linear --duration 1 --preset chop"),
        (_, "rectified-tremolo" | "auto-pan") => ("spectrogram", " --linear --duration 2"),
        (_, "vibrato") => ("spectrogram", " --input sweep"),
        (_, "pitch-shift") => ("spectrogram", " --preset fifth"),
        // These give a level or a gain, which no plot of a sound shows.
        (_, "detector" | "gain-computer") => return None,
        (_, "metronome") => ("impulse", " --duration 4"),
        ("distortion", _) => ("harmonics", ""),
        ("dynamics", _) => ("curve", ""),
        ("filter", _) => ("response", " --magnitude"),
        ("pitch", _) => ("spectrogram", ""),
        _ => ("impulse", ""),
    })
}

/// The arguments that draw a patch's diagram and its plot.
fn drawings(shipped: &Shipped) -> (String, Option<String>) {
    let name = shipped.name;
    let plot = telling_plot(shipped).map(|(kind, options)| format!("plot {name} {kind} {name}.svg{options}"));
    (format!("plot {name} diagram {name}-diagram.svg"), plot)
}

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

    page += &format!("![Block diagram of {name}](figures/{name}-diagram.svg)\n\n");
    if let (_, Some(command)) = drawings(shipped) {
        page += &format!("![Plot of {name}](figures/{name}.svg)\n\n`patchcord {command}`\n\n");
    }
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

fn folder() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("docs/effects")
}

#[test]
fn its_figures_are_up_to_date() {
    let (folder, library) = (folder().join("figures"), patchcord::library());
    if figures::is_writing() {
        std::fs::create_dir_all(&folder).unwrap();
    }
    for shipped in library.patches() {
        let (diagram, plot) = drawings(shipped);
        [diagram].iter().chain(&plot).for_each(|arguments| figures::keep(&folder, arguments, shipped.text));
    }
    let files = std::fs::read_dir(&folder).unwrap().map(|entry| entry.unwrap().path());
    for path in files.filter(|path| path.extension().is_some_and(|extension| extension == "svg")) {
        let name = path.file_stem().unwrap().to_str().unwrap().trim_end_matches("-diagram");
        assert!(library.patches().iter().any(|patch| patch.name == name), "no patch has {}", path.display());
    }
}

#[test]
fn the_effect_manual_is_up_to_date() {
    let folder = folder();
    for (name, page) in pages() {
        if figures::is_writing() {
            std::fs::create_dir_all(&folder).unwrap();
            std::fs::write(folder.join(&name), &page).unwrap();
        }
        let written = std::fs::read_to_string(folder.join(&name)).unwrap_or_default();
        assert!(written.lines().eq(page.lines()), "docs/effects/{name} is stale: run scripts/manual");
    }
}
