//! A side that lives in a shared library. Each peer's library has these functions:
//!
//! ```c
//! void *create(const char *which);                 // null if it has no such thing
//! void reset(void *side);                          // called before anything is played
//! void set(void *side, int knob, float value);
//! void process(void *side, int frames, const float *input, float *output);   // one channel after the other
//! ```

use std::ffi::{CString, c_char, c_void};
use std::path::Path;

use crate::Outcome;
use crate::side::Side;

pub struct Foreign {
    side: *mut c_void,
    channels: usize,
    reset: unsafe extern "C" fn(*mut c_void),
    set: unsafe extern "C" fn(*mut c_void, i32, f32),
    process: unsafe extern "C" fn(*mut c_void, i32, *const f32, *mut f32),
}

impl Foreign {
    pub fn open(library: &Path, which: &str, channels: usize) -> Outcome<Option<Box<dyn Side>>> {
        let which = CString::new(which)?;
        // SAFETY: the library was built from this package's sources to the interface above, and is never closed.
        let side = unsafe {
            let library = Box::leak(Box::new(libloading::Library::new(library)?));
            let create = library.get::<unsafe extern "C" fn(*const c_char) -> *mut c_void>(b"create")?;
            Self {
                side: create(which.as_ptr()),
                channels,
                reset: *library.get(b"reset")?,
                set: *library.get(b"set")?,
                process: *library.get(b"process")?,
            }
        };
        Ok((!side.side.is_null()).then(|| Box::new(side) as _))
    }
}

impl Side for Foreign {
    fn is_planar(&self) -> bool {
        true
    }

    fn reset(&mut self) {
        // SAFETY: `side` came from the same library.
        unsafe { (self.reset)(self.side) }
    }

    fn set(&mut self, knob: usize, value: f32) {
        // SAFETY: as above, and only sides that were built with the workload's knobs have them moved.
        unsafe { (self.set)(self.side, knob as i32, value) }
    }

    fn process(&mut self, input: &[f32], output: &mut [f32]) {
        let frames = input.len().min(output.len()) >> self.channels.ilog2();
        // SAFETY: as above, and both slices hold `frames` of each of the one or two channels.
        unsafe { (self.process)(self.side, frames as i32, input.as_ptr(), output.as_mut_ptr()) }
    }
}
