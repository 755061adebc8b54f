//! `patchcord plot`.

use std::path::PathBuf;

use clap::{Args, ValueEnum};
use patchcord_analysis::plot::{self, Against, Figure, Options};
use patchcord_analysis::{Stimulus, diagram};
use patchcord_graph::Diagnostic;
use patchcord_runtime::Library;

use crate::messages::{Failure, cannot};
use crate::options::{one_of, seconds};
use crate::subject::Subject;

/// The longest measurement, which is held in memory whole.
const MOST_SECONDS: f64 = 60.0;

#[derive(Args)]
pub struct Plot {
    #[command(flatten)]
    subject: Subject,
    /// What to draw
    kind: Kind,
    /// A .svg or .png file
    out: PathBuf,
    /// For response and spectrogram: space frequency evenly, not by octaves
    #[arg(long)]
    linear: bool,
    /// For response: leave out the phase and the group delay
    #[arg(long)]
    magnitude: bool,
    /// For impulse and spectrogram: the length [default: until it has fallen by 60 dB; 4]
    #[arg(long, value_name = "SECONDS", value_parser = length, allow_negative_numbers = true)]
    duration: Option<f64>,
    /// For spectrogram: what goes in [default: noise for a linear patch, else sweep]
    #[arg(long, value_parser = one_of(&[("noise", Stimulus::Noise), ("sweep", Stimulus::Sweep)]))]
    input: Option<Stimulus>,
    /// For curve: what is compared [default: level if the patch has an envelope, else sample]
    #[arg(long, value_parser = one_of(&[("sample", Against::Sample), ("level", Against::Level)]))]
    by: Option<Against>,
    /// For harmonics and a curve by level: the frequency of the sine [default: 1000]
    #[arg(long, value_name = "HZ", allow_negative_numbers = true)]
    freq: Option<f64>,
}

#[derive(Clone, Copy, PartialEq, ValueEnum)]
enum Kind {
    /// A block diagram
    Diagram,
    /// Magnitude, phase and group delay
    Response,
    /// The measured impulse response
    Impulse,
    /// Poles and zeros
    Poles,
    /// The output for noise or a sweep, against time and frequency
    Spectrogram,
    /// Output against input
    Curve,
    /// Harmonics, aliasing and THD against input level
    Harmonics,
}

pub fn run(library: &Library, arguments: &Plot) -> Result<(), Failure> {
    let write: fn(&Figure) -> Vec<u8> = match arguments.out.extension().unwrap_or_default() {
        extension if extension.eq_ignore_ascii_case("svg") => |figure| figure.svg().into_bytes(),
        extension if extension.eq_ignore_ascii_case("png") => Figure::png,
        _ => {
            let error = Diagnostic::new(format!("cannot tell the format of {}", arguments.out.display()));
            return Err(Failure::usage(error.help("end its name in .svg or .png")));
        }
    };
    let bytes = write(&figure(library, arguments)?);
    Ok(std::fs::write(&arguments.out, bytes).map_err(cannot("write", &arguments.out))?)
}

fn figure(library: &Library, arguments: &Plot) -> Result<Figure, Failure> {
    let options = arguments.options().map_err(Failure::usage)?;
    let (patch, values) = arguments.subject.patch.open(library)?;
    let kind = match arguments.kind {
        Kind::Diagram => return Ok(diagram(&patch, &values, library)?),
        Kind::Response => plot::Kind::Response,
        Kind::Impulse => plot::Kind::Impulse,
        Kind::Poles => plot::Kind::Poles,
        Kind::Spectrogram => plot::Kind::Spectrogram,
        Kind::Curve => plot::Kind::Curve,
        Kind::Harmonics => plot::Kind::Harmonics,
    };
    let circuit = arguments.subject.circuit(&patch, &values, library)?;
    let route = arguments.subject.route(&circuit)?;
    let route = route
        .map_err(|error| error.help("plots show what becomes of an input; only `diagram` needs none"))?;
    Ok(circuit.plot(&route, kind, &options, library)?.figure())
}

impl Plot {
    fn options(&self) -> Result<Options, Diagnostic> {
        let (usual, half) = (Options::default(), f64::from(self.subject.rate) / 2.0);
        if self.freq.is_some_and(|hz| !(20.0..half).contains(&hz)) {
            let help = format!("give at least 20 Hz, and less than {half} Hz");
            return Err(Diagnostic::new("`--freq` is out of range").help(help));
        }
        Ok(Options {
            linear: self.linear,
            magnitude_only: self.magnitude,
            seconds: self.duration,
            stimulus: self.input,
            against: self.by,
            hz: self.freq.unwrap_or(usual.hz.min(half / 8.0)),
            ..usual
        })
    }
}

fn length(text: &str) -> Result<f64, String> {
    let length = seconds(text).ok().filter(|&length| length > 0.0 && length <= MOST_SECONDS);
    length.ok_or_else(|| format!("give a number of seconds above 0, up to {MOST_SECONDS}"))
}
