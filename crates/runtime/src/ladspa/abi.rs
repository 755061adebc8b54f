//! The LADSPA 1.1 interface. A plug-in is native code that the user installed, and is trusted to keep to it.

use std::error::Error;
use std::ffi::{CStr, c_char, c_int, c_ulong, c_void};
use std::path::Path;
use std::ptr::NonNull;
use std::sync::{Mutex, MutexGuard, PoisonError};

use patchcord_nodes::native::{Description, Hints, Instance, MOST_FRAMES, Plugin, Socket, Start};

/// Far more than any library has, so that one whose list never ends cannot hang the search.
const MAX_PLUGINS: c_ulong = 4096;
const MAX_PORTS: usize = 1024;

const PORT_OUTPUT: c_int = 0x2;
const PORT_AUDIO: c_int = 0x8;
const BOUNDED_BELOW: c_int = 0x1;
const BOUNDED_ABOVE: c_int = 0x2;
const TOGGLED: c_int = 0x4;
const SAMPLE_RATE: c_int = 0x8;
const LOGARITHMIC: c_int = 0x10;
const INTEGER: c_int = 0x20;

type Handle = NonNull<c_void>;
type LifecycleFn = Option<unsafe extern "C" fn(Handle)>;

#[repr(C)]
#[derive(Clone, Copy)]
struct RangeHint {
    flags: c_int,
    low: f32,
    high: f32,
}

#[repr(C)]
#[derive(Debug)]
struct Descriptor {
    unique_id: c_ulong,
    label: *const c_char,
    properties: c_int,
    name: *const c_char,
    maker: *const c_char,
    copyright: *const c_char,
    port_count: c_ulong,
    port_flags: *const c_int,
    port_names: *const *const c_char,
    port_hints: *const RangeHint,
    data: *mut c_void,
    instantiate: Option<unsafe extern "C" fn(*const Descriptor, c_ulong) -> Option<Handle>>,
    connect_port: Option<unsafe extern "C" fn(Handle, c_ulong, *mut f32)>,
    activate: LifecycleFn,
    run: Option<unsafe extern "C" fn(Handle, c_ulong)>,
    run_adding: *const c_void,
    set_run_adding_gain: *const c_void,
    deactivate: LifecycleFn,
    cleanup: LifecycleFn,
}

// SAFETY: a descriptor and all that it points to are read-only once the library has handed it out.
unsafe impl Sync for Descriptor {}

/// Held while any library is loaded or any instance is made or freed, none of which the audio thread does.
/// LADSPA promises no thread safety, and plug-ins of different libraries can share state, such as FFTW's planner.
fn lock_lifecycle() -> MutexGuard<'static, ()> {
    static LIFECYCLE: Mutex<()> = Mutex::new(());
    LIFECYCLE.lock().unwrap_or_else(PoisonError::into_inner)
}

/// One plug-in of a library, or what is wrong with it.
type Loaded = Result<(Description, Box<dyn Plugin>), String>;

pub(super) fn load(path: &Path) -> Result<Vec<Loaded>, String> {
    let reason = |error: libloading::Error| {
        let reason = error.source().map_or_else(|| error.to_string(), ToString::to_string);
        reason.trim_start_matches(&format!("{}: ", path.display())).to_owned()
    };
    let _lock = lock_lifecycle();
    let library = open(path).map_err(reason)?;
    // SAFETY: this is the type that the interface gives the function.
    let entry = unsafe {
        library.get::<unsafe extern "C" fn(c_ulong) -> Option<&'static Descriptor>>(b"ladspa_descriptor\0")
    };
    let entry = *entry.map_err(|_| "it has no `ladspa_descriptor`")?;
    std::mem::forget(library);
    // SAFETY: any index may be asked for, and a descriptor lasts as long as its library, which is never unloaded.
    let descriptors = (0..MAX_PLUGINS).map_while(|index| unsafe { entry(index) });
    Ok(descriptors.map(|descriptor| describe(descriptor, path)).collect())
}

/// Binding every symbol now makes a missing one an error here, and not a crash on the audio thread.
#[cfg(unix)]
fn open(path: &Path) -> Result<libloading::Library, libloading::Error> {
    use libloading::os::unix::{Library, RTLD_LOCAL, RTLD_NOW};
    // SAFETY: this runs the library's initialisers, which its being in a folder of plug-ins allows.
    unsafe { Library::open(Some(path), RTLD_NOW | RTLD_LOCAL) }.map(Into::into)
}

#[cfg(not(unix))]
fn open(path: &Path) -> Result<libloading::Library, libloading::Error> {
    // SAFETY: this runs the library's initialisers, which its being in a folder of plug-ins allows.
    unsafe { libloading::Library::new(path) }
}

fn describe(descriptor: &'static Descriptor, path: &Path) -> Loaded {
    let text = |pointer: *const c_char| {
        // SAFETY: each of a descriptor's strings is null or ends in a zero.
        let text = (!pointer.is_null()).then(|| unsafe { CStr::from_ptr(pointer) }.to_string_lossy());
        text.unwrap_or_default().replace(char::is_control, " ").trim().to_owned()
    };
    let (label, count) = (text(descriptor.label), descriptor.port_count as usize);
    let is_whole = !(descriptor.port_flags.is_null() || descriptor.port_names.is_null() || label.is_empty())
        && descriptor.instantiate.is_some()
        && descriptor.connect_port.is_some()
        && descriptor.run.is_some();
    if !is_whole {
        return Err(format!("`{label}` lacks its label, its ports, `instantiate`, `connect_port` or `run`"));
    }
    if count > MAX_PORTS {
        return Err(format!("`{label}` has {count} ports, and the limit is {MAX_PORTS}"));
    }
    let socket = |index: usize| {
        // SAFETY: each of the three tables that is there has `count` entries.
        let (flags, name, hint) = unsafe {
            let hint = NonNull::new(descriptor.port_hints.cast_mut()).map(|hints| hints.add(index).read());
            (*descriptor.port_flags.add(index), *descriptor.port_names.add(index), hint)
        };
        let hints = hints(hint.unwrap_or(RangeHint { flags: 0, low: 0.0, high: 0.0 }));
        let (is_output, is_audio) = (flags & PORT_OUTPUT != 0, flags & PORT_AUDIO != 0);
        Socket { name: text(name), is_output, is_audio, hints }
    };
    let ports: Vec<Socket> = (0..count).map(socket).collect();
    let lengths = ports.iter().map(|port| if port.is_audio { MOST_FRAMES } else { 1 }).collect();
    let maker =
        Some(text(descriptor.maker)).filter(|maker| !maker.is_empty()).map(|maker| format!(" by {maker}"));
    let details = format!("A LADSPA plug-in{}, from {}.", maker.unwrap_or_default(), path.display());
    let description = Description { label, name: text(descriptor.name), details, ports };
    Ok((description, Box::new(LadspaPlugin { descriptor, lengths })))
}

fn hints(RangeHint { flags, low, high }: RangeHint) -> Hints {
    let has = |flag: c_int| flags & flag != 0;
    let start = match flags >> 6 & 0xf {
        step @ 1..=5 => Some(Start::Along(f64::from(step - 1) / 4.0)),
        fixed @ 8..=11 => Some(Start::At([0.0, 1.0, 100.0, 440.0][fixed as usize - 8])),
        _ => None,
    };
    let bound =
        |flag, bound: f32, none: f64| if has(flag) && bound.is_finite() { bound.into() } else { none };
    let (low, high) =
        (bound(BOUNDED_BELOW, low, f64::NEG_INFINITY), bound(BOUNDED_ABOVE, high, f64::INFINITY));
    let (of_rate, log, whole) = (has(SAMPLE_RATE), has(LOGARITHMIC), has(INTEGER));
    match (has(TOGGLED), whole && !of_rate) {
        (true, _) => Hints { low: 0.0, high: 1.0, of_rate: false, log: false, whole: true, start },
        // The interface advises bounds a little beyond the whole numbers that they mean.
        (_, true) => Hints { low: low.ceil() + 0.0, high: high.floor(), of_rate, log, whole, start },
        _ => Hints { low, high, of_rate, log, whole, start },
    }
}

#[derive(Debug)]
struct LadspaPlugin {
    descriptor: &'static Descriptor,
    /// The length of each port's buffer.
    lengths: Vec<usize>,
}

impl Plugin for LadspaPlugin {
    fn instantiate(&self, rate: u32) -> Option<Box<dyn Instance>> {
        let (descriptor, connect) = (self.descriptor, self.descriptor.connect_port?);
        let _lock = lock_lifecycle();
        // SAFETY: it is given its own descriptor.
        let handle = unsafe { descriptor.instantiate?(descriptor, rate.into()) }?;
        let ports = self.lengths.iter().map(|&length| Box::into_raw(vec![0.0; length].into_boxed_slice()));
        let instance = LadspaInstance { descriptor, handle, ports: ports.collect() };
        for (index, port) in (0..).zip(&instance.ports) {
            // SAFETY: the port exists, and has memory of its own that outlives the instance.
            unsafe { connect(handle, index, port.cast()) };
        }
        instance.call(descriptor.activate);
        Some(Box::new(instance))
    }
}

/// An instance that has been activated.
struct LadspaInstance {
    descriptor: &'static Descriptor,
    handle: Handle,
    /// Boxes, kept raw since the plug-in points to them too.
    ports: Vec<*mut [f32]>,
}

// SAFETY: an instance may be used from any thread, one at a time, and its ports are its own.
unsafe impl Send for LadspaInstance {}

impl LadspaInstance {
    fn call(&self, function: LifecycleFn) {
        if let Some(function) = function {
            // SAFETY: the handle is live, and the callers keep to the order: activate, deactivate, clean up.
            unsafe { function(self.handle) };
        }
    }
}

impl Instance for LadspaInstance {
    fn port(&mut self, index: usize) -> &mut [f32] {
        // SAFETY: the plug-in touches it only during the other methods, which cannot run while this is borrowed.
        unsafe { &mut *self.ports[index] }
    }

    fn run(&mut self, frames: usize) {
        if let Some(run) = self.descriptor.run {
            // SAFETY: it is active, and every audio port is connected to at least this many samples.
            unsafe { run(self.handle, frames.min(MOST_FRAMES) as c_ulong) };
        }
    }

    fn reset(&mut self) {
        self.call(self.descriptor.deactivate);
        self.call(self.descriptor.activate);
    }
}

impl Drop for LadspaInstance {
    fn drop(&mut self) {
        let _lock = lock_lifecycle();
        self.call(self.descriptor.deactivate);
        self.call(self.descriptor.cleanup);
        for &port in &self.ports {
            // SAFETY: it came from a box, and the plug-in that pointed to it is gone.
            drop(unsafe { Box::from_raw(port) });
        }
    }
}
