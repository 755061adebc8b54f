//! The node editor. Its `model` holds the document and knows nothing of windows, `sound` plays it, `analyser`
//! explains it, `app` turns messages into changes of those, and `view` and `widgets` draw them.
//!
//! This crate serves the `patchcord` program, and is not a stable API.

mod analyser;
mod app;
mod model;
mod sound;
mod theme;
mod view;
mod widgets;

use std::cell::Cell;
use std::env;
use std::path::{Path, PathBuf};

use iced::{Size, Task, wgpu, window};
use patchcord_graph::{Diagnostic, Diagnostics};
use patchcord_runtime::Library;
use patchcord_runtime::control::Osc;

pub use app::{Editor, Message};

/// The size of a new window.
pub const WINDOW: Size = Size::new(1400.0, 860.0);
const SMALLEST_WINDOW: Size = Size::new(860.0, 540.0);

/// Where the editor keeps its own files.
#[derive(Clone, Debug)]
pub struct Folders {
    /// For preferences.
    pub config: PathBuf,
    /// For unsaved work.
    pub state: PathBuf,
}

impl Folders {
    fn of_user() -> Self {
        let ours = |folder: Option<PathBuf>| folder.unwrap_or_else(env::temp_dir).join("patchcord");
        Self {
            config: ours(dirs::config_dir()),
            state: ours(dirs::state_dir().or_else(dirs::data_local_dir)),
        }
    }
}

/// The fonts that the editor needs loaded, and its default font and size.
pub fn settings() -> iced::Settings {
    iced::Settings {
        id: Some("patchcord".into()),
        fonts: vec![dejavu::sans_mono::regular().into(), dejavu::sans::regular().into()],
        default_font: theme::SANS,
        default_text_size: theme::TEXT.into(),
        antialiasing: true,
        ..iced::Settings::default()
    }
}

/// Fails if there is plainly no display to open a window on.
pub fn find_display() -> Result<(), Diagnostic> {
    let is_set = |name| env::var_os(name).is_some_and(|value| !value.is_empty());
    let needs_one = cfg!(all(unix, not(target_os = "macos")));
    match needs_one && !["DISPLAY", "WAYLAND_DISPLAY", "WAYLAND_SOCKET"].into_iter().any(is_set) {
        true => Err(no_window("there is no display")),
        false => Ok(()),
    }
}

fn no_window(why: &str) -> Diagnostic {
    Diagnostic::new(format!("cannot open the editor: {why}")).help(
        "`patchcord play` and `patchcord render` need no display; `patchcord --help` lists the commands",
    )
}

/// Whether there is a real GPU. Vulkan or OpenGL on the CPU is much slower than drawing in software.
pub fn has_gpu() -> bool {
    let adapters =
        wgpu::Instance::new(&wgpu::InstanceDescriptor::default()).enumerate_adapters(wgpu::Backends::all());
    adapters.iter().any(|adapter| adapter.get_info().device_type != wgpu::DeviceType::Cpu)
}

/// Opens a file, a shipped patch or the demo, serves any OSC socket, and returns when the window is closed.
pub fn run(library: Library, patch: Option<&Path>, osc: Option<Osc>) -> Result<(), Diagnostics> {
    let (editor, events) = Editor::new(library, patch, &Folders::of_user())?;
    osc.into_iter().for_each(|osc| editor.serve(osc));
    let start = Cell::new(Some((editor, Task::stream(events))));
    let boot = move || start.take().expect("an application starts once");
    let window = window::Settings {
        size: WINDOW,
        min_size: Some(SMALLEST_WINDOW),
        exit_on_close_request: false,
        // A desktop finds the window's entry, and so its icon, by this name.
        #[cfg(target_os = "linux")]
        platform_specific: window::settings::PlatformSpecific {
            application_id: "patchcord".into(),
            ..Default::default()
        },
        ..window::Settings::default()
    };
    let application = iced::application(boot, Editor::update, Editor::view)
        .settings(settings())
        .window(window)
        .title(Editor::title)
        .theme(Editor::theme)
        .subscription(Editor::subscription);

    // iced panics when the display refuses it, or its libraries are missing.
    let usual = std::panic::take_hook();
    std::panic::set_hook(Box::new(move |panic| {
        if !panic.payload_as_str().is_some_and(is_about_display) {
            usual(panic);
        }
    }));
    match std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| application.run())) {
        Ok(outcome) => outcome.map_err(|error| no_window(&error.to_string()).into()),
        Err(panic) if panic.downcast_ref::<String>().is_some_and(|message| is_about_display(message)) => {
            Err(no_window("the display does not answer, or the libraries for it are missing").into())
        }
        Err(panic) => std::panic::resume_unwind(panic),
    }
}

fn is_about_display(message: &str) -> bool {
    message.starts_with("Create event loop") || message.contains("libxkbcommon")
}

/// Gives a capital to a message from another crate, which starts in lower case.
fn capitalised(text: &str) -> String {
    let mut characters = text.chars();
    characters.next().into_iter().flat_map(char::to_uppercase).chain(characters).collect()
}

/// The first error, as one line.
fn summary(errors: impl Into<Diagnostics>) -> String {
    errors.into().0.into_iter().next().map(|error| error.message).unwrap_or_default()
}
