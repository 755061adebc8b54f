//! The long run of `scripts/soak`. docs/reliability.md derives its bound.

use std::f64::consts::TAU;
use std::fs;
use std::time::{Duration, Instant};

use super::server::{Server, alone};
use crate::support::Folder;

const RATE: usize = 48_000;
/// Of the sine, in frames. It is low, so that its own slope hides little.
const PERIOD: usize = 960;
const AMPLITUDE: f64 = 0.5;
/// Of a crossfade and of a knob's glide, in frames.
const FADE: f64 = 0.02 * RATE as f64;
/// 5,000 in ten minutes.
const BETWEEN_SAVES: Duration = Duration::from_millis(120);
/// What the allocator may keep, in kB, beyond what it had in the second quarter of the run.
const MEMORY_SLACK: usize = 1024;

/// Shipped effects with no latency. One of them runs beside the sine, times a knob that stays at 0.
const BALLAST: [&str; 6] = ["flanger", "phaser", "wah", "echo", "chorus", "tremolo"];

/// Every version weighs past samples of the input by numbers whose magnitudes add up to `level`.
fn patch(random: &mut fastrand::Rng) -> String {
    let (ballast, delay) = (BALLAST[random.usize(..BALLAST.len())], random.usize(1..2000));
    let dry = 2.0 * random.f64() - 1.0;
    let wet = (1.0 - dry.abs()) * if random.bool() { 1.0 } else { -1.0 };
    format!(
        "use {ballast}
        param level 1 min=0 max=1 cc=7
        param hidden 0 min=0 max=1
        input x
        math smooth in=\"(x + before) / 2\"
        delay before in=smooth samples=1
        delay line in=smooth samples={delay} max=2000
        {ballast} extra in=x
        output y in=\"level * ({dry:.6} * smooth + ({wet:.6}) * line) + hidden * extra\"\n"
    )
}

/// Resident kB, threads, open files and mappings.
fn footprint(process: u32) -> [usize; 4] {
    let read = |name| fs::read_to_string(format!("/proc/{process}/{name}")).unwrap();
    let count = |name| fs::read_dir(format!("/proc/{process}/{name}")).unwrap().count();
    let resident = read("status").split("VmRSS:").nth(1).unwrap().split_whitespace().next().unwrap().parse();
    [resident.unwrap(), count("task"), count("fd"), read("maps").lines().count()]
}

fn medians(footprints: &[[usize; 4]]) -> [usize; 4] {
    std::array::from_fn(|index| {
        let mut figures: Vec<_> = footprints.iter().map(|footprint| footprint[index]).collect();
        *figures.select_nth_unstable(footprints.len() / 2).1
    })
}

#[test]
#[ignore = "it takes ten minutes; scripts/soak runs it"]
fn soak() {
    alone("jack::soak::soak", || {
        let is_guarded = cfg!(debug_assertions);
        assert!(is_guarded, "only a debug build has the allocation guard");
        let seconds = std::env::var("SOAK_SECONDS").map_or(600, |seconds| seconds.parse().unwrap());
        let saves = Duration::from_secs(seconds).div_duration_f64(BETWEEN_SAVES).round() as u32;
        let sine = |n| (AMPLITUDE * (TAU * (n % PERIOD) as f64 / PERIOD as f64).sin()) as f32;
        let (server, folder) = (Server::start(RATE as u32, sine), Folder::new());
        let mut random = fastrand::Rng::with_seed(1);
        folder.write("soak.kdl", patch(&mut random));
        let mut playing = super::play(&folder, "soak.kdl --midi tester");
        playing.expect("listening to MIDI");
        server.connect("tester:send", "patchcord_in:in_0");
        server.connect("patchcord_out:out_0", "tester:return");
        // Plugging in is a step of its own, which must first leave the delay line.
        server.hear(RATE / 2, |heard| heard[..1024].iter().any(|&y| y != 0.0));

        let (started, mut footprints) = (Instant::now(), Vec::new());
        let (mut moves, mut frames, mut peak, mut step, mut silence) = (0, 0, 0.0_f32, 0.0_f32, 0);
        let mut last = *server.listen(1).last().unwrap();
        for save in 1..=saves {
            let (good, is_broken) = (patch(&mut random), save % 10 == 0);
            let text = match (is_broken, save / 10 % 4) {
                (false, _) => good,
                (true, 0) => good.replace("in=x\n", "in=nothing\n"),
                (true, 1) => good[..good.len() - 9].to_owned(),
                (true, 2) => good.replace("x + before", "x + smooth"),
                (true, _) => String::new(),
            };
            let name = if random.bool() { "soak.kdl" } else { "draft" };
            folder.write(name, text);
            fs::rename(folder.path(name), folder.path("soak.kdl")).unwrap();
            // The sound paces the run, and each block of it brings a typed move and one by MIDI.
            while (frames as f64) < (BETWEEN_SAVES * save).as_secs_f64() * RATE as f64 {
                playing.send(format!("level={}\n", random.f32()));
                server.send_midi([(random.u64(..1024), vec![0xb0, 7, random.u8(1..128)])]);
                let block = server.listen(1);
                silence += usize::from(block.iter().all(|&y| y == 0.0));
                (moves, frames) = (moves + 2, frames + block.len());
                for y in block {
                    assert!(y.is_finite());
                    (peak, step, last) = (peak.max(y.abs()), step.max((y - last).abs()), y);
                }
            }
            let said = playing.expect(if is_broken { "plays on" } else { "reloaded" });
            assert!(!said.contains("warning") && (is_broken || !said.contains("error")), "{said}");
            footprints.push(footprint(playing.child.id()));
        }
        playing.send("quit\n");
        let summary = playing.expect("played ");
        assert_eq!(playing.status(), Some(0));

        let quarter = footprints.len() / 4;
        let (early, late) = (medians(&footprints[quarter..2 * quarter]), medians(&footprints[3 * quarter..]));
        let bound = AMPLITUDE * (TAU / PERIOD as f64 + 4.0 / FADE);
        println!(
            "soak: {:.1} s of sound in {:.1} s",
            frames as f64 / RATE as f64,
            started.elapsed().as_secs_f64()
        );
        println!("soak: {saves} saves, {} of them broken; {moves} knob moves", saves / 10);
        println!("soak: no crash, and no allocation on the audio thread");
        println!("soak: largest step {step:.5}, bound {bound:.5}; peak {peak:.3}; {silence} silent blocks");
        for (index, name) in ["resident kB", "threads", "open files", "mappings"].iter().enumerate() {
            println!("soak: {name}: {} in the second quarter, {} in the last", early[index], late[index]);
        }
        println!("soak: {}", summary.lines().last().unwrap());
        assert!(f64::from(step) <= bound && f64::from(peak) > AMPLITUDE / 2.0 && silence == 0);
        assert!(late[0] <= early[0] + MEMORY_SLACK && late[1..3] == early[1..3] && late[3] <= early[3] + 8);
    });
}
