//! The workloads as FunDSP graphs, behind the interface in `../src/foreign.rs`. Their params are constants.

mod workloads;

use std::ffi::{CStr, c_char};
use std::slice;

use fundsp::prelude32::*;

pub struct Side {
    unit: Box<dyn AudioUnit>,
    input: BufferVec,
    output: BufferVec,
}

#[unsafe(no_mangle)]
unsafe extern "C" fn create(name: *const c_char) -> Option<Box<Side>> {
    // SAFETY: the benchmark passes a C string.
    let mut unit = workloads::build(unsafe { CStr::from_ptr(name) }.to_str().ok()?)?;
    unit.set_sample_rate(workloads::RATE.into());
    unit.allocate();
    Some(Box::new(Side {
        input: BufferVec::new(unit.inputs()),
        output: BufferVec::new(unit.outputs()),
        unit,
    }))
}

#[unsafe(no_mangle)]
extern "C" fn reset(side: &mut Side) {
    side.unit.reset();
}

#[unsafe(no_mangle)]
extern "C" fn set(_: &mut Side, _: i32, _: f32) {
    unreachable!("these graphs have no knobs");
}

#[unsafe(no_mangle)]
unsafe extern "C" fn process(side: &mut Side, frames: i32, input: *const f32, output: *mut f32) {
    let (frames, channels) = (frames as usize, side.input.channels());
    // SAFETY: the benchmark passes `frames` samples for each channel, and the two do not overlap.
    let (input, output) = unsafe {
        (
            slice::from_raw_parts(input, frames * channels),
            slice::from_raw_parts_mut(output, frames * channels),
        )
    };
    for start in (0..frames).step_by(MAX_BUFFER_SIZE) {
        let count = min(MAX_BUFFER_SIZE, frames - start);
        for channel in 0..channels {
            side.input.channel_f32_mut(channel)[..count]
                .copy_from_slice(&input[channel * frames + start..][..count]);
        }
        side.unit.process(count, &side.input.buffer_ref(), &mut side.output.buffer_mut());
        for channel in 0..channels {
            output[channel * frames + start..][..count]
                .copy_from_slice(&side.output.channel_f32(channel)[..count]);
        }
    }
}
