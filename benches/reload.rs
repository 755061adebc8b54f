//! From saving a patch of 100 nodes to hearing it: `scripts/bench reload`.
//!
//! A session plays on the null host, polled as `patchcord play` polls it. Saves turn a silent patch on and
//! off. The clock starts before the file is written, and stops when a callback has put out sound.

use std::fs;
use std::time::{Duration, Instant};

use patchcord_runtime::audio::{Builtin, Input};
use patchcord_runtime::device::Request;
use patchcord_runtime::session::{Event, Options, Session};

const SAVES: usize = 100;
const BUFFER: u32 = 128;

/// Twenty stages of five nodes, each with a swept filter and a tight feedback loop to generate code for.
fn patch(level: u8) -> String {
    let mut text = "param rate 0.5 min=0.1 max=5\ninput stage0\n".to_owned();
    for n in 1..=20 {
        text += &format!(
            "lfo sweep{n} freq=\"rate * {n}\"
             mix sum{n} a=stage{} b=\"0.2 * line{n}\"
             biquad filter{n} in=sum{n} type=peak freq=\"{n} * (300 + 100 * sweep{n})\" q=1 db=3
             delay line{n} in=filter{n} samples={n}
             shaper stage{n} in=filter{n} curve=tanh\n",
            n - 1
        );
    }
    // The level is a param's default, so both versions compile all of the nodes.
    text + &format!("param level {level} min=0 max=1\noutput y in=\"level * stage20\"\n")
}

fn main() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("hundred.kdl");
    fs::write(&path, patch(0)).unwrap();
    let library = patchcord::library();
    let first = library.open(&path).unwrap_or_else(|errors| panic!("{errors}"));
    let device = Request { host: Some("null".into()), buffer: Some(BUFFER), ..Request::default() };
    let options = Options { device, input: Some(Input::Builtin(Builtin::Noise)), ..Options::default() };
    let mut session = Session::start(library, &first, &first.defaults(), options).unwrap();

    let (mut heard, mut compiled) = (Vec::new(), Vec::new());
    for _ in 0..SAVES {
        let text = patch(1);
        let saved = Instant::now();
        fs::write(&path, text).unwrap();
        compiled.push(wait_for_reload(&mut session));
        while session.status().peak == 0.0 {
            session.poll(Duration::from_micros(200));
        }
        heard.push(saved.elapsed());

        fs::write(&path, patch(0)).unwrap();
        wait_for_reload(&mut session);
        wait_for_silence(&mut session);
    }
    println!("100 nodes, {SAVES} saves, 48 kHz, buffer of {BUFFER} frames");
    for (name, mut times) in [("read and compile", compiled), ("save to sound", heard)] {
        times.sort();
        let [median, worst] = [SAVES / 2, SAVES - 1].map(|rank| 1e3 * times[rank].as_secs_f64());
        println!("{name:17} median {median:5.1} ms   worst {worst:5.1} ms");
    }
}

fn wait_for_reload(session: &mut Session) -> Duration {
    loop {
        match session.poll(Duration::from_millis(5)).pop() {
            Some(Event::Reloaded(took)) => return took,
            Some(other) => panic!("{other:?}"),
            None => {}
        }
    }
}

/// Until a tenth of a second has been played with no sound in it.
fn wait_for_silence(session: &mut Session) {
    let mut quiet_since = session.status().played;
    loop {
        session.poll(Duration::from_millis(5));
        let status = session.status();
        if status.peak > 0.0 {
            quiet_since = status.played;
        } else if status.played >= quiet_since + Duration::from_millis(100) {
            return;
        }
    }
}
