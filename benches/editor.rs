//! A frame of the editor while a node is dragged, on the software renderer: `scripts/bench editor`.
//!
//! The whole window is run as iced's event loop runs it: the pointer event, any messages and the layout after
//! them, drawing, finding the damage, and rasterising that into pixels. Only handing the pixels to the display is
//! left out. The patch plays on the null host, so the meters and the scope move too.

use std::time::{Duration, Instant};

use iced::{Event, Point, Rectangle, Renderer, Vector, mouse, window};
use iced_runtime::core::{clipboard, renderer};
use iced_runtime::user_interface::{Cache, UserInterface};
use iced_tiny_skia::Layer;
use iced_tiny_skia::graphics::{Viewport, damage, text};
use patchcord_editor::{Editor, Folders, WINDOW};

const FRAMES: usize = 240;
/// Frames come at a display's pace, which lets the sound and the meters run between them.
const PACE: Duration = Duration::from_micros(16_667);

/// Stages of five nodes, each with a swept filter and a feedback loop. Params and channels come on top.
fn patch(nodes: usize) -> String {
    let mut text = "param rate 0.5 min=0.1 max=5\ninput stage0\n".to_owned();
    for n in 1..=nodes / 5 {
        text += &format!(
            "lfo sweep{n} freq={n}
mix sum{n} a=stage{} b=\"0.2 * line{n}\"
biquad filter{n} in=sum{n} type=peak freq=\"900 + 100 * sweep{n}\" db=rate
delay line{n} in=filter{n} time={n}
shaper stage{n} in=filter{n} curve=tanh\n",
            n - 1
        );
    }
    text + &format!("output y in=stage{}\n", nodes / 5)
}

struct Screen {
    renderer: Renderer,
    cursor: mouse::Cursor,
    last: Option<Vec<Layer>>,
    pixels: tiny_skia::Pixmap,
    mask: tiny_skia::Mask,
}

impl Screen {
    fn new() -> Self {
        let (settings, width, height) =
            (patchcord_editor::settings(), WINDOW.width as u32, WINDOW.height as u32);
        settings.fonts.into_iter().for_each(|font| text::font_system().write().unwrap().load_font(font));
        Self {
            renderer: Renderer::Secondary(iced_tiny_skia::Renderer::new(
                settings.default_font,
                settings.default_text_size,
            )),
            cursor: mouse::Cursor::Unavailable,
            last: None,
            pixels: tiny_skia::Pixmap::new(width, height).unwrap(),
            mask: tiny_skia::Mask::new(width, height).unwrap(),
        }
    }

    /// Runs a frame for each event, and gives the time that each took.
    fn run(&mut self, editor: &mut Editor, cache: &mut Cache, events: &[mouse::Event]) -> Vec<Duration> {
        let (theme, mut messages, mut times) = (editor.theme(), Vec::new(), Vec::new());
        let mut interface =
            UserInterface::build(editor.view(), WINDOW, std::mem::take(cache), &mut self.renderer);
        for &event in events {
            let start = Instant::now();
            if let mouse::Event::CursorMoved { position } = event {
                self.cursor = mouse::Cursor::Available(position);
            }
            for event in [Event::Mouse(event), Event::Window(window::Event::RedrawRequested(start))].chunks(1)
            {
                loop {
                    let _ = interface.update(
                        event,
                        self.cursor,
                        &mut self.renderer,
                        &mut clipboard::Null,
                        &mut messages,
                    );
                    if messages.is_empty() {
                        break;
                    }
                    let kept = interface.into_cache();
                    messages.drain(..).for_each(|message| drop(editor.update(message)));
                    interface = UserInterface::build(editor.view(), WINDOW, kept, &mut self.renderer);
                    if matches!(event, [Event::Mouse(_)]) {
                        break;
                    }
                }
            }
            interface.draw(
                &mut self.renderer,
                &theme,
                &renderer::Style { text_color: theme.palette().text },
                self.cursor,
            );
            self.rasterise(theme.palette().background);
            times.push(start.elapsed());
            std::thread::sleep(PACE.saturating_sub(start.elapsed()));
        }
        *cache = interface.into_cache();
        times
    }

    fn rasterise(&mut self, background: iced::Color) {
        let Renderer::Secondary(renderer) = &mut self.renderer else { unreachable!("it was made as such") };
        let window = Rectangle::with_size(WINDOW);
        let changed = self
            .last
            .as_ref()
            .map(|last| damage::diff(last, renderer.layers(), |layer| vec![layer.bounds], Layer::damage));
        self.last = Some(renderer.layers().to_vec());
        let viewport =
            Viewport::with_physical_size(iced::Size::new(self.pixels.width(), self.pixels.height()), 1.0);
        let damage = damage::group(changed.unwrap_or(vec![window]), window);
        renderer.draw(&mut self.pixels.as_mut(), &mut self.mask, &viewport, &damage, background);
    }
}

fn measure(nodes: usize, wheel: f32) {
    let folder = tempfile::tempdir().unwrap();
    let (path, folders) = (
        folder.path().join("patch.kdl"),
        Folders { config: folder.path().into(), state: folder.path().into() },
    );
    std::fs::write(&path, patch(nodes)).unwrap();
    std::fs::write(folders.config.join("editor"), "host=null").unwrap();
    let (mut editor, _events) = Editor::new(patchcord::library(), Some(&path), &folders).unwrap();
    let (mut screen, mut cache, node) = (Screen::new(), Cache::new(), format!("filter{}", nodes / 10));
    let to = |position: Point| mouse::Event::CursorMoved { position };

    screen.run(&mut editor, &mut cache, &[to(Point::ORIGIN)]);
    let zoom = mouse::Event::WheelScrolled { delta: mouse::ScrollDelta::Lines { x: 0.0, y: wheel } };
    let grip = editor.locate(&node).unwrap();
    screen.run(&mut editor, &mut cache, &[to(grip), zoom, mouse::Event::ButtonPressed(mouse::Button::Left)]);
    let circle = (1..=FRAMES).map(|frame| {
        let (sine, cosine) = (frame as f32 / 12.0).sin_cos();
        to(grip + Vector::new(60.0 * sine, 60.0 - 60.0 * cosine))
    });
    let mut times = screen.run(&mut editor, &mut cache, &circle.collect::<Vec<_>>());
    screen.last = None;
    let whole = screen.run(&mut editor, &mut cache, &[to(grip + Vector::new(0.0, 40.0))])[0];
    let drop = screen.run(&mut editor, &mut cache, &[mouse::Event::ButtonReleased(mouse::Button::Left)])[0];
    assert!(editor.locate(&node).unwrap().distance(grip) > 30.0, "the node was not dragged");

    times.sort();
    let [median, slow, worst, whole, drop] =
        [times[FRAMES / 2], times[FRAMES * 99 / 100], times[FRAMES - 1], whole, drop]
            .map(|time| time.as_secs_f64() * 1e3);
    let view = if wheel == 0.0 { "fitted" } else { "close" };
    println!(
        "{nodes:>5}  {view:6} {median:>7.1} {slow:>7.1} {worst:>7.1} {whole:>13.1} {drop:>8.1} {:>15.2}",
        median / whole
    );
}

fn main() {
    println!("Dragging a node in a window of {} x {}, in ms a frame", WINDOW.width, WINDOW.height);
    println!("nodes  view    median    99th   worst  whole window  release  median / whole");
    for (nodes, wheel) in [(50, 0.0), (50, 7.0), (500, 0.0), (500, 16.0)] {
        measure(nodes, wheel);
    }
}
