//! Runs Patchcord's patches in a Rust program: load a [`Patch`], compile it to an [`Effect`], move its
//! [`Knob`]s, and process samples.
//!
//! ```
//! # fn main() -> Result<(), patchcord::Error> {
//! let mut patch = patchcord::Patch::load("echo")?;
//! patch.set("time", "100 ms")?;
//! let mut echo = patch.compile(48_000, 1)?;
//!
//! let (mut click, mut heard) = (vec![0.0; 6000], vec![0.0; 6000]);
//! click[0] = 1.0;
//! echo.process(&click, &mut heard);
//! let first_echo = (1..6000).find(|&frame| heard[frame].abs() > 0.01);
//! assert_eq!(first_echo, Some(4800));
//!
//! // Finding a knob may allocate. Moving it and processing never do.
//! let time = echo.knob("time")?;
//! echo.set(time, 250.0);
//! echo.process(&click, &mut heard);
//! # Ok(())
//! # }
//! ```
//!
//! Turn off the default features, `cli` and `editor`, which only the `patchcord` program needs.

mod effect;
mod error;
mod patch;
mod shipped;

pub use effect::{Effect, Knob};
pub use error::Error;
pub use patch::Patch;
pub use shipped::{folders, library};
