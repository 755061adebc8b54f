//! The waveform and the spectrum of one wire.

use std::time::Instant;

use iced::advanced::Shell;
use iced::{Point, Rectangle, Size};
use patchcord_analysis::plot::internal::Tick;
use patchcord_analysis::plot::{Axis, Unit};

use super::meters::FRAME;
use super::paint::{Painter, PathCache, TextStyle, pen, polyline};
use super::plot::{grid, vertical_ticks};
use super::{LeafWidget, WidgetEvent};
use crate::app::{Message, Transport};
use crate::sound::Tap;

const FLOOR_DB: f32 = -100.0;
/// How far the spectrum may sink in a frame, so that it can be read.
const FALL_DB: f32 = 3.0;
/// How many of a probe's samples are shown. The other half is searched for a trigger.
const SHOWN: usize = 2048;

const SLOW_SECONDS: f32 = 4.0;

pub struct Scope<'a> {
    pub transport: &'a Transport,
    pub is_slow: bool,
}

#[derive(Default)]
pub struct State {
    wave: Vec<f32>,
    decibels: Vec<f32>,
    rate: f32,
    /// The recent peak, which sets the waveform's scale.
    peak: f32,
    taken: Option<Instant>,
    /// The wire that the waveform shows, and whether it is in slow mode.
    subject: (Option<Tap>, bool),
    paths: PathCache<Option<Instant>>,
}

impl LeafWidget for Scope<'_> {
    type State = State;

    fn update(&self, state: &mut State, input: WidgetEvent, shell: &mut Shell<Message>) {
        let Some(now) = input.frame().filter(|_| self.transport.is_playing) else { return };
        // The meters set the frame rate. Frames that come sooner, as in a drag, reuse the last waveform.
        if state.taken.is_some_and(|taken| now < taken + FRAME.mul_f32(0.9)) {
            return;
        }
        shell.request_redraw_at(now + FRAME);
        let elapsed = (now - state.taken.replace(now).unwrap_or(now)).as_secs_f32();
        let subject = (self.transport.monitor.tap.clone(), self.is_slow);
        if state.subject != subject {
            (state.subject, state.wave, state.peak) = (subject, Vec::new(), 0.0);
        }
        let Some(probe) = self.transport.sound.probe() else {
            (state.wave, state.decibels) = Default::default();
            return;
        };
        let samples = probe.samples();
        state.rate = probe.sample_rate() as f32;
        if self.is_slow {
            roll(&mut state.wave, &samples, elapsed, state.rate);
        } else {
            let spare = samples.len() - SHOWN;
            let rising = (1..spare).rev().find(|&at| samples[at - 1] < 0.0 && samples[at] >= 0.0);
            state.wave = samples[rising.unwrap_or(spare)..][..SHOWN].to_vec();
        }
        let finite = state.wave.iter().filter(|sample| sample.is_finite());
        state.peak = finite.fold(state.peak * 0.97, |peak, sample| peak.max(sample.abs()));
        let spectrum = probe.spectrum();
        state.decibels.resize(spectrum.len(), FLOOR_DB);
        for (shown, amplitude) in state.decibels.iter_mut().zip(spectrum) {
            *shown = (20.0 * amplitude.log10()).max(*shown - FALL_DB).clamp(FLOOR_DB, 200.0);
        }
    }

    fn draw(&self, state: &State, painter: &mut Painter, bounds: Rectangle) {
        let colors = painter.colors;
        let label = TextStyle::sans(10.0, colors.faint);
        let size = Size::new(((bounds.width - 90.0) / 2.0).floor(), bounds.height - 26.0);
        if size.width < 20.0 || size.height < 20.0 {
            return;
        }
        let wave = Rectangle::new(Point::new(bounds.x + 36.0, bounds.y + 6.0), size);
        let spectrum = Rectangle { x: wave.x + size.width + 46.0, ..wave };
        let rate = if state.rate > 0.0 { state.rate } else { 48_000.0 };
        let (scale, hertz) = (full_scale(state.peak), Axis::frequency(rate.into(), false));
        let time = match state.subject.1 {
            true => Axis::new("Time", Unit::Seconds, 0.0, SLOW_SECONDS.into()),
            false => Axis::new("Time", Unit::Milliseconds, 0.0, 1e3 * SHOWN as f64 / f64::from(rate)),
        };
        let level = Axis::new("Level", Unit::Decibels, FLOOR_DB.into(), 0.0);
        let amplitudes = [(0.0, -scale), (0.5, 0.0), (1.0, scale)].map(|(at, value)| {
            let label = if scale < 1e3 || value == 0.0 { format!("{value}") } else { format!("{value:e}") };
            Tick { at, label: label.replace('-', "−") }
        });
        let (times, levels) = (time.ticks((size.width / 45.0) as usize), vertical_ticks(&level, size.height));
        grid(painter, wave, &with_unit(times, &time), &amplitudes, label);
        grid(painter, spectrum, &with_unit(hertz.ticks(4), &hertz), &with_unit(levels, &level), label);

        painter.paths(&state.paths, state.taken, wave.union(&spectrum).expand(1.0), |frame| {
            if state.wave.is_empty() {
                return;
            }
            let columns = size.width as usize;
            let height = |sample: f32| {
                let share = if sample.is_nan() { 0.0 } else { (sample / scale).clamp(-1.0, 1.0) };
                wave.center_y() - share * size.height / 2.0
            };
            let trace = (0..columns).flat_map(|column| {
                let start = (column * SHOWN / columns).min(SHOWN - 1);
                let part = &state.wave[start..((column + 1) * SHOWN / columns).max(start + 1)];
                let (low, high) =
                    part.iter().fold((f32::MAX, f32::MIN), |(low, high), &x| (low.min(x), high.max(x)));
                let ends = if part[0] < part[part.len() - 1] { [low, high] } else { [high, low] };
                [0, 1].map(|end| Point::new(wave.x + column as f32 + 0.5 * end as f32, height(ends[end])))
            });
            frame.stroke(&polyline(trace), pen(colors.accent, 1.0));

            let last = state.decibels.len() - 1;
            let bin = |column: usize| {
                (hertz.value(column as f64 / f64::from(size.width)) / hertz.max).min(1.0) as f32 * last as f32
            };
            let curve = (0..columns).map(|column| {
                let (from, to) = (bin(column), bin(column + 1));
                let (here, next) =
                    (state.decibels[from as usize], state.decibels[(from as usize + 1).min(last)]);
                let between = here + (next - here) * from.fract();
                let peak = (from as usize + 1..=to as usize)
                    .fold(between, |peak, bin| peak.max(state.decibels[bin]));
                Point::new(spectrum.x + column as f32, spectrum.y + size.height * (peak / FLOOR_DB).max(0.0))
            });
            frame.stroke(&polyline(curve), pen(colors.modulation, 1.0));
        });
    }
}

/// Writes the unit after one of the numbers, as the scope has no room for the labels of axes.
fn with_unit(mut ticks: Vec<Tick>, axis: &Axis) -> Vec<Tick> {
    let tick = if axis.unit == Unit::Hertz { ticks.first_mut() } else { ticks.last_mut() };
    tick.into_iter().for_each(|tick| tick.label += &format!(" {}", axis.unit.symbol()));
    ticks
}

/// Moves a slow waveform on by `elapsed` seconds. Its points are the least and the greatest of their samples
/// by turns, so that a fast signal shows as its envelope.
fn roll(wave: &mut Vec<f32>, samples: &[f32], elapsed: f32, rate: f32) {
    let pairs = ((elapsed / SLOW_SECONDS * SHOWN as f32 / 2.0).round() as usize).clamp(1, SHOWN / 2);
    let fresh = &samples[samples.len() - ((elapsed * rate) as usize).clamp(pairs, samples.len())..];
    wave.resize(SHOWN, 0.0);
    wave.drain(..2 * pairs);
    for part in fresh.chunks_exact(fresh.len() / pairs).take(pairs) {
        wave.extend([f32::min, f32::max].map(|extreme| part.iter().copied().fold(part[0], extreme)));
    }
}

/// The least of 1, 2 and 5 times a power of ten that is not below `peak`.
fn full_scale(peak: f32) -> f32 {
    if peak == 0.0 {
        return 1.0;
    }
    let mut steps = (-2..9).flat_map(|power| [1.0, 2.0, 5.0].map(|step| (step * 10f64.powi(power)) as f32));
    steps.find(|step| *step >= peak * 0.999).unwrap_or(1e9)
}
