use patchcord_graph::{Accepts, Code, Diagnostic, Port, Role, Signature};

use super::convolve::{LONGEST, check_length, longest, matching_list};
use super::{IN, INEXACT, Lowered, Node, OUT, Primitive, Properties};
use crate::Recipe;
use crate::blocks::convolve::Convolver;
use crate::blocks::sparse::{DENSE_TAPS, Ear, Room, Sparse, Tap, Velvet, energy};

pub(super) static SPARSE: Primitive = Primitive {
    signature: Signature {
        kind: "sparse",
        role: Role::Processor,
        summary: "Many echoes at once: from a list, from velvet noise or from a room.",
        details: "y[n] = the sum over the taps of gain x[n - delay]. Delays are whole samples, up to 30 s. The taps \
                  come from one of three places.\n\
                  `times` or `samples` lists them, with `gains`.\n\
                  `density` makes velvet noise: from `start` on, for `length`, one tap of random sign at a random place \
                  in each period. A tap that is t ms late has the size 10^(-3 t / decay).\n\
                  `room` mirrors `source` in the walls of a box and keeps the `count` strongest paths to `listener`. \
                  Each is late by distance / 343 m/s, with the gain (-sqrt(1 - absorption))^reflections / distance. \
                  Places are in metres from a corner. One outside the room is moved onto its wall, and a source nearer \
                  than 10 cm gets no louder.",
        example: "sparse early in=x room=\"6, 4, 3\" source=\"3, 2, 1.5\" listener=\"2, 1, 1.5\" count=50 ear=left",
        ports: &[
            IN,
            Port::optional("times", Accepts::Numbers, "The delay of each tap, in ms.").alternative(None),
            Port::optional("samples", Accepts::Numbers, "The same in samples.").alternative(None),
            Port::optional("gains", Accepts::Numbers, "The gain of each tap, as a factor."),
            Port::optional("density", Accepts::Number { min: 1.0, max: 20_000.0 }, "Velvet taps a second.")
                .alternative(Some(1000.0)),
            Port::number("start", 0.0, 0.0, LONGEST, "Where the velvet noise begins, in ms."),
            Port::number("length", 100.0, 1.0, LONGEST, "How long it goes on, in ms."),
            Port::optional(
                "decay",
                Accepts::Number { min: 0.001, max: 1e9 },
                "The ms that it takes to fall by 60 dB. Left out, it does not fall.",
            ),
            Port::whole("seed", 0, 0, u32::MAX as i64, "Picks other noise. Each node has its own anyway."),
            Port::optional("room", Accepts::Numbers, "The room's width, length and height, in metres.")
                .alternative(None),
            Port::optional("source", Accepts::Numbers, "Where the sound is made, along the same three."),
            Port::optional("listener", Accepts::Numbers, "Where the middle of the head is."),
            Port::word(
                "ear",
                &["centre", "left", "right"],
                "The ears are 12 cm apart along the width, left first.",
            ),
            Port::number("absorption", 0.15, 0.0, 1.0, "The share of the energy that a wall takes."),
            Port::whole("count", 2000, 1, 50_000, "How many paths to keep."),
            Port::word("paths", &["all", "reflected"], "`reflected` leaves out the straight path."),
            Port::optional(
                "normalise",
                Accepts::Flag,
                "Scales the taps so that white noise keeps its power; in a room, at the middle of the head.",
            ),
        ],
        outputs: OUT,
    },
    lower,
    properties: Properties { footprint, ..INEXACT },
};

const LIST: &[&str] = &["times", "samples", "gains"];
const VELVET: &[&str] = &["density", "start", "length", "decay", "seed"];
const ROOM: &[&str] = &["room", "source", "listener", "ear", "absorption", "count", "paths"];

/// The taps, with room to sort them. The line is claimed once its length is known.
fn footprint(node: &Node) -> usize {
    let velvet =
        if node.has("density") { node.number("density") * node.number("length") / 1000.0 } else { 0.0 };
    let paths = if node.has("room") { node.number("count") } else { 0.0 };
    4096 + 4 * size_of::<Tap>() * (velvet + paths) as usize
}

fn lower<'a>(node: &Node<'a, '_>) -> Lowered<'a> {
    for (these, those) in [(LIST, VELVET), (LIST, ROOM), (VELVET, ROOM), (&["times"], &["samples"])] {
        node.exclusive(these, those)?;
    }
    let mut taps = taps(node, node.word("ear"))?;
    let length = taps.iter().map(|tap| tap.delay as usize).max().unwrap_or(0);
    node.claim(length * if taps.len() > DENSE_TAPS { Convolver::TAP_BYTES } else { size_of::<f32>() })?;
    if node.flag("normalise") {
        // One scale for both ears keeps the difference between them.
        let energy = energy(&self::taps(node, "centre")?);
        if energy > 0.0 {
            taps.iter_mut().for_each(|tap| tap.gain = (f64::from(tap.gain) / energy.sqrt()) as f32);
        }
    }
    let y = node.call(Sparse::new(taps.clone()), node.signal("in"), node.constant(0.0));
    node.set_recipe(y, || echoes(node).unwrap_or(Recipe::Taps(taps)));
    Ok(vec![y])
}

/// The taps by their times, unless the sample rate does more to them than place them.
fn echoes(node: &Node<'_, '_>) -> Option<Recipe> {
    let echoes = if node.flag("normalise") || node.has("samples") {
        return None;
    } else if node.has("times") {
        node.numbers("times")
            .iter()
            .map(|ms| ms / 1000.0)
            .zip(node.numbers("gains").iter().copied())
            .collect()
    } else if node.has("density") {
        velvet(node).ok()?.echoes()
    } else {
        room(node).ok()?.echoes(
            ear(node.word("ear")),
            node.number("count") as usize,
            node.word("paths") == "all",
        )
    };
    let fits = echoes.iter().all(|(seconds, _)| 1000.0 * seconds <= longest(node));
    fits.then(|| Recipe::Echoes { echoes, round_down: node.has("density") })
}

fn taps(node: &Node<'_, '_>, ear: &str) -> Result<Vec<Tap>, Diagnostic> {
    if node.has("times") {
        listed(node, "times", 1.0)
    } else if node.has("samples") {
        listed(node, "samples", 1000.0 / node.sample_rate())
    } else if node.has("density") {
        Ok(velvet(node)?.taps(node.sample_rate()))
    } else if node.has("room") {
        reflections(node, ear)
    } else {
        let help = "give it `times` and `gains`, a `density` of velvet noise, or a `room`";
        Err(node.error("times", "`sparse` has no taps").code(Code::MissingPort).help(help))
    }
}

/// The taps whose delays are at `port`, in units of `unit` ms.
fn listed(node: &Node<'_, '_>, port: &str, unit: f64) -> Result<Vec<Tap>, Diagnostic> {
    let delays = node.numbers(port);
    let tap = |(&delay, &gain): (&f64, &f64)| {
        if delay < 0.0 {
            return Err(node.error(port, format!("a delay must be 0 or more, not {delay}")));
        }
        check_length(node, port, delay * unit)?;
        Ok(Tap::at(delay * unit / 1000.0, gain, node.sample_rate()))
    };
    delays.iter().zip(matching_list(node, "gains", port, delays.len())?).map(tap).collect()
}

fn velvet(node: &Node<'_, '_>) -> Result<Velvet, Diagnostic> {
    check_length(node, "length", node.number("start") + node.number("length"))?;
    let seconds = |port| node.number(port) / 1000.0;
    Ok(Velvet {
        density: node.number("density"),
        start: seconds("start"),
        length: seconds("length"),
        decay: if node.has("decay") { seconds("decay") } else { f64::INFINITY },
        seed: node.seed(node.number("seed") as u32).into(),
    })
}

fn room(node: &Node<'_, '_>) -> Result<Room, Diagnostic> {
    let three = |port: &str| {
        let numbers = if node.has(port) { node.numbers(port) } else { &[] };
        <[f64; 3]>::try_from(numbers).map_err(|_| {
            node.error(port, format!("`{port}` needs 3 numbers, not {}", numbers.len()))
                .help(format!("give metres along the width, length and height, such as {port}=\"3, 2, 1.5\""))
        })
    };
    let size = three("room")?;
    if let Some(side) = size.iter().find(|side| !(0.01..=1000.0).contains(*side)) {
        return Err(node.error("room", format!("a side of the room must be from 0.01 to 1000 m, not {side}")));
    }
    Ok(Room {
        size,
        absorption: node.number("absorption"),
        source: three("source")?,
        listener: three("listener")?,
    })
}

fn ear(word: &str) -> Ear {
    match word {
        "left" => Ear::Left,
        "right" => Ear::Right,
        _ => Ear::Centre,
    }
}

fn reflections(node: &Node<'_, '_>, side: &str) -> Result<Vec<Tap>, Diagnostic> {
    let (room, ear) = (room(node)?, ear(side));
    let mut taps =
        room.taps(ear, node.number("count") as usize, node.word("paths") == "all", node.sample_rate());
    taps.retain(|tap| f64::from(tap.delay) <= longest(node) * node.sample_rate() / 1000.0);
    Ok(taps)
}
